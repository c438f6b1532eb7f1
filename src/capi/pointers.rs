//! The few ways in which a pointer from C becomes a Rust value.

use std::ffi::{CStr, CString, c_char, c_void};
use std::ops::Deref;
use std::path::Path;
use std::{mem, ptr, slice};

use super::status::guard;
use crate::error::{Result, ensure, error};
use crate::text::TextEncoding;

/// The length of the field `size`, with which each [`Growable`] struct starts.
const SIZE_FIELD_LEN: usize = size_of::<u32>();
/// No struct will grow to this, so a larger size has not been initialised.
const MAX_STRUCT_SIZE: usize = 4096;

/// A struct that later versions may add fields to.
///
/// # Safety
///
/// It is `repr(C)`, starts with its size as a `u32`, and is valid when all zero.
/// It must not end in padding, where a later version's field would meet an older caller's junk.
pub unsafe trait Growable: Copy {
    /// Its size in the first version that had it, for which a size of 0 stands.
    const FIRST_SIZE: usize = size_of::<Self>();

    fn zeroed() -> Self {
        // SAFETY: promised by the implementation.
        let mut value: Self = unsafe { mem::zeroed() };
        // SAFETY: likewise.
        unsafe { ptr::from_mut(&mut value).cast::<u32>().write(size_of::<Self>() as u32) };
        value
    }
}

pub fn check<T>(pointer: *const T, name: &str) -> Result<()> {
    ensure!(!pointer.is_null(), Usage, "{name} is NULL");
    ensure!(pointer.is_aligned(), Usage, "{name} is not aligned");
    Ok(())
}

pub unsafe fn get<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    check(pointer, name)?;
    Ok(&*pointer)
}

pub unsafe fn get_optional<'a, T>(pointer: *const T, name: &str) -> Result<Option<&'a T>> {
    if pointer.is_null() { Ok(None) } else { get(pointer, name).map(Some) }
}

pub unsafe fn get_mut<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    check(pointer, name)?;
    Ok(&mut *pointer)
}

pub unsafe fn put<T>(pointer: *mut T, name: &str, value: T) -> Result<()> {
    check(pointer, name)?;
    pointer.write(value);
    Ok(())
}

/// Gives the caller a new handle, or NULL if making it fails.
pub unsafe fn put_new<T>(
    pointer: *mut *mut T,
    name: &str,
    make: impl FnOnce() -> Result<T>,
) -> Result<()> {
    put(pointer, name, ptr::null_mut())?;
    let handle = Box::new(make()?);
    put(pointer, name, Box::into_raw(handle))
}

pub unsafe fn release<T>(handle: *mut T) {
    if !handle.is_null() {
        guard(|| {
            drop(Box::from_raw(handle));
            Ok(())
        });
    }
}

fn check_array<T>(pointer: *const T, count: usize, name: &str) -> Result<()> {
    ensure!(count <= isize::MAX as usize / size_of::<T>(), Usage, "{name} cannot be that long");
    check(pointer, name)
}

/// An empty array may be NULL.
pub unsafe fn array<'a, T>(pointer: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    check_array(pointer, count, name)?;
    Ok(slice::from_raw_parts(pointer, count))
}

pub unsafe fn buffer<'a>(pointer: *mut c_void, len: usize) -> Result<&'a mut [u8]> {
    let pointer = pointer.cast::<u8>();
    if len == 0 {
        return Ok(&mut []);
    }
    check_array(pointer, len, "buffer")?;
    Ok(slice::from_raw_parts_mut(pointer, len))
}

/// An array for C, which is NULL if empty.
pub fn or_null<T>(items: &[T]) -> *const T {
    if items.is_empty() { ptr::null() } else { items.as_ptr() }
}

/// Strings, and the array of pointers through which C reads them.
pub struct TextArray {
    texts: Vec<CString>,
    pointers: Vec<*const c_char>,
}

impl TextArray {
    pub fn new(texts: impl Iterator<Item = CString>) -> Self {
        let texts: Vec<CString> = texts.collect();
        let pointers = texts.iter().map(|text| text.as_ptr()).collect();
        Self { texts, pointers }
    }

    pub fn count(&self) -> u32 {
        self.texts.len() as u32
    }

    pub fn as_ptr(&self) -> *const *const c_char {
        or_null(&self.pointers)
    }
}

pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    check(pointer, name)?;
    CStr::from_ptr(pointer).to_str().map_err(|_| error!(Usage, "{name} is not UTF-8"))
}

/// The name of a code page, which the caller may leave out.
pub unsafe fn text_encoding(pointer: *const c_char) -> Result<TextEncoding> {
    if pointer.is_null() {
        Ok(TextEncoding::default())
    } else {
        text(pointer, "text_encoding")?.parse()
    }
}

/// On Unix a path may be any bytes, as names in old archives are.
#[cfg(unix)]
pub unsafe fn path<'a>(pointer: *const c_char, name: &str) -> Result<&'a Path> {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    check(pointer, name)?;
    let bytes = CStr::from_ptr(pointer).to_bytes();
    Ok(Path::new(OsStr::from_bytes(bytes)))
}

#[cfg(not(unix))]
pub unsafe fn path<'a>(pointer: *const c_char, name: &str) -> Result<&'a Path> {
    text(pointer, name).map(Path::new)
}

/// The names in a folder, from an array of strings.
pub unsafe fn file_names<'a>(names: *const *const c_char, count: usize) -> Result<Vec<&'a Path>> {
    array(names, count, "names")?.iter().map(|&name| path(name, "a name")).collect()
}

/// The name of a file that has no path, which the caller may leave out.
pub unsafe fn name_or(pointer: *const c_char, default: &str) -> Result<&Path> {
    if pointer.is_null() { Ok(Path::new(default)) } else { path(pointer, "name") }
}

unsafe fn declared_size<T>(pointer: *const T, name: &str) -> Result<usize> {
    check(pointer, name)?;
    let size = pointer.cast::<u32>().read() as usize;
    ensure!(
        size.is_multiple_of(SIZE_FIELD_LEN) && size <= MAX_STRUCT_SIZE,
        Usage,
        "{name}.size is {size}; set it to the struct's sizeof"
    );
    Ok(size)
}

/// The fields that we know of a struct that claims `size` bytes.
pub unsafe fn known_fields<T: Growable>(pointer: *const T, size: usize) -> T {
    let size = if size == 0 { T::FIRST_SIZE } else { size };
    let known_len = size.min(size_of::<T>());
    let mut value = T::zeroed();
    ptr::copy_nonoverlapping(pointer.cast::<u8>(), ptr::from_mut(&mut value).cast(), known_len);
    value
}

/// Reads a struct of the caller's size, whether older or newer than ours.
pub unsafe fn read_struct<T: Growable>(pointer: *const T, name: &str) -> Result<T> {
    let size = declared_size(pointer, name)?;
    let known_len = size.min(size_of::<T>());
    let extra = slice::from_raw_parts(pointer.cast::<u8>().add(known_len), size - known_len);
    ensure!(
        extra.iter().all(|&byte| byte == 0),
        Unsupported,
        "{name} sets a field that this version does not have"
    );
    Ok(known_fields(pointer, size))
}

/// The same for options, where NULL stands for the defaults.
pub unsafe fn read_options<T: Growable>(pointer: *const T, name: &str) -> Result<T> {
    if pointer.is_null() { Ok(T::zeroed()) } else { read_struct(pointer, name) }
}

/// Fills as much of a struct as the caller has, leaving its size as it is.
pub unsafe fn write_struct<T: Growable>(pointer: *mut T, name: &str, value: T) -> Result<()> {
    let size = declared_size(pointer, name)?;
    ensure!(size > 0, Usage, "{name}.size is 0; set it to the struct's sizeof");
    let known_len = size.min(size_of::<T>());
    let our_fields = ptr::from_ref(&value).cast::<u8>().add(SIZE_FIELD_LEN);
    let their_fields = pointer.cast::<u8>().add(SIZE_FIELD_LEN);
    their_fields.write_bytes(0, size - SIZE_FIELD_LEN);
    ptr::copy_nonoverlapping(our_fields, their_fields, known_len - SIZE_FIELD_LEN);
    Ok(())
}

/// A caller's pointer, or a struct of them, that the rules in `ingr.h` let us hand to other
/// threads.
pub struct Shared<T>(T);

// SAFETY: ingr.h tells callers on which threads their pointers are used.
unsafe impl<T> Send for Shared<T> {}
unsafe impl<T> Sync for Shared<T> {}

impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(value)
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
