//! Systems on which blocks come from the heap.

pub const HAS_ARENA: bool = false;

pub fn map(_len: usize, _small_pages: usize) -> Option<usize> {
    None
}

pub unsafe fn unmap(_start: usize, _len: usize) {}

pub unsafe fn release(_start: usize, _len: usize) {}

pub fn keep_unlocked_in_children() {}
