//! A file on disk, by positional calls. No mmap: a file cut short must not kill the host.

use std::fs;
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::{Sink, Source};

pub struct DiskFile(pub fs::File);

impl DiskFile {
    pub fn open(path: &Path) -> io::Result<Self> {
        check_regular(path)?;
        fs::File::open(path).map(Self)
    }

    pub fn new(file: fs::File) -> Self {
        Self(file)
    }

    pub fn as_file(&self) -> &fs::File {
        &self.0
    }
}

/// Asked before opening, because opening a pipe would block.
pub(super) fn check_regular(path: &Path) -> io::Result<()> {
    match fs::metadata(path)?.file_type() {
        kind if kind.is_file() => Ok(()),
        kind if kind.is_dir() => Err(io::Error::other("is a directory")),
        _ => Err(io::Error::other("is not a regular file")),
    }
}

impl Source for DiskFile {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        return std::os::unix::fs::FileExt::read_at(&self.0, buffer, offset);
        #[cfg(windows)]
        return std::os::windows::fs::FileExt::seek_read(&self.0, buffer, offset);
        #[cfg(target_family = "wasm")]
        return super::system::no_files((buffer, offset));
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.0.metadata()?.len())
    }

    fn open_sibling(&self, name: &Path) -> io::Result<Arc<dyn Source>> {
        Ok(Arc::new(Self::open(name)?))
    }
}

impl Sink for DiskFile {
    #[cfg(unix)]
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::write_all_at(&self.0, bytes, offset)
    }

    #[cfg(target_family = "wasm")]
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        super::system::no_files((bytes, offset))
    }

    #[cfg(windows)]
    fn write_at(&self, mut offset: u64, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let count = std::os::windows::fs::FileExt::seek_write(&self.0, bytes, offset)?;
            if count == 0 {
                return Err(io::ErrorKind::WriteZero.into());
            }
            offset += count as u64;
            bytes = &bytes[count..];
        }
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        self.0.sync_data()
    }
}
