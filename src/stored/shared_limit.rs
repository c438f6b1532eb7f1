//! One limit on the caches of all open files, so that a project of many sheets is bounded too.
//!
//! Each file keeps its own cache and lock, and admits blocks by its own capacity. The caches share
//! only a count of their bytes, and a clock that ticks once for each block asked for, which makes ages
//! comparable between files. The thread that takes the count past the limit then evicts the blocks
//! that were used longest ago, in whichever files they are.
//!
//! That thread waits for no lock: threads on different files must not queue, and after a fork a lock
//! may belong to a thread that is gone. It passes over a cache that is busy, and does nothing if
//! another thread is already trimming. So the limit can be exceeded until the next block is admitted.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, Weak};

use crate::memory::try_lock;

const DEFAULT_LIMIT: u64 = 256 << 20;
/// Trimming goes below the limit by one part in this many, so that it is not needed for every block.
const HEADROOM_DIVISOR: u64 = 32;

/// 0 until it is set.
static LIMIT: AtomicU64 = AtomicU64::new(0);
static USED_BYTES: AtomicU64 = AtomicU64::new(0);
/// It starts at 1, so that no block was used before time 0, or at it.
static CLOCK: AtomicU64 = AtomicU64::new(1);
static MEMBERS: Mutex<Vec<Weak<dyn Member>>> = Mutex::new(Vec::new());

/// A file's cache.
pub(super) trait Member: Send + Sync {
    /// Evicts blocks that were last used before `cutoff`, while all caches hold more than `goal`.
    /// Returns a time at or before the last use of all that are left; nothing if it is empty or busy.
    fn shed(&self, cutoff: u64, goal: u64) -> Option<u64>;
}

/// Bounds the decoded pixels that all open files keep together; 0 brings back the default. The least
/// recently used go first. Each file also keeps to its own
/// [`cache_bytes`](crate::OpenOptions::cache_bytes). Since 1.2.
///
/// ```
/// ingr::set_cache_limit(32 << 20);
/// assert_eq!(ingr::cache_limit(), 32 << 20);
///
/// ingr::set_cache_limit(0);
/// assert_eq!(ingr::cache_limit(), 256 << 20);
/// ```
pub fn set_cache_limit(bytes: u64) {
    LIMIT.store(bytes, Relaxed);
    trim(cache_limit());
}

/// What [`set_cache_limit`] has set. By default it is 256 MiB, which a file that is opened with a
/// larger `cache_bytes` may exceed. Since 1.2.
pub fn cache_limit() -> u64 {
    limit_for(0)
}

/// The bytes that the caches of all open files hold now. Since 1.2.
pub fn cache_usage() -> u64 {
    USED_BYTES.load(Relaxed)
}

/// The limit as one file sees it. A limit that was set binds every file, but the default gives way to
/// a caller who has asked for a larger cache.
pub(super) fn limit_for(file_capacity: u64) -> u64 {
    match LIMIT.load(Relaxed) {
        0 => DEFAULT_LIMIT.max(file_capacity),
        limit => limit,
    }
}

pub(super) fn add(bytes: u64) {
    USED_BYTES.fetch_add(bytes, Relaxed);
}

pub(super) fn subtract(bytes: u64) {
    USED_BYTES.fetch_sub(bytes, Relaxed);
}

/// Advances the clock by `ticks`, and returns the first of them.
pub(super) fn take_time(ticks: u64) -> u64 {
    CLOCK.fetch_add(ticks, Relaxed)
}

/// Returns whether it has joined; if not, it should try again later.
pub(super) fn join(member: Weak<dyn Member>) -> bool {
    let Some(mut members) = try_lock(&MEMBERS) else { return false };
    // Closed files are cleared out only when the list would have to grow.
    if members.len() == members.capacity() {
        members.retain(|member| member.strong_count() > 0);
    }
    members.push(member);
    true
}

/// A cache that has blocks to evict. Ordered by time.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    oldest_use: u64,
    index: usize,
}

/// If all caches together hold more than `limit`, evicts the oldest blocks among them.
pub(super) fn trim(limit: u64) {
    if cache_usage() <= limit {
        return;
    }
    let Some(member_list) = try_lock(&MEMBERS) else { return };
    let members: Vec<_> = member_list.iter().filter_map(Weak::upgrade).collect();
    let goal = limit - limit / HEADROOM_DIVISOR;

    let mut by_age = BinaryHeap::new();
    for (index, member) in members.iter().enumerate() {
        // A cutoff of 0 evicts nothing, and only asks for the age.
        if let Some(oldest_use) = member.shed(0, goal) {
            by_age.push(Reverse(Candidate { oldest_use, index }));
        }
    }
    // The cache with the oldest block sheds until another's is older, and then queues again.
    while cache_usage() > goal {
        let Some(Reverse(Candidate { index, .. })) = by_age.pop() else { break };
        let cutoff = by_age.peek().map_or(u64::MAX, |Reverse(next)| next.oldest_use + 1);
        if let Some(oldest_use) = members[index].shed(cutoff, goal) {
            by_age.push(Reverse(Candidate { oldest_use, index }));
        }
    }
}
