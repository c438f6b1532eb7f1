//! Blocks of decoded pixels, bounded by bytes, the least recently used dropped first.
//!
//! Two rules stand beside that, each about one block alone:
//!
//! - A full cache takes a block in only when it is missed again, and then only in place of
//!   blocks that were not used in between. Otherwise reads that do not fit would each decode whole
//!   blocks, only to see them dropped, and be slower than with no cache.
//! - A block whose samples have each been given out once is *spent*. Only a few of those are kept,
//!   so one pass over a file holds little.
//!
//! All files' caches also keep to [one limit](super::shared_limit).
//!
//! Nothing is decoded, and no callback runs, under the lock.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, VecDeque};
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::{Arc, Mutex, Weak};

use super::block_grid::BlockGrid;
use super::parking::Parking;
use super::shared_limit::{self, Member, cache_usage};
use super::surface::Soundness;
use crate::memory::{Buffer, lock, try_lock};

const MOST_SPENT_BYTES: u64 = 6 << 20;
/// For a block that is cheap to read in part, the misses that outweigh one that lay unused meanwhile.
/// Among reads at random, fewer come about by chance.
const MISSES_TO_DISPLACE: u8 = 8;
/// A thumbnail counts as used this many requests later than it was. Otherwise a close look at some
/// sheets would cost the view of them all.
const THUMBNAIL_GRACE: u64 = 1 << 20;
const MOST_MISSES: usize = 1 << 15;
/// About what a block costs besides its pixels.
const BOOKKEEPING_BYTES: u64 = 256;

/// Says which pixels a series of blocks holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Series {
    pub level: usize,
    /// 0 for the level's own pixels, or a number for what was made from them.
    pub made: u64,
    /// A block of such a level is small, and costs many others' decoding to make again.
    pub is_thumbnail: bool,
    pub is_turned: bool,
    pub grid: BlockGrid,
}

/// The numbers of a series, and of a block in it.
type Key = (u32, u64);

/// Keys are small numbers of our own, so one multiplication spreads them well enough.
#[derive(Default)]
struct KeyHasher(u64);

impl Hasher for KeyHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u32(&mut self, number: u32) {
        self.write_u64(number.into());
    }

    fn write_u64(&mut self, number: u64) {
        self.0 = (self.0 ^ number).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        self.0 ^= self.0 >> 29;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

type Map<K, V> = HashMap<K, V, BuildHasherDefault<KeyHasher>>;

/// When a block that is missing is worth decoding whole.
#[derive(Clone, Copy, PartialEq)]
pub enum Admission {
    Never,
    /// And in place of another only after [`MISSES_TO_DISPLACE`].
    OnSecondMiss,
    Always,
}

/// A read's need of one block.
pub struct Need {
    pub number: u64,
    pub bytes: u64,
    /// The samples of the block, and those that the read gives out; none for a scaled read.
    pub samples: u64,
    pub given: Option<u64>,
    pub admission: Admission,
    /// Whether a block in which salvage has filled damage will do.
    pub takes_filled: bool,
}

/// Decoded pixels.
pub struct Block {
    pub pixels: Buffer,
    pub soundness: Soundness,
}

pub enum Answer<'a> {
    Held(Arc<Block>),
    /// Room has been made: decode the block, and hand it in.
    Wanted(Room<'a>),
    /// Read what is needed from the file.
    Declined,
}

/// When a block was last asked for, and how many samples of it have been given out.
#[derive(Clone, Copy, Default)]
struct Usage {
    time: u64,
    given: u64,
    /// Of one that is not held: its misses since `time`.
    misses: u8,
}

struct Held {
    block: Arc<Block>,
    bytes: u64,
    usage: Usage,
    is_spent: bool,
}

#[derive(Default)]
struct State {
    series: Map<Series, u32>,
    held: Map<Key, Held>,
    missed: Map<Key, Usage>,
    /// Each held block under a time no later than its last use, which is put right on the way out.
    by_age: BinaryHeap<Reverse<(u64, Key)>>,
    spent: VecDeque<(Key, u64)>,
    spent_bytes: u64,
    /// Of held blocks, and of those that room was made for.
    bytes: u64,
    time: u64,
    has_joined: bool,
}

pub struct Cache {
    own_capacity: u64,
    state: Mutex<State>,
    /// It goes with the blocks when other files need the room.
    pub(super) parking: Parking,
    this: Weak<Cache>,
}

/// Room for one block, given back unless it is filled.
pub struct Room<'a> {
    cache: &'a Cache,
    key: Key,
    bytes: u64,
    usage: Usage,
    is_spent: bool,
}

