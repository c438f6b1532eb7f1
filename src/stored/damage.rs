//! The record of what salvage could not save.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use crate::error::{Error, Result};
use crate::memory::{Budget, Claim, lock};
use crate::model::geometry::Window;

/// A part of an image that cannot be decoded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Damage {
    /// The pixels lost.
    pub window: Window,
    /// What is wrong with the first of them, and where in the file.
    pub cause: Error,
}

struct Stretch {
    end: u32,
    cause: Error,
    _claim: Claim,
}

/// Lost lines, by tile and first line; stretches that touch are joined.
#[derive(Default)]
pub struct DamageLog(Mutex<BTreeMap<(usize, u32), Stretch>>);

impl DamageLog {
    /// Returns whether these lines touch no damage that was known.
    pub fn record(
        &self,
        tile: usize,
        mut lines: Range<u32>,
        cause: &Error,
        budget: &Budget,
    ) -> Result<bool> {
        let claim = budget.claim(256)?;
        let mut log = lock(&self.0);
        let (mut cause, mut apart) = (cause.clone(), true);
        while let Some((&key, _)) =
            log.range((tile, 0)..=(tile, lines.end)).next_back().filter(|(_, known)| {
                known.end >= lines.start && known.cause.is_transient() == cause.is_transient()
            })
        {
            let known = log.remove(&key).expect("just found");
            if key.1 <= lines.start {
                cause = known.cause;
            }
            (lines, apart) = (lines.start.min(key.1)..lines.end.max(known.end), false);
        }
        log.insert((tile, lines.start), Stretch { end: lines.end, cause, _claim: claim });
        Ok(apart)
    }

    /// Drops what I/O failures cost among these lines, which are about to be read again.
    pub fn forget_transient(&self, tile: usize, lines: Range<u32>) {
        let mut log = lock(&self.0);
        let touched = log.range((tile, 0)..(tile, lines.end));
        let stale =
            touched.filter(|(_, known)| known.end > lines.start && known.cause.is_transient());
        for key in stale.map(|(&key, _)| key).collect::<Vec<_>>() {
            log.remove(&key);
        }
    }

    /// The tiles in which an I/O failure has cost lines.
    pub fn transient_tiles(&self) -> Vec<usize> {
        let log = lock(&self.0);
        log.iter().filter(|(_, known)| known.cause.is_transient()).map(|(key, _)| key.0).collect()
    }

    pub fn list(&self, window_of: impl Fn(usize, Range<u32>) -> Window) -> Vec<Damage> {
        let damage = |(&(tile, start), stretch): (_, &Stretch)| Damage {
            window: window_of(tile, start..stretch.end),
            cause: stretch.cause.clone(),
        };
        lock(&self.0).iter().map(damage).collect()
    }
}
