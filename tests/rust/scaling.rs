//! Scaled reads and RGBA.

use ingr::{Encoding, File, Frame, Orientation, ReadOptions, Region, Resampling, Window};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

fn scaled(
    file: &File,
    region: impl Into<Region>,
    size: (u32, u32),
    resampling: Resampling,
    encoding: Encoding,
) -> Vec<u8> {
    let view = file.images()[0].upright();
    let options = encoding.into();
    let mut buffer = vec![0; view.buffer_len(size, &options).unwrap()];
    view.read_scaled(region, size, resampling, &mut buffer, &options).unwrap();
    buffer
}

fn rgba(bytes: &[u8]) -> Vec<u8> {
    let file = open(bytes);
    let view = file.images()[0].upright();
    view.read_to_vec(view.whole(), &Encoding::Rgba.into()).unwrap()
}

const RESAMPLINGS: [Resampling; 3] = [Resampling::Nearest, Resampling::Average, Resampling::Ink];

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn each_pixel_stands_for_its_block(
        code in select(&[24, 9, 2, 27][..]), tile in select(&[0, 32][..]), orientation in 0..8u8,
        resampling in select(&RESAMPLINGS[..]), (across, down) in (1..8u32, 1..8u32), threads in 1..3usize, seed: u64,
    ) {
        let SampleFile { bytes, picture } = stored_in(orientation, code, (100, 90), tile, seed);
        let file = open_with(&bytes, |options| options.threads = threads).unwrap();
        let width = (picture.width - 3) / across;
        let height = (picture.height - 5) / down;
        let window = Window::new(3, 5, width * across, height * down);
        let expected = Picture::from_fn(width, height, |x, y| {
            let block = picture.crop(Window::new(3 + x * across, 5 + y * down, across, down));
            let sample = |band: usize| {
                let values = block.data.iter().copied().skip(band).step_by(block.pixel_size);
                match resampling {
                    Resampling::Nearest => block.pixel(across / 2, down / 2)[band],
                    Resampling::Ink if file.images()[0].is_bilevel() => values.max().unwrap(),
                    Resampling::Ink => values.min().unwrap(),
                    _ => (values.map(f64::from).sum::<f64>() / f64::from(across * down)).round() as u8,
                }
            };
            (0..block.pixel_size).map(sample).collect::<Vec<_>>()
        });
        prop_assert!(scaled(&file, window, (width, height), resampling, Encoding::Samples) == expected.data);
    }

    #[test]
    fn an_average_does_not_shift_a_ramp(
        code in select(&[2, 5][..]), orientation in 0..8u8, start in 0.0..9.0f64, step in 0.4..6.0f64,
    ) {
        // Each pixel's value is the position of its centre, less a half: across, then down.
        for axis in 0..2 {
            let mut spec = sample(code, (250, 250), 0, 0).spec;
            spec.orientation = Orientation::from_code(orientation).unwrap();
            let ramp = Picture::from_fn(250, 250, |x, y| match code {
                2 => vec![[x, y][axis] as u8],
                _ => ([x, y][axis] as f32).to_ne_bytes().to_vec(),
            });
            let file = open(&write("a", &spec, &ramp).unwrap());
            let region = Region { x: start, y: start, width: 40.0 * step, height: 40.0 * step };
            let read = scaled(&file, region, (40, 40), Resampling::Average, Encoding::Samples);
            let values: Vec<f64> = match code {
                2 => read.iter().map(|&byte| byte.into()).collect(),
                _ => read.as_chunks().0.iter().map(|&bytes| f32::from_ne_bytes(bytes).into()).collect(),
            };
            for (index, value) in values.iter().enumerate() {
                let centre = start + ([index % 40, index / 40][axis] as f64 + 0.5) * step;
                // A ramp of pixels is a staircase, which is this far off a straight line at most.
                let slack = 0.126 / step + if code == 2 { 0.5 } else { 0.0 };
                prop_assert!((value + 0.5 - centre).abs() <= slack, "{value} at {centre}");
            }
        }
    }

    #[test]
    fn an_average_keeps_a_bilevel_edge_where_it_is(
        orientation in 0..8u8, start in 0.0..9.0f64, step in 0.7..6.0f64, edge in 15..25u32,
    ) {
        let mut spec = sample(24, (250, 250), 0, 0).spec;
        spec.orientation = Orientation::from_code(orientation).unwrap();
        let corner = Picture::from_fn(250, 250, |x, y| [u8::from(x < edge && y < edge)]);
        let file = open(&write("a", &spec, &corner).unwrap());
        let region = Region { x: start, y: start, width: 40.0 * step, height: 40.0 * step };
        let gray = scaled(&file, region, (40, 40), Resampling::Average, Encoding::Gray);
        let ink = |level: &u8| f64::from(255 - level) / 255.0 * step;
        let along_top: f64 = gray[..40].iter().map(ink).sum();
        let along_left: f64 = gray.iter().step_by(40).map(ink).sum();
        for length in [along_top, along_left] {
            prop_assert!((start + length - f64::from(edge)).abs() < 0.02, "{length}");
        }
    }

    #[test]
    fn pieces_of_a_scaled_picture_fit_together(
        code in select(&[24, 29][..]), orientation in 0..8u8, resampling in select(&RESAMPLINGS[..]),
        size in (1..130u32, 1..130u32), seed: u64,
    ) {
        let file = open(&stored_in(orientation, code, (101, 83), 32, seed).bytes);
        let view = file.images()[0].upright();
        let data = scaled(&file, view.whole(), size, resampling, Encoding::Samples);
        let (width, height) = size;
        let all = Picture { width, height, pixel_size: 1, data };
        let part = any_window(&mut Random(seed), size);
        let region = Region::behind(part, size, view.size());
        let piece = scaled(&file, region, (part.width, part.height), resampling, Encoding::Samples);
        prop_assert!(piece == all.crop(part).data);
    }
}

