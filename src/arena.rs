//! Room for a large cache's blocks, in huge pages. Touching new memory a small page at a time
//! costs more than decoding what goes into it. Only Linux gives such pages to anyone who asks.
#![allow(unsafe_code)]

use std::collections::HashMap;
use std::ptr::NonNull;
use std::sync::{Arc, Mutex, PoisonError};

const SIZE: usize = 64 << 20;
/// A slot that is given back to the system keeps the pages that it shares with its neighbours. From
/// this size on, those come to a quarter at most.
const SMALLEST_SLOT: usize = 16 << 10;

#[derive(Default)]
struct State {
    used: usize,
    /// The offsets of free slots, by their size.
    free: HashMap<usize, Vec<usize>>,
    /// Whether blocks have had to go elsewhere, so that free slots must not hold memory too.
    has_overflowed: bool,
}

pub struct Arena {
    start: NonNull<u8>,
    state: Mutex<State>,
}

// SAFETY: the memory is reached only through slots, which do not overlap.
unsafe impl Send for Arena {}
unsafe impl Sync for Arena {}

pub struct Slot {
    arena: Arc<Arena>,
    offset: usize,
    len: usize,
}

#[cfg(target_os = "linux")]
mod system {
    use super::*;

    pub fn map() -> Option<NonNull<u8>> {
        let (access, kind) =
            (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: a new mapping touches nothing else.
        let start = unsafe { libc::mmap(std::ptr::null_mut(), SIZE, access, kind, -1, 0) };
        // SAFETY: this is that mapping. Without huge pages it serves as well as the heap.
        (start != libc::MAP_FAILED)
            .then(|| unsafe { libc::madvise(start, SIZE, libc::MADV_HUGEPAGE) })?;
        NonNull::new(start.cast())
    }

    /// Gives back the whole pages among bytes of the mapping that nobody uses.
    pub unsafe fn release(start: NonNull<u8>, offset: usize, len: usize) {
        // SAFETY: promised by the caller.
        unsafe {
            let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let first = offset.next_multiple_of(page);
            libc::madvise(
                start.as_ptr().add(first).cast(),
                ((offset + len) / page * page).saturating_sub(first),
                libc::MADV_DONTNEED,
            );
        }
    }

    impl Drop for Arena {
        fn drop(&mut self) {
            // SAFETY: each slot keeps the arena alive, so none is left.
            unsafe { libc::munmap(self.start.as_ptr().cast(), SIZE) };
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use super::*;

    pub fn map() -> Option<NonNull<u8>> {
        None
    }

    pub unsafe fn release(_start: NonNull<u8>, _offset: usize, _len: usize) {}
}

impl Arena {
    pub fn new() -> Option<Arc<Self>> {
        Some(Arc::new(Self { start: system::map()?, state: Mutex::default() }))
    }

    /// `len` zero bytes, if it has room for them.
    pub fn take(self: &Arc<Self>, len: usize) -> Option<Slot> {
        let size =
            Some(len).filter(|len| (SMALLEST_SLOT..SIZE).contains(len))?.next_multiple_of(64);
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(offset) = state.free.get_mut(&size).and_then(Vec::pop) {
            drop(state);
            let mut slot = Slot { arena: self.clone(), offset, len };
            slot.as_mut().fill(0);
            return Some(slot);
        }
        if state.used + size <= SIZE {
            state.used += size;
            return Some(Slot { arena: self.clone(), offset: state.used - size, len });
        }
        if !std::mem::replace(&mut state.has_overflowed, true) {
            for (&size, offsets) in &state.free {
                // SAFETY: these are free, and the lock keeps them so.
                offsets
                    .iter()
                    .for_each(|&offset| unsafe { system::release(self.start, offset, size) });
            }
        }
        None
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        let mut state = self.arena.state.lock().unwrap_or_else(PoisonError::into_inner);
        let (size, has_overflowed) = (self.len.next_multiple_of(64), state.has_overflowed);
        let free = state.free.entry(size).or_default();
        // The first to be freed is about to be taken again.
        if has_overflowed && !free.is_empty() {
            // SAFETY: the slot is ours, and nobody can borrow it any more.
            unsafe { system::release(self.arena.start, self.offset, size) };
        }
        free.push(self.offset);
    }
}

impl AsRef<[u8]> for Slot {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: these bytes of the mapping are this slot's alone.
        unsafe { std::slice::from_raw_parts(self.arena.start.as_ptr().add(self.offset), self.len) }
    }
}

impl AsMut<[u8]> for Slot {
    fn as_mut(&mut self) -> &mut [u8] {
        // SAFETY: likewise.
        unsafe {
            std::slice::from_raw_parts_mut(self.arena.start.as_ptr().add(self.offset), self.len)
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn slots_start_blank_and_keep_their_bytes_through_overflow() {
        let (arena, mut held, mut refused) = (Arena::new().unwrap(), Vec::new(), 0);
        for turn in 0..900usize {
            let mark = (turn % 255 + 1) as u8;
            match arena.take([200_001, 16_500, 300_000][turn % 3]) {
                Some(mut slot) => {
                    assert!(slot.as_ref().iter().all(|&byte| byte == 0));
                    slot.as_mut().fill(mark);
                    held.push((slot, mark));
                }
                None => refused += 1,
            }
            if turn % 4 == 3 {
                held.swap_remove(turn * 7 % held.len());
            }
        }
        assert!(
            refused > 0
                && held.iter().all(|(slot, mark)| slot.as_ref().iter().all(|byte| byte == mark))
        );
    }
}
