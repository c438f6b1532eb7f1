//! The world file of an output.

use std::path::{Path, PathBuf};

use ingr::GeoTransform;
use ingr::convert::is_same_georeferencing;

use super::naming::{extension, with_ending};

/// `a.tfw` for `a.tif`.
pub fn name_for(output: &Path) -> PathBuf {
    match extension(output).chars().collect::<Vec<_>>()[..] {
        ['t', 'i', 'f', 'f'] => output.with_extension("tfw"),
        [first, _, last] => output.with_extension(format!("{first}{last}w")),
        _ => output.with_extension("wld"),
    }
}

/// All under which a GIS looks for one.
pub fn names_for(output: &Path) -> Vec<PathBuf> {
    let mut names = vec![name_for(output), with_ending(output, "w"), output.with_extension("wld")];
    if names[0] == names[2] {
        names.pop();
    }
    names
}

/// Whether the file says so already.
pub fn says(path: &Path, transform: GeoTransform) -> bool {
    let is_small = path.metadata().is_ok_and(|about| about.is_file() && about.len() < 1 << 16);
    let read = || GeoTransform::from_world_file(&std::fs::read(path).ok()?).ok();
    is_small && read().is_some_and(|found| is_same_georeferencing(found, transform))
}

pub fn text_for(transform: GeoTransform) -> String {
    // A world file places the centre of the first pixel.
    let GeoTransform([x, a, b, y, d, e]) = transform.part(0.5, 0.5, 1.0, 1.0);
    [a, d, b, e, x, y].map(|term| format!("{term:?}\n")).concat()
}
