//! The blocks that a cache holds, and which of them go when room is needed.
//!
//! *Spent* blocks go first. A block is spent when each of its samples has been given out once, which
//! is what one pass over a file does, and such a pass will not come back. Only the latest few are
//! kept even when there is room, so that converting a large file holds little memory. A spent block
//! that is read again becomes an ordinary one.
//!
//! After those, the least recently used block goes first.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::Arc;

use super::admission::Usage;
use super::key::{Key, Map};
use crate::memory::Buffer;
use crate::stored::shared_limit;
use crate::stored::surface::Soundness;

const MOST_SPENT_BYTES: u64 = 6 << 20;
/// The age queue is rebuilt once it has twice as many entries as there are blocks, and this many more.
const SPARE_AGE_ENTRIES: usize = 64;

/// Decoded pixels.
pub struct Block {
    pub pixels: Buffer,
    pub soundness: Soundness,
}

pub struct HeldBlock {
    pub block: Arc<Block>,
    pub bytes: u64,
    pub usage: Usage,
    pub is_spent: bool,
}

/// Ordered by time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct AgeEntry {
    /// No later than the block's last use.
    time: u64,
    key: Key,
}

struct SpentEntry {
    key: Key,
    bytes: u64,
}

/// A hit only notes the time in its block, and does not reorder either queue. So a queue's entry may
/// be out of date, and is checked against its block when it comes to the front.
#[derive(Default)]
pub struct HeldBlocks {
    by_key: Map<Key, HeldBlock>,
    by_age: BinaryHeap<Reverse<AgeEntry>>,
    spent: VecDeque<SpentEntry>,
    spent_bytes: u64,
    /// Of the blocks held, and of those that are being decoded into reserved room.
    bytes: u64,
}

impl HeldBlocks {
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn get(&self, key: Key) -> Option<&HeldBlock> {
        self.by_key.get(&key)
    }

    pub fn get_mut(&mut self, key: Key) -> Option<&mut HeldBlock> {
        self.by_key.get_mut(&key)
    }

    /// A time at or before the last use of every block.
    pub fn oldest_use(&self) -> Option<u64> {
        self.by_age.peek().map(|Reverse(entry)| entry.time)
    }

    pub fn reserve(&mut self, bytes: u64) {
        self.bytes += bytes;
        shared_limit::add(bytes);
    }

    pub fn release(&mut self, bytes: u64) {
        self.bytes -= bytes;
        shared_limit::subtract(bytes);
    }

    /// Adds a block whose bytes have been reserved. It replaces any that another thread has added.
    pub fn insert(&mut self, key: Key, held: HeldBlock) {
        let HeldBlock { bytes, usage, is_spent, .. } = held;
        self.remove(key);
        self.by_key.insert(key, held);
        self.by_age.push(Reverse(AgeEntry { time: usage.time, key }));
        if is_spent {
            self.note_spent(key, bytes);
        }
        // Blocks that were evicted as spent leave their entries behind.
        if self.by_age.len() > 2 * self.by_key.len() + SPARE_AGE_ENTRIES {
            self.rebuild_age_queue();
        }
    }

    fn rebuild_age_queue(&mut self) {
        let entries =
            self.by_key.iter().map(|(&key, held)| AgeEntry { time: held.usage.time, key });
        self.by_age = entries.map(Reverse).collect();
    }

    fn remove(&mut self, key: Key) {
        if let Some(held) = self.by_key.remove(&key) {
            self.release(held.bytes);
        }
    }

    pub fn note_spent(&mut self, key: Key, bytes: u64) {
        self.spent.push_back(SpentEntry { key, bytes });
        self.spent_bytes += bytes;
        while self.spent_bytes > MOST_SPENT_BYTES {
            self.evict_oldest_spent();
        }
    }

    /// Takes the first entry of the spent queue, and evicts its block if that is still spent. Returns
    /// whether there was an entry.
    fn evict_oldest_spent(&mut self) -> bool {
        let Some(SpentEntry { key, bytes }) = self.spent.pop_front() else { return false };
        self.spent_bytes -= bytes;
        if self.get(key).is_some_and(|held| held.is_spent) {
            self.remove(key);
        }
        true
    }

    /// Evicts the least recently used block if it was last used before `cutoff`, and returns whether
    /// it did.
    pub fn evict_older_than(&mut self, cutoff: u64) -> bool {
        while let Some(&Reverse(entry)) = self.by_age.peek()
            && entry.time < cutoff
        {
            self.by_age.pop();
            let Some(held) = self.get(entry.key) else { continue };
            let last_use = held.usage.time;
            if last_use <= entry.time {
                self.remove(entry.key);
                return true;
            }
            self.by_age.push(Reverse(AgeEntry { time: last_use, key: entry.key }));
        }
        false
    }

    /// Evicts spent blocks, and then those last used before `cutoff`, until `bytes` more fit. Returns
    /// whether they do.
    pub fn make_room(&mut self, bytes: u64, cutoff: u64, capacity: u64) -> bool {
        while self.bytes + bytes > capacity {
            let has_progressed = self.evict_oldest_spent() || self.evict_older_than(cutoff);
            if !has_progressed {
                return false;
            }
        }
        true
    }
}

impl Drop for HeldBlocks {
    fn drop(&mut self) {
        shared_limit::subtract(self.bytes);
    }
}
