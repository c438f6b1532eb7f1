//! The record of what salvage could not save.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use crate::error::{Error, Result};
use crate::memory::{Budget, Claim, lock};
use crate::model::geometry::Window;

/// About what one entry of the log costs.
const ENTRY_BYTES: u64 = 256;

/// A part of an image that cannot be decoded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Damage {
    /// The pixels lost.
    pub window: Window,
    /// What is wrong with the first of them, and where in the file.
    pub cause: Error,
}

/// Where a stretch of lost lines starts. Ordered by tile, and then by line.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Start {
    tile: usize,
    line: u32,
}

struct Stretch {
    end: u32,
    cause: Error,
    _claim: Claim,
}

/// The lost lines of a level. Stretches that touch are joined, with the cause of the first. But lines
/// lost to an I/O failure, which may be read next time, are kept apart from lines that are damaged.
#[derive(Default)]
pub struct DamageLog(Mutex<BTreeMap<Start, Stretch>>);

impl DamageLog {
    /// Returns whether this is new damage: whether the lines touch none that was known.
    pub fn record(
        &self,
        tile: usize,
        mut lines: Range<u32>,
        cause: &Error,
        budget: &Budget,
    ) -> Result<bool> {
        let claim = budget.claim(ENTRY_BYTES)?;
        let mut log = lock(&self.0);
        let mut cause = cause.clone();
        let mut is_new = true;
        loop {
            let candidates = Start { tile, line: 0 }..=Start { tile, line: lines.end };
            let Some((&start, known)) = log.range(candidates).next_back() else { break };
            if known.end < lines.start || known.cause.is_transient() != cause.is_transient() {
                break;
            }
            let known = log.remove(&start).expect("just found");
            if start.line <= lines.start {
                cause = known.cause;
            }
            lines = lines.start.min(start.line)..lines.end.max(known.end);
            is_new = false;
        }
        let start = Start { tile, line: lines.start };
        log.insert(start, Stretch { end: lines.end, cause, _claim: claim });
        Ok(is_new)
    }

    /// Forgets the I/O failures among these lines, which are about to be read again.
    pub fn forget_transient(&self, tile: usize, lines: Range<u32>) {
        let mut log = lock(&self.0);
        let candidates = Start { tile, line: 0 }..Start { tile, line: lines.end };
        let stale: Vec<Start> = log
            .range(candidates)
            .filter(|(_, known)| known.end > lines.start && known.cause.is_transient())
            .map(|(&start, _)| start)
            .collect();
        for start in stale {
            log.remove(&start);
        }
    }

    /// The tiles in which an I/O failure has cost lines.
    pub fn transient_tiles(&self) -> Vec<usize> {
        let log = lock(&self.0);
        let transient = log.iter().filter(|(_, known)| known.cause.is_transient());
        transient.map(|(start, _)| start.tile).collect()
    }

    /// `window_of` gives the window of some lines of a tile.
    pub fn list(&self, window_of: impl Fn(usize, Range<u32>) -> Window) -> Vec<Damage> {
        let log = lock(&self.0);
        let damage = log.iter().map(|(start, stretch)| Damage {
            window: window_of(start.tile, start.line..stretch.end),
            cause: stretch.cause.clone(),
        });
        damage.collect()
    }
}
