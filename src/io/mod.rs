//! Positional I/O: where a file's bytes come from and go to.

mod appender;
mod disk;
mod folder;
mod in_memory;
#[cfg(feature = "convert")]
pub(crate) mod location;
mod locked_file;
mod new_file;
mod process;
#[cfg_attr(unix, path = "system/unix.rs")]
#[cfg_attr(windows, path = "system/windows.rs")]
#[cfg_attr(target_family = "wasm", path = "system/none.rs")]
mod system;

use std::io;
use std::path::Path;
use std::sync::Arc;

pub(crate) use appender::Appender;
pub(crate) use disk::DiskFile;
pub(crate) use in_memory::Bytes;
pub use in_memory::MemorySink;
pub(crate) use locked_file::LockedFile;
pub use new_file::NewFile;

use crate::error::{Error, Result, ensure};
use crate::warning;

/// Bytes that can be read at any offset, from many threads at once.
///
/// Implement it to read a file that is neither on disk nor one block of memory.
///
/// ```
/// use std::io;
/// use std::sync::Arc;
///
/// use ingr::{File, OpenOptions, Source};
///
/// /// A file that lies at `start` in an archive, and runs to its end.
/// struct Member {
///     archive: Vec<u8>,
///     start: usize,
/// }
///
/// impl Source for Member {
///     fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
///         let mut reader = io::Cursor::new(&self.archive[self.start..]);
///         reader.set_position(offset);
///         io::Read::read(&mut reader, buffer)
///     }
///
///     fn size(&self) -> io::Result<u64> {
///         Ok((self.archive.len() - self.start) as u64)
///     }
/// }
///
/// # let sink = Arc::new(ingr::MemorySink::default());
/// # let mut writer = ingr::Writer::to_sink(sink.clone(), "sheet.cit", &Default::default());
/// # writer.begin_image(&ingr::ImageSpec::new(2, 1, ingr::SampleType::Bit, 1))?;
/// # writer.write_lines(1, ingr::Pixels::new(&[0, 1]))?;
/// # writer.finish()?;
/// # let archive = [vec![0; 512], sink.take()].concat();
/// let member = Member { archive, start: 512 };
/// let file = File::from_source(Arc::new(member), "sheet.cit", &OpenOptions::default())?;
/// assert_eq!(file.images().len(), 1);
/// # Ok::<(), ingr::Error>(())
/// ```
pub trait Source: Send + Sync {
    /// Reads up to `buffer.len()` bytes. Zero means the end of the file.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize>;

    /// The length in bytes.
    fn size(&self) -> io::Result<u64>;

    /// Opens another file of the same set. `name` is this file's name with another ending.
    fn open_sibling(&self, _name: &Path) -> io::Result<Arc<dyn Source>> {
        Err(unsupported("this source cannot open other files"))
    }
}

/// Bytes that can be written at any offset. Writing overviews, and editing, also read them.
///
/// The library offers two sinks, [`MemorySink`] and [`NewFile`]. Pass one of them, or your own, to
/// [`Writer::to_sink`](crate::Writer::to_sink).
///
/// ```
/// use ingr::{NewFile, Sink};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("bytes");
/// let sink = NewFile::exclusive(&path)?;
/// sink.write_at(2, &[7, 8])?;
/// assert!(!path.exists());
///
/// sink.commit()?;
/// assert_eq!(std::fs::read(&path)?, [0, 0, 7, 8]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub trait Sink: Source {
    /// Writes all of `bytes`. A gap before `offset` must read as zeros.
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;

    /// Returns once all that was written would survive a crash.
    fn sync(&self) -> io::Result<()> {
        Ok(())
    }

    /// Called once, when a new file is complete.
    fn commit(&self) -> io::Result<()> {
        Ok(())
    }

    /// Starts another file of the same set. `name` is this file's name with another ending.
    fn create_sibling(&self, _name: &Path) -> io::Result<Arc<dyn Sink>> {
        Err(unsupported("this sink cannot create other files"))
    }
}

pub(crate) fn unsupported(message: &str) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, message)
}

/// Reads until `buffer` is full or the file ends, and returns the count.
pub(crate) fn read_up_to(source: &dyn Source, offset: u64, buffer: &mut [u8]) -> Result<usize> {
    let mut done = 0;
    while done < buffer.len() {
        let position = offset + done as u64;
        // The source may call the library itself, and those calls' warnings are for its own thread.
        match warning::routed(None, || source.read_at(position, &mut buffer[done..])) {
            Ok(0) => break,
            Ok(count) => {
                ensure!(count <= buffer.len() - done, Io, "a read returned more than was asked");
                done += count;
            }
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => {
                return Err(Error::io(format_args!("cannot read at byte {position}"), cause));
            }
        }
    }
    Ok(done)
}

pub(crate) fn read_exact(source: &dyn Source, offset: u64, buffer: &mut [u8]) -> Result<()> {
    let count = read_up_to(source, offset, buffer)?;
    ensure!(
        count == buffer.len(),
        Malformed,
        "the file ends before byte {}",
        offset + count as u64
    );
    Ok(())
}

pub(crate) fn write_all(sink: &dyn Sink, offset: u64, bytes: &[u8]) -> Result<()> {
    sink.write_at(offset, bytes)
        .map_err(|cause| Error::io(format_args!("cannot write at byte {offset}"), cause))
}
