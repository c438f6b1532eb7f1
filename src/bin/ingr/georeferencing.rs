//! What the commands share in asking the library for an image's georeferencing.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use ingr::{GeorefSource, Georeferencing, Listing, escape_path};

use crate::args::convert::Georef;
use crate::console::lock;

/// Files come folder by folder, so only a few listings are of use at a time. At this many, all are
/// forgotten.
const MAX_LISTINGS: usize = 64;

/// The listings in which side files are looked up, so that a folder is listed once, however many
/// thousand sheets it has.
#[derive(Default)]
pub struct Listings(Mutex<HashMap<PathBuf, Option<Arc<Listing>>>>);

impl Listings {
    /// The listing of the folder that a file is in, if that can be listed.
    pub fn beside(&self, path: &Path) -> Option<Arc<Listing>> {
        let folder = path.parent().unwrap_or(path);
        let mut listings = lock(&self.0);
        if let Some(listing) = listings.get(folder) {
            return listing.clone();
        }
        if listings.len() >= MAX_LISTINGS {
            listings.clear();
        }
        let listing = Listing::of(folder).ok().map(Arc::new);
        listings.insert(folder.into(), listing.clone());
        listing
    }
}

pub fn sources_for(choice: Georef) -> &'static [GeorefSource] {
    match choice {
        Georef::Auto => GeorefSource::USUAL,
        Georef::Header => &[GeorefSource::Header],
        Georef::World => &[GeorefSource::WorldFile],
        Georef::None => &[],
    }
}

/// Where the georeferencing came from, if there is any: a file's path, or "the header".
pub fn describe_origin(georeferencing: &Georeferencing) -> Option<String> {
    match (georeferencing.source, &georeferencing.file) {
        (None, _) => None,
        (Some(_), Some(file)) => Some(escape_path(file)),
        (Some(_), None) => Some("the header".into()),
    }
}
