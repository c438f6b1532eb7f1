//! The one limit that the caches of all open files share.

use crate::stored::shared_limit::{cache_limit, cache_usage, set_cache_limit};

/// Limits the bytes of decoded pixels that all open files keep together; 0 brings back the default.
/// The least recently used go first. Each file also keeps to its own cache_bytes. Since 1.2.
#[unsafe(no_mangle)]
pub extern "C" fn ingr_set_cache_limit(bytes: u64) {
    // There is no status to give, and a panic must not reach C.
    let _ = std::panic::catch_unwind(|| set_cache_limit(bytes));
}

/// Returns the limit on all caches, in bytes. By default it is 256 MiB, which a file that is opened
/// with a larger cache_bytes may exceed. Since 1.2.
#[unsafe(no_mangle)]
pub extern "C" fn ingr_get_cache_limit() -> u64 {
    cache_limit()
}

/// Returns the bytes that the caches of all open files hold now. Since 1.2.
#[unsafe(no_mangle)]
pub extern "C" fn ingr_get_cache_usage() -> u64 {
    cache_usage()
}
