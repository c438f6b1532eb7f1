//! What a file leaves open: the data decides, or a warning names the option that does.

use ingr::*;

use crate::editing::edited;
use crate::support::*;

fn filled(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.resize(bytes.len().next_multiple_of(512), 0);
    bytes
}

fn lines_on_black() -> Picture {
    Picture::from_fn(301, 414, |x, y| {
        if (280..284).contains(&x) && y > 9 { [255, 255, 0] } else { [0; 3] }
    })
}

fn padded(picture: &Picture) -> Vec<u8> {
    picture.rows().flat_map(|row| row.iter().copied().chain([0])).collect()
}

#[track_caller]
fn assert_reads_quietly(bytes: &[u8], picture: &Picture) {
    let file = open(bytes);
    assert!(pixels(&file) == picture.data);
    assert_eq!(file.warnings(), Vec::<String>::new());
}

#[test]
fn type_28_filled_to_a_block_is_told_from_padded_lines() {
    for picture in
        [lines_on_black(), Picture::smooth(51, 40, 3), Picture::from_fn(9, 30, |_, _| [0; 3])]
    {
        for data in [picture.data.clone(), padded(&picture)] {
            let bytes = filled(forge(28, (picture.width, picture.height), &data));
            assert_reads_quietly(&bytes, &picture);
        }
    }
}

#[test]
fn where_padding_stays_open_an_option_settles_it() {
    let bytes = filled(forge(28, (1, 2), &[1, 2, 3, 0, 5, 6]));
    let file = open(&bytes);
    assert_eq!(pixels(&file), [1, 2, 3, 0, 5, 6]);
    assert_mentions(&file.warnings(), "padded_lines (PADDED_LINES in GDAL, --padded-lines)");
    for (is_padded, expected) in [(true, [1, 2, 3, 5, 6, 0]), (false, [1, 2, 3, 0, 5, 6])] {
        let file =
            open_with(&bytes, |options| options.intergraph.padded_lines = Some(is_padded)).unwrap();
        assert!(pixels(&file) == expected);
        assert!(file.warnings().is_empty());
    }
}

#[test]
fn editing_one_image_does_not_shear_the_next() {
    let picture = lines_on_black();
    let Sample { spec: first_spec, picture: first } = sample(2, (32, 32), 32, 1);
    let mut bytes = written("x", |writer| {
        add_image(writer, &first_spec, &first)?;
        add_image(writer, &sample(28, (301, 414), 0, 1).spec, &picture)
    })
    .unwrap();
    // The second edit leaves the first one's tile behind, with nothing to point at it.
    for _ in 0..2 {
        let mut tile = [0; 1024];
        tile[1000] = 1;
        bytes = edited(&bytes, 0, |editor| editor.write_tile(0, Frame::Stored, Pixels::new(&tile)))
            .unwrap();
        let file = open(&bytes);
        assert!(whole(file.images()[1].upright()).unwrap() == picture.data);
        assert!(file.warnings().is_empty());
    }
}

fn with_wide_edge_tiles(picture: &Picture) -> Vec<u8> {
    let widen = |tile: &Picture| {
        let pixel = |x, y| [if x < tile.width { tile.pixel(x, y)[0] } else { 0 }];
        group4(&Picture::from_fn(tile.width.next_multiple_of(32), tile.height, pixel))
    };
    forge(65, (picture.width, picture.height), &directory(24, 64, 0, &cut(picture, 64, widen)))
}

#[test]
fn fax_tiles_at_the_edge_may_be_padded_to_32_pixels() {
    for seed in 0..30 {
        let mut picture = Picture::bilevel(seed.into(), 65 + 2 * seed, 100);
        let bytes = with_wide_edge_tiles(&picture);
        assert_reads_quietly(&bytes, &picture);
        let window = Window::new(64, 0, picture.width - 64, 64);
        let new = Picture::bilevel(99, picture.width - 64, 64);
        picture.paste(window, &new);
        let bytes =
            edited(&bytes, 0, |editor| editor.write_tile(1, Frame::Stored, Pixels::new(&new.data)));
        assert_reads_quietly(&bytes.unwrap(), &picture);
    }
    // Codes that count from the end of the line fit both widths.
    let picture = Picture::from_fn(30, 1, |x, _| [u8::from(x == 29)]);
    let bytes = with_wide_edge_tiles(&picture);
    let file = open(&bytes);
    pixels(&file);
    assert_mentions(&file.warnings(), "PADDED_LINES");
    let as_padded =
        open_with(&bytes, |options| options.intergraph.padded_lines = Some(true)).unwrap();
    assert_eq!(pixels(&as_padded), picture.data);
}

