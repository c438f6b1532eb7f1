//! Windows, bands and strides in every orientation; the line index, the cache and threads.

use std::cell::Cell;

use ingr::{Encoding, ErrorKind, File, OpenOptions, ReadOptions, Strides, Window};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_series_of_windows_gives_the_picture(
        code in select(&LOSSLESS_TYPES[..]), size in (1..200u32, 1..200u32), tile in select(&[0, 32, 64][..]),
        orientation in 0..8u8, cache in select(&[0, 3000, 1 << 20][..]), threads in 1..4usize, seed: u64,
    ) {
        let SampleFile { bytes, picture } = stored_in(orientation, code, size, tile, seed);
        let file = open_with(&bytes, |options| {
            options.cache_bytes = cache;
            options.threads = threads;
        })
        .unwrap();
        let view = file.images()[0].upright();
        let mut random = Random(seed);
        let rows = (0..picture.height.min(5)).map(|y| Window::new(0, y, picture.width, 1));
        for window in rows.chain((0..6).map(|_| any_window(&mut random, view.size()))) {
            let expected = picture.crop(window);
            prop_assert!(read(view, window).unwrap() == expected.data, "{window}");
            if file.images()[0].is_bilevel() {
                let packed = view.read_to_vec(window, &Encoding::PackedBits.into()).unwrap();
                prop_assert!(packed == expected.packed(), "{window}");
            }
        }
    }

    #[test]
    fn bands_and_strides_place_each_sample_and_touch_nothing_else(
        code in select(&[24, 3, 27, 69][..]), tile in select(&[0, 32][..]), orientation in 0..8u8,
        axes in Just(vec![0, 1, 2]).prop_shuffle(), gap in 0..3usize, threads in 1..3usize, seed: u64,
    ) {
        let SampleFile { bytes, picture } = stored_in(orientation, code, (70, 45), tile, seed);
        let file = open_with(&bytes, |options| options.threads = threads).unwrap();
        let view = file.images()[0].upright();
        let mut random = Random(seed);
        let band_count = file.images()[0].bands().len();
        let window = any_window(&mut random, view.size());
        let sample_size = picture.pixel_size / band_count;
        let bands: Vec<usize> = (0..=random.below(3)).map(|_| random.below(band_count as u32) as usize).collect();
        let extents = [window.width as usize, window.height as usize, bands.len()];
        let mut steps = [0; 3];
        let mut span = sample_size;
        for axis in axes {
            steps[axis] = span + gap;
            span = steps[axis] * extents[axis];
        }
        let mut options = ReadOptions::default();
        options.bands = Some(&bands[..]);
        options.strides = Strides { pixel: steps[0], line: steps[1], band: steps[2] };
        let mut expected = vec![0xA5; span];
        for y in 0..window.height {
            for x in 0..window.width {
                let pixel = picture.pixel(window.x + x, window.y + y);
                for (index, band) in bands.iter().enumerate() {
                    let position = x as usize * steps[0] + y as usize * steps[1] + index * steps[2];
                    expected = expected.with(position, &pixel[band * sample_size..][..sample_size]);
                }
            }
        }
        let mut buffer = vec![0xA5; span];
        view.read(window, &mut buffer, &options).unwrap();
        prop_assert!(buffer == expected);
    }
}

fn counted(bytes: &[u8]) -> (File, std::sync::Arc<Faulty>) {
    let source = Faulty::new(bytes, 0);
    (File::from_source(source.clone(), "sheet", &OpenOptions::default()).unwrap(), source)
}

#[test]
fn opening_reads_only_the_header_and_a_later_window_resumes_from_the_index() {
    let SampleFile { bytes, picture } = stored_in(4, 24, (2000, 6000), 0, 1);
    let (file, source) = counted(&bytes);
    assert!(source.take_bytes_read() < 4096);
    let view = file.images()[0].upright();
    assert!(view.verify(None).unwrap().is_empty());
    source.take_bytes_read();
    let window = Window::new(900, 5000, 100, 100);
    assert_eq!(read(view, window).unwrap(), picture.crop(window).data);
    assert!(source.take_bytes_read() < bytes.len() as u64 / 8);
}

#[test]
fn reading_row_by_row_decodes_the_file_once_in_any_orientation() {
    for tile in [0, 64] {
        for orientation in 0..8 {
            let SampleFile { bytes, picture } = stored_in(orientation, 24, (700, 900), tile, 2);
            let (file, source) = counted(&bytes);
            for (y, row) in (0..).zip(picture.rows()) {
                assert_eq!(
                    read(file.images()[0].upright(), Window::new(0, y, picture.width, 1)).unwrap(),
                    row
                );
            }
            assert!(source.take_bytes_read() < 3 * bytes.len() as u64, "orientation {orientation}");
        }
    }
}

#[test]
fn many_threads_on_one_file_get_the_right_pixels() {
    for (orientation, code, tile) in [(4, 24, 0), (0, 24, 0), (3, 27, 32), (6, 9, 0)] {
        let SampleFile { bytes, picture } = stored_in(orientation, code, (300, 400), tile, 3);
        let file = open_with(&bytes, |options| options.cache_bytes = 20_000).unwrap();
        let view = file.images()[0].upright();
        let picture = &picture;
        std::thread::scope(|scope| {
            for mut random in (0..8).map(Random) {
                scope.spawn(move || {
                    for window in (0..40).map(|_| any_window(&mut random, view.size())) {
                        assert!(read(view, window).unwrap() == picture.crop(window).data);
                    }
                });
            }
        });
    }
}

#[test]
fn progress_rises_to_1_and_can_cancel() {
    let file = open(&sample_file(29, (50, 1000), 0).bytes);
    let view = file.images()[0].upright();
    let last = Cell::new(0.0);
    let rising = |done: f64| last.replace(done) <= done;
    let mut options = ReadOptions::default();
    options.progress = Some(&rising);
    view.read_to_vec(view.whole(), &options).unwrap();
    assert_eq!(last.get(), 1.0);
    options.progress = Some(&|done| done < 0.3);
    assert_fails(view.read_to_vec(view.whole(), &options), ErrorKind::Cancelled, &["(memory)"]);
}

#[test]
fn whole_uncompressed_lines_come_in_pieces_up_to_a_cut() {
    let width = 3001;
    let height = 900;
    let pixels: Vec<u8> = (0..width * height).map(|index| (index % 251) as u8).collect();
    let file = open(&forge(2, (width, height), &pixels[..pixels.len() - 1]));
    let view = file.images()[0].upright();
    let sound = read(view, Window::new(0, 7, width, height - 8)).unwrap();
    assert!(sound == pixels[7 * width as usize..pixels.len() - width as usize]);
    assert_fails(whole(view), ErrorKind::Malformed, &["line 899"]);
}
