//! Where a file is: on which disc, and where on it. Discs that take turns in one drive share paths.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::memory::lock;

/// The last folder as it was named, and where it is. Files come folder by folder.
static LAST: Mutex<Option<(PathBuf, Vec<u8>)>> = Mutex::new(None);

/// Bytes that are the same for every way to name the file's folder.
pub fn of(path: &Path) -> Vec<u8> {
    let folder = path.parent().unwrap_or(path);
    let mut last = lock(&LAST);
    let (_, known) = match &mut *last {
        Some(known) if known.0 == folder => known,
        other => other.insert((folder.into(), of_folder(folder))),
    };
    [known, &b"/"[..], path.file_name().unwrap_or_default().as_encoded_bytes()].concat()
}

fn of_folder(folder: &Path) -> Vec<u8> {
    let named = Path::new(".").join(folder);
    let real = named.canonicalize().or_else(|_| std::path::absolute(&named)).unwrap_or(named);
    let disc = disc_mark(&real).unwrap_or_default().to_le_bytes();
    [&disc, real.as_os_str().as_encoded_bytes()].concat()
}

#[cfg(target_family = "wasm")]
fn disc_mark(_folder: &Path) -> Option<u128> {
    None
}

/// Its serial number.
#[cfg(windows)]
fn disc_mark(folder: &Path) -> Option<u128> {
    let about = winapi_util::file::information(winapi_util::Handle::from_path_any(folder).ok()?);
    Some(about.ok()?.volume_serial_number().into())
}

/// When its top folder was made.
#[cfg(unix)]
fn disc_mark(folder: &Path) -> Option<u128> {
    use std::os::unix::fs::MetadataExt;

    let device = folder.metadata().ok()?.dev();
    let folders = folder.ancestors().map_while(|folder| folder.metadata().ok());
    let top = folders.take_while(|folder| folder.dev() == device).last()?;
    // A CD has only the time of the last change, and there is none after that.
    let made = top.created().ok().or(top.modified().ok().filter(|_| top.permissions().readonly()));
    Some(made?.duration_since(std::time::UNIX_EPOCH).ok()?.as_nanos())
}
