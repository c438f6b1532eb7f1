//! Reads a file in many ways, which must agree with one another.

use std::io;
use std::path::Path;
use std::sync::Arc;

use ingr::{
    Encoding, ErrorKind, File, Frame, MemorySink, OpenOptions, ReadOptions, Resampling, Source,
    View, Window,
};

/// The fixed part of an RGB set's attributes file.
const ATTRIBUTES_LEN: usize = 12;

/// Limits that keep each input quick.
pub fn options(salvage: bool) -> OpenOptions {
    let mut options = OpenOptions::default();
    options.salvage = salvage;
    let limits = &mut options.limits;
    limits.line_width = 5000;
    limits.line_count = 1000;
    limits.tile_size = 512;
    limits.image_count = 4;
    limits.overview_count = 3;
    limits.band_count = 8;
    limits.unpacked_bytes = 1 << 20;
    limits.memory_bytes = 32 << 20;
    options
}

pub fn read(view: View, window: Window) -> ingr::Result<Vec<u8>> {
    view.read_to_vec(window, &ReadOptions::default())
}

fn compare(strict: View, salvaged: View) {
    let (full_width, full_height) = strict.size();
    let width = full_width.min(200);
    let height = full_height.min(200);
    if width == 0 || height == 0 {
        return;
    }
    let window = Window::new(0, 0, width, height);
    let last_pixel = Window::new(width - 1, height - 1, 1, 1);
    match (read(strict, window), read(salvaged, window)) {
        (Ok(pixels), rescued) => {
            assert!(pixels.ends_with(&read(strict, last_pixel).unwrap()));
            assert!(pixels == rescued.unwrap());
        }
        (_, Err(error)) => assert!(error.kind() != ErrorKind::Malformed, "{error}"),
        (Err(_), Ok(_)) => {}
    }
    for resampling in [Resampling::Average, Resampling::Ink] {
        let _ =
            salvaged.read_scaled(window, (7, 5), resampling, &mut [0; 140], &Encoding::Rgba.into());
    }
}

fn exercise_source(source: Arc<dyn Source>, name: &str) {
    let open = |salvage| File::from_source(source.clone(), name, &options(salvage));
    let strict = open(false);
    let salvaged = open(true);
    let Ok(strict) = strict else { return };
    let Ok(salvaged) = salvaged else { return };
    for (image, salvaged_image) in strict.images().iter().zip(salvaged.images()) {
        for level in 0..=image.overview_count() {
            let strict_view = image.view(level, Frame::Upright).unwrap();
            let salvaged_view = salvaged_image.view(level, Frame::Upright).unwrap();
            compare(strict_view, salvaged_view);
        }
    }
}

pub fn exercise(input: &[u8]) {
    exercise_source(Arc::new(MemorySink::from(input.to_vec())), "fuzz");
}

/// An input that starts with attributes stands for a set whose planes are all its remainder.
pub fn exercise_as_set(input: &[u8]) {
    exercise(input);
    if let Some((attributes, plane)) = input.split_at_checked(ATTRIBUTES_LEN) {
        let attributes = MemorySink::from(attributes.to_vec());
        let plane = Arc::new(MemorySink::from(plane.to_vec()));
        exercise_source(Arc::new(RgbSet { attributes, plane }), "fuzz.a");
    }
}

struct RgbSet {
    attributes: MemorySink,
    plane: Arc<MemorySink>,
}

impl Source for RgbSet {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.attributes.read_at(offset, buffer)
    }

    fn size(&self) -> io::Result<u64> {
        self.attributes.size()
    }

    fn open_sibling(&self, _name: &Path) -> io::Result<Arc<dyn Source>> {
        Ok(self.plane.clone())
    }
}
