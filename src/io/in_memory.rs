//! Files that live in memory.

use std::sync::Mutex;
use std::{fmt, io};

use super::{Sink, Source};
use crate::memory::lock;

/// A block of bytes as a source.
pub struct Bytes<T>(pub T);

impl<T: AsRef<[u8]> + Send + Sync> Source for Bytes<T> {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let start = usize::try_from(offset).unwrap_or(usize::MAX);
        let rest = self.0.as_ref().get(start..).unwrap_or_default();
        let count = rest.len().min(buffer.len());
        buffer[..count].copy_from_slice(&rest[..count]);
        Ok(count)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.0.as_ref().len() as u64)
    }
}

/// A file written to, or edited in, memory.
///
/// ```
/// use std::sync::Arc;
///
/// use ingr::{File, ImageSpec, MemorySink, OpenOptions, Pixels, SampleType, WriteOptions, Writer};
///
/// let sink = Arc::new(MemorySink::default());
/// let mut writer = Writer::to_sink(sink.clone(), "sheet.cit", &WriteOptions::default());
/// writer.begin_image(&ImageSpec::new(3, 1, SampleType::Bit, 1))?;
/// writer.write_lines(1, Pixels::new(&[0, 1, 0]))?;
/// writer.finish()?;
///
/// let file = File::from_bytes(sink.take(), &OpenOptions::default())?;
/// assert_eq!(file.images().len(), 1);
/// # Ok::<(), ingr::Error>(())
/// ```
#[derive(Default)]
pub struct MemorySink(Mutex<Vec<u8>>);

impl fmt::Debug for MemorySink {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("MemorySink").field("len", &lock(&self.0).len()).finish_non_exhaustive()
    }
}

impl MemorySink {
    /// Takes out the bytes written so far.
    pub fn take(&self) -> Vec<u8> {
        std::mem::take(&mut lock(&self.0))
    }
}

impl From<Vec<u8>> for MemorySink {
    fn from(bytes: Vec<u8>) -> Self {
        Self(Mutex::new(bytes))
    }
}

impl Source for MemorySink {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        Bytes(lock(&self.0).as_slice()).read_at(offset, buffer)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(lock(&self.0).len() as u64)
    }
}

impl Sink for MemorySink {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut file = lock(&self.0);
        let end = usize::try_from(offset + bytes.len() as u64).map_err(io::Error::other)?;
        if let Some(growth) = end.checked_sub(file.len()) {
            file.try_reserve(growth)?;
            file.resize(end, 0);
        }
        file[end - bytes.len()..end].copy_from_slice(bytes);
        Ok(())
    }
}
