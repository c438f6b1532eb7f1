//! From a file specification to a file. Nothing is opened, and the environment is never asked.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf, Prefix};

use super::reference::RasterReference;
use crate::format::names::extension;
use crate::format::side::folder::Listing;

/// A design file may name a file anywhere only if that is named like an Intergraph raster.
const RASTER_EXTENSIONS: [&str; 14] = [
    "cit", "cot", "tg4", "rle", "crl", "rgb", "grd", "c29", "t29", "t27", "cmp", "ctc", "ctb",
    "lsr",
];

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

/// What follows a logical name at the start of a specification.
fn after_name<'a>(specification: &'a str, name: &str) -> Option<&'a str> {
    let name = name.trim_end_matches(['/', '\\']);
    let (start, rest) = specification.split_at_checked(name.len())?;
    let is_whole_name = name.ends_with([']', ':']) || rest.starts_with([':', '/', '\\']);
    (start.eq_ignore_ascii_case(name) && is_whole_name).then(|| rest.trim_start_matches(':'))
}

pub struct Resolver<'a> {
    logical_names: &'a [(String, PathBuf)],
    /// The design file's.
    folder: Option<&'a Path>,
    listings: HashMap<PathBuf, Option<Listing>>,
}

impl<'a> Resolver<'a> {
    pub fn new(logical_names: &'a [(String, PathBuf)], folder: Option<&'a Path>) -> Self {
        Self { logical_names, folder, listings: HashMap::new() }
    }

    /// Follows names down from a folder, in any letter case, and never up.
    fn descend<'n>(
        &mut self,
        folder: &Path,
        names: impl Iterator<Item = &'n str>,
    ) -> Option<PathBuf> {
        let mut path = folder.to_owned();
        for name in names.filter(|name| !matches!(*name, "" | ".")) {
            let listing =
                self.listings.entry(path.clone()).or_insert_with(|| Listing::of(&path).ok());
            // Only what a listing has is followed, which keeps out "..", drives and devices.
            path.push(listing.as_ref()?.find(name.as_ref(), "")?);
        }
        path.is_file().then_some(path)
    }

    fn by_logical_name(&mut self, specification: &str) -> Option<PathBuf> {
        let mut names: Vec<&(String, PathBuf)> = self.logical_names.iter().collect();
        // The longest comes first, and of names that differ in letter case, the exact one.
        names.sort_by_key(|(name, _)| {
            std::cmp::Reverse((name.len(), specification.starts_with(name)))
        });
        names.into_iter().find_map(|(name, meaning)| {
            if name.eq_ignore_ascii_case(specification) {
                return Some(meaning.clone()).filter(|path| path.is_file());
            }
            let rest = after_name(specification, name)?;
            let without_version = rest.rsplit_once(';').map_or(rest, |(name, _)| name);
            let mut spellings = [rest, without_version].into_iter();
            spellings.find_map(|rest| self.descend(meaning, rest.split(['/', '\\'])))
        })
    }

    /// The file under as many of the reference's last folders as are there.
    fn beside_design(&mut self, reference: &RasterReference) -> Option<PathBuf> {
        let own_folder = self.folder?;
        let folders = reference.folders();
        (0..=folders.len()).find_map(|skipped| {
            let names = folders[skipped..].iter().copied().chain([reference.file_name()]);
            self.descend(own_folder, names)
        })
    }

    pub fn resolve(&mut self, reference: &RasterReference) -> Option<PathBuf> {
        let specification = &*reference.file_specification;
        self.by_logical_name(specification)
            .or_else(|| complete_path(specification))
            .or_else(|| self.beside_design(reference))
    }
}