#[test]
fn one_tile_that_overruns_does_not_make_all_edge_tiles_padded() {
    // Ink past the edge may as well be damage, and the tile below is sound only as it is.
    let overrunning = Picture::from_fn(32, 32, |x, _| [u8::from((10..25).contains(&x))]);
    let below = Picture::from_fn(20, 32, |x, y| [u8::from(x >= 3 + y % 2 * 12)]);
    let tiles = |pictures: &[&Picture]| {
        let one_tile = |picture: &&Picture| cut(picture, 32, group4).remove(0);
        directory(24, 32, 0, &pictures.iter().map(one_tile).collect::<Vec<_>>())
    };
    let file = open(&forge(65, (20, 64), &tiles(&[&overrunning, &below])));
    let view = file.images()[0].upright();
    assert_eq!(read(view, Window::new(0, 32, 20, 32)).unwrap(), below.data);
    assert_fails(read(view, Window::new(0, 0, 20, 32)), ErrorKind::Malformed, &["tile 0"]);

    let alone = open(&forge(65, (20, 32), &tiles(&[&overrunning])));
    assert_eq!(pixels(&alone), overrunning.crop(Window::new(0, 0, 20, 32)).data);
    assert_mentions(&alone.warnings(), "PADDED_LINES");
}

#[test]
fn a_line_may_be_several_scanlines() {
    let mut picture = Picture::bilevel(3, 90, 200);
    picture.fill(Window::new(60, 0, 5, 200), 0);
    for (code, encode) in [(9, bilevel_runs as fn(&[u8]) -> Vec<u8>), (2, <[u8]>::to_vec)] {
        let lines = (1..).zip(picture.rows()).flat_map(|(number, row)| {
            [0..30, 30..60, 64..90].map(|part| {
                line_with_header(LINE_MARKER, number, part.start as u16, &encode(&row[part]))
            })
        });
        let bytes = forge(code, (90, 200), &lines.collect::<Vec<_>>().concat());
        for scannable in [0, 1] {
            let bytes = bytes.clone().with(offset::SCANNABLE, [scannable]);
            let window = Window::new(25, 150, 50, 9);
            assert_eq!(
                read(open(&bytes).images()[0].upright(), window).unwrap(),
                picture.crop(window).data
            );
            assert_reads_quietly(&bytes, &picture);
        }
    }
}

#[test]
fn unannounced_line_headers_that_may_be_pixels_are_a_warning() {
    // As runs, the header and the line add up to the width too, and the rest is zero.
    let bytes = forge(9, (22795, 1), &words(&[0x5900, 5, 1, 5, 0, 0, 22790]));
    let file = open(&forge(2, (8, 1), &line_with_header(LINE_MARKER, 1, 0, &[0; 8])));
    assert_eq!(pixels(&file), [0, 0x59, 6, 0, 1, 0, 0, 0]);
    assert_mentions(&file.warnings(), "LINE_HEADERS");
    for (headers, ink) in [(true, 0), (false, 10)] {
        let file =
            open_with(&bytes, |options| options.intergraph.line_headers = Some(headers)).unwrap();
        assert_eq!(pixels(&file).iter().sum::<u8>(), ink);
    }
}

#[test]
fn a_version_2_text_keeps_a_first_letter_that_could_be_its_length() {
    let text = format!("1998{}", "x".repeat(46));
    let bytes = forge(2, (1, 1), &[0]).with(offset::VERSION, [2]).with(offset::DESCRIPTION, &text);
    let described = |file: &File| field(&file.images()[0], "DESCRIPTION").to_owned();
    assert_eq!(described(&open(&bytes)), text);
    assert_mentions(&open(&bytes).warnings(), "COUNTED_STRINGS");
    let as_counted =
        open_with(&bytes, |options| options.intergraph.counted_strings = Some(true)).unwrap();
    assert_eq!(described(&as_counted), text[1..]);
    // Another field tells.
    for (name, expected) in [("a.dgn", &text[..]), ("\x05a.dgn", &text[1..])] {
        let file = open(&bytes.clone().with(offset::DESIGN_FILE, name));
        assert!(described(&file) == expected);
        assert!(file.warnings().is_empty());
    }
}

#[test]
fn version_2_floats_with_nothing_to_go_by_are_a_warning() {
    let bytes = forge(5, (1, 1), &[0x20, 0xC1, 0, 0]).with(offset::VERSION, [2]);
    assert_mentions(&open(&bytes).warnings(), "VAX_NUMBERS");
    let file = open_with(&bytes, |options| options.intergraph.vax_numbers = Some(true)).unwrap();
    assert!(pixels(&file) == (-2.5f32).to_ne_bytes());
    assert!(file.warnings().is_empty());
}

#[test]
fn type_26_that_adds_up_both_ways_names_its_option() {
    let bytes = forge(26, (3, 1), &words(&[0x0102, 0x0201])).with(offset::TYPE_MODIFIER, [8]);
    assert_fails(try_pixels(&bytes), ErrorKind::Unsupported, &["TYPE26_LENGTH_HIGH"]);
    for (high, expected) in [(true, [2, 1, 1]), (false, [1, 1, 2])] {
        let file = open_with(&bytes, |options| options.intergraph.type26_length_high = Some(high))
            .unwrap();
        assert_eq!(pixels(&file), expected);
    }
}

#[test]
fn rla_floats_that_suit_both_orders_are_a_warning() {
    let mut spec = ImageSpec::new(2, 1, SampleType::F32, 1);
    spec.fields = vec![("PROGRAM".into(), "another".into())];
    let picture = Picture::from_fn(2, 1, |_, _| [0x3F, 0x11, 0x22, 0x3E]);
    let file = open(&write("x.rla", &spec, &picture).unwrap());
    pixels(&file);
    assert_mentions(&file.warnings(), "FLOAT_ORDER");
}
