//! The header, its dialects, and application packets.

use ingr::{ErrorKind, Format, Resolution};

use crate::support::*;

fn plain() -> Vec<u8> {
    forge(2, (2, 2), &[1, 2, 3, 4])
}

const VAX_ONE: [u8; 8] = [0x80, 0x40, 0, 0, 0, 0, 0, 0];
const VAX_MINUS_TWO_AND_A_HALF: [u8; 8] = [0x20, 0xC1, 0, 0, 0, 0, 0, 0];

#[test]
fn every_field_is_read_from_its_offset() {
    let reals: Vec<f64> = (1..=22).map(f64::from).collect();
    let bytes = plain()
        .with(offset::APPLICATION_TYPE, words(&[7]))
        .with(offset::VIEW_ORIGIN, doubles(&reals))
        .with(offset::RESOLUTION, (-400i16).to_le_bytes())
        .with(offset::ROTATION, doubles(&[0.25, 0.5]))
        .with(offset::TYPE_MODIFIER, words(&[9]))
        .with(offset::DESIGN_FILE, "a.dgn")
        .with(offset::DATABASE_FILE, "b.db")
        .with(offset::PARENT_FILE, "c.cot")
        .with(offset::DESCRIPTION, "x".repeat(80))
        .with(offset::MINIMUM, [3])
        .with(offset::MAXIMUM, [200])
        .with(offset::GAIN, [11, 12, 13, 14, 15])
        .with(offset::ASPECT_RATIO, doubles(&[1.5]))
        .with(offset::APPLICATION_DATA, [0xAB, 0xCD]);
    let file = open(&bytes);
    let image = &file.images()[0];
    let header = image.intergraph().unwrap().header();
    assert_eq!(
        [header.header_type, header.words_to_follow, header.data_type_code],
        [0x0908, 1022, 2]
    );
    assert_eq!([header.application_type, header.data_type_modifier], [7, 9]);
    assert_eq!([&header.view_origin[..], &header.view_extent, &header.matrix].concat(), reals);
    assert_eq!(
        [header.rotation, header.skew, header.minimum, header.maximum, header.aspect_ratio],
        [0.25, 0.5, 3., 200., 1.5]
    );
    assert_eq!(
        [&header.design_file[..], &header.database_file, &header.parent_file].concat(),
        b"a.dgnb.dbc.cot"
    );
    assert_eq!(header.description, [b'x'; 80]);
    let small = [
        header.gain,
        header.offset_threshold,
        header.view_screen_1,
        header.view_screen_2,
        header.view_number,
    ];
    assert_eq!(small, [11, 12, 13, 14, 15]);
    assert_eq!(header.version, 3);
    assert_eq!(header.orientation, 4);
    assert_eq!(field(image, "APPLICATION_DATA"), "abcd");
    assert_eq!(image.resolution(), Some(Resolution::Dpi(400)));
    assert_eq!(image.raw_header(), &bytes[..HEADER_LEN]);
}

#[test]
fn a_positive_resolution_is_in_microns() {
    let file = open(&plain().with(offset::RESOLUTION, words(&[127])));
    assert_eq!(file.images()[0].resolution().map(Resolution::dpi), Some(200.0));
}

#[test]
fn all_three_type_words_open() {
    for word in [0x0908, 0x09C8, 0] {
        assert_eq!(pixels(&open(&plain().with(offset::HEADER_TYPE, words(&[word])))), [1, 2, 3, 4]);
    }
}

#[test]
fn without_a_type_word_all_else_must_be_sound() {
    let flaws: [(usize, &[u8]); 6] = [
        (offset::VERSION, &[0]),
        (offset::DATA_TYPE, &[99]),
        (offset::PIXELS_PER_LINE, &[0]),
        (offset::ORIENTATION, &[8]),
        (offset::LINE_COUNT, &[3]),
        (offset::WORDS_TO_FOLLOW, &[0xFD]),
    ];
    for (position, bytes) in flaws {
        let flawed = plain().with(offset::HEADER_TYPE, [0, 0]).with(position, bytes);
        assert_fails(try_pixels(&flawed), ErrorKind::NotRecognized, &["(memory)"]);
    }
    assert_eq!(Format::identify(&[0; 1024]), None);
}

#[test]
fn headers_of_one_block_and_of_twenty_open() {
    // With one block, pixels lie where block two's fields would.
    let data = [0xFF; 600];
    for blocks in [1, 20] {
        let file = open(&forge_blocks(blocks, 2, (30, 20), &data));
        assert_eq!(pixels(&file), data.to_vec());
        assert_eq!(file.images().len(), 1);
        assert_eq!(file.images()[0].intergraph().unwrap().header().gain, 0);
    }
}

