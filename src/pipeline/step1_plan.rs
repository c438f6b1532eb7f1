//! Step 1: what a read takes from which level, and how that is blended and shown.

use std::ops::Range;

use super::scale_bits::BitBlend;
use super::scale_samples::SampleBlend;
use super::step3_scale::Blend;
use super::step4_color::{BYTE_BANDS, Look, RGBA_BANDS};
use crate::error::{Result, ensure};
use crate::memory::collect;
use crate::model::band::{Cell, luminance};
use crate::model::description::Description;
use crate::model::geometry::{Orientation, Region, Window};
use crate::model::layout::Layout;
use crate::model::pyramid;
use crate::model::request::{Encoding, ReadOptions};
use crate::model::sampling::{Resampling, Spans};
use crate::stored::decoded::Decoded;

/// The pixels that a read asks for, in the terms of its view.
#[derive(Clone, Copy)]
pub enum Area {
    Window(Window),
    /// The region may overhang by less than half an output pixel.
    Scaled(Region, (u32, u32), Resampling),
}

/// What is found by looking at an image's pixels, when a read first needs it.
pub trait Findings {
    /// The value of a bi-level image that is its ink.
    fn ink(&self) -> Result<bool>;

    /// The least and greatest measurement.
    fn value_range(&self) -> Result<(f64, f64)>;
}

#[derive(Clone, Copy)]
pub struct Read<'a> {
    pub source: Decoded<'a>,
    pub description: &'a Description,
    pub findings: &'a dyn Findings,
    /// From stored lines to the view.
    pub orientation: Orientation,
    pub area: Area,
    pub options: &'a ReadOptions<'a>,
}

pub struct Scaling {
    pub along: Spans,
    pub across: Spans,
    pub blend: Blend,
    /// If the spans are those of a whole level of the pyramid, a number for that level and blend.
    pub made_level: Option<u64>,
}

impl Scaling {
    /// Whether it makes a level of the pyramid from a sixteenth down.
    pub fn is_thumbnail(&self) -> bool {
        self.made_level.is_some() && self.along.step.max(self.across.step) > 12.0
    }

    /// Picked pixels with those around them that they stand for, as far as those are in `whole`.
    pub fn widened(&self, picked: Window, whole: Window) -> Window {
        let widen = |range: Range<u32>, spans: Spans, size: u32| {
            let step = (spans.step as u32).max(1);
            range.start / step * step..range.end.div_ceil(step).saturating_mul(step).min(size)
        };
        Window::of(
            widen(picked.columns(), self.along, whole.width),
            widen(picked.rows(), self.across, whole.height),
        )
    }

    /// The pixels behind a window of the result.
    pub fn behind(&self, window: Window) -> Window {
        Window::of(self.along.behind(window.columns()), self.across.behind(window.rows()))
    }
}

pub struct Plan<'a> {
    pub source: Decoded<'a>,
    pub layout: Layout,
    /// The level of the pyramid that `scaling` starts from, if not from the source.
    pub overview: Option<Scaling>,
    pub scaling: Option<Scaling>,
    pub look: Option<Look>,
    /// What is read of the source, or of the source once it is scaled, in stored order.
    pub window: Window,
}

/// Levels of the pyramid from this factor on are small enough to keep beside the pixels.
const LEAST_MADE_FACTOR: u32 = 4;

/// A bi-level read from far out starts from a level of the pyramid that is at least this much finer
/// than the read. That level is kept, so panning does not decode the whole sheet again.
const OVERVIEW_FINENESS: f64 = 4.0;
const LEAST_OVERVIEW_FACTOR: u32 = 8;

pub fn layout(
    description: &Description,
    size: (u32, u32),
    options: &ReadOptions,
) -> Result<Layout> {
    let bands: &[_] = match options.encoding {
        Encoding::Rgba => &RGBA_BANDS,
        Encoding::Gray => &BYTE_BANDS,
        _ => &description.bands,
    };
    ensure!(
        options.encoding != Encoding::Gray || description.cell() == Cell::Bit,
        Usage,
        "only bi-level pixels can be read as grey"
    );
    Layout::new(
        size,
        bands,
        options.bands,
        options.encoding == Encoding::PackedBits,
        options.strides,
    )
}

impl<'a> Read<'a> {
    pub fn size(&self) -> (u32, u32) {
        match self.area {
            Area::Window(window) => (window.width, window.height),
            Area::Scaled(_, size, _) => size,
        }
    }

