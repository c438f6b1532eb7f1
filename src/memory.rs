//! Allocation that fails with an error, and the budget of one open file.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};

use once_cell::sync::OnceCell;

use crate::arena::Slot;
use crate::error::{Error, Result, error};

/// A vector of `len` zeros.
pub fn zeroed<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>> {
    bytemuck::try_zeroed_vec(len).map_err(|()| out_of_memory::<T>(len))
}

/// Makes room for `more` items.
pub fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    vector.try_reserve(more).map_err(|_| out_of_memory::<T>(more))
}

/// Collects an iterator of known length.
pub fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, items.len())?;
    vector.extend(items);
    Ok(vector)
}

fn out_of_memory<T>(len: usize) -> Error {
    error!(OutOfMemory, "cannot allocate {} bytes", len.saturating_mul(size_of::<T>()))
}

/// Locks a mutex. Poisoning is ignored: our data stays valid even if a holder has panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The same, unless another thread has it.
pub fn try_lock<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    match mutex.try_lock() {
        Ok(guard) => Some(guard),
        Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => None,
    }
}

/// Counts the bytes that one open file holds.
#[derive(Clone)]
pub struct Budget {
    used: Arc<AtomicU64>,
    limit: u64,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self { used: Arc::default(), limit }
    }

    /// Counts `bytes` as held until the claim is dropped.
    pub fn claim(&self, bytes: u64) -> Result<Claim> {
        let add = |used: u64| used.checked_add(bytes).filter(|&sum| sum <= self.limit);
        match self.used.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add) {
            Ok(_) => Ok(Claim { used: self.used.clone(), bytes }),
            Err(used) => Err(error!(
                Limit,
                "{bytes} bytes, beside the {used} in use, would exceed the memory_bytes limit of {}",
                self.limit
            )),
        }
    }

    /// Allocates `len` zero bytes against the budget.
    pub fn buffer(&self, len: u64) -> Result<Buffer> {
        let claim = self.claim(len)?;
        let bytes = zeroed(usize::try_from(len).unwrap_or(usize::MAX))?;
        Ok(Buffer { bytes: Storage::Heap(bytes), _claim: claim })
    }

    /// The same for a block of the cache.
    pub fn block(&self, len: usize) -> Result<Buffer> {
        let claim = self.claim(len as u64)?;
        let bytes = match Slot::new(len) {
            Some(slot) => Storage::Arena(slot),
            None => Storage::Heap(zeroed(len)?),
        };
        Ok(Buffer { bytes, _claim: claim })
    }
}

/// A share of a [`Budget`].
pub struct Claim {
    used: Arc<AtomicU64>,
    bytes: u64,
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.used.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

enum Storage {
    Heap(Vec<u8>),
    Arena(Slot),
}

/// Bytes that count against a [`Budget`].
pub struct Buffer {
    bytes: Storage,
    _claim: Claim,
}

impl Buffer {
    /// Takes over bytes whose number was not known in advance.
    pub fn adopt(bytes: Vec<u8>, budget: &Budget) -> Result<Self> {
        let claim = budget.claim(bytes.capacity() as u64)?;
        Ok(Self { bytes: Storage::Heap(bytes), _claim: claim })
    }
}

impl Deref for Buffer {
    type Target = [u8];
    #[inline]
    fn deref(&self) -> &[u8] {
        match &self.bytes {
            Storage::Heap(bytes) => bytes,
            Storage::Arena(slot) => slot.as_ref(),
        }
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        match &mut self.bytes {
            Storage::Heap(bytes) => bytes,
            Storage::Arena(slot) => slot.as_mut(),
        }
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

/// Fills a cell that other threads may be filling too. `find` runs outside any lock, since it may
/// read and warn through the host's callbacks.
pub fn once<T: Copy>(cell: &OnceCell<T>, find: impl FnOnce() -> Result<T>) -> Result<T> {
    if let Some(known) = cell.get() {
        return Ok(*known);
    }
    let found = find()?;
    Ok(*cell.get_or_init(|| found))
}
