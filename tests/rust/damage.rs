//! Cut and corrupt files: the error, what still reads, and salvage.

use ingr::{Encoding, ErrorKind, File, Resampling, Window};

use crate::support::*;

/// Checks that salvage fills just the regions that it lists as damaged, and returns those.
#[track_caller]
fn salvage(bytes: &[u8], picture: &Picture, background: u8) -> Vec<Window> {
    let file = open_with(bytes, |options| options.salvage = true).unwrap();
    let data = pixels(&file);
    let mut expected = picture.clone();
    let lost: Vec<Window> =
        file.images()[0].upright().damage().iter().map(|damage| damage.window).collect();
    for &window in &lost {
        expected.fill(window, background);
    }
    assert!(data == expected.data, "the pixels differ outside {lost:?}");
    lost
}

#[test]
fn a_cut_file_names_line_and_byte_and_reads_up_to_there() {
    for code in LOSSLESS_TYPES {
        let SampleFile { bytes, picture } = sample_file(code, (90, 200), 0);
        let cut = &bytes[..(bytes.len() + 1536) / 2];
        let lost = salvage(cut, &picture, if code >= 67 { 255 } else { 0 });
        let [Window { x: 0, y: line @ 50..150, width: 90, height }] = lost[..] else {
            panic!("{code}: {lost:?}")
        };
        assert_eq!(line + height, 200);
        let file = open(cut);
        let view = file.images()[0].upright();
        let before = Window::new(0, 0, 90, line);
        assert_fails(
            whole(view),
            ErrorKind::Malformed,
            &[&format!("(memory): line {line}: byte {}", cut.len())],
        );
        assert_eq!(read(view, before).unwrap(), picture.crop(before).data);
    }
}

#[test]
fn lost_lines_are_listed_where_they_lie_upright() {
    let SampleFile { bytes, picture } = stored_in(1, 24, (60, 100), 0, 1);
    let [lost] = salvage(&bytes[..bytes.len() - 100], &picture, 0)[..] else { panic!() };
    assert_eq!(lost.x, 0);
    assert_eq!(lost.y, 0);
    assert_eq!(lost.height, 60);
}

#[test]
fn a_bad_tile_fails_only_the_reads_that_touch_it() {
    let picture = Picture::bilevel(1, 96, 64);
    let sound = forge(65, (96, 64), &directory(24, 32, 0, &cut(&picture, 32, group4)));
    let entry = HEADER_LEN + DIRECTORY_HEAD_LEN + TILE_ENTRY_LEN * 4;
    let start = HEADER_LEN + long_at(&sound, entry) as usize;
    let cases = [
        (start, vec![0; 8], format!("line 0: byte {start}: an undefined mode code")),
        (entry, longs(&[40]), "byte 2088: the tile overlaps the header".into()),
        (entry, longs(&[u32::MAX]), "past the end of the file".into()),
    ];
    for (position, patch, message) in cases {
        let bytes = sound.clone().with(position, patch);
        let file = open(&bytes);
        let view = file.images()[0].upright();
        assert_fails(whole(view), ErrorKind::Malformed, &["(memory): tile 4: ", &message]);
        for window in [0, 1, 2, 3, 5].map(|tile| view.tile_window(tile).unwrap()) {
            assert_eq!(read(view, window).unwrap(), picture.crop(window).data);
        }
        assert_eq!(salvage(&bytes, &picture, 0), [Window::new(32, 32, 32, 32)]);
    }
}

#[test]
fn a_cut_directory_loses_only_the_tiles_without_an_entry() {
    let bytes = forge(65, (96, 32), &directory(2, 32, 0, &[7, 7, 7].map(Tile::Solid)));
    let picture = Picture::from_fn(96, 32, |_, _| [7]);
    assert_eq!(salvage(&bytes[..bytes.len() - 5], &picture, 0), [Window::new(64, 0, 32, 32)]);
}

