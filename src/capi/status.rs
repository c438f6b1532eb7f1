//! Statuses, the last error, and the guard around every export.

use std::cell::{Cell, RefCell};
use std::ffi::{CString, c_char};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{ErrorKind, Result};
use crate::text::escape_controls;

/// INGR_OK, or one of INGR_ERROR_*.
pub type ingr_status = i32;

pub const INGR_OK: ingr_status = 0;
/// The file system or a callback failed.
pub const INGR_ERROR_IO: ingr_status = 1;
/// The file is in none of our formats.
pub const INGR_ERROR_NOT_RECOGNIZED: ingr_status = 2;
/// The file is cut short or corrupt.
pub const INGR_ERROR_MALFORMED: ingr_status = 3;
/// The file or request is valid, but the format or library cannot do it.
pub const INGR_ERROR_UNSUPPORTED: ingr_status = 4;
/// The caller passed something wrong.
pub const INGR_ERROR_USAGE: ingr_status = 5;
/// One of ingr_limits, or a limit of the format, was exceeded.
pub const INGR_ERROR_LIMIT: ingr_status = 6;
pub const INGR_ERROR_OUT_OF_MEMORY: ingr_status = 7;
/// The progress callback asked to stop.
pub const INGR_ERROR_CANCELLED: ingr_status = 8;
/// A bug in the library.
pub const INGR_ERROR_INTERNAL: ingr_status = 9;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// A message for C, which no file's name or content can cut short or turn into terminal commands.
pub(super) fn message(text: &str) -> CString {
    CString::new(escape_controls(text)).unwrap_or_default()
}

/// Panics inside the library are reported by status, not printed. Those of a Rust host still are.
fn silence_own_panics() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let host_hook = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !GUARDED.get() && std::thread::current().name() != Some(crate::parallel::THREAD_NAME)
            {
                host_hook(info);
            }
        }));
    });
}

pub(super) fn guard(call: impl FnOnce() -> Result<()>) -> ingr_status {
    silence_own_panics();
    let outer = GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    GUARDED.set(outer);
    let (status, text) = match outcome {
        Ok(Ok(())) => return INGR_OK,
        Ok(Err(error)) => (status_of(error.kind()), error.to_string()),
        Err(payload) => {
            let cause = payload
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(payload.downcast_ref::<&str>().copied());
            (INGR_ERROR_INTERNAL, format!("a bug in ingr: {}", cause.unwrap_or("a panic")))
        }
    };
    // While a thread exits, its message may be gone already.
    let _ = LAST_ERROR.try_with(|last| last.replace(message(&text)));
    status
}

fn status_of(kind: ErrorKind) -> ingr_status {
    match kind {
        ErrorKind::Io => INGR_ERROR_IO,
        ErrorKind::NotRecognized => INGR_ERROR_NOT_RECOGNIZED,
        ErrorKind::Malformed => INGR_ERROR_MALFORMED,
        ErrorKind::Unsupported => INGR_ERROR_UNSUPPORTED,
        ErrorKind::Usage => INGR_ERROR_USAGE,
        ErrorKind::Limit => INGR_ERROR_LIMIT,
        ErrorKind::OutOfMemory => INGR_ERROR_OUT_OF_MEMORY,
        ErrorKind::Cancelled => INGR_ERROR_CANCELLED,
    }
}

/// The version of this header. ingr_version gives that of the library in use.
pub const INGR_VERSION_MAJOR: u32 = 1;
pub const INGR_VERSION_MINOR: u32 = 2;
pub const INGR_VERSION_PATCH: u32 = 0;

const _: () = {
    let built = [
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        env!("CARGO_PKG_VERSION_PATCH"),
    ];
    assert!(matches!(u32::from_str_radix(built[0], 10), Ok(INGR_VERSION_MAJOR)));
    assert!(matches!(u32::from_str_radix(built[1], 10), Ok(INGR_VERSION_MINOR)));
    assert!(matches!(u32::from_str_radix(built[2], 10), Ok(INGR_VERSION_PATCH)));
};

/// The name of a status, such as "INGR_ERROR_IO". Never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn ingr_status_name(status: ingr_status) -> *const c_char {
    let name = match status {
        INGR_OK => c"INGR_OK",
        INGR_ERROR_IO => c"INGR_ERROR_IO",
        INGR_ERROR_NOT_RECOGNIZED => c"INGR_ERROR_NOT_RECOGNIZED",
        INGR_ERROR_MALFORMED => c"INGR_ERROR_MALFORMED",
        INGR_ERROR_UNSUPPORTED => c"INGR_ERROR_UNSUPPORTED",
        INGR_ERROR_USAGE => c"INGR_ERROR_USAGE",
        INGR_ERROR_LIMIT => c"INGR_ERROR_LIMIT",
        INGR_ERROR_OUT_OF_MEMORY => c"INGR_ERROR_OUT_OF_MEMORY",
        INGR_ERROR_CANCELLED => c"INGR_ERROR_CANCELLED",
        INGR_ERROR_INTERNAL => c"INGR_ERROR_INTERNAL",
        _ => c"an unknown status",
    };
    name.as_ptr()
}

/// The library's version, such as "1.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn ingr_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The message of this thread's last failure, good until its next one. Never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn ingr_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}
