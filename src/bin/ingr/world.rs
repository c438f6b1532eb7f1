//! Finding an image's place: in its header, or in a world file beside it.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use ingr::{GeoTransform, Image};

use crate::args::Georef;
use crate::report::Result;
use crate::report::about;

/// A folder's names, by their stem in lower case.
type Listing = HashMap<OsString, Vec<OsString>>;

/// Lists each folder once, however many thousand sheets it has.
#[derive(Default)]
pub struct WorldFiles(Mutex<HashMap<PathBuf, Arc<Listing>>>);

fn stem(path: &Path) -> OsString {
    path.file_stem().unwrap_or_default().to_ascii_lowercase()
}

fn list(folder: &Path) -> Arc<Listing> {
    let mut listing = Listing::new();
    for entry in std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten() {
        listing.entry(stem(&entry.path())).or_default().push(entry.file_name());
    }
    listing.values_mut().for_each(|names| names.sort());
    Arc::new(listing)
}

impl WorldFiles {
    fn find(&self, image: &Path) -> Option<PathBuf> {
        let folder = image.parent()?;
        let mut folders = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let listing = folders.entry(folder.into()).or_insert_with(|| list(folder));
        GeoTransform::find_world_file(image, listing.get(&stem(image))?)
    }

    /// The image's geotransform, and the world file if that is where it is from.
    pub fn place(
        &self,
        path: &Path,
        image: &Image,
        source: Georef,
    ) -> Result<Option<(GeoTransform, Option<PathBuf>)>> {
        let header = image
            .upright()
            .geotransform()
            .filter(|_| matches!(source, Georef::Auto | Georef::Header));
        if header.is_some() || matches!(source, Georef::Header | Georef::None) {
            return Ok(header.map(|transform| (transform, None)));
        }
        let Some(world) = self.find(path) else { return Ok(None) };
        let failure = |cause: &dyn std::fmt::Display| {
            about(path, format_args!("its world file {}: {cause}", world.display()))
        };
        if !world.is_file() {
            return Err(failure(&"not a regular file"));
        }
        let mut bytes = Vec::new();
        std::fs::File::open(&world)
            .and_then(|file| file.take(4096).read_to_end(&mut bytes))
            .map_err(|cause| failure(&cause))?;
        let transform = GeoTransform::from_world_file(&bytes).map_err(|cause| failure(&cause))?;
        Ok(Some((transform, Some(world))))
    }
}