#[test]
fn ink_is_the_darker_color_whichever_value_that_is() {
    let black_is_0 = forge(9, (4, 1), &words(&[1, 3, 0]))
        .with(offset::COLOR_TABLE_TYPE, [1])
        .with(771, [255; 3]);
    let indexed = forge(2, (4, 1), &[0, 1, 2, 0])
        .with(offset::COLOR_TABLE_TYPE, [1])
        .with(offset::IGDS_TABLE, [90, 90, 90, 9, 9, 9, 200, 200, 200]);
    for (bytes, expected) in [(black_is_0, [0, 1]), (indexed, [1, 0])] {
        let data = scaled(
            &open(&bytes),
            Window::new(0, 0, 4, 1),
            (2, 1),
            Resampling::Ink,
            Encoding::Samples,
        );
        assert_eq!(data, expected);
    }
}

#[test]
fn as_rgba_an_average_blends_colors() {
    let bilevel = forge(9, (4, 1), &words(&[3, 1, 0]));
    let indexed = forge(2, (4, 1), &[0, 0, 1, 1])
        .with(offset::COLOR_TABLE_TYPE, [1])
        .with(offset::IGDS_TABLE, [200, 0, 0, 0, 100, 0]);
    for (bytes, expected) in [(bilevel, [191, 191, 191, 255]), (indexed, [100, 50, 0, 255])] {
        let data = scaled(
            &open(&bytes),
            Window::new(0, 0, 4, 1),
            (1, 1),
            Resampling::Average,
            Encoding::Rgba,
        );
        assert_eq!(data, expected);
    }
}