impl State {
    fn add(&mut self, bytes: u64) {
        self.bytes += bytes;
        shared_limit::add(bytes);
    }

    fn subtract(&mut self, bytes: u64) {
        self.bytes -= bytes;
        shared_limit::subtract(bytes);
    }

    fn remove(&mut self, key: Key) {
        if let Some(held) = self.held.remove(&key) {
            self.subtract(held.bytes);
        }
    }

    fn drop_oldest_spent(&mut self) -> bool {
        let Some((key, bytes)) = self.spent.pop_front() else { return false };
        self.spent_bytes -= bytes;
        if self.held.get(&key).is_some_and(|held| held.is_spent) {
            self.remove(key);
        }
        true
    }

    fn note_spent(&mut self, key: Key, bytes: u64) {
        self.spent.push_back((key, bytes));
        self.spent_bytes += bytes;
        while self.spent_bytes > MOST_SPENT_BYTES {
            self.drop_oldest_spent();
        }
    }

    /// Drops the least recently used block, if that was before `time`.
    fn drop_older_than(&mut self, time: u64) -> bool {
        while let Some(&Reverse((listed, key))) =
            self.by_age.peek().filter(|oldest| oldest.0.0 < time)
        {
            self.by_age.pop();
            match self.held.get(&key).map(|held| held.usage.time) {
                Some(used) if used > listed => self.by_age.push(Reverse((used, key))),
                Some(_) => {
                    self.remove(key);
                    return true;
                }
                None => {}
            }
        }
        false
    }

    /// Whether there is room for `bytes`, once blocks unused since `time` are dropped.
    fn make_room(&mut self, bytes: u64, time: u64, capacity: u64) -> bool {
        while self.bytes + bytes > capacity {
            if !(self.drop_oldest_spent() || self.drop_older_than(time)) {
                return false;
            }
        }
        true
    }
}

impl Drop for State {
    fn drop(&mut self) {
        shared_limit::subtract(self.bytes);
    }
}

impl Member for Cache {
    fn shed(&self, time: u64, goal: u64) -> Option<u64> {
        let mut state = try_lock(&self.state)?;
        while cache_usage() > goal && state.drop_older_than(time) {
            self.parking.clear();
        }
        state.by_age.peek().map(|&Reverse((listed, _))| listed)
    }
}

impl Cache {
    pub fn new(own_capacity: u64) -> Arc<Self> {
        Arc::new_cyclic(|this| Self {
            own_capacity,
            state: Mutex::default(),
            parking: Parking::default(),
            this: this.clone(),
        })
    }

    fn shared_limit(&self) -> u64 {
        shared_limit::limit_for(self.own_capacity)
    }

    pub fn capacity(&self) -> u64 {
        self.own_capacity.min(self.shared_limit())
    }

