//! A file's location: which disc it is on, and its path there. The path alone is not enough, since
//! discs that are read one after another in one drive have the same paths.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::memory::lock;

struct KnownFolder {
    /// As the caller spelled it.
    path: PathBuf,
    location: Vec<u8>,
}

/// Files come folder by folder, so remembering one folder saves most system calls.
static LAST_FOLDER: Mutex<Option<KnownFolder>> = Mutex::new(None);

/// Bytes that are the same for every way to name the file's folder.
pub fn of(path: &Path) -> Vec<u8> {
    let folder = path.parent().unwrap_or(path);
    let mut last_folder = lock(&LAST_FOLDER);
    let known = match &mut *last_folder {
        Some(known) if known.path == folder => known,
        other => other.insert(KnownFolder { path: folder.into(), location: of_folder(folder) }),
    };
    let name = path.file_name().unwrap_or_default();
    [known.location.as_slice(), b"/", name.as_encoded_bytes()].concat()
}

fn of_folder(folder: &Path) -> Vec<u8> {
    let named = Path::new(".").join(folder);
    let real = named.canonicalize().or_else(|_| std::path::absolute(&named)).unwrap_or(named);
    let disc = disc_id(&real).unwrap_or_default().to_le_bytes();
    [&disc, real.as_os_str().as_encoded_bytes()].concat()
}

#[cfg(target_family = "wasm")]
fn disc_id(_folder: &Path) -> Option<u128> {
    None
}

/// Identifies a disc by its serial number.
#[cfg(windows)]
fn disc_id(folder: &Path) -> Option<u128> {
    let handle = winapi_util::Handle::from_path_any(folder).ok()?;
    let information = winapi_util::file::information(handle).ok()?;
    Some(information.volume_serial_number().into())
}

/// Identifies a disc by the time at which its top folder was created.
#[cfg(unix)]
fn disc_id(folder: &Path) -> Option<u128> {
    use std::os::unix::fs::MetadataExt;

    let device = folder.metadata().ok()?.dev();
    let folders = folder.ancestors().map_while(|folder| folder.metadata().ok());
    let top = folders.take_while(|folder| folder.dev() == device).last()?;
    let created = match top.created() {
        Ok(created) => created,
        // A CD records only the time of the last change. It is read-only, so that time is as
        // stable.
        Err(_) if top.permissions().readonly() => top.modified().ok()?,
        Err(_) => return None,
    };
    Some(created.duration_since(std::time::UNIX_EPOCH).ok()?.as_nanos())
}
