//! The few ways in which a pointer from C becomes a Rust value.

use std::ffi::{CStr, c_char, c_void};
use std::path::Path;
use std::{mem, ptr, slice};

use super::status::guard;
use crate::error::{Result, ensure, error};
use crate::text::TextEncoding;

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
    check(pointer, name).map(|()| &*pointer)
}

pub unsafe fn get_mut<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    check(pointer, name).map(|()| &mut *pointer)
}

pub unsafe fn put<T>(pointer: *mut T, name: &str, value: T) -> Result<()> {
    check(pointer, name).map(|()| pointer.write(value))
}

/// Gives the caller a new handle, or NULL if making it fails.
pub unsafe fn put_new<T>(
    pointer: *mut *mut T,
    name: &str,
    make: impl FnOnce() -> Result<T>,
) -> Result<()> {
    put(pointer, name, ptr::null_mut())?;
    put(pointer, name, Box::into_raw(Box::new(make()?)))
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
        Ok(&[])
    } else {
        check_array(pointer, count, name).map(|()| slice::from_raw_parts(pointer, count))
    }
}

pub unsafe fn buffer<'a>(pointer: *mut c_void, len: usize) -> Result<&'a mut [u8]> {
    let pointer = pointer.cast::<u8>();
    if len == 0 {
        Ok(&mut [])
    } else {
        check_array(pointer, len, "buffer").map(|()| slice::from_raw_parts_mut(pointer, len))
    }
}

/// An array for C, which is NULL if empty.
pub fn or_null<T>(items: &[T]) -> *const T {
    if items.is_empty() { ptr::null() } else { items.as_ptr() }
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
pub unsafe fn path<'a>(pointer: *const c_char, name: &str) -> Result<&'a Path> {
    #[cfg(unix)]
    return check(pointer, name).map(|()| {
        Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(
            CStr::from_ptr(pointer).to_bytes(),
        ))
    });
    #[cfg(not(unix))]
    return text(pointer, name).map(Path::new);
}

/// The name of a file that has no path, which the caller may leave out.
pub unsafe fn name_or(pointer: *const c_char, default: &str) -> Result<&Path> {
    if pointer.is_null() { Ok(Path::new(default)) } else { path(pointer, "name") }
}

unsafe fn declared_size<T>(pointer: *const T, name: &str) -> Result<usize> {
    check(pointer, name)?;
    let size = pointer.cast::<u32>().read() as usize;
    ensure!(
        size.is_multiple_of(4) && size <= 4096,
        Usage,
        "{name}.size is {size}; set it to the struct's sizeof"
    );
    Ok(size)
}

/// The fields that we know of a struct that claims `size` bytes.
pub unsafe fn known_fields<T: Growable>(pointer: *const T, size: usize) -> T {
    let (mut value, size) = (T::zeroed(), if size == 0 { T::FIRST_SIZE } else { size });
    ptr::copy_nonoverlapping(
        pointer.cast::<u8>(),
        ptr::from_mut(&mut value).cast(),
        size.min(size_of::<T>()),
    );
    value
}

/// Reads a struct of the caller's size, whether older or newer than ours.
pub unsafe fn read_struct<T: Growable>(pointer: *const T, name: &str) -> Result<T> {
    let size = declared_size(pointer, name)?;
    let known = size.min(size_of::<T>());
    let extra = slice::from_raw_parts(pointer.cast::<u8>().add(known), size - known);
    ensure!(
        extra.iter().all(|&byte| byte == 0),
        Unsupported,
        "{name} sets a field that this version does not have"
    );
    Ok(known_fields(pointer, size))
}

pub unsafe fn read_options<T: Growable>(pointer: *const T, name: &str) -> Result<T> {
    if pointer.is_null() { Ok(T::zeroed()) } else { read_struct(pointer, name) }
}

/// Fills as much of a struct as the caller has, leaving its size as it is.
pub unsafe fn write_struct<T: Growable>(pointer: *mut T, name: &str, value: T) -> Result<()> {
    let size = declared_size(pointer, name)?;
    ensure!(size > 0, Usage, "{name}.size is 0; set it to the struct's sizeof");
    let fields = pointer.cast::<u8>().add(4);
    fields.write_bytes(0, size - 4);
    ptr::copy_nonoverlapping(
        ptr::from_ref(&value).cast::<u8>().add(4),
        fields,
        size.min(size_of::<T>()) - 4,
    );
    Ok(())
}

/// A caller's pointer that its rules let us hand to other threads.
#[derive(Clone, Copy)]
pub struct Shared<T>(pub T);

// SAFETY: ingr.h tells callers on which threads their pointers are used.
unsafe impl<T> Send for Shared<T> {}
unsafe impl<T> Sync for Shared<T> {}

impl<T: Copy> Shared<T> {
    pub fn get(&self) -> T {
        self.0
    }
}
