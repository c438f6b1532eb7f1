//! The calls to Windows that the standard library lacks: what it tells of an open file, what a file
//! carries besides its bytes, and renaming without replacing.
//!
//! Every `unsafe` here passes handles that are open, and buffers of the size that it states.

#![allow(unsafe_code)]

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::os::windows::io::AsRawHandle;
use std::path::{Component, Path, PathBuf, Prefix};
use std::ptr::{null, null_mut};

use windows_sys::Win32::Foundation::{ERROR_INSUFFICIENT_BUFFER, ERROR_MORE_DATA, ERROR_SUCCESS};
use windows_sys::Win32::Security::Authorization::{SE_FILE_OBJECT, SetSecurityInfo};
use windows_sys::Win32::Security::*;
use windows_sys::Win32::Storage::FileSystem::*;

/// The longest path in characters, and the largest security descriptor in words.
const LONGEST: usize = 32768;
/// The attributes that a replacement takes over. The others describe how the bytes are stored,
/// and cannot simply be set.
const KEPT_ATTRIBUTES: u32 =
    FILE_ATTRIBUTE_HIDDEN | FILE_ATTRIBUTE_SYSTEM | FILE_ATTRIBUTE_NOT_CONTENT_INDEXED;
/// Streams whose loss needs no warning: the file's bytes, and the mark of a download, which is not
/// true of what replaces it.
const PLAIN_STREAMS: [&str; 2] = ["::$DATA", ":Zone.Identifier:$DATA"];

fn checked(succeeded: i32) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// `T` is the plain struct of that class.
fn get_information<T>(
    file: &File,
    class: FILE_INFO_BY_HANDLE_CLASS,
    mut value: T,
) -> io::Result<T> {
    let start = (&raw mut value).cast();
    let size = size_of::<T>() as u32;
    checked(unsafe { GetFileInformationByHandleEx(file.as_raw_handle(), class, start, size) })?;
    Ok(value)
}

fn set_information<T>(file: &File, class: FILE_INFO_BY_HANDLE_CLASS, value: T) -> io::Result<()> {
    let start = (&raw const value).cast();
    let size = size_of::<T>() as u32;
    checked(unsafe { SetFileInformationByHandle(file.as_raw_handle(), class, start, size) })
}

/// Says whether the system is to delete a file when it is closed, however the process ends.
pub fn set_delete_on_close(file: &File, delete: bool) -> io::Result<()> {
    set_information(file, FileDispositionInfo, FILE_DISPOSITION_INFO { DeleteFile: delete })
}

/// A path in the form that may be of any length, with a zero at its end.
fn long_form(path: &Path) -> io::Result<Vec<u16>> {
    let path = std::path::absolute(path)?;
    let kind = match path.components().next() {
        Some(Component::Prefix(prefix)) => Some(prefix.kind()),
        _ => None,
    };
    let units = path.as_os_str().encode_wide();
    let mut long = Vec::new();
    match kind {
        Some(Prefix::Disk(_)) => long.extend(r"\\?\".encode_utf16().chain(units)),
        // The prefix replaces the two backslashes that start a network path.
        Some(Prefix::UNC(..)) => long.extend(r"\\?\UNC\".encode_utf16().chain(units.skip(2))),
        _ => long.extend(units),
    }
    long.push(0);
    Ok(long)
}

/// Fails if the name is taken. The standard library's rename would replace that file.
pub fn rename_to_free_name(from: &Path, to: &Path) -> io::Result<()> {
    let from = long_form(from)?;
    let to = long_form(to)?;
    checked(unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), 0) })
}

/// Equal for two handles of one file. Some shares do not number their files, so the size and the
/// time of creation count too.
pub fn identity(file: &File) -> Option<[u32; 7]> {
    let mut information = BY_HANDLE_FILE_INFORMATION::default();
    checked(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut information) }).ok()?;
    Some([
        information.dwVolumeSerialNumber,
        information.nFileIndexHigh,
        information.nFileIndexLow,
        information.nFileSizeHigh,
        information.nFileSizeLow,
        information.ftCreationTime.dwHighDateTime,
        information.ftCreationTime.dwLowDateTime,
    ])
}

pub fn current_path(file: &File) -> Option<PathBuf> {
    let handle = file.as_raw_handle();
    let mut path = vec![0; LONGEST];
    let len = unsafe { GetFinalPathNameByHandleW(handle, path.as_mut_ptr(), LONGEST as u32, 0) };
    if len == 0 {
        return None;
    }
    let path = path.get(..len as usize)?;
    Some(OsString::from_wide(path).into())
}

pub fn name_count(file: &File) -> io::Result<u64> {
    let information = get_information(file, FileStandardInfo, FILE_STANDARD_INFO::default())?;
    // Some shares count no names at all, but a file that is not being deleted has at least one.
    let least = if information.DeletePending { 0 } else { 1 };
    Ok(information.NumberOfLinks.max(least).into())
}

/// One part of a file's security descriptor, unless its file system has none.
fn descriptor(file: &File, part: OBJECT_SECURITY_INFORMATION) -> Option<Vec<u32>> {
    let handle = file.as_raw_handle();
    let mut words = vec![0u32; LONGEST];
    let size = size_of_val(words.as_slice()) as u32;
    let start = words.as_mut_ptr().cast();
    let mut needed = 0;
    checked(unsafe { GetKernelObjectSecurity(handle, part, start, size, &mut needed) }).ok()?;
    Some(words)
}