    /// Which of the level's reduced forms serves, counted from 0 for a half.
    pub fn reduced_form(&self) -> Option<usize> {
        let Area::Scaled(region, size, Resampling::Nearest | Resampling::Average) = self.area
        else {
            return None;
        };
        let step = (region.width / f64::from(size.0)).min(region.height / f64::from(size.1)) + 1e-6;
        // Each form costs a pass over the codes, so the quarter also serves where the eighth would.
        let form = [2.0, 4.0, 16.0].iter().rposition(|&least| step >= least)?;
        (self.source.context.settings.jpeg_levels && form < self.source.level.reduced.len())
            .then_some(form)
    }

    pub fn plan(&self, reduced_form: Option<usize>) -> Result<Plan<'a>> {
        let (layout, mut source) =
            (layout(self.description, self.size(), self.options)?, self.source);
        let (orientation, stored_size) = (self.orientation, source.level.grid.size());
        let (mut region, size, resampling) = match self.area {
            Area::Scaled(region, size, resampling) => (region, size, resampling),
            Area::Window(window) => {
                let window = orientation.to_stored(window, stored_size);
                return Ok(Plan {
                    source,
                    layout,
                    overview: None,
                    scaling: None,
                    look: self.look(None)?,
                    window,
                });
            }
        };
        let mut full = orientation.turn(stored_size);
        // What is kept of a level must not depend on one read's nodata.
        let may_be_kept = reduced_form.is_none() && self.options.nodata.is_none();
        let made = made_level(region, size, full).filter(|_| may_be_kept);
        let (mut count, mut window) = (size, Window::new(0, 0, size.0, size.1));
        if let Some((factor, part)) = made {
            (region, count, window) =
                (Window::new(0, 0, full.0, full.1).into(), pyramid::reduced(full, factor), part);
        }
        if let Some(form) = reduced_form {
            // Damage is for the full resolution to name, and to salvage.
            source = Decoded { level: &source.level.reduced[form], salvage: None, ..source };
            let (factor, reduced) =
                (f64::from(2 << form), orientation.turn(source.level.grid.size()));
            // The last stored pixels may fill a reduced one only in part.
            let start = |at: f64, flipped: bool, full: u32, reduced: u32| {
                if flipped {
                    f64::from(reduced) - (f64::from(full) - at) / factor
                } else {
                    at / factor
                }
            };
            region = Region {
                x: start(region.x, orientation.flips_x(), full.0, reduced.0),
                y: start(region.y, orientation.flips_y(), full.1, reduced.1),
                width: region.width / factor,
                height: region.height / factor,
            };
            full = reduced;
        }
        let mut blend = self.blend(resampling)?;
        let look = self.look(Some(&blend))?;
        let mut overview = None;
        if let Some(factor) = overview_factor(&blend, region, size, full).filter(|_| made.is_none())
        {
            let reduced = pyramid::reduced(full, factor);
            let whole = Window::new(0, 0, full.0, full.1).into();
            overview = Some(Scaling {
                made_level: Some(self.number_of_level(factor, resampling)),
                ..self.scaling(whole, reduced, full, blend.clone())
            });
            let across = f64::from(reduced.0) / f64::from(full.0);
            let down = f64::from(reduced.1) / f64::from(full.1);
            region = Region {
                x: region.x * across,
                y: region.y * down,
                width: region.width * across,
                height: region.height * down,
            };
            full = reduced;
            if matches!(blend, Blend::Bits(BitBlend::Share { .. })) {
                blend = Blend::Samples(SampleBlend::Mean);
            }
        }
        let scaling = Scaling {
            made_level: made.map(|(factor, _)| self.number_of_level(factor, resampling)),
            ..self.scaling(region, count, full, blend)
        };
        let window = orientation.to_stored(window, orientation.turn(count));
        Ok(Plan { source, layout, overview, scaling: Some(scaling), look, window })
    }

    /// From a region of `full` pixels to `count`, all in the terms of the view.
    fn scaling(
        &self,
        region: Region,
        count: (u32, u32),
        full: (u32, u32),
        blend: Blend,
    ) -> Scaling {
        let spans = |start: f64, len: f64, count: u32, size: u32, flipped: bool| Spans {
            start,
            step: len / f64::from(count),
            count,
            size,
            footprint: blend.footprint(),
            flipped,
        };
        let (along, across) = self.orientation.turn((
            spans(region.x, region.width, count.0, full.0, self.orientation.flips_x()),
            spans(region.y, region.height, count.1, full.1, self.orientation.flips_y()),
        ));
        Scaling { along, across, blend, made_level: None }
    }

    /// Tells it from the cache's other levels.
    fn number_of_level(&self, factor: u32, resampling: Resampling) -> u64 {
        let is_shown = matches!(self.options.encoding, Encoding::Rgba | Encoding::Gray);
        u64::from(factor) << 16
            | u64::from(self.orientation.code()) << 8
            | (resampling as u64) << 1
            | u64::from(is_shown)
    }

    fn blend(&self, resampling: Resampling) -> Result<Blend> {
        let is_shown = matches!(self.options.encoding, Encoding::Rgba | Encoding::Gray);
        if self.description.cell() == Cell::Bit {
            let dark = self.description.dark_value();
            return Ok(Blend::Bits(match resampling {
                Resampling::Nearest => BitBlend::Pick,
                Resampling::Average if is_shown => BitBlend::Share { dark },
                Resampling::Average => BitBlend::Most { dark },
                Resampling::Ink => BitBlend::Any { ink: self.findings.ink()? },
            }));
        }
        let (is_indexed, palette) = (self.description.is_indexed(), &self.description.palette);
        let nodata =
            self.options.nodata.or(self.source.context.settings.nodata).filter(|_| !is_indexed);
        Ok(Blend::Samples(match resampling {
            Resampling::Nearest => SampleBlend::Pick,
            _ if nodata.is_some() => SampleBlend::OfData {
                nodata: nodata.unwrap_or_default(),
                is_mean: resampling == Resampling::Average,
            },
            Resampling::Average if is_indexed && !is_shown => SampleBlend::Pick,
            Resampling::Average => SampleBlend::Mean,
            Resampling::Ink if is_indexed => {
                SampleBlend::Darkest(collect(palette.iter().copied().map(luminance))?)
            }
            Resampling::Ink => SampleBlend::Least,
        }))
    }

    fn look(&self, blend: Option<&Blend>) -> Result<Option<Look>> {
        let (description, palette) = (self.description, &self.description.palette);
        Ok(Some(match (self.options.encoding, blend) {
            (Encoding::Samples | Encoding::PackedBits, _) => return Ok(None),
            (Encoding::Gray, _) => Look::Gray { dark: description.dark_value() },
            (_, Some(Blend::Bits(BitBlend::Share { .. }))) => Look::between(palette[0], palette[1]),
            _ if description.is_indexed() => Look::Palette(palette.clone()),
            _ => Look::Bands {
                range: description.measured.then(|| self.findings.value_range()).transpose()?,
                is_premultiplied: description.is_premultiplied,
            },
        }))
    }
}