#[test]
fn salvage_picks_up_at_the_next_line_header() {
    let picture = Picture::bilevel(1, 80, 300);
    for wiped in [0..1, 100..103, 299..300] {
        let mut lines = numbered_runs(&picture);
        for line in &mut lines[wiped.clone()] {
            line.fill(0xEE);
        }
        let bytes = forge(9, (80, 300), &lines.concat()).with(offset::SCANNABLE, [1]);
        assert_fails(
            try_pixels(&bytes),
            ErrorKind::Malformed,
            &[&format!("line {}: byte", wiped.start)],
        );
        assert_eq!(
            salvage(&bytes, &picture, 0),
            [Window::new(0, wiped.start as u32, 80, wiped.len() as u32)]
        );
    }
}

#[test]
fn a_wrong_word_count_never_shifts_lines_silently() {
    let picture = Picture::bilevel(1, 80, 20);
    let mut lines = numbered_runs(&picture);
    let swallowing = words(&[(lines[5].len() + lines[6].len()) as u16 / 2 - 2]);
    lines[5] = lines[5].clone().with(2, swallowing);
    let bytes = forge(9, (80, 20), &lines.concat()).with(offset::SCANNABLE, [1]);
    assert_fails(try_pixels(&bytes), ErrorKind::Malformed, &["line 5", "word count"]);
    let window = Window::new(0, 10, 80, 1);
    assert_fails(
        read(open(&bytes).images()[0].upright(), window),
        ErrorKind::Malformed,
        &["line 5"],
    );
    assert_eq!(salvage(&bytes, &picture, 0), [Window::new(0, 5, 80, 1)]);
}

#[test]
fn verify_finds_damage_without_salvage() {
    let bytes = sample_file(27, (90, 90), 32).bytes;
    assert!(open(&bytes).images()[0].upright().verify(None).unwrap().is_empty());
    let damage = open(&bytes[..bytes.len() - 3]).images()[0].upright().verify(None).unwrap();
    assert_eq!(
        damage.iter().map(|damage| damage.window).collect::<Vec<_>>(),
        [Window::new(64, 89, 26, 1)]
    );
}

#[test]
fn a_cut_header_is_an_error_that_says_so() {
    let bytes = forge(2, (1, 1), &[0]);
    for len in [100, 1000] {
        assert_fails(
            try_pixels(&bytes[..len]),
            ErrorKind::Malformed,
            &["the header", &format!("byte {len}")],
        );
    }
}

#[test]
fn a_file_that_shrinks_while_open_gives_an_error() {
    for (code, tile) in [(2, 0), (24, 0), (27, 32)] {
        let disk = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(disk.path(), sample_file(code, (3000, 40), tile).bytes).unwrap();
        let file = File::open(disk.path()).unwrap();
        disk.as_file().set_len(2000).unwrap();
        assert_fails(whole(file.images()[0].upright()), ErrorKind::Malformed, &["byte"]);
    }
}

#[test]
fn no_flipped_bit_in_an_overviews_tile_size_costs_the_image() {
    let Sample { mut spec, picture } = sample(29, (200, 200), 32, 1);
    spec.intergraph.overviews = vec![ingr::intergraph::Overview::reduced((200, 200), 2)];
    let bytes = write("x", &spec, &picture).unwrap();
    let tile_size_field =
        HEADER_LEN + long_at(&bytes, offset::PACKETS + 36) as usize + TILE_SIZE_OFFSET;
    for bit in 0..32 {
        let file = open(&bytes.clone().with(tile_size_field, longs(&[32 ^ 1 << bit])));
        assert!(pixels(&file) == picture.data);
        if bit == 5 || bit > 14 {
            assert_mentions(&file.defects(), "overview 1");
        }
    }
}

