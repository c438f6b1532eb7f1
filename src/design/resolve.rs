//! From a file specification to a file. Nothing is opened, and the environment is never asked.

use std::cmp::Reverse;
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
    let is_allowed =
        is_local && path.is_absolute() && RASTER_EXTENSIONS.contains(&&*extension(path));
    if is_allowed && path.is_file() { Some(path.into()) } else { None }
}

/// What follows a logical name at the start of a specification.
fn after_name<'a>(specification: &'a str, name: &str) -> Option<&'a str> {
    let name = name.trim_end_matches(['/', '\\']);
    let (start, rest) = specification.split_at_checked(name.len())?;
    let is_whole_name = name.ends_with([']', ':']) || rest.starts_with([':', '/', '\\']);
    if !is_whole_name || !start.eq_ignore_ascii_case(name) {
        return None;
    }
    Some(rest.trim_start_matches(':'))
}

pub struct Resolver<'a> {
    logical_names: &'a [(String, PathBuf)],
    design_folder: Option<&'a Path>,
    /// Each folder is listed once; `None` if it cannot be.
    listings: HashMap<PathBuf, Option<Listing>>,
}

impl<'a> Resolver<'a> {
    pub fn new(logical_names: &'a [(String, PathBuf)], design_folder: Option<&'a Path>) -> Self {
        Self { logical_names, design_folder, listings: HashMap::new() }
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
            let entry = listing.as_ref()?.find(name.as_ref(), "")?;
            path.push(entry);
        }
        path.is_file().then_some(path)
    }

    fn by_logical_name(&mut self, specification: &str) -> Option<PathBuf> {
        let mut names: Vec<&(String, PathBuf)> = self.logical_names.iter().collect();
        // The longest comes first, and of names that differ in letter case, the exact one.
        names.sort_by_key(|(name, _)| Reverse((name.len(), specification.starts_with(name))));
        names.into_iter().find_map(|(name, target)| self.follow_name(specification, name, target))
    }

    /// A logical name stands for a file if it is the whole specification, and otherwise for a folder.
    fn follow_name(&mut self, specification: &str, name: &str, target: &Path) -> Option<PathBuf> {
        if name.eq_ignore_ascii_case(specification) {
            return target.is_file().then(|| target.to_owned());
        }
        let rest = after_name(specification, name)?;
        let without_version = rest.rsplit_once(';').map_or(rest, |(bare, _)| bare);
        self.descend(target, rest.split(['/', '\\']))
            .or_else(|| self.descend(target, without_version.split(['/', '\\'])))
    }

    /// The file under as many of the reference's last folders as are there.
    fn beside_design(&mut self, reference: &RasterReference) -> Option<PathBuf> {
        let design_folder = self.design_folder?;
        let folders = reference.folders();
        (0..=folders.len()).find_map(|skipped| {
            let names = folders[skipped..].iter().copied().chain([reference.file_name()]);
            self.descend(design_folder, names)
        })
    }

    /// The user's table outranks what the design file says, and looking beside it is the last resort.
    pub fn resolve(&mut self, reference: &RasterReference) -> Option<PathBuf> {
        let specification = &*reference.file_specification;
        self.by_logical_name(specification)
            .or_else(|| complete_path(specification))
            .or_else(|| self.beside_design(reference))
    }
}
