//! The inputs that the command line names, itself or through a list.

use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::console::{Result, about};

pub fn path_of(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}

/// Text without its byte-order mark, and no longer in UTF-16, which PowerShell and Excel write.
pub fn unwrap_saved(bytes: Vec<u8>) -> Vec<u8> {
    let (encoding, mark_len) = match (Encoding::for_bom(&bytes), &bytes[..]) {
        (Some(marked), _) => marked,
        (None, [1..=0x7F, 0, 1..=0x7F, 0, 1..=0x7F, 0, 1..=0x7F, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=0x7F, 0, 1..=0x7F, ..]) => (UTF_16BE, 0),
        _ => return bytes,
    };
    let text = &bytes[mark_len..];
    if encoding.is_ascii_compatible() {
        return text.to_vec();
    }
    encoding.decode_without_bom_handling(text).0.into_owned().into_bytes()
}

/// A list has a name on each line, or a NUL after each.
pub fn gather(paths: &[PathBuf], list: Option<&Path>) -> Result<Vec<PathBuf>> {
    let Some(list) = list else { return Ok(paths.to_vec()) };
    let mut bytes = Vec::new();
    let read = if list == Path::new("-") {
        std::io::stdin().read_to_end(&mut bytes)
    } else {
        std::fs::File::open(list).and_then(|mut file| file.read_to_end(&mut bytes))
    };
    read.map_err(|cause| about(list, cause))?;
    // Names of one letter, each with its NUL, look like UTF-16 without a mark.
    let text = if Encoding::for_bom(&bytes).is_some() { unwrap_saved(bytes) } else { bytes };
    let ends: &[u8] = if text.contains(&0) { b"\0" } else { b"\r\n" };
    let names = text.split(|byte| ends.contains(byte)).filter(|name| !name.is_empty());
    Ok(paths.iter().cloned().chain(names.map(path_of)).collect())
}