#[test]
fn ink_that_was_judged_while_the_file_did_not_answer_is_forgotten() {
    use std::sync::atomic::Ordering::Relaxed;
    // A negative, but for a light band at the top with thin dark lines.
    let band = Window::new(0, 0, 1024, 1024);
    let is_dark = |x, y| if y < band.height { x % 4 == 0 } else { x % 16 != 0 };
    let picture = Picture::from_fn(1024, 4096, |x, y| [u8::from(is_dark(x, y))]);
    let bytes = write("x", &sample(24, (1024, 4096), 128, 1).spec, &picture).unwrap();
    let source = Faulty::new(&bytes, 0);
    let file = File::from_source(source.clone(), "x", &options(|_| ())).unwrap();
    let view = file.images()[0].upright();
    let preview = || {
        let mut buffer = vec![9; 100 * 100];
        let options = Encoding::Samples.into();
        view.read_scaled(
            Window::new(0, 0, 400, 400),
            (100, 100),
            Resampling::Ink,
            &mut buffer,
            &options,
        )
        .unwrap();
        buffer
    };
    // This leaves the band in the cache, so that it alone can be judged.
    read(view, Window::new(1, 1, 1022, 1022)).unwrap();

    source.is_offline.store(true, Relaxed);
    assert!(preview().iter().all(|&value| value == 1));
    source.is_offline.store(false, Relaxed);
    assert!(preview().iter().all(|&value| value == 0));
}

#[test]
fn a_failed_read_is_forgotten_once_the_file_answers_again() {
    use std::sync::atomic::Ordering::Relaxed;
    for (orientation, code, tile) in [(4, 24, 0), (0, 24, 0), (4, 9, 0), (4, 29, 32), (6, 2, 0)] {
        let SampleFile { bytes, picture } = stored_in(orientation, code, (300, 200), tile, 1);
        for (salvage, by_verify) in [(false, true), (true, true), (true, false)] {
            let source = Faulty::new(&bytes, 0);
            let file = File::from_source(
                source.clone(),
                "x",
                &options(|options| options.salvage = salvage),
            )
            .unwrap();
            let view = file.images()[0].upright();
            source.is_offline.store(true, Relaxed);
            for y in 190..194 {
                assert_eq!(read(view, Window::new(0, y, picture.width, 1)).is_ok(), salvage);
            }
            assert_eq!(view.verify(None).unwrap()[0].cause.kind(), ErrorKind::Io);
            source.is_offline.store(false, Relaxed);
            assert!(!by_verify || view.verify(None).unwrap().is_empty());
            let window = Window::new(0, 193, picture.width, 1);
            assert_eq!(read(view, window).unwrap(), picture.crop(window).data);
            assert!(pixels(&file) == picture.data);
            assert!(view.damage().is_empty());
        }
    }
}

#[test]
fn with_salvage_what_was_read_before_changes_no_preview() {
    // A negative, and heights far from 0, which each lose their larger part.
    let negative = Picture::from_fn(600, 600, |x, y| [u8::from((x + y) % 16 != 0)]);
    let heights = Picture::from_fn(600, 600, |x, y| ((1000 + x + y) as u16).to_ne_bytes());
    for (code, tile, picture) in [(24, 0, &negative), (24, 64, &negative), (3, 64, &heights)] {
        let spec = sample(code, (600, 600), tile, 0).spec;
        let bytes = write("a", &spec, picture).unwrap();
        let preview = |reads_first: bool| {
            let file =
                open_with(&bytes[..bytes.len() * 2 / 5], |options| options.salvage = true).unwrap();
            let view = file.images()[0].upright();
            if reads_first {
                for y in (0..590).step_by(10) {
                    read(view, Window::new(1, y, 598, 10)).unwrap();
                    read(view, Window::new(1, y, 598, 10)).unwrap();
                }
            }
            let mut rgba = vec![0; 4 * 100 * 100];
            let options = Encoding::Rgba.into();
            view.read_scaled(view.whole(), (100, 100), Resampling::Ink, &mut rgba, &options)
                .unwrap();
            rgba
        };
        assert!(preview(true) == preview(false), "type {code}, tiles of {tile}");
    }
}
