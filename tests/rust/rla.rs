//! Wavefront RLA.

use ingr::*;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

// Offsets in the header.
const WINDOW: usize = 0;
const STORAGE_TYPE: usize = 18;
const CHANNEL_COUNT: usize = 20;
const MATTE_COUNT: usize = 22;
const REVISION: usize = 26;
const GAMMA: usize = 28;
const CHANNEL_BITS: usize = 658;
const NEXT_IMAGE: usize = 736;
const LINE_TABLE: usize = 740;

fn shorts(values: &[i16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

/// A file of one 8-bit channel until patched. Lines come bottom first, each as its records.
fn forge_rla(width: i16, lines: &[&[&[u8]]]) -> Vec<u8> {
    let window = shorts(&[0, width - 1, 0, lines.len() as i16 - 1]);
    let mut bytes = vec![0; LINE_TABLE + 4 * lines.len()]
        .with(WINDOW, window.repeat(2))
        .with(CHANNEL_COUNT, shorts(&[1, 0, 0, -2]))
        .with(CHANNEL_BITS, shorts(&[8]));
    for (index, records) in lines.iter().enumerate().rev() {
        let offset = (bytes.len() as u32).to_be_bytes();
        bytes = bytes.with(LINE_TABLE + 4 * index, offset);
        for record in *records {
            bytes.extend(shorts(&[record.len() as i16]));
            bytes.extend(*record);
        }
    }
    bytes
}

fn gray() -> Vec<u8> {
    forge_rla(2, &[&[&[1, 7]], &[&[0xFE, 1, 2]]])
}

#[test]
fn the_table_covers_the_active_window_bottom_line_first() {
    let file =
        open(&gray().with(WINDOW, shorts(&[0, 99, 0, 49, -5, -4, 70, 71])).with(GAMMA, " 2.2 "));
    let image = &file.images()[0];
    assert_eq!(pixels(&file), vec![1, 2, 7, 7]);
    assert_eq!(image.bands()[0].meaning, Meaning::Gray);
    assert_eq!(
        ["WINDOW", "ACTIVE_WINDOW", "GAMMA"].map(|name| field(image, name)),
        ["0 99 0 49", "-5 -4 70 71", "2.2"]
    );
}

#[test]
fn old_files_have_no_revision_and_no_depths() {
    for revision in [0, -3] {
        assert_eq!(
            try_pixels(&gray().with(REVISION, shorts(&[revision])).with(CHANNEL_BITS, [0, 0]))
                .unwrap(),
            [1, 2, 7, 7]
        );
    }
    assert_eq!(Format::identify(&gray().with(REVISION, [1, 1])), None);
    assert_eq!(Format::identify(&gray().with(LINE_TABLE, [0; 8])), None);
}

#[test]
fn each_group_has_its_own_type_and_planes_come_most_significant_first() {
    let bytes = forge_rla(1, &[&[&[0, 3, 0, 0xFF], &[0, 9], &1.5f32.to_le_bytes()]])
        .with(MATTE_COUNT, shorts(&[1, 1]))
        .with(CHANNEL_BITS, shorts(&[10, 0, 8, 4, 32]));
    let file = open(&bytes);
    let bands: Vec<_> = file.images()[0]
        .bands()
        .iter()
        .map(|band| (band.sample, band.bits, band.meaning))
        .collect();
    assert_eq!(
        bands,
        [
            (SampleType::U16, 10, Meaning::Gray),
            (SampleType::U8, 8, Meaning::Alpha),
            (SampleType::F32, 32, Meaning::Other)
        ]
    );
    assert_eq!(pixels(&file), [&1023u16.to_ne_bytes()[..], &[9], &1.5f32.to_ne_bytes()].concat());
}

#[test]
fn the_order_of_floats_is_detected_or_forced() {
    let values = [0.1f32, 0.13, 0.7, 0.72];
    let file_of = |bytes: fn(f32) -> [u8; 4]| {
        forge_rla(4, &[&[&values.map(bytes).concat()]]).with(STORAGE_TYPE, shorts(&[4]))
    };
    for order in [f32::to_le_bytes, f32::to_be_bytes] {
        assert_eq!(try_pixels(&file_of(order)).unwrap(), values.map(f32::to_ne_bytes).concat());
    }
    let forced = open_with(&file_of(f32::to_le_bytes), |options| {
        options.rla_float_order = Some(ByteOrder::Big)
    })
    .unwrap();
    assert_eq!(
        pixels(&forced),
        values.map(|value| value.to_bits().swap_bytes().to_ne_bytes()).concat()
    );
}

#[test]
fn a_bad_line_fails_alone() {
    let bytes = forge_rla(2, &[&[&[1, 7]], &[&[5, 8]], &[&[1, 9]]]);
    assert_fails(try_pixels(&bytes), ErrorKind::Malformed, &["line 1: byte 758"]);
    let file = open_with(&bytes, |options| options.salvage = true).unwrap();
    assert_eq!(pixels(&file), [9, 9, 0, 0, 7, 7]);
    assert_eq!(file.images()[0].upright().damage()[0].window, Window::new(0, 1, 2, 1));
}

#[test]
fn a_chain_that_loops_and_too_many_bands_are_caught() {
    let Sample { spec, picture } = sample(28, (9, 9), 0, 1);
    let bytes =
        written("x.rla", |writer| (0..2).try_for_each(|_| add_image(writer, &spec, &picture)))
            .unwrap();
    assert_fails(
        open_with(&bytes, |options| options.limits.band_count = 2),
        ErrorKind::Limit,
        &["band_count"],
    );
    let second = long_at(&bytes, NEXT_IMAGE).swap_bytes();
    let file = open(&bytes.with(second as usize + NEXT_IMAGE, second.to_be_bytes()));
    assert_eq!(whole(file.images()[1].upright()).unwrap(), picture.data);
    assert_mentions(&file.defects(), "loops");
}

#[test]
fn fields_are_written_and_a_copy_keeps_them() {
    let Sample { mut spec, picture } = sample(28, (4, 3), 0, 1);
    spec.fields = [
        ("DESC", "a teapot"),
        ("FRAME", "-7"),
        ("ACTIVE_WINDOW", "10 13 -1 1"),
        ("JOB_NUM", "70000"),
    ]
    .map(|(name, value)| (name.into(), value.into()))
    .to_vec();
    let file = open(&write("x.rla", &spec, &picture).unwrap());
    let copy =
        open(&written("y.rla", |writer| writer.copy_image(&file.images()[0], None)).unwrap());
    assert!(spec.fields.iter().all(|given| copy.images()[0].fields().contains(given)));
    assert_eq!(pixels(&copy), picture.data);
    spec.width = 40000;
    assert_fails(
        written("x.rla", |writer| writer.begin_image(&spec)),
        ErrorKind::Limit,
        &["32768"],
    );
}

/// A band of this many bits, or with 0 of floats.
fn band(bits: u32, meaning: Meaning) -> Band {
    let sample = match bits {
        0 => SampleType::F32,
        1..=8 => SampleType::U8,
        9..=16 => SampleType::U16,
        _ => SampleType::U32,
    };
    let mut band = Band::new(sample, meaning);
    band.bits = if bits == 0 { 32 } else { bits };
    band
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn every_depth_comes_back_in_every_group(
        bits in [0..=32u32, 0..=32u32, 0..=32u32], (gray, mattes, others) in (any::<bool>(), 0..2usize, 0..3usize),
        (width, height) in (1..300u32, 1..12u32), orientation in select(&[4, 6][..]), seed: u64,
    ) {
        use Meaning::*;
        let colors = if gray { &[Gray][..] } else { &[Red, Green, Blue] };
        let groups = [colors.to_vec(), vec![Alpha; mattes], vec![Other; others]];
        let mut spec = ImageSpec::new(width, height, SampleType::U8, 1);
        spec.bands.clear();
        for (group, bits) in groups.iter().zip(bits) {
            spec.bands.extend(group.iter().map(|&meaning| band(bits, meaning)));
        }
        spec.orientation = Orientation::from_code(orientation).unwrap();
        let values = Picture::random(seed, width, height, 4);
        let picture = Picture::from_fn(width, height, |x, y| {
            let sample = |(index, band): (u32, &Band)| {
                let value = long_at(values.pixel(x, y), 0).rotate_left(index) >> (32 - band.bits);
                match (band.sample, band.sample.size()) {
                    (SampleType::F32, _) => (value as f32).to_ne_bytes().to_vec(),
                    (_, 1) => vec![value as u8],
                    (_, 2) => (value as u16).to_ne_bytes().to_vec(),
                    _ => value.to_ne_bytes().to_vec(),
                }
            };
            (0..).zip(&spec.bands).flat_map(sample).collect::<Vec<u8>>()
        });
        let file = open(&write("x.rla", &spec, &picture).unwrap());
        prop_assert_eq!(file.images()[0].bands(), &spec.bands[..]);
        prop_assert!(pixels(&file) == picture.data);
        let window = any_window(&mut Random(seed), (width, height));
        prop_assert!(read(file.images()[0].upright(), window).unwrap() == picture.crop(window).data);
    }
}
