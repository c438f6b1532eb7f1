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

const IMAGE_WIDTH: u32 = 256;
const IMAGE_LENGTH: u32 = 257;
const BITS_PER_SAMPLE: u32 = 258;
const COMPRESSION: u32 = 259;
const PHOTOMETRIC: u32 = 262;
const ROWS_PER_STRIP: u32 = 278;

const GROUP4: u32 = 4;
const MIN_IS_WHITE: u32 = 0;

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
        let fields = [
            (IMAGE_WIDTH, width),
            (IMAGE_LENGTH, height),
            (BITS_PER_SAMPLE, 1),
            (COMPRESSION, GROUP4),
            (PHOTOMETRIC, MIN_IS_WHITE),
            (ROWS_PER_STRIP, height),
        ];
        for (tag, value) in fields {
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
        let len = packed.len() as isize;
        let written = unsafe { TIFFWriteEncodedStrip(self.0, 0, packed.as_mut_ptr(), len) };
        assert!(written > 0);
        unsafe { TIFFGetStrileByteCount(self.0, 0) }
    }

    pub fn write_raw(self, stream: &[u8]) {
        let len = stream.len() as isize;
        let written = unsafe { TIFFWriteRawStrip(self.0, 0, stream.as_ptr(), len) };
        assert!(written > 0);
    }
}

impl Drop for Tiff {
    fn drop(&mut self) {
        unsafe { TIFFClose(self.0) }
    }
}
