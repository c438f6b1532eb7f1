//! A disk that may lose, or reorder, whatever has not been synced.

use std::io;
use std::sync::{Arc, Mutex};

use ingr::{MemorySink, Sink, Source};

struct Write {
    offset: u64,
    bytes: Vec<u8>,
}

pub struct Volatile {
    original: Vec<u8>,
    content: MemorySink,
    /// The writes between one sync and the next. The last list is not synced yet.
    batches: Mutex<Vec<Vec<Write>>>,
}

fn applied<'a>(bytes: &[u8], writes: impl Iterator<Item = &'a Write>) -> Vec<u8> {
    let disk = MemorySink::from(bytes.to_vec());
    for write in writes {
        disk.write_at(write.offset, &write.bytes).unwrap();
    }
    disk.take()
}

impl Volatile {
    pub fn new(bytes: &[u8]) -> Arc<Self> {
        let original = bytes.to_vec();
        let batches = Mutex::new(vec![Vec::new()]);
        Arc::new(Self { content: original.clone().into(), original, batches })
    }

    /// What a crash is sure to leave now.
    pub fn durable(&self) -> Vec<u8> {
        let batches = self.batches.lock().unwrap();
        let synced = &batches[..batches.len() - 1];
        applied(&self.original, synced.iter().flatten())
    }

    /// All that a crash at any moment could have left: any of the unsynced writes, in either order.
    pub fn crashes(&self) -> Vec<Vec<u8>> {
        let mut synced = self.original.clone();
        let mut outcomes = Vec::new();
        for batch in &*self.batches.lock().unwrap() {
            assert!(batch.len() <= 12, "too many writes to try every choice");
            // Each bit of `choice` says whether one write reached the disk.
            for choice in 0..1 << batch.len() {
                let indices = (0..batch.len()).filter(|index| choice >> index & 1 == 1);
                let kept = indices.map(|index| &batch[index]);
                outcomes.push(applied(&synced, kept.clone()));
                outcomes.push(applied(&synced, kept.rev()));
            }
            synced = applied(&synced, batch.iter());
        }
        outcomes.dedup();
        outcomes
    }
}

impl Source for Volatile {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.content.read_at(offset, buffer)
    }

    fn size(&self) -> io::Result<u64> {
        self.content.size()
    }
}

impl Sink for Volatile {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let write = Write { offset, bytes: bytes.to_vec() };
        self.batches.lock().unwrap().last_mut().unwrap().push(write);
        self.content.write_at(offset, bytes)
    }

    fn sync(&self) -> io::Result<()> {
        self.batches.lock().unwrap().push(Vec::new());
        Ok(())
    }

    fn commit(&self) -> io::Result<()> {
        let is_synced = self.batches.lock().unwrap().last().unwrap().is_empty();
        if is_synced { Ok(()) } else { Err(io::Error::other("named before it was synced")) }
    }
}
