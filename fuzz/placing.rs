//! Whatever places a raster must give it a finite place, or none.

use std::io;
use std::path::Path;
use std::sync::Arc;

use ingr::design::DesignFile;
use ingr::{File, GeoTransform, GeorefSource, MemorySink, Source};

use crate::reading::options;

/// A raster beside which every file has the same bytes.
struct Surrounded(MemorySink, Vec<u8>);

impl Source for Surrounded {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read_at(offset, buffer)
    }

    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }

    fn open_sibling(&self, _name: &Path) -> io::Result<Arc<dyn Source>> {
        Ok(Arc::new(MemorySink::from(self.1.clone())))
    }
}

pub fn exercise(input: &[u8]) {
    let raster =
        Surrounded(include_bytes!("../tests/fixtures/group4.cit").to_vec().into(), input.into());
    let file = File::from_source(Arc::new(raster), "a.cit", &options(false)).unwrap();
    let check = |place: GeoTransform| assert!(place.0.iter().all(|term| term.is_finite()));
    for source in GeorefSource::USUAL {
        file.georeferencing(0, &[*source], None).unwrap().geotransform.into_iter().for_each(check);
    }
    let [strict, salvaged] =
        [false, true].map(|salvage| DesignFile::from_bytes(input, &options(salvage)));
    if let Ok(strict) = &strict {
        assert_eq!(strict.references().len(), salvaged.as_ref().unwrap().references().len());
    }
    if let Ok(design) = salvaged {
        design
            .references()
            .iter()
            .flat_map(|own| design.placement(own, &file.images()[0]))
            .for_each(check);
    }
}
