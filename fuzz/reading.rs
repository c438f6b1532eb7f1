//! Reads a file in many ways, which must agree with one another.

use std::io;
use std::path::Path;
use std::sync::Arc;

use ingr::{
    Encoding, ErrorKind, File, Frame, MemorySink, OpenOptions, ReadOptions, Resampling, Source,
    View, Window,
};

/// Limits that keep each input quick.
pub fn options(salvage: bool) -> OpenOptions {
    let mut options = OpenOptions::default();
    options.salvage = salvage;
    let limits = &mut options.limits;
    (limits.line_width, limits.line_count, limits.tile_size) = (5000, 1000, 512);
    (limits.image_count, limits.overview_count, limits.band_count) = (4, 3, 8);
    (limits.unpacked_bytes, limits.memory_bytes) = (1 << 20, 32 << 20);
    options
}

pub fn read(view: View, window: Window) -> ingr::Result<Vec<u8>> {
    view.read_to_vec(window, &ReadOptions::default())
}

fn compare(strict: View, salvaged: View) {
    let (width, height) = (strict.size().0.min(200), strict.size().1.min(200));
    if width == 0 || height == 0 {
        return;
    }
    let (window, last) =
        (Window::new(0, 0, width, height), Window::new(width - 1, height - 1, 1, 1));
    match (read(strict, window), read(salvaged, window)) {
        (Ok(pixels), rescued) => {
            assert!(pixels.ends_with(&read(strict, last).unwrap()));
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
    let (Ok(strict), Ok(salvaged)) = (open(false), open(true)) else { return };
    for (image, twin) in strict.images().iter().zip(salvaged.images()) {
        for level in 0..=image.overview_count() {
            let [view, twin] =
                [image, twin].map(|image| image.view(level, Frame::Upright).unwrap());
            compare(view, twin);
        }
    }
}

pub fn exercise(input: &[u8]) {
    exercise_source(Arc::new(MemorySink::from(input.to_vec())), "fuzz");
}

/// An input that starts with attributes stands for a set whose planes are all its remainder.
pub fn exercise_as_set(input: &[u8]) {
    exercise(input);
    if let Some((attributes, plane)) = input.split_at_checked(12) {
        let [attributes, plane] = [attributes, plane].map(|bytes| MemorySink::from(bytes.to_vec()));
        exercise_source(Arc::new(Set { attributes, plane: Arc::new(plane) }), "fuzz.a");
    }
}

struct Set {
    attributes: MemorySink,
    plane: Arc<MemorySink>,
}

impl Source for Set {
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
