//! An image's place, from the library's ranking of header and side files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use ingr::{File, GeoTransform, GeorefSource, Georeferencing, Listing, escape_path};

use crate::args::convert::Georef;
use crate::report::{Result, lock};

/// Files come folder by folder, so only a few listings are of use at a time.
const MOST_LISTINGS: usize = 64;

/// Lists each folder once, however many thousand sheets it has.
#[derive(Default)]
pub struct Places(Mutex<HashMap<PathBuf, Option<Arc<Listing>>>>);

impl Places {
    pub fn find(
        &self,
        path: &Path,
        file: &File,
        image: usize,
        from: Georef,
    ) -> Result<Georeferencing> {
        let sources = match from {
            Georef::Auto => GeorefSource::USUAL,
            Georef::Header => &[GeorefSource::Header],
            Georef::World => &[GeorefSource::WorldFile],
            Georef::None => &[],
        };
        let (folder, mut listings) = (path.parent().unwrap_or(path), lock(&self.0));
        if listings.len() >= MOST_LISTINGS {
            listings.clear();
        }
        let listing = listings
            .entry(folder.into())
            .or_insert_with(|| Listing::of(folder).ok().map(Arc::new))
            .clone();
        drop(listings);
        Ok(file.georeferencing(image, sources, listing.as_deref())?)
    }
}

/// What has placed an image, in words.
pub fn origin(place: &Georeferencing) -> Option<String> {
    place.source.map(|_| place.file.as_deref().map_or("the header".into(), escape_path))
}

pub fn is_same_place(one: GeoTransform, other: GeoTransform) -> bool {
    one.0.iter().zip(other.0).all(|(one, other)| (one - other).abs() <= 1e-12 * one.abs() + 1e-9)
}
