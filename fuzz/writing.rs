//! Writes an image that an input describes: six bytes of choices, and then pixels to repeat.

use std::sync::Arc;

use ingr::intergraph::{DataType, Overview, Tiling};
use ingr::{File, ImageSpec, MemorySink, Orientation, Pixels, SampleType, WriteOptions, Writer};

use crate::reading::{options, read};

/// A file name, an Intergraph type, and the bands to write.
pub const KINDS: &[(&str, u16, SampleType, usize)] = &[
    ("a", 1, SampleType::Bit, 1),
    ("a", 2, SampleType::U8, 1),
    ("a", 3, SampleType::U16, 1),
    ("a", 4, SampleType::I32, 1),
    ("a", 5, SampleType::F32, 1),
    ("a", 8, SampleType::ComplexF64, 1),
    ("a", 9, SampleType::Bit, 1),
    ("a", 10, SampleType::U8, 1),
    ("a", 10, SampleType::U16, 1),
    ("a", 24, SampleType::Bit, 1),
    ("a", 25, SampleType::U8, 3),
    ("a", 27, SampleType::U8, 3),
    ("a", 28, SampleType::U8, 3),
    ("a", 29, SampleType::U8, 1),
    ("a", 30, SampleType::U8, 1),
    ("a", 31, SampleType::U8, 3),
    ("a", 67, SampleType::U8, 4),
    ("a", 69, SampleType::U8, 4),
    ("a.rla", 0, SampleType::U8, 4),
    ("a.rla", 0, SampleType::U16, 3),
    ("a.rla", 0, SampleType::U32, 1),
    ("a.rla", 0, SampleType::F32, 5),
    ("a.p", 0, SampleType::U8, 1),
    ("a.p.Z", 0, SampleType::U8, 1),
];

pub const TILED: u8 = 1;
pub const WITH_OVERVIEW: u8 = 2;

pub struct Written {
    pub file: Vec<u8>,
    pub pixels: Vec<u8>,
    pub is_lossy: bool,
}

pub fn write(input: &[u8]) -> Option<Written> {
    let (&[kind, flags, orientation, width_low, width_high, height], noise) =
        input.split_first_chunk()?;
    let (file_name, code, sample, band_count) = KINDS[usize::from(kind) % KINDS.len()];
    let width = 1 + u32::from_le_bytes([width_low, width_high % 2, 0, 0]);
    let height = 1 + u32::from(height % 100);
    let mut spec = ImageSpec::new(width, height, sample, band_count);
    if code > 0 {
        spec.orientation = Orientation::from_code(orientation % 8)?;
        spec.intergraph.data_type = Some(DataType(code));
        spec.intergraph.tiling = if flags & TILED > 0 { Tiling::Size(32) } else { Tiling::Untiled };
        if flags & WITH_OVERVIEW > 0 {
            spec.intergraph.overviews.push(Overview::reduced((width, height), 3));
        }
    }
    let mask = if sample == SampleType::Bit { 1 } else { 0xFF };
    let mut pixels: Vec<u8> = noise.iter().map(|byte| byte & mask).collect();
    pixels.push(0);
    let len = (width * height) as usize * band_count * sample.size();
    pixels = pixels.repeat(len / pixels.len() + 1);
    pixels.truncate(len);

    let sink = Arc::new(MemorySink::default());
    let mut writer = Writer::to_sink(sink.clone(), file_name, &WriteOptions::default());
    writer.begin_image(&spec).unwrap();
    writer.write_upright(ingr::Window::new(0, 0, width, height), Pixels::new(&pixels)).unwrap();
    writer.finish().unwrap();
    Some(Written { file: sink.take(), pixels, is_lossy: matches!(code, 30 | 31) })
}

pub fn round_trip(input: &[u8]) {
    let Some(written) = write(input) else { return };
    let file = File::from_bytes(written.file, &options(false)).unwrap();
    let image = file.image(0).unwrap();
    let pixels = read(image.upright(), image.upright().whole()).unwrap();
    assert!(written.is_lossy || pixels == written.pixels);
    let smallest = image.view(image.overview_count(), ingr::Frame::Stored).unwrap();
    assert!(smallest.verify(None).unwrap().is_empty());
    // Fax codes that count from the end of a line can fit a padded tile too, whoever wrote them.
    let is_expected = |warning: &String| warning.contains("32 pixels, and are read as not padded");
    assert!(file.warnings().iter().all(is_expected), "{:?}", file.warnings());
}
