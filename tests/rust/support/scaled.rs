//! Scaling by its definition, without the library.

use ingr::{Frame, Image, Resampling, SampleType};

use super::whole;

/// Each number of some samples.
fn numbers(bytes: &[u8], sample: SampleType) -> Vec<f64> {
    fn read<const N: usize, T: Into<f64>>(bytes: &[u8], parse: fn([u8; N]) -> T) -> Vec<f64> {
        let (chunks, _) = bytes.as_chunks();
        chunks.iter().map(|&number| parse(number).into()).collect()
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

/// A full-resolution pixel, and how much it counts towards a reduced one.
struct Weighted {
    position: u32,
    weight: u32,
}

/// Along one axis, the full-resolution pixels behind the reduced pixel at `position`.
type Footprint = fn(position: u32, reduced_len: u32, full_len: u32) -> Vec<Weighted>;

/// Cuts the axis into `reduced_len` x `full_len` equal pieces. A pixel's weight is the number of
/// pieces that it shares with the reduced pixel.
fn by_area(position: u32, reduced_len: u32, full_len: u32) -> Vec<Weighted> {
    let pieces = position * full_len..(position + 1) * full_len;
    let owners: Vec<u32> = pieces.map(|piece| piece / reduced_len).collect();
    let runs = owners.chunk_by(|a, b| a == b);
    runs.map(|run| Weighted { position: run[0], weight: run.len() as u32 }).collect()
}

fn whole_pixels(position: u32, reduced_len: u32, full_len: u32) -> Vec<Weighted> {
    let start = position * full_len / reduced_len;
    let end = (position + 1) * full_len / reduced_len;
    (start..end).map(|position| Weighted { position, weight: 1 }).collect()
}

fn centre(position: u32, reduced_len: u32, full_len: u32) -> Vec<Weighted> {
    let middle = (2 * position + 1) * full_len / (2 * reduced_len);
    vec![Weighted { position: middle, weight: 1 }]
}

/// Checks that the image has `count` overviews, and each pixel of them against the pixels under it.
pub fn assert_overviews_are_true(image: &Image, count: usize) {
    assert_overviews(image, count, by_area);
}

/// Versions 1.0 and 1.1 averaged whole pixels only.
pub fn assert_overviews_are_those_of_1_0(image: &Image, count: usize) {
    assert_overviews(image, count, whole_pixels);
}

/// The one value that stands for `values`.
fn reduce(values: &[f64], weights: &[f64], resampling: Resampling, is_bilevel: bool) -> f64 {
    match resampling {
        Resampling::Ink if is_bilevel => values.iter().copied().fold(0.0, f64::max),
        Resampling::Ink => values.iter().copied().fold(f64::NAN, f64::min),
        _ => {
            let area: f64 = weights.iter().sum();
            values.iter().zip(weights).map(|(value, weight)| value * (weight / area)).sum()
        }
    }
}

/// How far rounding may take a result whose largest input has the magnitude `largest`.
fn tolerance(resampling: Resampling, sample: SampleType, largest: f64) -> f64 {
    let is_float = sample.name().starts_with(['f', 'c']);
    match resampling {
        Resampling::Average if is_float => largest * 1e-6 + 1e-44,
        Resampling::Average => largest * 1e-6 + 0.5,
        _ => 0.0,
    }
}

fn assert_overviews(image: &Image, count: usize, averaged: Footprint) {
    assert_eq!(image.overview_count(), count);
    let sample = image.bands()[0].sample;
    let (width, height) = image.stored().size();
    let full = numbers(&whole(image.stored()).unwrap(), sample);
    let numbers_per_pixel = full.len() / (width * height) as usize;
    for level in 1..=count {
        let view = image.view(level, Frame::Stored).unwrap();
        let (reduced_width, reduced_height) = view.size();
        let reduced = numbers(&whole(view).unwrap(), sample);
        let resampling = image.intergraph().unwrap().overview_sampling(level).unwrap();
        let footprint: Footprint = match resampling {
            Resampling::Nearest => centre,
            Resampling::Ink => whole_pixels,
            _ => averaged,
        };
        for (index, &found) in reduced.iter().enumerate() {
            let pixel = (index / numbers_per_pixel) as u32;
            let component = index % numbers_per_pixel;
            let x = pixel % reduced_width;
            let y = pixel / reduced_width;
            let mut values = Vec::new();
            let mut weights = Vec::new();
            for row in footprint(y, reduced_height, height) {
                for column in footprint(x, reduced_width, width) {
                    let full_pixel = (row.position * width + column.position) as usize;
                    values.push(full[full_pixel * numbers_per_pixel + component]);
                    weights.push(f64::from(row.weight * column.weight));
                }
            }
            let expected = reduce(&values, &weights, resampling, image.is_bilevel());
            let largest = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
            let slack = tolerance(resampling, sample, largest);
            // Random bits make floats of any size, whose sum may overflow or cancel.
            let may_overflow = !expected.is_finite() && !found.is_finite() || largest > 1e306;
            assert!(
                may_overflow || (found - expected).abs() <= slack,
                "overview {level} at {x}, {y}: {found}, not {expected}"
            );
        }
    }
}
