//! Scaling by its definition, without the library.

use ingr::{Frame, Image, Resampling, SampleType};

use super::whole;

/// Each number of some samples.
fn numbers(bytes: &[u8], sample: SampleType) -> Vec<f64> {
    fn read<const N: usize, T: Into<f64>>(bytes: &[u8], parse: fn([u8; N]) -> T) -> Vec<f64> {
        bytes.as_chunks().0.iter().map(|&number| parse(number).into()).collect()
    }
    match sample {
        SampleType::U16 => read(bytes, u16::from_ne_bytes),
        SampleType::I16 => read(bytes, i16::from_ne_bytes),
        SampleType::U32 => read(bytes, u32::from_ne_bytes),
        SampleType::I32 => read(bytes, i32::from_ne_bytes),
        SampleType::F32 | SampleType::ComplexF32 => read(bytes, f32::from_ne_bytes),
        SampleType::F64 | SampleType::ComplexF64 => read(bytes, f64::from_ne_bytes),
        _ => read(bytes, u8::from_ne_bytes),
    }
}

/// The pixels that stand behind pixel `at` of `own`, among `full`, each with its weight.
type Footprint = fn(at: u32, own: u32, full: u32) -> Vec<(u32, u32)>;

/// Cut into `own` x `full` equal pieces, each pixel weighs as many pieces as it has under `at`.
fn by_area(at: u32, own: u32, full: u32) -> Vec<(u32, u32)> {
    let owners: Vec<u32> = (at * full..(at + 1) * full).map(|piece| piece / own).collect();
    owners.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as u32)).collect()
}

fn whole_pixels(at: u32, own: u32, full: u32) -> Vec<(u32, u32)> {
    (at * full / own..(at + 1) * full / own).map(|pixel| (pixel, 1)).collect()
}

fn centre(at: u32, own: u32, full: u32) -> Vec<(u32, u32)> {
    vec![((2 * at + 1) * full / (2 * own), 1)]
}

/// Checks that the image has `count` overviews, and each pixel of them against the pixels under it.
pub fn assert_overviews_are_true(image: &Image, count: usize) {
    assert_overviews(image, count, by_area);
}

/// Versions 1.0 and 1.1 averaged whole pixels only.
pub fn assert_overviews_are_those_of_1_0(image: &Image, count: usize) {
    assert_overviews(image, count, whole_pixels);
}

fn assert_overviews(image: &Image, count: usize, averaged: Footprint) {
    assert_eq!(image.overview_count(), count);
    let (sample, (width, height)) = (image.bands()[0].sample, image.stored().size());
    let full = numbers(&whole(image.stored()).unwrap(), sample);
    let parts = full.len() / (width * height) as usize;
    let is_float = sample.name().starts_with(['f', 'c']);
    for level in 1..=count {
        let view = image.view(level, Frame::Stored).unwrap();
        let (how, size) =
            (image.intergraph().unwrap().overview_sampling(level).unwrap(), view.size());
        let under: Footprint = match how {
            Resampling::Nearest => centre,
            Resampling::Ink => whole_pixels,
            _ => averaged,
        };
        for (index, &found) in numbers(&whole(view).unwrap(), sample).iter().enumerate() {
            let (x, y) = ((index / parts) as u32 % size.0, (index / parts) as u32 / size.0);
            let mut values = Vec::new();
            let mut weights = Vec::new();
            for (row, down) in under(y, size.1, height) {
                for (column, across) in under(x, size.0, width) {
                    values.push(full[(row * width + column) as usize * parts + index % parts]);
                    weights.push(f64::from(down * across));
                }
            }
            let area: f64 = weights.iter().sum();
            let expected = match how {
                Resampling::Ink if image.is_bilevel() => values.iter().copied().fold(0.0, f64::max),
                Resampling::Ink => values.iter().copied().fold(f64::NAN, f64::min),
                _ => {
                    values.iter().zip(&weights).map(|(value, weight)| value * (weight / area)).sum()
                }
            };
            // Random bits make floats of any size, whose sum may overflow or cancel.
            let largest = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
            let slack = match how {
                Resampling::Average if is_float => largest * 1e-6 + 1e-44,
                Resampling::Average => largest * 1e-6 + 0.5,
                _ => 0.0,
            };
            let is_wild = !expected.is_finite() && !found.is_finite() || largest > 1e306;
            assert!(
                is_wild || (found - expected).abs() <= slack,
                "overview {level} at {x}, {y}: {found}, not {expected}"
            );
        }
    }
}