    /// Answers each need in turn.
    pub fn ask(&self, series: Series, needs: impl Iterator<Item = Need>) -> Vec<Answer<'_>> {
        let needs: Vec<Need> = needs.collect();
        let mut answers = Vec::with_capacity(needs.len());
        let mut state = lock(&self.state);
        let count = state.series.len() as u32;
        let grace = if series.is_thumbnail { THUMBNAIL_GRACE } else { 0 };
        let series = *state.series.entry(series).or_insert(count);
        state.time = shared_limit::take_time(needs.len() as u64) + grace;
        for need in needs {
            answers.push(self.answer(&mut state, (series, need.number), need));
            state.time += 1;
        }
        if !state.has_joined && state.bytes > 0 {
            state.has_joined = shared_limit::join(self.this.clone());
        }
        drop(state);
        if answers.iter().any(|answer| matches!(answer, Answer::Wanted(_))) {
            shared_limit::trim(self.shared_limit());
        }
        answers
    }

    /// Less, if other threads fill their caches faster than one can trim them.
    fn capacity_now(&self, state: &State) -> u64 {
        let is_overrun = cache_usage() / 5 > self.shared_limit() / 4 && state.bytes > 0;
        if is_overrun { state.bytes.min(self.capacity()) } else { self.capacity() }
    }

    fn answer(&self, state: &mut State, key: Key, need: Need) -> Answer<'_> {
        let (time, bytes) = (state.time, need.bytes + BOOKKEEPING_BYTES);
        let after = |before: Usage| Usage {
            time,
            given: before.given.saturating_add(need.given.unwrap_or(u64::MAX)),
            misses: 0,
        };
        if let Some(held) = state.held.get_mut(&key) {
            if held.block.soundness != Soundness::Sound && !need.takes_filled {
                return Answer::Declined;
            }
            held.usage = after(held.usage);
            held.is_spent = held.usage.given == need.samples;
            let block = held.block.clone();
            if held.is_spent {
                state.note_spent(key, bytes);
            }
            return Answer::Held(block);
        }
        if need.admission == Admission::Never || bytes > self.capacity() / 2 {
            return Answer::Declined;
        }
        let missed = state.missed.remove(&key);
        let (before, usage) = (missed.unwrap_or_default(), after(missed.unwrap_or_default()));
        let is_due = need.admission == Admission::Always || missed.is_some();
        let may_displace =
            need.admission == Admission::Always || before.misses + 1 >= MISSES_TO_DISPLACE;
        let capacity = self.capacity_now(state);
        if is_due && state.make_room(bytes, if may_displace { before.time } else { 0 }, capacity) {
            state.add(bytes);
            return Answer::Wanted(Room {
                cache: self,
                key,
                bytes,
                usage,
                is_spent: usage.given == need.samples,
            });
        }
        if state.missed.len() >= MOST_MISSES {
            state.missed.clear();
        }
        let counted = Usage { time: before.time, misses: before.misses + 1, ..usage };
        state.missed.insert(key, if missed.is_some() && !may_displace { counted } else { usage });
        Answer::Declined
    }
}

impl Room<'_> {
    /// The block, if another thread has decoded it meanwhile and found it sound.
    pub fn rival(&self) -> Option<Arc<Block>> {
        let block = lock(&self.cache.state).held.get(&self.key)?.block.clone();
        (block.soundness == Soundness::Sound).then_some(block)
    }

    pub fn fill(mut self, block: Arc<Block>) {
        let (state, bytes) = (&mut *lock(&self.cache.state), std::mem::take(&mut self.bytes));
        state.remove(self.key);
        state
            .held
            .insert(self.key, Held { block, bytes, usage: self.usage, is_spent: self.is_spent });
        state.by_age.push(Reverse((self.usage.time, self.key)));
        if self.is_spent {
            state.note_spent(self.key, bytes);
        }
        // Spent blocks leave their entries behind.
        if state.by_age.len() > 2 * state.held.len() + 64 {
            state.by_age =
                state.held.iter().map(|(&key, held)| Reverse((held.usage.time, key))).collect();
        }
    }
}

impl Drop for Room<'_> {
    fn drop(&mut self) {
        if self.bytes > 0 {
            let mut state = lock(&self.cache.state);
            state.subtract(self.bytes);
            state.missed.insert(self.key, self.usage);
        }
    }
}
