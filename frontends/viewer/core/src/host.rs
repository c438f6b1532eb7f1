//! The functions that the worker gives us, made safe.

use std::io;
use std::path::Path;
use std::sync::Arc;

use ingr::{Source, WarningHandler};

// Each touches only the bytes that it is given.
#[link(wasm_import_module = "host")]
unsafe extern "C" {
    fn request(buffer: *mut u8, length: usize);
    fn answer(text: *const u8, length: usize);
    fn bytes(bytes: *const u8, length: usize);
    fn warning(text: *const u8, length: usize);
    safe fn progress(done: f64);
    /// Negative if there is no such file.
    fn size(path: *const u8, length: usize) -> f64;
    /// Negative on failure.
    fn read(path: *const u8, length: usize, offset: f64, buffer: *mut u8, room: usize) -> f64;
}

pub fn take_request(length: usize) -> Vec<u8> {
    let mut buffer = vec![0; length];
    // SAFETY: as said above; and so for all that follow.
    unsafe { request(buffer.as_mut_ptr(), length) };
    buffer
}

pub fn give_answer(text: &str) {
    unsafe { answer(text.as_ptr(), text.len()) }
}

pub fn give_bytes(data: &[u8]) {
    unsafe { bytes(data.as_ptr(), data.len()) }
}

pub fn warn(text: &str) {
    unsafe { warning(text.as_ptr(), text.len()) }
}

pub fn warning_handler() -> Option<WarningHandler> {
    Some(Arc::new(warn))
}

/// The page cancels by ending the worker, so this always goes on.
pub fn tell_progress(done: f64) -> bool {
    progress(done);
    true
}

/// One of the files that the user has given.
struct GivenFile {
    path: String,
    size: u64,
}

pub fn open(path: &str) -> io::Result<Arc<dyn Source>> {
    let found = unsafe { size(path.as_ptr(), path.len()) };
    if found < 0.0 {
        return Err(io::ErrorKind::NotFound.into());
    }
    Ok(Arc::new(GivenFile { path: path.into(), size: found as u64 }))
}

impl Source for GivenFile {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let path = &self.path;
        let room = buffer.len();
        let count =
            unsafe { read(path.as_ptr(), path.len(), offset as f64, buffer.as_mut_ptr(), room) };
        if count < 0.0 {
            return Err(io::Error::other(
                "the browser cannot read it; it may have been moved or changed",
            ));
        }
        Ok(count as usize)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.size)
    }

    fn open_sibling(&self, name: &Path) -> io::Result<Arc<dyn Source>> {
        open(&name.to_string_lossy())
    }
}
