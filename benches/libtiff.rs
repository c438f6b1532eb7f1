//! Just enough of libtiff for a Group 4 picture in one strip.

use std::ffi::{CStr, CString, c_char, c_void};
use std::path::Path;

#[link(name = "tiff")]
unsafe extern "C" {
    fn TIFFOpen(path: *const c_char, mode: *const c_char) -> *mut c_void;
    fn TIFFClose(tiff: *mut c_void);
    fn TIFFSetField(tiff: *mut c_void, tag: u32, ...) -> i32;
    fn TIFFReadEncodedStrip(tiff: *mut c_void, strip: u32, buffer: *mut u8, len: isize) -> isize;
    fn TIFFWriteEncodedStrip(tiff: *mut c_void, strip: u32, buffer: *mut u8, len: isize) -> isize;
    fn TIFFWriteRawStrip(tiff: *mut c_void, strip: u32, buffer: *const u8, len: isize) -> isize;
    fn TIFFGetStrileByteCount(tiff: *mut c_void, strip: u32) -> u64;
}

/// An open handle. Every call passes it with a buffer and that buffer's own length.
pub struct Tiff(*mut c_void);

impl Tiff {
    fn new(path: &Path, mode: &CStr) -> Self {
        let path = CString::new(path.as_os_str().as_encoded_bytes()).unwrap();
        let tiff = unsafe { TIFFOpen(path.as_ptr(), mode.as_ptr()) };
        assert!(!tiff.is_null());
        Self(tiff)
    }

    pub fn open(path: &Path) -> Self {
        Self::new(path, c"r")
    }

    pub fn create(path: &Path, width: u32, height: u32) -> Self {
        let tiff = Self::new(path, c"w");
        // Size, one bit, Group 4, 0 is white, one strip.
        for (tag, value) in
            [(256, width), (257, height), (258, 1), (259, 4), (262, 0), (278, height)]
        {
            assert_eq!(unsafe { TIFFSetField(tiff.0, tag, value) }, 1);
        }
        tiff
    }

    pub fn read(&self, packed: &mut [u8]) {
        let len = packed.len() as isize;
        assert_eq!(unsafe { TIFFReadEncodedStrip(self.0, 0, packed.as_mut_ptr(), len) }, len);
    }

    /// Returns the encoded length.
    pub fn write(self, packed: &mut [u8]) -> u64 {
        assert!(
            unsafe { TIFFWriteEncodedStrip(self.0, 0, packed.as_mut_ptr(), packed.len() as isize) }
                > 0
        );
        unsafe { TIFFGetStrileByteCount(self.0, 0) }
    }

    pub fn write_raw(self, stream: &[u8]) {
        assert!(
            unsafe { TIFFWriteRawStrip(self.0, 0, stream.as_ptr(), stream.len() as isize) } > 0
        );
    }
}

impl Drop for Tiff {
    fn drop(&mut self) {
        unsafe { TIFFClose(self.0) }
    }
}
