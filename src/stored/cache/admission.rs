//! Which blocks the cache takes in.
//!
//! Taking a block means decoding all of it, though the read may need only a corner. That pays only
//! if the block is used again before it is evicted. If every miss were taken in, reads that do not
//! fit the cache would evict each other's blocks, and be slower than with no cache at all.
//!
//! So free room is given readily, but a block must earn the right to evict another. The cache
//! remembers when it last missed each block. When the block is missed again, it may evict only
//! blocks that were not used between the two misses, since those are in less demand than it is.
//!
//! A block that is declined costs nothing: the read takes just its own pixels from the file.

/// How many further misses let a block of [`Admission::OnSecondMiss`] evict one that was not used
/// meanwhile. Among reads at random, fewer come about by chance.
const MISSES_TO_EVICT: u8 = 8;

/// When a block that is missing is worth decoding whole. Each read chooses this by its shape.
#[derive(Clone, Copy, PartialEq)]
pub enum Admission {
    /// The read uses the block if it is held, but does not add it.
    Never,
    /// For blocks that are cheap to read in part. One gets free room at its second miss, and evicts
    /// others only after [`MISSES_TO_EVICT`].
    OnSecondMiss,
    /// The block gets free room at once, and may evict others from its second miss on.
    Always,
}

/// A read's need of one block.
pub struct Need {
    /// The block's number in its grid.
    pub number: u64,
    pub bytes: u64,
    /// All the samples of the block.
    pub samples: u64,
    /// Those that the read gives to its caller; `None` for a scaled read.
    pub samples_given: Option<u64>,
    pub admission: Admission,
    /// Whether a block in which salvage has filled damage will do.
    pub takes_filled: bool,
}

/// What the cache knows of the demand for a block, held or not.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// When it was last asked for, by the clock that all caches share. While misses are being
    /// counted, it is the time of the first.
    pub time: u64,
    /// Summed over all reads.
    samples_given: u64,
    /// Of a block that is not held: its misses since `time`.
    misses: u8,
}

impl Usage {
    /// The usage once `need` has been served at `time`.
    pub fn after(self, need: &Need, time: u64) -> Self {
        // A scaled read counts as endless use, so that its blocks are never spent.
        let samples = need.samples_given.unwrap_or(u64::MAX);
        Self { time, samples_given: self.samples_given.saturating_add(samples), misses: 0 }
    }

    /// Whether reads have been given exactly as many samples as the block has, as happens in one
    /// pass over a file. With fewer, the rest is still to be read; with more, it is being reused.
    pub fn is_spent(self, need: &Need) -> bool {
        self.samples_given == need.samples
    }
}

/// A request for a block that is not held.
pub struct Miss {
    pub admission: Admission,
    /// What was remembered of the block, if it has been missed before.
    pub earlier: Option<Usage>,
}

impl Miss {
    pub fn usage_before(&self) -> Usage {
        self.earlier.unwrap_or_default()
    }

    /// Whether the block is to be taken in, provided that room can be made.
    pub fn is_admitted(&self) -> bool {
        self.admission == Admission::Always || self.earlier.is_some()
    }

    fn may_evict(&self) -> bool {
        self.admission == Admission::Always || self.usage_before().misses + 1 >= MISSES_TO_EVICT
    }

    /// Blocks that were last used before this time may be evicted for it. None was used before 0.
    pub fn eviction_cutoff(&self) -> u64 {
        if self.may_evict() { self.usage_before().time } else { 0 }
    }

    /// What to remember if the block is declined, given its `usage` with this request counted.
    pub fn to_remember(&self, usage: Usage) -> Usage {
        match self.earlier {
            Some(earlier) if !self.may_evict() => {
                Usage { time: earlier.time, misses: earlier.misses + 1, ..usage }
            }
            // The count starts here: this is the first miss, or the blocks held are in more demand.
            _ => usage,
        }
    }
}
