//! When a scaled read can do with less than decoding all the pixels behind it.

use super::read::{Area, Read};
use super::scaling::Mapping;
use crate::model::geometry::{Region, Window};
use crate::model::pyramid;
use crate::model::sampling::Resampling;
use crate::pipeline::scale_bits::BitBlend;
use crate::pipeline::step3_scale::Blend;

/// How far a read must scale down to use the reduced levels at 1/2, 1/4 and 1/8. Each level costs its
/// own pass over the codes, so the quarter also serves a read at 1/8.
const LEAST_STEP_OF_REDUCED: [f64; 3] = [2.0, 4.0, 16.0];
/// A step that misses one of those only by a rounding error still counts.
const STEP_TOLERANCE: f64 = 1e-6;

/// Overviews from this factor on are small enough to cache beside the pixels.
const LEAST_CACHED_FACTOR: u32 = 4;
/// In pixels: how nearly a region must match a window of an overview.
const REGION_TOLERANCE: f64 = 1e-9;

/// A read that is scaled twice starts from an overview at least this much finer than itself, so that
/// the first stage hardly shows in the result.
const STARTING_FINENESS: f64 = 4.0;
const LEAST_STARTING_FACTOR: u32 = 8;

/// Input pixels to one output pixel, in the direction that is scaled down least.
fn least_step(region: Region, (width, height): (u32, u32)) -> f64 {
    let x_step = region.width / f64::from(width);
    let y_step = region.height / f64::from(height);
    x_step.min(y_step)
}

/// Which of the level's reduced levels serves this read, counted from 0 for a half. None serves
/// [`Resampling::Ink`], since they have averaged the thin lines away.
pub fn reduced_level(read: &Read) -> Option<usize> {
    let Area::Scaled(region, size, Resampling::Nearest | Resampling::Average) = read.area else {
        return None;
    };
    if !read.decoded.context.settings.jpeg_levels {
        return None;
    }
    let step = least_step(region, size) + STEP_TOLERANCE;
    let index = LEAST_STEP_OF_REDUCED.iter().rposition(|&least| step >= least)?;
    (index < read.decoded.level.reduced.len()).then_some(index)
}

/// A window of the overview that is `factor` times smaller than its image.
pub struct OverviewWindow {
    pub factor: u32,
    pub window: Window,
}

/// The window of a cached overview that is exactly this read, if there is one.
pub fn overview_window(mapping: Mapping) -> Option<OverviewWindow> {
    pyramid::factors(mapping.input_size).filter(|&factor| factor >= LEAST_CACHED_FACTOR).find_map(
        |factor| {
            let window = matching_window(mapping, factor)?;
            Some(OverviewWindow { factor, window })
        },
    )
}

fn matching_window(mapping: Mapping, factor: u32) -> Option<Window> {
    let Mapping { input_size, region, output_size } = mapping;
    let overview_size = pyramid::reduced(input_size, factor);
    let (full_width, full_height) = input_size;
    let (overview_width, overview_height) = overview_size;
    let (width, height) = output_size;
    let x = (region.x * f64::from(overview_width) / f64::from(full_width)).round();
    let y = (region.y * f64::from(overview_height) / f64::from(full_height)).round();
    let window = Window::new(x as u32, y as u32, width, height);

    let exact = Region::behind(window, overview_size, input_size);
    let is_close = |a: f64, b: f64| (a - b).abs() < REGION_TOLERANCE;
    let is_same = is_close(exact.x, region.x)
        && is_close(exact.y, region.y)
        && is_close(exact.width, region.width)
        && is_close(exact.height, region.height);
    (is_same && window.check_inside(overview_size).is_ok()).then_some(window)
}

/// The factor of the overview that a bi-level read from far out starts from: the coarsest that is
/// fine enough. Only shares and ink can be scaled in two stages; a majority of majorities is not the
/// majority.
pub fn starting_overview(blend: &Blend, mapping: Mapping) -> Option<u32> {
    if !matches!(blend, Blend::Bits(BitBlend::Share { .. } | BitBlend::Any { .. })) {
        return None;
    }
    let step = least_step(mapping.region, mapping.output_size);
    let is_fine_enough = |&factor: &u32| f64::from(factor) * STARTING_FINENESS <= step;
    let coarsest = pyramid::factors(mapping.input_size).filter(is_fine_enough).last()?;
    (coarsest >= LEAST_STARTING_FACTOR).then_some(coarsest)
}

/// Packs all that the pixels of a computed overview depend on, to tell it from others in the cache.
pub fn overview_id(read: &Read, factor: u32, resampling: Resampling, blend: &Blend) -> u64 {
    // The ink is judged anew after a failed read, and may then come out differently.
    let has_ink_1 = matches!(blend, Blend::Bits(BitBlend::Any { ink: true }));
    u64::from(factor) << 16
        | u64::from(has_ink_1) << 15
        | u64::from(read.orientation.code()) << 8
        | (resampling as u64) << 1
        | u64::from(read.is_for_display())
}
