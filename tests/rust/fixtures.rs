//! Files written by released versions, which every later version must read. Never write them again.

use std::path::Path;

use ingr::intergraph::{Overview, Packet};
use ingr::*;

use crate::support::*;

const SIZE: (u32, u32) = (45, 37);
const GEOTRANSFORM: GeoTransform = GeoTransform([440720.0, 0.5, 0.0, 3751320.0, 0.0, -0.5]);

/// Name, the data type whose sample it holds, tile size, and orientation.
const FIXTURES: [(&str, u16, u32, u8); 13] = [
    ("group4.cit", 24, 0, 0),
    ("group4.tg4", 24, 32, 4),
    ("runs.rle", 9, 0, 6),
    ("palette.crl", 10, 0, 4),
    ("runs.rgb", 25, 0, 4),
    ("adaptive.t27", 27, 32, 3),
    ("unsigned.grd", 3, 0, 4),
    ("gray.cmp", 30, 0, 4),
    ("color.cmp", 31, 32, 4),
    ("inks.ctc", 67, 0, 4),
    ("color.rla", 28, 0, 6),
    ("mapped.p", 10, 0, 4),
    ("mapped.p.Z", 10, 0, 4),
];

fn folder() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures"))
}

/// The fixtures were written on a little-endian machine, which took the sample's bytes that way.
fn make_words_native(bytes: &mut [u8]) {
    for pair in bytes.chunks_exact_mut(2) {
        let word = u16::from_le_bytes([pair[0], pair[1]]);
        pair.copy_from_slice(&word.to_ne_bytes());
    }
}

/// What a fixture was written from.
fn original(name: &str, code: u16, tile: u32, orientation: u8) -> Sample {
    let Sample { mut spec, mut picture } = sample(code, SIZE, tile, 1);
    spec.orientation = Orientation::from_code(orientation).unwrap();
    match code {
        3 => {
            spec.bands = Band::usual(SampleType::U16, 1);
            make_words_native(&mut picture.data);
        }
        10 => spec.palette = (0..=255).map(|level| [level, 255 - level, 9]).collect(),
        _ => {}
    }
    if Format::for_name(name) == Some(Format::Ingr) {
        spec.geotransform = Some(GEOTRANSFORM);
        spec.resolution = Some(Resolution::Dpi(400));
        spec.fields = vec![("DESCRIPTION".into(), name.into())];
        spec.intergraph.packets =
            vec![Packet { application: 77, subtype: 1, data: b"kept".to_vec() }];
        spec.intergraph.overviews = vec![Overview::reduced(SIZE, 2)];
    }
    Sample { spec, picture }
}

pub fn each_fixture(mut visit: impl FnMut(&str, Vec<u8>, Sample)) {
    for (name, code, tile, orientation) in FIXTURES {
        let bytes = std::fs::read(folder().join(name)).unwrap();
        visit(name, bytes, original(name, code, tile, orientation));
    }
}

#[test]
fn every_fixture_reads_whole() {
    each_fixture(|name, bytes, Sample { spec, picture }| {
        let file = open(&bytes);
        let image = &file.images()[0];
        let least_psnr = if name.ends_with("cmp") { 36.0 } else { f64::INFINITY };
        assert!(psnr(&pixels(&file), &picture.data) >= least_psnr, "{name}");
        assert_eq!(image.bands()[0].sample, spec.bands[0].sample);
        assert_eq!(image.upright().geotransform(), spec.geotransform);
        assert_eq!(image.resolution(), spec.resolution);
        assert!(image.palette().starts_with(&spec.palette));
        assert!(spec.fields.iter().all(|given| image.fields().contains(given)));
        assert_eq!(
            image.intergraph().and_then(|details| details.packets().last()),
            spec.intergraph.packets.last()
        );
        assert_eq!(image.overview_count(), spec.intergraph.overviews.len());
        if least_psnr.is_infinite() {
            assert_overviews_are_those_of_1_0(image, spec.intergraph.overviews.len());
        }
    });
}

#[test]
fn the_fixture_of_version_1_1_has_extremes_blocks_and_aligned_packets() {
    let Sample { mut spec, picture } = sample(29, SIZE, 32, 1);
    spec.intergraph.application_blocks = b"an application's own".to_vec();
    spec.intergraph.packets = [b"odd".to_vec(), b"last".to_vec()]
        .map(|data| Packet { application: 77, subtype: 1, data })
        .to_vec();
    let file = File::open(folder().join("1.1/extras.t29")).unwrap();
    let image = &file.images()[0];
    let copy = ImageSpec::like(&file.images()[0], Format::Ingr).intergraph;
    assert_eq!(pixels(&file), picture.data);
    assert_eq!(field(image, "MAXIMUM"), picture.data.iter().max().unwrap().to_string());
    assert!(copy.application_blocks.starts_with(&spec.intergraph.application_blocks));
    assert_eq!(
        Vec::from_iter(copy.packets.iter().map(|packet| &packet.data[..])),
        [&b"odd\0\0\0\0\0"[..], b"last"]
    );
}
