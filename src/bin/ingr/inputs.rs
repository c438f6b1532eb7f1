//! The inputs that the command line names, itself or through a list.

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::report::{Result, about};

fn path_of(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}

/// A list has a name on each line, or a NUL after each. PowerShell writes it in UTF-16.
pub fn gather(paths: &[PathBuf], list: Option<&Path>) -> Result<Vec<PathBuf>> {
    let Some(list) = list else { return Ok(paths.to_vec()) };
    let mut bytes = Vec::new();
    match list == Path::new("-") {
        true => std::io::stdin().read_to_end(&mut bytes),
        false => std::fs::File::open(list).and_then(|mut file| file.read_to_end(&mut bytes)),
    }
    .map_err(|cause| about(list, cause))?;
    if let Some(wide) = bytes.strip_prefix(b"\xFF\xFE") {
        let units: Vec<u16> =
            wide.as_chunks().0.iter().map(|&unit| u16::from_le_bytes(unit)).collect();
        bytes = String::from_utf16_lossy(&units).into_bytes();
    }
    let text = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&bytes);
    let ends: &[u8] = if text.contains(&0) { b"\0" } else { b"\r\n" };
    let names = text.split(|byte| ends.contains(byte)).filter(|name| !name.is_empty());
    Ok(paths.iter().cloned().chain(names.map(path_of)).collect())
}
