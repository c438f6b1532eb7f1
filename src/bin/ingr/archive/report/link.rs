//! The way from a report's folder to an output. It holds from any working folder and after both have
//! moved, and it is ASCII, so that no spreadsheet's code page can harm it.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use crate::inputs::path_of;

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_').remove(b'~').remove(b'/');

/// The real folder that a file is in.
pub fn folder_of(file: &Path) -> std::io::Result<PathBuf> {
    Path::new(".").join(file).with_file_name(".").canonicalize()
}

/// The path of a file from a real folder, with `/` between its parts. On another drive it is whole.
pub fn relative(folder: &Path, file: &Path) -> Option<Vec<u8>> {
    let real = folder_of(file).ok()?.join(file.file_name()?);
    let shared = folder.iter().zip(&real).take_while(|(one, other)| one == other).count();
    let mut path = PathBuf::new();
    if shared > 0 {
        path.extend(folder.iter().skip(shared).map(|_| ".."));
    }
    path.extend(real.iter().skip(shared));
    let with_slash = |&byte: &u8| if char::from(byte) == MAIN_SEPARATOR { b'/' } else { byte };
    Some(path.as_os_str().as_encoded_bytes().iter().map(with_slash).collect())
}

pub fn link_to(folder: &Path, file: &Path) -> Option<String> {
    Some(percent_encode(&relative(folder, file)?, ESCAPED).to_string())
}

pub fn follow(folder: &Path, link: &str) -> PathBuf {
    let with_separator = |byte: u8| if byte == b'/' { MAIN_SEPARATOR as u8 } else { byte };
    folder.join(path_of(&percent_decode_str(link).map(with_separator).collect::<Vec<u8>>()))
}
