//! The host's I/O, warning and progress callbacks as Rust values.

use std::ffi::{CString, c_char, c_void};
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::constants::is_on;
use super::pointers::{Growable, Shared, check, known_fields, read_struct};
use super::status::message;
use crate::error::{Result, ensure};
use crate::io::{Sink, Source, unsupported};
use crate::memory::lock;
use crate::{Progress, WarningHandler};

/// Receives a warning that names the file. The message is valid only during the call.
pub type ingr_warning_fn = Option<unsafe extern "C" fn(user: *mut c_void, message: *const c_char)>;

/// Receives the share of the work that is done, from 0 to 1. Returns 0 to cancel, and anything else
/// to go on.
pub type ingr_progress_fn = Option<unsafe extern "C" fn(user: *mut c_void, done: f64) -> i32>;

/// A file behind callbacks. The struct is copied. Callbacks that return int32_t give 0 for success.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_io {
    pub size: u32,
    /// INGR_YES if the callbacks may run on several threads at once. Otherwise they never do.
    pub concurrent: u32,
    /// Passed to each callback.
    pub user: *mut c_void,
    /// Returns the bytes read, which may be fewer than asked; 0 at the end; negative on failure.
    /// A writer needs it only to build overviews.
    pub read_at: Option<
        unsafe extern "C" fn(
            user: *mut c_void,
            offset: u64,
            buffer: *mut c_void,
            length: usize,
        ) -> i64,
    >,
    /// Returns the file's length, or negative on failure. A writer does not need it.
    pub get_size: Option<unsafe extern "C" fn(user: *mut c_void) -> i64>,
    /// Writes all the bytes. Needed for writing and editing.
    pub write_at: Option<
        unsafe extern "C" fn(
            user: *mut c_void,
            offset: u64,
            bytes: *const c_void,
            length: usize,
        ) -> i32,
    >,
    /// Optional. Returns once all that was written would survive a crash.
    pub sync: Option<unsafe extern "C" fn(user: *mut c_void) -> i32>,
    /// Optional. Called once, when a new file is complete.
    pub commit: Option<unsafe extern "C" fn(user: *mut c_void) -> i32>,
    /// Needed only for Img RGB sets and side files. Opens the file called `name`, which is this
    /// file's name with another ending, and fills in `sibling`, which comes zeroed but for its
    /// size. If `create` is not 0, it makes a new file. Otherwise a failure means that there is
    /// none.
    pub open_sibling: Option<
        unsafe extern "C" fn(
            user: *mut c_void,
            name: *const c_char,
            create: u32,
            sibling: *mut ingr_io,
        ) -> i32,
    >,
    /// Optional. Called exactly once when the library has done with `user`, even if the call that
    /// was given this struct fails.
    pub close: Option<unsafe extern "C" fn(user: *mut c_void)>,
}

unsafe impl Growable for ingr_io {}

pub(super) struct HostFile {
    io: Shared<ingr_io>,
    /// Held during each callback, unless the host lets them run at once.
    one_at_a_time: Mutex<()>,
}

impl HostFile {
    fn owning(io: ingr_io) -> Arc<Self> {
        Arc::new(Self { io: Shared::new(io), one_at_a_time: Mutex::new(()) })
    }

    /// Takes over the callbacks, which must include those named in `needed`.
    ///
    /// `close` must run even if an export fails, so an export calls this before it checks any other
    /// argument. Dropping the result calls `close`.
    pub unsafe fn new(io: *const ingr_io, needed: &[&str]) -> Result<Arc<Self>> {
        check(io, "io")?;
        let file = match read_struct(io, "io") {
            Ok(given) => Self::owning(given),
            Err(refusal) => {
                drop(Self::owning(known_fields(io, 0)));
                return Err(refusal);
            }
        };
        for (name, is_given) in [
            ("read_at", file.io.read_at.is_some()),
            ("get_size", file.io.get_size.is_some()),
            ("write_at", file.io.write_at.is_some()),
        ] {
            ensure!(is_given || !needed.contains(&name), Usage, "io has no {name} callback");
        }
        Ok(file)
    }

