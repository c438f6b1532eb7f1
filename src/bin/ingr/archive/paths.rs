//! Taking file names apart and comparing them, in the same way throughout the command.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use ingr::{Format, escape_path};

/// The extension in lower case, without the version that VMS puts after a semicolon.
pub fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    match extension.rsplit_once(';') {
        Some((plain, version)) if version.bytes().all(|byte| byte.is_ascii_digit()) => plain.into(),
        _ => extension,
    }
}

/// `a` for both `a.cit` and the compressed `a.p.Z`.
pub fn without_extension(path: &Path) -> PathBuf {
    let unpacked = if extension(path) == "z" { path.with_extension("") } else { path.into() };
    unpacked.with_extension("")
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    OsString::from_iter([path.as_os_str(), suffix.as_ref()]).into()
}

/// The folder that a file is in. Unlike `Path::parent`, it can be opened for a bare file name too.
pub fn folder_of(path: &Path) -> PathBuf {
    Path::new(".").join(path).with_file_name(".")
}

/// A key for comparing names. Those that differ only in case count as the same, since on many
/// disks they are.
pub fn case_folded(path: &Path) -> String {
    escape_path(path).to_lowercase()
}

/// If `path` belongs to an Img set, the other files of the set that exist.
pub fn other_set_members(path: &Path) -> Vec<PathBuf> {
    let mut seen = HashSet::from([case_folded(path)]);
    let mut names = Format::set_names(path);
    names.retain(|name| name.is_file() && seen.insert(case_folded(name)));
    names
}
