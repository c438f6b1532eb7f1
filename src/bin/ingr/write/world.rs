//! Writing a world file.

use std::path::{Path, PathBuf};

use ingr::{GeoTransform, Sink, escape_path};

use crate::disk::Output;
use crate::naming::extension;
use crate::place::is_same_place;
use crate::report::{Result, Warnings};

/// `a.tfw` for `a.tif`.
pub fn name_for(output: &Path) -> PathBuf {
    match extension(output).chars().collect::<Vec<_>>()[..] {
        ['t', 'i', 'f', 'f'] => output.with_extension("tfw"),
        [first, _, last] => output.with_extension(format!("{first}{last}w")),
        _ => output.with_extension("wld"),
    }
}

/// Whether the file says so already.
pub fn says(path: &Path, place: GeoTransform) -> bool {
    let is_small = path.metadata().is_ok_and(|about| about.is_file() && about.len() < 1 << 16);
    let found =
        is_small.then(|| GeoTransform::from_world_file(&std::fs::read(path).ok()?).ok()).flatten();
    found.is_some_and(|found| is_same_place(found, place))
}

/// The file, ready to be committed; or nothing if it is there already.
pub fn prepare(
    path: &Path,
    place: GeoTransform,
    may_replace: bool,
    warnings: &Warnings,
) -> Result<Option<Output>> {
    if says(path, place) {
        return Ok(None);
    }
    if !may_replace && path.symlink_metadata().is_ok() {
        return Err(format!("{} is there already, and says otherwise", escape_path(path)).into());
    }
    let (output, GeoTransform([x, a, b, y, d, e])) =
        (Output::new(path, may_replace, warnings)?, place.part(0.5, 0.5, 1.0, 1.0));
    output.write_at(0, [a, d, b, e, x, y].map(|term| format!("{term:?}\n")).concat().as_bytes())?;
    Ok(Some(output))
}
