//! Line headers, and the codings that go line by line.

use ingr::{ErrorKind, SampleType};

use crate::support::*;

fn scannable(bytes: Vec<u8>) -> Vec<u8> {
    bytes.with(offset::SCANNABLE, [1])
}

#[test]
fn line_headers_have_either_marker_and_any_number() {
    let lines =
        [line_with_header(LINE_MARKER, 77, 0, &[1, 2]), line_with_header(0x5901, 3, 0, &[3, 4])];
    assert_eq!(try_pixels(&scannable(forge(2, (2, 2), &lines.concat()))).unwrap(), [1, 2, 3, 4]);
}

#[test]
fn the_next_line_is_found_by_the_word_count() {
    let padded = line_with_header(LINE_MARKER, 1, 0, &words(&[1, 2, 0, 0, 0, 0]));
    let lines = [padded, line_with_header(LINE_MARKER, 2, 0, &words(&[0, 1, 2]))].concat();
    assert_eq!(try_pixels(&scannable(forge(9, (3, 2), &lines))).unwrap(), [0, 1, 1, 1, 0, 0]);
}

#[test]
fn the_pixel_offset_is_honoured() {
    let bytes = scannable(forge(2, (4, 1), &line_with_header(LINE_MARKER, 1, 2, &[8, 9])));
    assert_eq!(try_pixels(&bytes).unwrap(), [0, 0, 8, 9]);
    let runs =
        scannable(forge(9, (6, 1), &line_with_header(LINE_MARKER, 1, 3, &words(&[0, 2, 1]))));
    assert_eq!(try_pixels(&runs).unwrap(), [0, 0, 0, 1, 1, 0]);
}

#[test]
fn type_9_headers_are_found_without_the_flag_and_in_tiles() {
    let picture = Picture::bilevel(1, 70, 40);
    let untiled = forge(9, (70, 40), &numbered_runs(&picture).concat());
    assert_eq!(try_pixels(&untiled).unwrap(), picture.data);
    let with_headers = |tile: &Picture| numbered_runs(tile).concat();
    let bare = |tile: &Picture| tile.rows().flat_map(bilevel_runs).collect();
    for tiles in [cut(&picture, 32, with_headers), cut(&picture, 32, bare)] {
        let tiled = forge(65, (70, 40), &directory(9, 32, 0, &tiles));
        assert_eq!(try_pixels(&tiled).unwrap(), picture.data);
    }
}

#[test]
fn a_run_that_equals_the_marker_is_a_run() {
    let line = words(&[0x5900, 5, 1, 0, 210]);
    let data = try_pixels(&forge(9, (23000, 3), &line.repeat(3))).unwrap();
    let row = [vec![0; 0x5900], vec![1; 5], vec![0; 211]].concat();
    assert!(data == row.repeat(3));
}

#[test]
fn a_run_past_the_end_is_clipped_with_a_warning() {
    let file = open(&forge(9, (3, 2), &words(&[1, 9, 0, 0, 1, 2])));
    assert_eq!(pixels(&file), [0, 1, 1, 1, 0, 0]);
    assert_mentions(&file.warnings(), "line 0: a run passes the end");
}

#[test]
fn type_10_is_8_bit_unless_something_says_16() {
    let small = forge(10, (3, 1), &words(&[7, 2, 255, 1]));
    assert_eq!(try_pixels(&small).unwrap(), [7, 7, 255]);
    let large = forge(10, (3, 1), &words(&[7, 2, 300, 1]));
    assert_fails(try_pixels(&large), ErrorKind::Unsupported, &["300", "TYPE10_BITS=16"]);
    let table = large
        .clone()
        .with(offset::COLOR_TABLE_TYPE, [2])
        .with(offset::COLOR_COUNT, [1])
        .with(offset::ENVIRON_V_TABLE, words(&[300, 0, 0, 0]));
    let by_option =
        open_with(&large, |options| options.intergraph.type10_is_16_bit = Some(true)).unwrap();
    for file in [open(&large.with(offset::MAXIMUM, words(&[300]))), open(&table), by_option] {
        assert_eq!(pixels(&file), [7u16, 7, 300].map(u16::to_ne_bytes).concat());
    }
}

#[test]
fn types_3_and_4_are_signed_unless_asked() {
    use SampleType::*;
    for (code, signed, unsigned) in [(3, I16, U16), (4, I32, U32)] {
        let bytes = forge(code, (1, 1), &[0xFF; 4]);
        assert_eq!(open(&bytes).images()[0].bands()[0].sample, signed);
        let file = open_with(&bytes, |options| options.intergraph.unsigned = Some(true)).unwrap();
        assert_eq!(file.images()[0].bands()[0].sample, unsigned);
    }
}

#[test]
fn the_data_length_tells_whether_type_28_lines_are_padded() {
    for data in [&[1, 2, 3, 4, 5, 6][..], &[1, 2, 3, 0, 4, 5, 6, 0]] {
        assert_eq!(try_pixels(&forge(28, (1, 2), data)).unwrap(), [1, 2, 3, 4, 5, 6]);
    }
}

#[test]
fn type_1_has_its_leftmost_pixel_in_the_top_bit_of_a_word() {
    let data = try_pixels(&forge(1, (18, 1), &words(&[0x8003, 0x4000]))).unwrap();
    assert_eq!(data, [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 1]);
}

#[test]
fn type_25_has_runs_of_rgb() {
    let data = try_pixels(&forge(25, (3, 1), &[1, 2, 3, 2, 4, 5, 6, 1])).unwrap();
    assert_eq!(data, [1, 2, 3, 1, 2, 3, 4, 5, 6]);
}

#[test]
fn type_26_takes_the_reading_whose_runs_add_up() {
    let read = |runs: &[u16]| {
        try_pixels(&forge(26, (3, 1), &words(runs)).with(offset::TYPE_MODIFIER, [8]))
    };
    assert_eq!(read(&[0x5002, 0x6001]).unwrap(), [0x50, 0x50, 0x60]);
    assert_eq!(read(&[0x0250, 0x0160]).unwrap(), [0x50, 0x50, 0x60]);
    assert_fails(read(&[0x0102, 0x0201]), ErrorKind::Unsupported, &["both readings"]);
    assert_fails(read(&[0x5060]), ErrorKind::Unsupported, &["neither reading"]);
}

#[test]
fn atoms_are_literals_or_repeats_plane_after_plane() {
    assert_eq!(try_pixels(&forge(29, (5, 1), &[2, 1, 2, 0xFD, 9])).unwrap(), [1, 2, 9, 9, 9]);
    let rgb = forge(27, (2, 1), &[0xFE, 1, 2, 2, 3, 0xFE, 4]);
    assert_eq!(try_pixels(&rgb).unwrap(), [1, 2, 4, 1, 3, 4]);
}

#[test]
fn type_68_has_long_runs() {
    let data = try_pixels(&forge(68, (301, 1), &[0, 7, 44, 1, 1, 8])).unwrap();
    assert_eq!(data, [vec![7; 300], vec![8]].concat());
}

#[test]
fn inks_come_as_stored_and_show_as_colors() {
    let adaptive = forge(67, (1, 1), &[1, 0, 1, 255, 1, 255, 1, 255]);
    for bytes in [adaptive, forge(69, (1, 1), &[0, 255, 255, 255])] {
        let file = open(&bytes);
        assert_eq!(pixels(&file), [0, 255, 255, 255]);
        let view = file.images()[0].upright();
        let shown = view.read_to_vec(view.whole(), &ingr::Encoding::Rgba.into()).unwrap();
        assert_eq!(shown, [0, 255, 255, 255]);
    }
}
