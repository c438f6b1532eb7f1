//! Data that no image accounts for is warned of; fill and gaps are not.

use ingr::intergraph::{ColorTable, Editor, Overview};
use ingr::{ErrorKind, Frame, OpenOptions, Pixels};
use jpeg_encoder::{ColorType, Encoder};

use crate::editing::edited;
use crate::support::offset::{LINE_COUNT, NEXT_IMAGE, PIXELS_PER_LINE};
use crate::support::*;

fn warnings_after_reading(bytes: &[u8]) -> Vec<String> {
    let file = open(bytes);
    for image in file.images() {
        whole(image.upright()).unwrap();
    }
    file.warnings()
}

fn warnings_after_verifying(bytes: &[u8]) -> Vec<String> {
    let file = open(bytes);
    for image in file.images() {
        image.stored().verify(None).unwrap();
    }
    file.warnings()
}

fn each_coding() -> impl Iterator<Item = (u16, u32)> {
    LOSSLESS_TYPES.into_iter().flat_map(|code| [(code, 0), (code, 64)])
}

#[test]
fn lines_beyond_the_line_count_are_warned_of() {
    for (code, tile) in each_coding() {
        for count in [7, 128, 131] {
            let bytes = sample_file(code, (190, 135), tile).bytes.with(LINE_COUNT, longs(&[count]));
            for warnings in [warnings_after_reading(&bytes), warnings_after_verifying(&bytes)] {
                assert!(!warnings.is_empty(), "type {code}, tiles of {tile}, {count} lines");
            }
        }
    }
}

#[test]
fn a_page_without_its_link_is_warned_of() {
    for (code, tile) in each_coding().chain([(30, 0), (31, 64)]) {
        for overviews in [vec![], vec![Overview::reduced((40, 30), 2)]] {
            let Sample { mut spec, picture } = sample(code, (40, 30), tile, 1);
            spec.intergraph.overviews = overviews;
            let bytes = written("a", |writer| {
                add_image(writer, &spec, &picture)?;
                add_image(writer, &spec, &picture)
            })
            .unwrap();
            assert_eq!(warnings_after_reading(&bytes), [""; 0], "type {code}, tiles of {tile}");

            let start = long_at(&bytes, NEXT_IMAGE);
            let warnings = warnings_after_reading(&bytes.with(NEXT_IMAGE, [0; 4]));
            assert_mentions(&warnings, &format!("byte {start}: another image starts here"));
        }
    }
}

#[test]
fn fill_is_not_warned_of() {
    for (code, tile) in each_coding() {
        let bytes = sample_file(code, (190, 135), tile).bytes;
        let to_block = bytes.len().next_multiple_of(512) - bytes.len();
        for fill in
            [vec![0; 5000], vec![0x1A; to_block], vec![0xFF; to_block], vec![b' '; to_block]]
        {
            let warnings = warnings_after_reading(&[&bytes[..], &fill].concat());
            assert!(!format!("{warnings:?}").contains("no image"), "type {code}: {warnings:?}");
        }
    }
}

#[test]
fn two_lost_lines_are_warned_of_also_where_tiles_are_out_of_order() {
    for (code, tile) in each_coding() {
        let SampleFile { mut bytes, picture } = sample_file(code, (190, 135), tile);
        if tile > 0 {
            let first = picture.crop(ingr::Window::new(0, 0, tile, tile)).data;
            let write =
                |editor: &mut Editor| editor.write_tile(0, Frame::Stored, Pixels::new(&first));
            bytes = edited(&bytes, 0, write).unwrap();
        }
        open(&bytes).check_unused_data().unwrap();
        let file = open(&bytes.with(LINE_COUNT, longs(&[133])));
        assert!(file.check_unused_data().is_err(), "type {code}, tiles of {tile}");
        assert!(!file.warnings().is_empty());
    }
}

#[test]
fn a_blank_group4_line_beyond_the_line_count_is_warned_of() {
    let blank = Picture::from_fn(50, 20, |_, _| [0]);
    let warnings = warnings_after_reading(&forge(24, (50, 19), &group4(&blank)));
    assert_mentions(&warnings, "goes on after the last line");
}

