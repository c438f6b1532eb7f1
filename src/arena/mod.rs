//! Memory for the blocks of the cache, straight from the system. The heap would keep what evicted
//! blocks leave, beyond any limit of ours; and touching new memory a small page at a time costs
//! more than decoding what goes into it. Only Linux gives huge pages to anyone who asks, so other
//! systems use the heap.
//!
//! All files share the arena. Freed room is used again as it is, but only a little of it is kept:
//! the rest goes back to the system.

#![allow(unsafe_code)]

mod holes;
#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "elsewhere.rs")]
mod system;

use std::sync::{Mutex, MutexGuard, PoisonError};

use holes::Holes;

/// Memory is mapped this much at a time.
const REGION: usize = 16 << 20;
/// A slot that is given back keeps the pages that it shares with its neighbours. From this size on,
/// those come to a quarter at most.
const SMALLEST_SLOT: usize = 16 << 10;
const ALIGNMENT: usize = 64;
/// This much freed room may always stay in memory.
const LEAST_IDLE: usize = 1 << 20;

#[derive(Default)]
struct Arena {
    /// Where each region starts.
    regions: Vec<usize>,
    in_use: usize,
    /// Room that has been used, and still takes memory.
    idle: Holes,
    /// Room that takes none, but for the pages at its ends.
    released: Holes,
}

static ARENA: Mutex<Option<Arena>> = Mutex::new(None);

fn lock() -> MutexGuard<'static, Option<Arena>> {
    ARENA.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Arena {
    fn take(&mut self, size: usize) -> Option<usize> {
        let found = self.idle.take(size).or_else(|| self.released.take(size));
        let start = found.or_else(|| self.take_from_new_region(size))?;
        self.in_use += size;
        Some(start)
    }

    fn take_from_new_region(&mut self, size: usize) -> Option<usize> {
        // A process that holds little is not worth huge pages.
        let small_pages = if self.regions.is_empty() { REGION / 4 } else { 0 };
        let start = system::map(REGION, small_pages)?;
        self.regions.push(start);
        // The last bytes are never given out, so that no hole spans two regions.
        self.released.add(start + size, REGION - size - ALIGNMENT);
        Some(start)
    }

    fn give_back(&mut self, start: usize, size: usize) {
        self.in_use -= size;
        self.idle.add(start, size);
        if self.in_use == 0 {
            for region in std::mem::take(self).regions {
                // SAFETY: no slot is left.
                unsafe { system::unmap(region, REGION) };
            }
        } else if self.idle.total() > self.idle_limit() {
            self.release_idle();
        }
    }

    /// How much freed room stays in memory. A full cache frees a block for each that it takes, and
    /// reusing that room saves page faults. A sixteenth of what is in use adds little to the whole.
    fn idle_limit(&self) -> usize {
        LEAST_IDLE.max(self.in_use / 16)
    }

    fn release_idle(&mut self) {
        while let Some(idle) = self.idle.pop() {
            let joined = self.released.add(idle.start, idle.len);
            // SAFETY: this room is free, and the lock keeps it so.
            unsafe { system::release(joined.start, joined.len) };
        }
    }
}

/// Bytes of the arena that nothing else can reach.
pub struct Slot {
    start: usize,
    len: usize,
}

impl Slot {
    /// `len` zero bytes, unless the heap serves better or the system has none.
    pub fn new(len: usize) -> Option<Self> {
        if !system::HAS_ARENA || !(SMALLEST_SLOT..=REGION / 2).contains(&len) {
            return None;
        }
        system::keep_unlocked_in_children();
        let start = lock().get_or_insert_default().take(len.next_multiple_of(ALIGNMENT))?;
        let mut slot = Self { start, len };
        slot.as_mut().fill(0);
        Some(slot)
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        lock().get_or_insert_default().give_back(self.start, self.len.next_multiple_of(ALIGNMENT));
    }
}

impl AsRef<[u8]> for Slot {
    fn as_ref(&self) -> &[u8] {
        let start = std::ptr::with_exposed_provenance(self.start);
        // SAFETY: these bytes are mapped, and this slot's alone.
        unsafe { std::slice::from_raw_parts(start, self.len) }
    }
}

impl AsMut<[u8]> for Slot {
    fn as_mut(&mut self) -> &mut [u8] {
        let start = std::ptr::with_exposed_provenance_mut(self.start);
        // SAFETY: these bytes are mapped, and this slot's alone.
        unsafe { std::slice::from_raw_parts_mut(start, self.len) }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn slots_start_blank_and_keep_their_bytes_while_others_come_and_go() {
        let mut held = Vec::new();
        for turn in 0..900usize {
            let mark = (turn % 255 + 1) as u8;
            let mut slot = Slot::new([200_001, 16_500, 300_000][turn % 3] + turn).unwrap();
            assert!(slot.as_ref().iter().all(|&byte| byte == 0));
            slot.as_mut().fill(mark);
            held.push((slot, mark));
            if turn % 100 == 99 {
                for step in 0..40 {
                    held.swap_remove(step * 7 % held.len());
                }
            }
        }
        assert!(held.iter().all(|(slot, mark)| slot.as_ref().iter().all(|byte| byte == mark)));
    }
}
