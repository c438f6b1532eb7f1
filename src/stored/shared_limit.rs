//! One limit on the caches of all open files, so that a project of many sheets is bounded too.
//!
//! Each file keeps its own cache and lock. They share only two counters, of bytes and of time. The
//! thread that takes the bytes past the limit drops blocks from the files that were used longest ago.
//! It waits for no lock in doing so: threads on different files must not queue, and after a fork a
//! lock may belong to a thread that is gone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, Weak};

use crate::memory::try_lock;

const DEFAULT_LIMIT: u64 = 256 << 20;

/// 0 until it is set.
static LIMIT: AtomicU64 = AtomicU64::new(0);
static USED: AtomicU64 = AtomicU64::new(0);
static TIME: AtomicU64 = AtomicU64::new(1);
static MEMBERS: Mutex<Vec<Weak<dyn Member>>> = Mutex::new(Vec::new());

/// A file's cache. One that is busy does nothing, and gives no time.
pub(super) trait Member: Send + Sync {
    /// Drops blocks that were last used before `time`, while the process holds more than `goal`.
    /// Returns a time at or before the last use of all that are left, if any are.
    fn shed(&self, time: u64, goal: u64) -> Option<u64>;
}

/// Bounds the decoded pixels that all open files keep together; 0 brings back the default. The least
/// recently used go first. Each file also keeps to its own
/// [`cache_bytes`](crate::OpenOptions::cache_bytes). Since 1.2.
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
    USED.load(Relaxed)
}

pub(super) fn limit_for(own_capacity: u64) -> u64 {
    match LIMIT.load(Relaxed) {
        0 => DEFAULT_LIMIT.max(own_capacity),
        set => set,
    }
}

pub(super) fn add(bytes: u64) {
    USED.fetch_add(bytes, Relaxed);
}

pub(super) fn subtract(bytes: u64) {
    USED.fetch_sub(bytes, Relaxed);
}

/// The first of `count` moments that come after all that were given before.
pub(super) fn take_time(count: u64) -> u64 {
    TIME.fetch_add(count, Relaxed)
}

/// Returns whether it has joined; if not, it should try again later.
pub(super) fn join(member: Weak<dyn Member>) -> bool {
    let Some(mut members) = try_lock(&MEMBERS) else { return false };
    if members.len() == members.capacity() {
        members.retain(|member| member.strong_count() > 0);
    }
    members.push(member);
    true
}

/// If the process holds more than `limit`, drops the oldest blocks of all files.
pub(super) fn trim(limit: u64) {
    if cache_usage() <= limit {
        return;
    }
    let Some(list) = try_lock(&MEMBERS) else { return };
    let members: Vec<_> = list.iter().filter_map(Weak::upgrade).collect();
    // Going a little further makes this rare.
    let goal = limit - limit / 32;
    let mut by_age = BinaryHeap::new();
    for (index, member) in members.iter().enumerate() {
        by_age.extend(member.shed(0, goal).map(|time| Reverse((time, index))));
    }
    while cache_usage() > goal
        && let Some(Reverse((_, index))) = by_age.pop()
    {
        let next = by_age.peek().map_or(u64::MAX, |&Reverse((time, _))| time + 1);
        by_age.extend(members[index].shed(next, goal).map(|time| Reverse((time, index))));
    }
}