#[test]
fn rgba_is_ready_to_show() {
    let gray = |levels: &[u8]| {
        levels.iter().flat_map(|&level| [level, level, level, 255]).collect::<Vec<_>>()
    };
    assert_eq!(rgba(&forge(9, (2, 1), &words(&[1, 1, 0]))), gray(&[255, 0]));
    assert_eq!(rgba(&forge(2, (2, 1), &[7, 200])), gray(&[7, 200]));
    assert_eq!(rgba(&forge(28, (1, 1), &[1, 2, 3])), [1, 2, 3, 255]);
    // Measurements span from their least to their greatest.
    assert_eq!(rgba(&forge(6, (3, 1), &doubles(&[-10.0, 0.0, 40.0]))), gray(&[0, 51, 255]));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_region_that_overhangs_has_zeros_around_it(
        code in select(&[24, 27][..]), left in 0..20u32, top in 0..5u32, right in 0..20u32, gap in 0..3usize,
    ) {
        let SampleFile { bytes, picture } = sample_file(code, (43, 9), 0);
        let mut expected = Picture::from_fn(left + 43 + right, top + 11, |_, _| vec![0; picture.pixel_size]);
        expected.paste(Window::new(left, top, 43, 9), &picture);
        let (encoding, rows) = match code {
            24 => (Encoding::PackedBits, expected.packed()),
            _ => (Encoding::Samples, expected.data.clone()),
        };
        let row_bytes = rows.len() / expected.height as usize;
        let mut options = ReadOptions::from(encoding);
        options.strides.line = row_bytes + gap;

        let mut buffer = vec![0xAA; (row_bytes + gap) * expected.height as usize];
        let region = Region { x: -f64::from(left), y: -f64::from(top), width: expected.width.into(), height: expected.height.into() };
        let size = (expected.width, expected.height);
        open(&bytes).images()[0].read_region(Frame::Upright, region, size, None, &mut buffer, &options).unwrap();
        for (found, wanted) in buffer.chunks(row_bytes + gap).zip(rows.chunks(row_bytes)) {
            prop_assert_eq!(found, [wanted, &vec![0xAA; gap]].concat());
        }
    }
}

/// The mean of a picture that is `ink` within a rectangle and 0 outside, worked out from the areas.
fn share_of_rectangle(ink: Window, left: f64, top: f64, side: f64) -> f64 {
    let overlap = |start: f64, from: u32, len: u32| {
        ((start + side).min((from + len).into()) - start.max(from.into())).max(0.0)
    };
    overlap(left, ink.x, ink.width) * overlap(top, ink.y, ink.height) / (side * side)
}

#[test]
fn grey_is_the_covered_share_at_every_scale_on_either_paper() {
    let ink = Window::new(701, 333, 1203, 1500);
    for (paper, tile) in [(0, 0), (1, 512)] {
        let mut spec = sample(24, (8, 8), tile, 1).spec;
        spec.width = 2400;
        spec.height = 2400;
        let mut picture = Picture::from_fn(2400, 2400, |_, _| [paper]);
        picture.fill(ink, 1 - paper);
        let file = open(&write("a", &spec, &picture).unwrap());
        // From 32 on, the edges come from a level of the pyramid, and are known within its pixels.
        let exact = [2.0, 4.0, 8.0, 16.0, 1.7, 3.0, 5.5, 23.3].map(|step| (step, 0.51));
        for (step, slack) in exact.into_iter().chain([(40.0, 14.0), (290.0, 14.0)]) {
            for start in [0.0, 8.0, 3.0, 5.25] {
                let count = ((2400.0 - start) / step) as u32;
                let side = f64::from(count) * step;
                let region = Region { x: start, y: start, width: side, height: side };
                let gray =
                    scaled(&file, region, (count, count), Resampling::Average, Encoding::Gray);
                for (index, &shade) in (0..).zip(&gray) {
                    let start_of = |position: u32| start + f64::from(position) * step;
                    let share = share_of_rectangle(
                        ink,
                        start_of(index % count),
                        start_of(index / count),
                        step,
                    );
                    let wanted = 255.0 * if paper == 0 { 1.0 - share } else { share };
                    assert!((f64::from(shade) - wanted).abs() <= slack, "{step} {start} {index}");
                }
            }
        }
    }
}
