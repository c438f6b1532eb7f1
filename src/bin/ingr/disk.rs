//! Where outputs go, and the watch for a disk that has filled.

use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ingr::{NewFile, Sink, Source};

use crate::report::{Result, Warnings};

static IS_FULL: AtomicBool = AtomicBool::new(false);

pub fn is_full() -> bool {
    IS_FULL.load(Ordering::Relaxed)
}

pub fn watch<T>(result: io::Result<T>) -> io::Result<T> {
    result.inspect_err(|cause| {
        IS_FULL.fetch_or(
            matches!(cause.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded),
            Ordering::Relaxed,
        );
    })
}

pub fn make_folder(folder: &Path) -> io::Result<()> {
    watch(std::fs::create_dir_all(folder))
}

pub struct Output {
    sink: Arc<dyn Sink>,
    is_scratch: bool,
}

impl Output {
    pub fn new(path: &Path, replaces: bool, warnings: &Warnings) -> Result<Self> {
        let file =
            watch(if replaces { NewFile::replacing(path) } else { NewFile::exclusive(path) })?;
        Ok(Self {
            sink: Arc::new(file.with_warnings(path, &warnings.handler())),
            is_scratch: false,
        })
    }

    /// A file that never gets a name.
    pub fn scratch() -> Result<Self> {
        let file = watch(NewFile::exclusive(&std::env::temp_dir().join("ingr")))
            .map_err(|cause| format!("cannot make a temporary file: {cause}"))?;
        Ok(Self { sink: Arc::new(file), is_scratch: true })
    }

    pub fn print(&self) -> Result<()> {
        let (mut piece, mut at, mut out) = (vec![0; 1 << 16], 0, io::stdout().lock());
        loop {
            match self.read_at(at, &mut piece)? {
                0 => return Ok(out.flush()?),
                count => at += out.write_all(&piece[..count]).map(|()| count as u64)?,
            }
        }
    }
}

struct OnDisk(std::fs::File, std::sync::Mutex<()>);

impl Source for OnDisk {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let _position = crate::report::lock(&self.1);
        io::Seek::seek(&mut &self.0, io::SeekFrom::Start(offset))?;
        io::Read::read(&mut &self.0, buffer)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.0.metadata()?.len())
    }
}

impl Source for Output {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.sink.read_at(offset, buffer)
    }

    fn size(&self) -> io::Result<u64> {
        self.sink.size()
    }

    /// For the side files of an input that a scratch file stands in for.
    fn open_sibling(&self, name: &Path) -> io::Result<Arc<dyn Source>> {
        if !name.metadata()?.is_file() {
            return Err(io::Error::other("is not a regular file"));
        }
        Ok(Arc::new(OnDisk(std::fs::File::open(name)?, Default::default())))
    }
}

impl Sink for Output {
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

/// Writes on from a position.
pub struct Cursor<'a> {
    pub output: &'a Output,
    pub position: u64,
}

impl Write for Cursor<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output.write_at(self.position, bytes)?;
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
