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

/// Receives a warning that names the file.
pub type ingr_warning_fn = Option<unsafe extern "C" fn(user: *mut c_void, message: *const c_char)>;

/// Told the share done, from 0 to 1. Returns 0 to cancel, and anything else to go on.
pub type ingr_progress_fn = Option<unsafe extern "C" fn(user: *mut c_void, done: f64) -> i32>;

/// A file behind callbacks. The struct is copied. Callbacks that return int32_t give 0 for success.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_io {
    pub size: u32,
    /// INGR_YES if the callbacks may run on several threads at once. Otherwise they take turns.
    pub concurrent: u32,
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
    /// Needed only for Img RGB sets and side files. Fills in `sibling`, which comes zeroed but for its size, for
    /// the file called `name`: this file's name with another ending. With `create`, it is a new one.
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
    turn: Mutex<()>,
}

impl HostFile {
    /// Takes over the callbacks, which must include those named in `needed`.
    pub unsafe fn new(io: *const ingr_io, needed: &[&str]) -> Result<Arc<Self>> {
        check(io, "io")?;
        let read = read_struct(io, "io");
        // Made before any refusal, which then closes it.
        let given = read.clone().unwrap_or_else(|_| known_fields(io, 0));
        let file = Arc::new(Self { io: Shared(given), turn: Mutex::new(()) });
        let io = read?;
        for (name, is_given) in [
            ("read_at", io.read_at.is_some()),
            ("get_size", io.get_size.is_some()),
            ("write_at", io.write_at.is_some()),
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
        let _turn = (!is_on(self.io.0.concurrent)).then(|| lock(&self.turn));
        Ok(call(callback, self.io.0.user))
    }

    fn optional(
        &self,
        name: &str,
        callback: Option<unsafe extern "C" fn(*mut c_void) -> i32>,
    ) -> io::Result<()> {
        if callback.is_none() {
            return Ok(());
        }
        succeeded(name, self.call(name, callback, |callback, user| unsafe { callback(user) })?)
    }

    fn sibling(&self, name: &Path, create: bool) -> io::Result<Arc<Self>> {
        let (name, mut sibling) =
            (CString::new(name.as_os_str().as_encoded_bytes())?, ingr_io::zeroed());
        let status = self.call("open_sibling", self.io.0.open_sibling, |open, user| unsafe {
            open(user, name.as_ptr(), create.into(), &mut sibling)
        })?;
        if status != 0 && !create {
            return Err(io::ErrorKind::NotFound.into());
        }
        succeeded("open_sibling", status)
            .map(|()| Arc::new(Self { io: Shared(sibling), turn: Mutex::new(()) }))
    }
}

fn failure(name: &str, status: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("the {name} callback failed with {status}"))
}

fn succeeded(name: &str, status: i32) -> io::Result<()> {
    if status == 0 { Ok(()) } else { Err(failure(name, status)) }
}

impl Source for HostFile {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.call("read_at", self.io.0.read_at, |read, user| unsafe {
            read(user, offset, buffer.as_mut_ptr().cast(), buffer.len())
        })?;
        count.try_into().map_err(|_| failure("read_at", count))
    }

    fn size(&self) -> io::Result<u64> {
        let size = self.call("get_size", self.io.0.get_size, |get, user| unsafe { get(user) })?;
        size.try_into().map_err(|_| failure("get_size", size))
    }

    fn open_sibling(&self, name: &Path) -> io::Result<Arc<dyn Source>> {
        Ok(self.sibling(name, false)?)
    }
}

impl Sink for HostFile {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let status = self.call("write_at", self.io.0.write_at, |write, user| unsafe {
            write(user, offset, bytes.as_ptr().cast(), bytes.len())
        })?;
        succeeded("write_at", status)
    }

    fn sync(&self) -> io::Result<()> {
        self.optional("sync", self.io.0.sync)
    }

    fn commit(&self) -> io::Result<()> {
        self.optional("commit", self.io.0.commit)
    }

    fn create_sibling(&self, name: &Path) -> io::Result<Arc<dyn Sink>> {
        Ok(self.sibling(name, true)?)
    }
}

impl Drop for HostFile {
    fn drop(&mut self) {
        if let Some(close) = self.io.0.close {
            unsafe { close(self.io.0.user) }
        }
    }
}

pub(super) fn warning_handler(
    callback: ingr_warning_fn,
    user: *mut c_void,
) -> Option<WarningHandler> {
    let (callback, user) = (callback?, Shared(user));
    Some(Arc::new(move |text: &str| unsafe { callback(user.get(), message(text).as_ptr()) }))
}

pub(super) fn with_progress<R>(
    callback: ingr_progress_fn,
    user: *mut c_void,
    call: impl FnOnce(Option<Progress>) -> R,
) -> R {
    match callback {
        Some(callback) => call(Some(&|done| unsafe { callback(user, done) } != 0)),
        None => call(None),
    }
}
