//! How the cache tells one block from another.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::stored::block_grid::BlockGrid;

/// The blocks that together hold one picture: a stored level, or an overview computed from it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Series {
    pub level_id: usize,
    /// `None` for the level's own pixels.
    pub overview_id: Option<u64>,
    /// Whether the overview is so coarse that each small block of it costs the decoding of many
    /// stored ones.
    pub is_thumbnail: bool,
    /// Whether its blocks hold columns as their lines.
    pub is_turned: bool,
    pub grid: BlockGrid,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    /// Each cache numbers its series as they are first asked for.
    pub series: u32,
    pub block: u64,
}

pub type Map<K, V> = HashMap<K, V, BuildHasherDefault<KeyHasher>>;

/// 2^64 divided by the golden ratio, as in Fibonacci hashing.
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// Keys are small numbers that we choose, so one multiplication spreads them well enough.
#[derive(Default)]
pub struct KeyHasher(u64);

impl Hasher for KeyHasher {
    fn write(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.write_u64(byte.into());
        }
    }

    fn write_u32(&mut self, number: u32) {
        self.write_u64(number.into());
    }

    fn write_u64(&mut self, number: u64) {
        self.0 = (self.0 ^ number).wrapping_mul(MULTIPLIER);
        self.0 ^= self.0 >> 29;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
