//! Calls to the file system. Those that write are watched for a full disk, after which a batch
//! stops, instead of failing on each of its remaining sheets.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use ingr::{NewFile, Sink, Source};

/// FAT keeps even seconds only.
const FAT_TIME_STEP: Duration = Duration::from_secs(2);
/// The only access right that setting a time takes, and one that a read-only file grants.
#[cfg(windows)]
const FILE_WRITE_ATTRIBUTES: u32 = 0x100;

static IS_FULL: AtomicBool = AtomicBool::new(false);

pub fn is_full() -> bool {
    IS_FULL.load(Ordering::Relaxed)
}

/// Passes a result on, and remembers for [`is_full`] if it says that the disk is full.
pub fn watch_for_full_disk<T>(result: io::Result<T>) -> io::Result<T> {
    result.inspect_err(|cause| {
        let is_full = matches!(cause.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded);
        IS_FULL.fetch_or(is_full, Ordering::Relaxed);
    })
}

pub fn make_folder(folder: &Path) -> io::Result<()> {
    watch_for_full_disk(fs::create_dir_all(folder))
}

/// Whether anything has this name, if only a link that leads nowhere.
pub fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

pub fn is_same_file(one: &Path, other: &Path) -> bool {
    let Ok(one) = one.canonicalize() else { return false };
    other.canonicalize().is_ok_and(|other| one == other)
}

/// Works on a read-only file too. Failing is no error if the file has that time already, as nearly
/// as a disk may be able to store it.
pub fn set_modified_time(path: &Path, time: SystemTime) -> io::Result<()> {
    let current = path.metadata()?.modified()?;
    let difference = current.duration_since(time).unwrap_or_else(|earlier| earlier.duration());
    let mut options = fs::File::options();
    options.read(true);
    #[cfg(windows)]
    std::os::windows::fs::OpenOptionsExt::access_mode(&mut options, FILE_WRITE_ATTRIBUTES);
    match options.open(path).and_then(|file| file.set_modified(time)) {
        Err(_) if difference <= FAT_TIME_STEP => Ok(()),
        result => result,
    }
}

/// A new file whose writes are watched for a full disk.
pub struct WatchedSink {
    sink: Arc<dyn Sink>,
    is_temporary: bool,
}

impl WatchedSink {
    pub fn new(file: NewFile) -> Self {
        Self { sink: Arc::new(file), is_temporary: false }
    }

    /// A file that never gets a name.
    pub fn temporary() -> io::Result<Self> {
        let path = std::env::temp_dir().join("ingr");
        let file = watch_for_full_disk(NewFile::exclusive(&path))
            .map_err(|cause| io::Error::other(format!("cannot make a temporary file: {cause}")))?;
        Ok(Self { sink: Arc::new(file), is_temporary: true })
    }
}

impl Source for WatchedSink {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.sink.read_at(offset, buffer)
    }

    fn size(&self) -> io::Result<u64> {
        self.sink.size()
    }
}

impl Sink for WatchedSink {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        watch_for_full_disk(self.sink.write_at(offset, bytes))
    }

    fn sync(&self) -> io::Result<()> {
        if self.is_temporary { Ok(()) } else { watch_for_full_disk(self.sink.sync()) }
    }

    fn commit(&self) -> io::Result<()> {
        if self.is_temporary { Ok(()) } else { watch_for_full_disk(self.sink.commit()) }
    }

    fn create_sibling(&self, name: &Path) -> io::Result<Arc<dyn Sink>> {
        if self.is_temporary {
            return Err(io::Error::other("a set is several files, and needs a folder"));
        }
        let sink = watch_for_full_disk(self.sink.create_sibling(name))?;
        Ok(Arc::new(Self { sink, is_temporary: false }))
    }
}