/// One part of the security descriptor of `old`, unless `new` has the same.
fn differing(old: &File, new: &File, part: OBJECT_SECURITY_INFORMATION) -> Option<Vec<u32>> {
    descriptor(old, part).filter(|wanted| descriptor(new, part).as_ref() != Some(wanted))
}

/// Sets those of `owner` and `list` that `parts` names.
fn set_security(
    file: &File,
    parts: OBJECT_SECURITY_INFORMATION,
    owner: PSID,
    list: *const ACL,
) -> io::Result<()> {
    let handle = file.as_raw_handle();
    let status =
        unsafe { SetSecurityInfo(handle, SE_FILE_OBJECT, parts, owner, null_mut(), list, null()) };
    match status {
        ERROR_SUCCESS => Ok(()),
        code => Err(io::Error::from_raw_os_error(code as i32)),
    }
}

fn copy_access_list(old: &File, new: &File) -> io::Result<()> {
    let Some(mut wanted) = differing(old, new, DACL_SECURITY_INFORMATION) else { return Ok(()) };
    // The control flags are the upper half of a descriptor's first word.
    let control = (wanted[0] >> 16) as u16;
    // A list that did not inherit from its folder's must not gain that one's entries now.
    let inheritance = match control & (SE_DACL_AUTO_INHERITED | SE_DACL_PROTECTED) {
        SE_DACL_AUTO_INHERITED => UNPROTECTED_DACL_SECURITY_INFORMATION,
        _ => PROTECTED_DACL_SECURITY_INFORMATION,
    };
    let start = wanted.as_mut_ptr().cast();
    let mut list = null_mut();
    checked(unsafe { GetSecurityDescriptorDacl(start, &mut 0, &mut list, &mut 0) })?;
    set_security(new, DACL_SECURITY_INFORMATION | inheritance, null_mut(), list)
}

fn copy_owner(old: &File, new: &File) -> io::Result<()> {
    let Some(mut wanted) = differing(old, new, OWNER_SECURITY_INFORMATION) else { return Ok(()) };
    let mut owner = null_mut();
    checked(unsafe { GetSecurityDescriptorOwner(wanted.as_mut_ptr().cast(), &mut owner, &mut 0) })?;
    set_security(new, OWNER_SECURITY_INFORMATION, owner, null())
}

fn copy_attributes(old: &File, new: &File) -> io::Result<()> {
    let wanted = get_information(old, FileBasicInfo, FILE_BASIC_INFO::default())?;
    // A time of 0 stays as it is.
    let kept = FILE_BASIC_INFO {
        CreationTime: wanted.CreationTime,
        FileAttributes: wanted.FileAttributes & KEPT_ATTRIBUTES | FILE_ATTRIBUTE_ARCHIVE,
        ..Default::default()
    };
    set_information(new, FileBasicInfo, kept)
}

/// The names of a file's data streams, where its file system has such; or nothing if there are
/// more than a message could list.
fn streams(file: &File) -> Option<Vec<String>> {
    const TOO_LONG: [i32; 2] = [ERROR_MORE_DATA as i32, ERROR_INSUFFICIENT_BUFFER as i32];
    let list = match get_information(file, FileStreamInfo, [0u64; 1024]) {
        Ok(list) => list,
        Err(cause) if cause.raw_os_error().is_some_and(|code| TOO_LONG.contains(&code)) => {
            return None;
        }
        Err(_) => return Some(Vec::new()),
    };
    let mut rest: &[u16] = bytemuck::cast_slice(&list);
    let mut names = Vec::new();
    let name_offset = std::mem::offset_of!(FILE_STREAM_INFO, StreamName) / 2;
    // An entry starts with the distance to the next and the length of its name, in bytes.
    while let [next, _, len @ 1..=u16::MAX, ..] = *rest {
        let name = rest.get(name_offset..name_offset + usize::from(len) / 2);
        names.extend(name.map(String::from_utf16_lossy));
        if next == 0 {
            break;
        }
        rest = rest.get(usize::from(next) / 2..).unwrap_or_default();
    }
    Some(names)
}

fn lost_streams(old: &File) -> Vec<String> {
    let Some(names) = streams(old) else { return vec!["its many data streams".into()] };
    let further = names.into_iter().filter(|name| !PLAIN_STREAMS.contains(&name.as_str()));
    further.map(|name| format!("its data stream {name:?}")).collect()
}

/// Whether the Encrypting File System covers a file. A new file is encrypted only if its folder is.
fn is_encrypted(file: &File) -> bool {
    let information = get_information(file, FileBasicInfo, FILE_BASIC_INFO::default());
    information.is_ok_and(|information| information.FileAttributes & FILE_ATTRIBUTE_ENCRYPTED != 0)
}

/// Gives `new` the owner, access list and attributes of `old`. Returns what it could not.
pub fn inherit(old: &File, new: &File) -> io::Result<Vec<String>> {
    let mut lost = Vec::new();
    if copy_attributes(old, new).is_err() {
        lost.push("its attributes".into());
    }
    if copy_access_list(old, new).is_err() {
        lost.push("its permissions".into());
    }
    if copy_owner(old, new).is_err() {
        lost.push("its owner".into());
    }
    if is_encrypted(old) && !is_encrypted(new) {
        lost.push("its encryption".into());
    }
    lost.extend(lost_streams(old));
    Ok(lost)
}
