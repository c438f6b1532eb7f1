//! One file's blocks of decoded pixels, kept so that reads near each other decode them only once.
//!
//! A read [asks](Cache::ask) for the blocks that it touches. For each it gets the block, or room to
//! decode it into, or the advice to read from the file. [`admission`] decides which blocks are taken
//! in, and [`eviction`] which make way. A cache is bounded by bytes, and all files' caches also keep
//! to [one limit](super::shared_limit).
//!
//! Nothing is decoded, and no callback runs, under the lock.

mod admission;
mod eviction;
mod key;

use std::sync::{Arc, Mutex, Weak};

pub use admission::{Admission, Need};
use admission::{Miss, Usage};
pub use eviction::Block;
use eviction::{HeldBlock, HeldBlocks};
pub use key::Series;
use key::{Key, Map};

use super::parking::Parking;
use super::shared_limit::{self, Member, cache_usage};
use super::surface::Soundness;
use crate::memory::{lock, try_lock};

/// A thumbnail's block counts as used this many requests later than it was. Otherwise a close look at
/// a few sheets would evict the thumbnails of them all, which are small and costly to make again.
const THUMBNAIL_GRACE: u64 = 1 << 20;
/// When this many missed blocks are remembered, all are forgotten.
const MOST_MISSES: usize = 1 << 15;
/// About what a block costs besides its pixels.
const BOOKKEEPING_BYTES: u64 = 256;

pub enum Answer<'a> {
    Held(Arc<Block>),
    /// Room has been made: decode the block, and hand it in.
    Wanted(Room<'a>),
    /// Read what is needed from the file.
    Declined,
}

#[derive(Default)]
struct State {
    series_numbers: Map<Series, u32>,
    held: HeldBlocks,
    missed: Map<Key, Usage>,
    /// Whether the shared limit knows of this cache.
    has_joined: bool,
}

impl State {
    fn number_of(&mut self, series: Series) -> u32 {
        let next_number = self.series_numbers.len() as u32;
        *self.series_numbers.entry(series).or_insert(next_number)
    }
}

pub struct Cache {
    /// What the file was opened with. The shared limit may be lower.
    file_capacity: u64,
    state: Mutex<State>,
    /// Parked readers hold memory too, so they go with the blocks when other files need the room.
    pub(super) parking: Parking,
    this: Weak<Cache>,
}

impl Cache {
    pub fn new(file_capacity: u64) -> Arc<Self> {
        Arc::new_cyclic(|this| Self {
            file_capacity,
            state: Mutex::default(),
            parking: Parking::default(),
            this: this.clone(),
        })
    }

    fn shared_limit(&self) -> u64 {
        shared_limit::limit_for(self.file_capacity)
    }

    pub fn capacity(&self) -> u64 {
        self.file_capacity.min(self.shared_limit())
    }

    /// Answers each need in turn.
    pub fn ask(&self, series: Series, needs: impl Iterator<Item = Need>) -> Vec<Answer<'_>> {
        let needs: Vec<Need> = needs.collect();
        let mut answers = Vec::with_capacity(needs.len());
        let grace = if series.is_thumbnail { THUMBNAIL_GRACE } else { 0 };

        let mut state = lock(&self.state);
        let series_number = state.number_of(series);
        let first_time = shared_limit::take_time(needs.len() as u64) + grace;
        for (need, time) in needs.iter().zip(first_time..) {
            let key = Key { series: series_number, block: need.number };
            answers.push(self.answer(&mut state, key, need, time));
        }
        if !state.has_joined && state.held.bytes() > 0 {
            state.has_joined = shared_limit::join(self.this.clone());
        }
        drop(state);

        let has_grown = answers.iter().any(|answer| matches!(answer, Answer::Wanted(_)));
        if has_grown {
            shared_limit::trim(self.shared_limit());
        }
        answers
    }

    fn answer(&self, state: &mut State, key: Key, need: &Need, time: u64) -> Answer<'_> {
        let Some(held) = state.held.get_mut(key) else {
            return self.answer_miss(state, key, need, time);
        };
        if held.block.soundness != Soundness::Sound && !need.takes_filled {
            return Answer::Declined;
        }
        held.usage = held.usage.after(need, time);
        held.is_spent = held.usage.is_spent(need);
        let block = held.block.clone();
        if held.is_spent {
            state.held.note_spent(key, need.bytes + BOOKKEEPING_BYTES);
        }
        Answer::Held(block)
    }

    fn answer_miss(&self, state: &mut State, key: Key, need: &Need, time: u64) -> Answer<'_> {
        let bytes = need.bytes + BOOKKEEPING_BYTES;
        // Such a block would leave no room for its neighbour.
        let is_too_large = bytes > self.capacity() / 2;
        if need.admission == Admission::Never || is_too_large {
            return Answer::Declined;
        }

        let miss = Miss { admission: need.admission, earlier: state.missed.remove(&key) };
        let usage = miss.usage_before().after(need, time);
        let capacity = self.capacity_now(state);
        if miss.is_admitted() && state.held.make_room(bytes, miss.eviction_cutoff(), capacity) {
            state.held.reserve(bytes);
            let is_spent = usage.is_spent(need);
            return Answer::Wanted(Room { cache: self, key, bytes, usage, is_spent });
        }

        if state.missed.len() >= MOST_MISSES {
            state.missed.clear();
        }
        state.missed.insert(key, miss.to_remember(usage));
        Answer::Declined
    }

    /// Many threads can fill their caches faster than one trims them. So while all caches together
    /// are a quarter over the shared limit, one that holds anything may replace blocks but not grow.
    fn capacity_now(&self, state: &State) -> u64 {
        let held_bytes = state.held.bytes();
        let is_overrun = cache_usage() / 5 > self.shared_limit() / 4;
        if is_overrun && held_bytes > 0 { held_bytes.min(self.capacity()) } else { self.capacity() }
    }
}

impl Member for Cache {
    fn shed(&self, cutoff: u64, goal: u64) -> Option<u64> {
        let mut state = try_lock(&self.state)?;
        while cache_usage() > goal && state.held.evict_older_than(cutoff) {
            self.parking.try_clear();
        }
        state.held.oldest_use()
    }
}

/// Room for one block, given back unless it is filled.
pub struct Room<'a> {
    cache: &'a Cache,
    key: Key,
    /// 0 once it is filled.
    bytes: u64,
    usage: Usage,
    is_spent: bool,
}

impl Room<'_> {
    /// The block, if another thread has decoded it meanwhile and found it sound.
    pub fn decoded_meanwhile(&self) -> Option<Arc<Block>> {
        let block = lock(&self.cache.state).held.get(self.key)?.block.clone();
        (block.soundness == Soundness::Sound).then_some(block)
    }

    /// Hands the block in. A provisional one is not kept, since the next read may fare better.
    pub fn fill(mut self, block: Block) -> Arc<Block> {
        let block = Arc::new(block);
        if block.soundness != Soundness::Provisional {
            let bytes = std::mem::take(&mut self.bytes);
            let held = HeldBlock {
                block: block.clone(),
                bytes,
                usage: self.usage,
                is_spent: self.is_spent,
            };
            lock(&self.cache.state).held.insert(self.key, held);
        }
        block
    }
}

impl Drop for Room<'_> {
    fn drop(&mut self) {
        if self.bytes > 0 {
            let mut state = lock(&self.cache.state);
            state.held.release(self.bytes);
            state.missed.insert(self.key, self.usage);
        }
    }
}
