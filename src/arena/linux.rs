//! The arena's calls to Linux.

use std::cell::Cell;
use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::sync::{MutexGuard, Once};

use super::{Arena, lock};

pub const HAS_ARENA: bool = true;

fn pointer(address: usize) -> *mut c_void {
    std::ptr::with_exposed_provenance_mut(address)
}

/// New memory, in huge pages but for its first `small_pages` bytes.
pub fn map(len: usize, small_pages: usize) -> Option<usize> {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: a new mapping touches nothing else.
    let start = unsafe { libc::mmap(std::ptr::null_mut(), len, access, kind, -1, 0) };
    if start == libc::MAP_FAILED {
        return None;
    }
    let start = start.expose_provenance();
    // SAFETY: this is that mapping. Without huge pages it serves all the same.
    unsafe { libc::madvise(pointer(start + small_pages), len - small_pages, libc::MADV_HUGEPAGE) };
    Some(start)
}

/// The mapping must be one of [`map`]'s, and unused.
pub unsafe fn unmap(start: usize, len: usize) {
    // SAFETY: promised by the caller.
    unsafe { libc::munmap(pointer(start), len) };
}

/// Gives back the whole pages among bytes of a mapping, which must be unused.
pub unsafe fn release(start: usize, len: usize) {
    // SAFETY: this only asks.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    let first = start.next_multiple_of(page);
    let end = (start + len) / page * page;
    // SAFETY: promised by the caller.
    unsafe { libc::madvise(pointer(first), end.saturating_sub(first), libc::MADV_DONTNEED) };
}

/// A child that is forked while another thread has the arena's lock would wait for it for ever. So
/// the forking thread takes the lock first, and lets it go on both sides.
pub fn keep_unlocked_in_children() {
    type Guard = MutexGuard<'static, Option<Arena>>;
    thread_local! {
        /// It has no destructor, since an exit handler may fork after those have run.
        static HELD: Cell<Option<ManuallyDrop<Guard>>> = const { Cell::new(None) };
    }
    extern "C" fn before() {
        HELD.set(Some(ManuallyDrop::new(lock())));
    }
    extern "C" fn after() {
        drop(HELD.take().map(ManuallyDrop::into_inner));
    }
    static ONCE: Once = Once::new();
    // SAFETY: the handlers only take the lock and let it go.
    ONCE.call_once(|| unsafe {
        libc::pthread_atfork(Some(before), Some(after), Some(after));
    });
}
