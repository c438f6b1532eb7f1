//! Step 1: what a read takes from which level, and how that is blended and shown.
//!
//! A plan follows from the request and the image alone, never from what the cache holds. So the same
//! read always gives the same pixels.
//!
//! A plain window only has to be turned into stored order. A scaled read could always be computed
//! from the level's own pixels, but takes one of three shortcuts where it can:
//!
//! - It starts from a *reduced level*, if the codec can decode at a fraction of the size, as JPEG can.
//! - If it is exactly a window of an overview of the usual pyramid, it is planned as part of that
//!   whole *computed overview*, whose blocks are cached. A host that shows overviews reads so.
//! - If it is bi-level and from far out, it is scaled twice: to a computed overview, which is cached,
//!   and from there to the size wanted. Panning and zooming then decode nothing.
//!
//! [`shortcuts`] says when each applies, and [`appearance`] chooses the blend and the colours.

mod appearance;
mod read;
mod scaling;
mod shortcuts;

pub use read::{Area, Findings, Read, layout};
use scaling::Mapping;
pub use scaling::Scaling;
pub use shortcuts::reduced_level;

use super::scale_bits::BitBlend;
use super::scale_samples::SampleBlend;
use super::step3_scale::Blend;
use super::step4_color::Look;
use crate::error::Result;
use crate::model::geometry::Window;
use crate::model::layout::Layout;
use crate::model::sampling::Resampling;
use crate::stored::decoded::Decoded;

pub struct Plan<'a> {
    /// The level that is decoded.
    pub decoded: Decoded<'a>,
    pub layout: Layout,
    /// For a read that is scaled twice: from the level to the overview that `scaling` starts from.
    pub overview: Option<Scaling>,
    pub scaling: Option<Scaling>,
    /// `None` if samples are given as they are.
    pub look: Option<Look>,
    /// What is taken of the level, or of the result of `scaling`, in stored order.
    pub window: Window,
}

/// Plans a read from its own level, or from the one that [`reduced_level`] has chosen.
pub fn plan<'a>(read: &Read<'a>, reduced_level: Option<usize>) -> Result<Plan<'a>> {
    let layout = layout(read.description, read.size(), read.options)?;
    match read.area {
        Area::Window(window) => plan_unscaled(read, layout, window),
        Area::Scaled(region, output_size, resampling) => {
            let input_size = read.orientation.turn(read.decoded.level.grid.size());
            let mapping = Mapping { input_size, region, output_size };
            plan_scaled(read, layout, mapping, resampling, reduced_level)
        }
    }
}

fn plan_unscaled<'a>(read: &Read<'a>, layout: Layout, window: Window) -> Result<Plan<'a>> {
    let decoded = read.decoded;
    let window = read.orientation.to_stored(window, decoded.level.grid.size());
    let look = appearance::look(read, None)?;
    Ok(Plan { decoded, layout, overview: None, scaling: None, look, window })
}

fn plan_scaled<'a>(
    read: &Read<'a>,
    layout: Layout,
    mut mapping: Mapping,
    resampling: Resampling,
    reduced_level: Option<usize>,
) -> Result<Plan<'a>> {
    let orientation = read.orientation;
    let mut blend = appearance::blend(read, resampling)?;
    let look = appearance::look(read, Some(&blend))?;

    let mut decoded = read.decoded;
    if let Some(index) = reduced_level {
        // Damage is for the full resolution to name, and to salvage.
        decoded = Decoded { level: &decoded.level.reduced[index], salvage: None, ..decoded };
        let reduced_size = orientation.turn(decoded.level.grid.size());
        mapping = mapping.via_reduced_level(2 << index, reduced_size, orientation);
    }

    let mut window = Window::of_size(mapping.output_size);
    let mut overview_id = None;
    let mut overview = None;
    // A cached overview serves other reads too, so it must not depend on this one's nodata.
    let may_be_cached = reduced_level.is_none() && read.options.nodata.is_none();
    if may_be_cached && let Some(part) = shortcuts::overview_window(mapping) {
        mapping = Mapping::whole_overview(mapping.input_size, part.factor);
        window = part.window;
        overview_id = Some(shortcuts::overview_id(read, part.factor, resampling, &blend));
    } else if let Some(factor) = shortcuts::starting_overview(&blend, mapping) {
        let first_stage = Mapping::whole_overview(mapping.input_size, factor);
        let id = shortcuts::overview_id(read, factor, resampling, &blend);
        overview = Some(Scaling::new(first_stage, orientation, blend.clone(), Some(id)));
        mapping = mapping.via_overview(first_stage.output_size);
        // The first stage turns bits into shares, which are bytes.
        if matches!(blend, Blend::Bits(BitBlend::Share { .. })) {
            blend = Blend::Samples(SampleBlend::Mean);
        }
    }

    let scaling = Scaling::new(mapping, orientation, blend, overview_id);
    let window = orientation.to_stored(window, orientation.turn(mapping.output_size));
    Ok(Plan { decoded, layout, overview, scaling: Some(scaling), look, window })
}
