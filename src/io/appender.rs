//! Buffered writing to the end of a sink, so that short lines do not cost a system call each.

use std::ops::Range;
use std::sync::Arc;

use super::{Sink, Source, read_exact, write_all};
use crate::error::Result;

/// Bytes are gathered up to this many. A longer slice goes straight to the sink.
const BUFFER_LEN: usize = 256 << 10;
/// Another file is read this many bytes at a time.
const COPY_LEN: u64 = 1 << 20;
const ZEROS: &[u8] = &[0; 4096];

/// Writes one run of bytes after another, in large pieces.
pub struct Appender {
    sink: Arc<dyn Sink>,
    flushed: u64,
    pending: Vec<u8>,
}

impl Appender {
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
    pub fn append_from(&mut self, source: &dyn Source, range: Range<u64>) -> Result<()> {
        let mut piece = vec![0; (range.end - range.start).min(COPY_LEN) as usize];
        for offset in range.clone().step_by(piece.len().max(1)) {
            let len = (range.end - offset).min(piece.len() as u64) as usize;
            read_exact(source, offset, &mut piece[..len])?;
            self.append(&piece[..len])?;
        }
        Ok(())
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        if self.pending.len() + bytes.len() > BUFFER_LEN {
            self.flush()?;
        }
        if bytes.len() > BUFFER_LEN {
            write_all(&*self.sink, self.flushed, bytes)?;
            self.flushed += bytes.len() as u64;
        } else {
            self.pending.extend_from_slice(bytes);
        }
        Ok(())
    }

    pub fn append_zeros(&mut self, mut count: u64) -> Result<()> {
        while count > 0 {
            let len = count.min(ZEROS.len() as u64);
            self.append(&ZEROS[..len as usize])?;
            count -= len;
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
