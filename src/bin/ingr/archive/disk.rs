//! Files that outputs are written to, and the watch for a disk that has filled.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use ingr::{NewFile, Sink, Source};

/// FAT keeps even seconds only.
const TIME_SLACK: Duration = Duration::from_secs(2);

static IS_FULL: AtomicBool = AtomicBool::new(false);

pub fn is_full() -> bool {
    IS_FULL.load(Ordering::Relaxed)
}

/// Notes a failure that means that the disk is full.
pub fn watch<T>(result: io::Result<T>) -> io::Result<T> {
    result.inspect_err(|cause| {
        let is_full = matches!(cause.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded);
        IS_FULL.fetch_or(is_full, Ordering::Relaxed);
    })
}

pub fn make_folder(folder: &Path) -> io::Result<()> {
    watch(fs::create_dir_all(folder))
}

/// Whether anything has this name, if only a link that leads nowhere.
pub fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

pub fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

/// Sets the modification time, also of a read-only file.
pub fn set_time(path: &Path, time: SystemTime) -> io::Result<()> {
    let own = path.metadata()?.modified()?;
    let apart = own.duration_since(time).unwrap_or_else(|earlier| earlier.duration());
    let mut options = fs::File::options();
    options.read(true);
    // FILE_WRITE_ATTRIBUTES is all that this takes.
    #[cfg(windows)]
    std::os::windows::fs::OpenOptionsExt::access_mode(&mut options, 0x100);
    match options.open(path).and_then(|file| file.set_modified(time)) {
        Err(_) if apart <= TIME_SLACK => Ok(()),
        result => result,
    }
}

/// A sink whose failures are watched.
pub struct Watched {
    sink: Arc<dyn Sink>,
    is_scratch: bool,
}

impl Watched {
    pub fn new(file: NewFile) -> Self {
        Self { sink: Arc::new(file), is_scratch: false }
    }

    /// A file that never gets a name.
    pub fn scratch() -> io::Result<Self> {
        let file = watch(NewFile::exclusive(&std::env::temp_dir().join("ingr")))
            .map_err(|cause| io::Error::other(format!("cannot make a temporary file: {cause}")))?;
        Ok(Self { sink: Arc::new(file), is_scratch: true })
    }
}

impl Source for Watched {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.sink.read_at(offset, buffer)
    }

    fn size(&self) -> io::Result<u64> {
        self.sink.size()
    }
}

impl Sink for Watched {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        watch(self.sink.write_at(offset, bytes))
    }

    fn sync(&self) -> io::Result<()> {
        if self.is_scratch { Ok(()) } else { watch(self.sink.sync()) }
    }

    fn commit(&self) -> io::Result<()> {
        if self.is_scratch { Ok(()) } else { watch(self.sink.commit()) }
    }

    fn create_sibling(&self, name: &Path) -> io::Result<Arc<dyn Sink>> {
        if self.is_scratch {
            return Err(io::Error::other("a set is several files, and needs a folder"));
        }
        Ok(Arc::new(Self { sink: watch(self.sink.create_sibling(name))?, is_scratch: false }))
    }
}