    fn call<F, R>(
        &self,
        name: &str,
        callback: Option<F>,
        call: impl FnOnce(F, *mut c_void) -> R,
    ) -> io::Result<R> {
        let callback =
            callback.ok_or_else(|| unsupported(&format!("there is no {name} callback")))?;
        let _lock = if is_on(self.io.concurrent) { None } else { Some(lock(&self.one_at_a_time)) };
        Ok(call(callback, self.io.user))
    }

    fn call_if_given(
        &self,
        name: &str,
        callback: Option<unsafe extern "C" fn(*mut c_void) -> i32>,
    ) -> io::Result<()> {
        if callback.is_none() {
            return Ok(());
        }
        let status = self.call(name, callback, |callback, user| unsafe { callback(user) })?;
        check_status(name, status)
    }

    fn sibling(&self, name: &Path, create: bool) -> io::Result<Arc<Self>> {
        let name = CString::new(name.as_os_str().as_encoded_bytes())?;
        let mut sibling = ingr_io::zeroed();
        let status = self.call("open_sibling", self.io.open_sibling, |open, user| unsafe {
            open(user, name.as_ptr(), create.into(), &mut sibling)
        })?;
        if status != 0 && !create {
            return Err(io::ErrorKind::NotFound.into());
        }
        check_status("open_sibling", status)?;
        Ok(Self::owning(sibling))
    }
}

fn failure(name: &str, status: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("the {name} callback failed with {status}"))
}

fn check_status(name: &str, status: i32) -> io::Result<()> {
    if status == 0 { Ok(()) } else { Err(failure(name, status)) }
}

impl Source for HostFile {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.call("read_at", self.io.read_at, |read, user| unsafe {
            read(user, offset, buffer.as_mut_ptr().cast(), buffer.len())
        })?;
        count.try_into().map_err(|_| failure("read_at", count))
    }

    fn size(&self) -> io::Result<u64> {
        let size = self.call("get_size", self.io.get_size, |get, user| unsafe { get(user) })?;
        size.try_into().map_err(|_| failure("get_size", size))
    }

    fn open_sibling(&self, name: &Path) -> io::Result<Arc<dyn Source>> {
        Ok(self.sibling(name, false)?)
    }
}

impl Sink for HostFile {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let status = self.call("write_at", self.io.write_at, |write, user| unsafe {
            write(user, offset, bytes.as_ptr().cast(), bytes.len())
        })?;
        check_status("write_at", status)
    }

    fn sync(&self) -> io::Result<()> {
        self.call_if_given("sync", self.io.sync)
    }

    fn commit(&self) -> io::Result<()> {
        self.call_if_given("commit", self.io.commit)
    }

    fn create_sibling(&self, name: &Path) -> io::Result<Arc<dyn Sink>> {
        Ok(self.sibling(name, true)?)
    }
}

impl Drop for HostFile {
    fn drop(&mut self) {
        if let Some(close) = self.io.close {
            unsafe { close(self.io.user) }
        }
    }
}

pub(super) fn warning_handler(
    callback: ingr_warning_fn,
    user: *mut c_void,
) -> Option<WarningHandler> {
    let callback = callback?;
    let user = Shared::new(user);
    Some(Arc::new(move |text: &str| {
        let text = message(text);
        unsafe { callback(*user, text.as_ptr()) }
    }))
}

pub(super) fn with_progress<R>(
    callback: ingr_progress_fn,
    user: *mut c_void,
    call: impl FnOnce(Option<Progress>) -> R,
) -> R {
    let Some(callback) = callback else { return call(None) };
    let goes_on = |done| unsafe { callback(user, done) != 0 };
    call(Some(&goes_on))
}
