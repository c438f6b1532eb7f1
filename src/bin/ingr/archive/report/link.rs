//! The column `output_link`: the path from a report's folder to an output, escaped as in a URL.
//!
//! It holds from any working folder and after both have moved, and it is ASCII, so that no
//! spreadsheet's code page can harm it.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use crate::archive::paths::folder_of;
use crate::inputs::path_from_bytes;

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_').remove(b'~').remove(b'/');

/// The folder that a file is in, as an absolute path without symbolic links.
pub fn real_folder_of(file: &Path) -> std::io::Result<PathBuf> {
    folder_of(file).canonicalize()
}

/// The path from a real folder to a file, with `/` as separator. For a file on another drive it is
/// the absolute path.
pub fn relative_path(folder: &Path, file: &Path) -> Option<Vec<u8>> {
    let real_file = real_folder_of(file).ok()?.join(file.file_name()?);
    let shared_count =
        folder.iter().zip(&real_file).take_while(|(one, other)| one == other).count();
    let mut path = PathBuf::new();
    if shared_count > 0 {
        path.extend(folder.iter().skip(shared_count).map(|_| ".."));
    }
    path.extend(real_file.iter().skip(shared_count));
    let with_slash = |&byte: &u8| if char::from(byte) == MAIN_SEPARATOR { b'/' } else { byte };
    Some(path.as_os_str().as_encoded_bytes().iter().map(with_slash).collect())
}

pub fn link_to(folder: &Path, file: &Path) -> Option<String> {
    let path = relative_path(folder, file)?;
    Some(percent_encode(&path, ESCAPED).to_string())
}

pub fn follow(folder: &Path, link: &str) -> PathBuf {
    let with_separator = |byte: u8| if byte == b'/' { MAIN_SEPARATOR as u8 } else { byte };
    let bytes: Vec<u8> = percent_decode_str(link).map(with_separator).collect();
    folder.join(path_from_bytes(&bytes))
}
