//! Positional I/O: where a file's bytes come from and go to.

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

pub(crate) use disk::DiskFile;
pub(crate) use in_memory::Bytes;
pub use in_memory::MemorySink;
pub(crate) use locked_file::LockedFile;
pub use new_file::NewFile;

use crate::error::{Error, Result, ensure};
use crate::warning;

/// Bytes that can be read at any offset, from many threads at once.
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
        let at = offset + done as u64;
        // The source may call the library itself, and those calls' warnings are for its own thread.
        match warning::routed(None, || source.read_at(at, &mut buffer[done..])) {
            Ok(0) => break,
            Ok(count) => {
                ensure!(count <= buffer.len() - done, Io, "a read returned more than was asked");
                done += count;
            }
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(Error::io(format_args!("cannot read at byte {at}"), cause)),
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

/// Writes one run of bytes after another, in large pieces.
pub(crate) struct Appender {
    sink: Arc<dyn Sink>,
    flushed: u64,
    pending: Vec<u8>,
}

impl Appender {
    const PIECE: usize = 256 << 10;

    pub fn new(sink: Arc<dyn Sink>, offset: u64) -> Self {
        Self { sink, flushed: offset, pending: Vec::new() }
    }

    pub fn sink(&self) -> &Arc<dyn Sink> {
        &self.sink
    }

    /// Where the next byte goes.
    pub fn position(&self) -> u64 {
        self.flushed + self.pending.len() as u64
    }

    /// How far the sink has been written.
    pub fn flushed(&self) -> u64 {
        self.flushed
    }

    /// Appends a range of another file.
    pub fn append_from(&mut self, source: &dyn Source, range: std::ops::Range<u64>) -> Result<()> {
        let mut piece = vec![0; (range.end - range.start).min(1 << 20) as usize];
        for offset in range.clone().step_by(piece.len().max(1)) {
            let len = (range.end - offset).min(piece.len() as u64) as usize;
            read_exact(source, offset, &mut piece[..len])?;
            self.append(&piece[..len])?;
        }
        Ok(())
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        if self.pending.len() + bytes.len() > Self::PIECE {
            self.flush()?;
        }
        if bytes.len() > Self::PIECE {
            write_all(&*self.sink, self.flushed, bytes)?;
            self.flushed += bytes.len() as u64;
        } else {
            self.pending.extend_from_slice(bytes);
        }
        Ok(())
    }

    pub fn append_zeros(&mut self, mut count: u64) -> Result<()> {
        while count > 0 {
            let piece = count.min(4096);
            self.append(&[0; 4096][..piece as usize])?;
            count -= piece;
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        if !self.pending.is_empty() {
            write_all(&*self.sink, self.flushed, &self.pending)?;
            self.flushed += self.pending.len() as u64;
            self.pending.clear();
        }
        Ok(())
    }

    /// Fills in bytes that were appended before their value was known.
    pub fn patch(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.flush()?;
        write_all(&*self.sink, offset, bytes)
    }
}
