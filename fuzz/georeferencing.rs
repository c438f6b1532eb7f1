//! Whatever georeferences a raster must give it finite terms, or none.

use std::io;
use std::path::Path;
use std::sync::Arc;

use ingr::design::DesignFile;
use ingr::{File, GeoTransform, GeorefSource, MemorySink, Source};

use crate::reading::options;

/// A raster beside which every file has the same bytes.
struct Surrounded {
    raster: MemorySink,
    side_file: Vec<u8>,
}

impl Source for Surrounded {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.raster.read_at(offset, buffer)
    }

    fn size(&self) -> io::Result<u64> {
        self.raster.size()
    }

    fn open_sibling(&self, _name: &Path) -> io::Result<Arc<dyn Source>> {
        Ok(Arc::new(MemorySink::from(self.side_file.clone())))
    }
}

fn assert_finite(GeoTransform(terms): GeoTransform) {
    assert!(terms.iter().all(|term| term.is_finite()));
}

pub fn exercise(input: &[u8]) {
    let source = Surrounded {
        raster: include_bytes!("../tests/fixtures/group4.cit").to_vec().into(),
        side_file: input.into(),
    };
    let file = File::from_source(Arc::new(source), "a.cit", &options(false)).unwrap();
    for kind in GeorefSource::USUAL {
        let found = file.georeferencing(0, &[*kind], None).unwrap();
        if let Some(geotransform) = found.geotransform {
            assert_finite(geotransform);
        }
    }
    let strict = DesignFile::from_bytes(input, &options(false));
    let salvaged = DesignFile::from_bytes(input, &options(true));
    if let Ok(strict) = &strict {
        assert_eq!(strict.references().len(), salvaged.as_ref().unwrap().references().len());
    }
    if let Ok(design) = salvaged {
        for reference in design.references() {
            if let Ok(geotransform) = design.placement(reference, &file.images()[0]) {
                assert_finite(geotransform);
            }
        }
    }
}