fn whole_jpeg(width: u16, height: u16) -> Vec<u8> {
    let picture = Picture::smooth(width.into(), height.into(), 1);
    let mut jpeg = Vec::new();
    Encoder::new(&mut jpeg, 80).encode(&picture.data, width, height, ColorType::Luma).unwrap();
    jpeg
}

#[test]
fn a_whole_jpeg_that_is_larger_than_its_image_is_warned_of() {
    for size in [(100, 75), (101, 11)] {
        let warnings = warnings_after_reading(&forge(30, size, &whole_jpeg(101, 75)));
        assert_mentions(&warnings, "the JPEG data is larger");
    }
    for whole_blocks in [whole_jpeg(101, 75), whole_jpeg(104, 80), whole_jpeg(112, 80)] {
        assert_eq!(warnings_after_reading(&forge(30, (101, 75), &whole_blocks)), [""; 0]);
    }
}

#[test]
fn a_page_without_its_link_is_noticed_after_a_whole_jpeg() {
    let page = forge(30, (101, 75), &whole_jpeg(101, 75));
    assert_mentions(&warnings_after_reading(&page.repeat(2)), "another image starts here");
}

#[test]
fn verifying_finds_a_picture_in_the_padding_of_jpeg_tiles() {
    for code in [30, 31] {
        let bytes = sample_file(code, (200, 210), 128).bytes;
        for (field, words) in [(PIXELS_PER_LINE, "last pixel"), (LINE_COUNT, "last line")] {
            let warnings = warnings_after_verifying(&bytes.clone().with(field, longs(&[136])));
            assert_mentions(&warnings, &format!("JPEG tiles hold more picture after the {words}"));
        }
        for side in (1..140).step_by(3) {
            let bytes = sample_file(code, (side, 141 - side), 64).bytes;
            assert_eq!(warnings_after_verifying(&bytes), [""; 0], "type {code}, {side} wide");
        }
    }
}

/// Files that start with a tiled page: a lost link, lost tiles, and lost lines of a second page.
fn with_unused_data() -> [Vec<u8>; 3] {
    let tiled = sample_file(2, (32, 96), 32).bytes;
    let untiled = sample_file(9, (32, 96), 0).bytes;
    let linked = tiled.clone().with(NEXT_IMAGE, longs(&[tiled.len() as u32]));
    [
        [&tiled[..], &untiled].concat(),
        tiled.with(LINE_COUNT, longs(&[32])),
        [linked, untiled.with(LINE_COUNT, longs(&[32]))].concat(),
    ]
}

#[test]
fn an_editor_adds_no_tiles_which_would_hide_unused_data() {
    for bytes in with_unused_data() {
        let sink = Faulty::new(&bytes, u64::MAX);
        let mut editor = Editor::from_sink(sink.clone(), "x", 0, &OpenOptions::default()).unwrap();
        let refused = editor.write_tile(0, Frame::Stored, Pixels::new(&[7, 8].repeat(512)));
        assert_fails(refused, ErrorKind::Unsupported, &["x: ", "byte ", "edit a copy"]);
        editor.commit().unwrap();
        assert!(sink.content.take() == bytes);

        let described = edited(&bytes, 0, |editor| editor.set_field("DESCRIPTION", "kept"));
        assert!(described.unwrap() == bytes.with(offset::DESCRIPTION, "kept"));
    }
}

#[test]
fn a_header_does_not_grow_which_would_move_unused_data() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.cot");
    for tile in [0, 32] {
        let bytes = sample_file(2, (32, 96), tile).bytes.repeat(2);
        std::fs::write(&path, &bytes).unwrap();
        let mut editor = Editor::open(&path, 0, &OpenOptions::default()).unwrap();
        let refused = editor.set_palette(&[[1, 2, 3]; 256], Some(ColorTable::EnvironV));
        assert_fails(refused, ErrorKind::Unsupported, &["x.cot: ", "another image starts here"]);
        editor.commit().unwrap();
        assert!(std::fs::read(&path).unwrap() == bytes);
    }
}