#[test]
fn version_1_has_vax_doubles_and_counted_strings() {
    let bytes = plain()
        .with(offset::VERSION, [1])
        .with(offset::MATRIX, VAX_MINUS_TWO_AND_A_HALF)
        .with(offset::DESCRIPTION, b"\x05sheetJUNK");
    let file = open(&bytes);
    assert_eq!(file.images()[0].intergraph().unwrap().header().matrix[0], -2.5);
    assert_eq!(field(&file.images()[0], "DESCRIPTION"), "sheet");
}

#[test]
fn version_2_has_either_kind_of_double() {
    let vax = [VAX_MINUS_TWO_AND_A_HALF, VAX_ONE];
    for [scale, one] in [vax, [-2.5, 1.0].map(f64::to_le_bytes)] {
        let bytes = plain()
            .with(offset::VERSION, [2])
            .with(offset::MATRIX, scale)
            .with(offset::MATRIX + 8 * 10, one)
            .with(offset::MATRIX + 8 * 15, one);
        let file = open(&bytes);
        let matrix = file.images()[0].intergraph().unwrap().header().matrix;
        assert_eq!([matrix[0], matrix[10], matrix[15]], [-2.5, 1.0, 1.0]);
    }
    // Neither term is 1.0, yet the IEEE reading is the plausible one.
    let file = open(&plain().with(offset::VERSION, [2]).with(offset::MATRIX, doubles(&[60.0])));
    assert_eq!(file.images()[0].intergraph().unwrap().header().matrix[0], 60.0);
}

#[test]
fn float_pixels_of_a_vax_file_are_vax() {
    let file = open(&forge(5, (1, 1), &VAX_MINUS_TWO_AND_A_HALF[..4]).with(offset::VERSION, [1]));
    assert_eq!(pixels(&file), (-2.5f32).to_ne_bytes());
}

#[test]
fn text_is_utf8_if_valid_and_else_latin1() {
    for raw in ["Flurstück".as_bytes(), b"Flurst\xFCck"] {
        let file = open(&plain().with(offset::DESCRIPTION, raw));
        assert_eq!(field(&file.images()[0], "DESCRIPTION"), "Flurstück");
        assert_eq!(file.images()[0].intergraph().unwrap().header().description, raw);
    }
}

#[test]
fn an_orientation_above_7_is_read_as_4() {
    let file = open(&plain().with(offset::ORIENTATION, [9]));
    assert_eq!(pixels(&file), [1, 2, 3, 4]);
    assert_mentions(&file.warnings(), "orientation 9");
}

#[test]
fn types_without_a_layout_open_and_refuse_pixels_by_name() {
    for code in [0].into_iter().chain(11..=19) {
        let file = open(&forge(code, (2, 2), &[0; 16]));
        let name = ingr::intergraph::DataType(code).name().unwrap();
        assert_fails(whole(file.images()[0].upright()), ErrorKind::Unsupported, &[name]);
    }
    assert_fails(try_pixels(&forge(40, (2, 2), &[])), ErrorKind::Unsupported, &["type 40"]);
}

fn packets_of(bytes: &[u8]) -> Vec<(u16, u16, usize)> {
    let file = open(bytes);
    let packets = file.images()[0].intergraph().unwrap().packets();
    packets.map(|packet| (packet.application, packet.subtype, packet.data.len())).collect()
}

#[test]
fn packets_end_at_a_zero_count_or_with_the_header() {
    let early =
        [packet(5, 1, &[1; 6]), packet(6, 2, &[2; 8]), packet(7, 3, &[]), packet(8, 4, &[3; 2])];
    assert_eq!(packets_of(&plain().with_packets(&early.concat())), [(5, 1, 6), (6, 2, 8)]);
    assert_eq!(packets_of(&plain().with_packets(&packet(5, 1, &[1; 504]))), [(5, 1, 504)]);
}

#[test]
fn a_tone_table_is_exposed_and_not_applied() {
    for count in [1, 3] {
        let curves: Vec<[u8; 256]> = (0..count).map(|curve| [100 + curve; 256]).collect();
        let tones = packet(1, 2, &[&[0; 24], curves.as_flattened()].concat());
        let file = open(&forge_blocks(5, 2, (2, 1), &[1, 2]).with_packets(&tones));
        let packet = file.images()[0].intergraph().unwrap().packets().next().unwrap();
        assert_eq!(packet.tone_curves(), Some(&curves[..]));
        assert_eq!(pixels(&file), [1, 2]);
    }
}
