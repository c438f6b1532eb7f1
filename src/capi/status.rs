//! Statuses, the last error, and the guard around every export.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ffi::{CString, c_char};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{ErrorKind, Result};
use crate::parallel::THREAD_NAME;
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
    /// Whether this thread is inside [`guard`].
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// A message for C, which no file's name or content can cut short or turn into terminal commands.
pub(super) fn message(text: &str) -> CString {
    CString::new(escape_controls(text)).unwrap_or_default()
}

/// A panic inside the library becomes a status, and is not printed. Those of a Rust host still are.
fn silence_own_panics() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let host_hook = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let is_ours = GUARDED.get() || std::thread::current().name() == Some(THREAD_NAME);
            if !is_ours {
                host_hook(info);
            }
        }));
    });
}

fn panic_text(payload: &(dyn Any + Send)) -> &str {
    if let Some(text) = payload.downcast_ref::<String>() {
        return text;
    }
    payload.downcast_ref::<&str>().copied().unwrap_or("a panic")
}

fn set_last_error(text: &str) {
    // While a thread exits, its message may be gone already.
    let _ = LAST_ERROR.try_with(|last| last.replace(message(text)));
}

/// Runs the body of an export. An error or a panic becomes a status and this thread's last error.
pub(super) fn guard(call: impl FnOnce() -> Result<()>) -> ingr_status {
    silence_own_panics();
    let was_guarded = GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    GUARDED.set(was_guarded);
    match outcome {
        Ok(Ok(())) => INGR_OK,
        Ok(Err(error)) => {
            set_last_error(&error.to_string());
            status_of(error.kind())
        }
        Err(payload) => {
            set_last_error(&format!("a bug in ingr: {}", panic_text(&*payload)));
            INGR_ERROR_INTERNAL
        }
    }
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

/// The version of this header. ingr_version gives that of the library in use. Since 1.1.
pub const INGR_VERSION_MAJOR: u32 = 1;
/// Since 1.1.
pub const INGR_VERSION_MINOR: u32 = 2;
/// Since 1.1.
pub const INGR_VERSION_PATCH: u32 = 0;

// cbindgen needs the numbers spelled out, so this checks them against Cargo.toml.
const _: () = {
    let major = u32::from_str_radix(env!("CARGO_PKG_VERSION_MAJOR"), 10);
    let minor = u32::from_str_radix(env!("CARGO_PKG_VERSION_MINOR"), 10);
    let patch = u32::from_str_radix(env!("CARGO_PKG_VERSION_PATCH"), 10);
    assert!(matches!(major, Ok(INGR_VERSION_MAJOR)));
    assert!(matches!(minor, Ok(INGR_VERSION_MINOR)));
    assert!(matches!(patch, Ok(INGR_VERSION_PATCH)));
};

/// Returns the name of a status, such as "INGR_ERROR_IO". It is static, and never NULL. Since 1.1.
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

/// Returns the library's version as a static string, such as "1.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn ingr_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Returns the message of this thread's last failure, which is valid until its next one. It is
/// never NULL, and a call that succeeds does not clear it.
#[unsafe(no_mangle)]
pub extern "C" fn ingr_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}
