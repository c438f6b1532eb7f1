//! Telling apart discs that are put into one drive in turn, and so have the same paths.

use std::path::Path;

/// What marks the disc that a file lies on: its serial number.
#[cfg(windows)]
pub fn mark(path: &Path) -> Option<u128> {
    let about = winapi_util::file::information(std::fs::File::open(path).ok()?).ok()?;
    Some(about.volume_serial_number().into())
}

/// What marks the disc that a file lies on: when its top folder was made. `path` has no links.
#[cfg(unix)]
pub fn mark(path: &Path) -> Option<u128> {
    use std::os::unix::fs::MetadataExt;
    use std::sync::Mutex;

    /// The last device and its mark, since files come by the thousand from one.
    static LAST: Mutex<Option<(u64, Option<u128>)>> = Mutex::new(None);

    let device = path.metadata().ok()?.dev();
    let find = || {
        let folders = path.ancestors().skip(1).map_while(|folder| folder.metadata().ok());
        let top = folders.take_while(|folder| folder.dev() == device).last()?;
        // A CD has only the time of the last change, and there is none after that.
        let made =
            top.created().ok().or(top.modified().ok().filter(|_| top.permissions().readonly()));
        Some(made?.duration_since(std::time::UNIX_EPOCH).ok()?.as_nanos())
    };
    let mut last = crate::report::lock(&LAST);
    let known = last.filter(|&(known, _)| known == device);
    last.insert(known.unwrap_or_else(|| (device, find()))).1
}
