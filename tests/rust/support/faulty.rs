//! A file in memory that counts what is read, and stops taking writes at a chosen point.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use ingr::{MemorySink, Sink, Source};

pub struct Faulty {
    pub content: MemorySink,
    pub is_offline: AtomicBool,
    bytes_read: AtomicU64,
    writes_left: AtomicU64,
}

impl Faulty {
    pub fn new(bytes: &[u8], writes_left: u64) -> Arc<Self> {
        let content = bytes.to_vec().into();
        Arc::new(Self {
            content,
            is_offline: false.into(),
            bytes_read: 0.into(),
            writes_left: writes_left.into(),
        })
    }

    /// The bytes read since the last call.
    pub fn take_bytes_read(&self) -> u64 {
        self.bytes_read.swap(0, Relaxed)
    }
}

impl Source for Faulty {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_offline.load(Relaxed) {
            return Err(io::ErrorKind::TimedOut.into());
        }
        let count = self.content.read_at(offset, buffer)?;
        self.bytes_read.fetch_add(count as u64, Relaxed);
        Ok(count)
    }

    fn size(&self) -> io::Result<u64> {
        self.content.size()
    }
}

impl Sink for Faulty {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let spent = self.writes_left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1));
        if spent.is_err() {
            return Err(io::Error::other("the disk is full"));
        }
        self.content.write_at(offset, bytes)
    }
}
