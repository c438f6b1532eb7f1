//! The inputs that the command line names, itself or through the list of `--files-from`.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::console::{Result, about};

/// The paths on the command line, and then those in the list. A list has a name on each line, or a
/// NUL after each.
pub fn gather(paths: &[PathBuf], list: Option<&Path>) -> Result<Vec<PathBuf>> {
    let mut inputs = paths.to_vec();
    let Some(list) = list else { return Ok(inputs) };
    let bytes = read_list(list).map_err(|cause| about(list, cause))?;
    // UTF-16 needs its byte-order mark here: names of one letter, each with a NUL, look the same.
    let text = if Encoding::for_bom(&bytes).is_some() { decode_text_file(bytes) } else { bytes };
    let separators: &[u8] = if text.contains(&0) { b"\0" } else { b"\r\n" };
    let names = text.split(|byte| separators.contains(byte)).filter(|name| !name.is_empty());
    inputs.extend(names.map(path_from_bytes));
    Ok(inputs)
}

fn read_list(list: &Path) -> io::Result<Vec<u8>> {
    if list != Path::new("-") {
        return std::fs::read(list);
    }
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}

/// Removes a byte-order mark, and turns UTF-16, which PowerShell and Excel write, into UTF-8. Text
/// in any other encoding is left as it is.
pub fn decode_text_file(bytes: Vec<u8>) -> Vec<u8> {
    if let Some((encoding, bom_len)) = Encoding::for_bom(&bytes) {
        return to_utf8(&bytes[bom_len..], encoding);
    }
    // Without a mark, UTF-16 shows as ASCII letters that alternate with zeros.
    match bytes[..] {
        [1..=0x7F, 0, 1..=0x7F, 0, 1..=0x7F, 0, 1..=0x7F, 0, ..] => to_utf8(&bytes, UTF_16LE),
        [0, 1..=0x7F, 0, 1..=0x7F, ..] => to_utf8(&bytes, UTF_16BE),
        _ => bytes,
    }
}

fn to_utf8(text: &[u8], encoding: &'static Encoding) -> Vec<u8> {
    if encoding.is_ascii_compatible() {
        return text.to_vec();
    }
    let (decoded, _) = encoding.decode_without_bom_handling(text);
    decoded.into_owned().into_bytes()
}