fn overview_factor(
    blend: &Blend,
    region: Region,
    size: (u32, u32),
    full: (u32, u32),
) -> Option<u32> {
    if !matches!(blend, Blend::Bits(BitBlend::Share { .. } | BitBlend::Any { .. })) {
        return None;
    }
    let step = (region.width / f64::from(size.0)).min(region.height / f64::from(size.1));
    let is_fine_enough = |&factor: &u32| f64::from(factor) * OVERVIEW_FINENESS <= step;
    pyramid::factors(full)
        .filter(is_fine_enough)
        .last()
        .filter(|&factor| factor >= LEAST_OVERVIEW_FACTOR)
}

/// If a scaled region is a window of a level of the pyramid: that level's factor, and the window.
fn made_level(region: Region, size: (u32, u32), full: (u32, u32)) -> Option<(u32, Window)> {
    pyramid::factors(full).filter(|&factor| factor >= LEAST_MADE_FACTOR).find_map(|factor| {
        let reduced = pyramid::reduced(full, factor);
        let scaled = |at: f64, reduced: u32, full: u32| {
            (at * f64::from(reduced) / f64::from(full)).round() as u32
        };
        let window = Window::new(
            scaled(region.x, reduced.0, full.0),
            scaled(region.y, reduced.1, full.1),
            size.0,
            size.1,
        );
        let exact = Region::behind(window, reduced, full);
        let apart = [
            exact.x - region.x,
            exact.y - region.y,
            exact.width - region.width,
            exact.height - region.height,
        ];
        let is_same =
            apart.iter().all(|apart| apart.abs() < 1e-9) && window.check_inside(reduced).is_ok();
        is_same.then_some((factor, window))
    })
}
