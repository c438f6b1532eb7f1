//! From a file specification to a file. Nothing is opened, and the environment is never asked.

use std::path::{Component, Path, PathBuf, Prefix};

use super::reference::RasterReference;
use crate::format::names::extension;
use crate::format::side::folder::Listing;

/// A design file may name a file anywhere only if that is named like an Intergraph raster.
const RASTER_EXTENSIONS: [&str; 14] = [
    "cit", "cot", "tg4", "rle", "crl", "rgb", "grd", "c29", "t29", "t27", "cmp", "ctc", "ctb",
    "lsr",
];

/// Follows names down from a folder, in any letter case, and never up.
fn descend(folder: &Path, names: &str) -> Option<PathBuf> {
    let mut path = folder.to_owned();
    for name in names.split(['/', '\\']).filter(|name| !matches!(*name, "" | ".")) {
        // Only what a listing has is followed, which keeps out "..", drives and devices.
        path.push(Listing::of(&path).ok()?.find(name.as_ref(), "")?);
    }
    path.is_file().then_some(path)
}

fn complete_path(specification: &str) -> Option<PathBuf> {
    let path = Path::new(specification);
    // Merely asking for a file on another machine would tell that machine who we are.
    let is_local = match path.components().next() {
        Some(Component::Prefix(prefix)) => matches!(prefix.kind(), Prefix::Disk(_)),
        _ => !specification.starts_with("//"),
    };
    (is_local
        && path.is_absolute()
        && RASTER_EXTENSIONS.contains(&&*extension(path))
        && path.is_file())
    .then(|| path.into())
}

pub fn resolve(
    reference: &RasterReference,
    logical_names: &[(String, PathBuf)],
    folder: Option<&Path>,
) -> Option<PathBuf> {
    let specification = &*reference.file_specification;
    let meaning = |wanted: &str| {
        let exact = logical_names.iter().find(|(name, _)| name == wanted);
        exact
            .or_else(|| logical_names.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted)))
            .map(|(_, path)| path)
    };
    let as_folder =
        || specification.split_once(':').and_then(|(name, rest)| descend(meaning(name)?, rest));
    let as_file = || meaning(specification).filter(|path| path.is_file()).cloned();
    let beside =
        || descend(folder?, specification).or_else(|| descend(folder?, reference.file_name()));
    as_folder().or_else(as_file).or_else(|| complete_path(specification)).or_else(beside)
}
