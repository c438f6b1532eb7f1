//! An image's georeferencing, from the library's ranking of header and side files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use ingr::{GeorefSource, Georeferencing, Listing, escape_path};

use crate::args::convert::Georef;
use crate::console::lock;

/// Files come folder by folder, so only a few listings are of use at a time.
const MOST_LISTINGS: usize = 64;

/// Lists each folder once, however many thousand sheets it has.
#[derive(Default)]
pub struct Listings(Mutex<HashMap<PathBuf, Option<Arc<Listing>>>>);

impl Listings {
    /// Of the folder that a file is in.
    pub fn beside(&self, path: &Path) -> Option<Arc<Listing>> {
        let folder = path.parent().unwrap_or(path);
        let mut listings = lock(&self.0);
        if let Some(listing) = listings.get(folder) {
            return listing.clone();
        }
        if listings.len() >= MOST_LISTINGS {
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

/// What has placed an image, in words.
pub fn origin(found: &Georeferencing) -> Option<String> {
    found.source.map(|_| found.file.as_deref().map_or("the header".into(), escape_path))
}
