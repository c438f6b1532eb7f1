//! One read, in the order of the files: plan, fetch, scale, colour, deliver. Steps 2 to 4 each wrap a
//! [`Surface`] in another, and step 5 pulls lines through them all.

mod bit_mean;
mod byte_mean;
mod canvas;
pub mod margins;
mod scale_bits;
mod scale_samples;
mod scaler_input;
pub mod step1_plan;
mod step2_fetch;
mod step3_scale;
mod step4_color;
mod step5_deliver;
mod turn;

use canvas::Canvas;
use scale_samples::SampleBlend;
use step1_plan::{Plan, Read, Scaling};
use step2_fetch::Fetcher;
use step3_scale::{Blend, Scaled};
use step4_color::{Colored, Look, RGBA_BANDS};
pub use step4_color::{ValueRange, value_of};
use step5_deliver::deliver;

use crate::error::{ErrorKind, Result};
use crate::model::band::{Band, Cell};
use crate::model::geometry::{Orientation, Window};
use crate::model::layout::{Layout, Strides};
use crate::model::pixels::PixelRect;
use crate::model::request::Encoding;
use crate::parallel::Progress;
use crate::stored::cached::{BandShare, Cached};
use crate::stored::surface::Surface;
use crate::stored::turned::Turned;

/// The share of a read's progress that fetching turned blocks stands for, and the rest. Fetching is
/// nearly all the work, unless it fails and the read goes to the file after all.
const FETCH_SHARE: f64 = 0.9;
const DELIVERY_SHARE: f64 = 0.1;

/// Reads into `buffer`. Errors do not yet name the file.
pub fn run(read: &Read, buffer: &mut [u8]) -> Result<()> {
    let layout = step1_plan::layout(read.description, read.size(), read.options)?;
    layout.check_len(buffer.len())?;
    if let Some(index) = step1_plan::reduced_level(read) {
        let plan = step1_plan::plan(read, Some(index))?;
        match follow(read, &plan, buffer) {
            // The full resolution may manage, and if not, it names or salvages the damage.
            Err(error) if error.is_damage() || error.kind() == ErrorKind::Unsupported => {}
            result => return result,
        }
    }
    let plan = step1_plan::plan(read, None)?;
    follow(read, &plan, buffer)
}

fn follow(read: &Read, plan: &Plan, buffer: &mut [u8]) -> Result<()> {
    let Some(scaling) = &plan.scaling else {
        return read_unscaled(read, plan, buffer);
    };
    let result = match &plan.overview {
        Some(overview) => read_scaled_twice(read, plan, overview, scaling, buffer),
        None => read_scaled(read, plan, scaling, buffer),
    };
    // A view of a whole district would otherwise leave a reader behind for each sheet.
    if plan.overview.as_ref().unwrap_or(scaling).is_thumbnail() {
        plan.decoded.drop_finished_readers();
    }
    result
}

fn read_unscaled(read: &Read, plan: &Plan, buffer: &mut [u8]) -> Result<()> {
    let Plan { decoded, layout, window, .. } = plan;
    decoded.forget_failed_reads(*window);
    let is_as_stored = read.options.encoding == Encoding::Samples
        && read.orientation == Orientation::UPRIGHT
        && layout.is_unbroken();
    if is_as_stored && window.height > 1 {
        let is_read = decoded.read_unbroken(*window, buffer, read.options.progress)?;
        if is_read {
            return Ok(());
        }
    }

    let last_steps = LastSteps::new(read, plan, buffer)?;
    let total = read.description.bands.len();
    // Colours are made from all the bands.
    let given = if plan.look.is_some() { total } else { layout.slots.len() };
    let fetcher = Fetcher { decoded, orientation: read.orientation };
    last_steps.run_on_cached(&fetcher.unscaled(*window, BandShare { given, total }))
}

fn read_scaled(read: &Read, plan: &Plan, scaling: &Scaling, buffer: &mut [u8]) -> Result<()> {
    let fetcher = Fetcher { decoded: &plan.decoded, orientation: read.orientation };
    let stored = fetcher.for_scaling(scaling, plan.window);
    plan.decoded.forget_failed_reads(stored.window);

    let mut input: &dyn Surface = &stored;
    let mut bands = &read.description.bands[..];
    let mut look = plan.look.as_ref();
    // Indices have no mean, but their colours do. So those are coloured before they are scaled.
    let colored;
    if let Some(palette @ Look::Palette(_)) = look
        && matches!(scaling.blend, Blend::Samples(SampleBlend::Mean))
    {
        colored = Colored { inner: &stored, bands, look: palette };
        input = &colored;
        bands = &RGBA_BANDS;
        look = None;
    }

    let scaled = scale(input, bands, scaling);
    let last_steps =
        LastSteps { bands: scaled.output_bands(), look, ..LastSteps::new(read, plan, buffer)? };
    if scaling.overview_id.is_none() {
        return last_steps.run(&scaled, plan.window);
    }
    let direction = fetcher.direction_for(scaled.cell(), plan.window);
    last_steps.run_on_cached(&fetcher.overview(&scaled, scaling, plan.window, direction))
}

/// Scales the level to a cached `overview`, and that to the size wanted.
fn read_scaled_twice(
    read: &Read,
    plan: &Plan,
    overview: &Scaling,
    scaling: &Scaling,
    buffer: &mut [u8],
) -> Result<()> {
    let fetcher = Fetcher { decoded: &plan.decoded, orientation: read.orientation };
    let overview_window = scaling.behind(plan.window);
    let stored = fetcher.for_scaling(overview, overview_window);
    plan.decoded.forget_failed_reads(stored.window);

    let computed = scale(&stored, &read.description.bands, overview);
    let cached = fetcher.overview(&computed, overview, overview_window, fetcher.direction());
    let bands = computed.output_bands();
    let last_steps = LastSteps { bands, ..LastSteps::new(read, plan, buffer)? };
    last_steps.run(&scale(&cached, bands, scaling), plan.window)
}

fn scale<'a>(inner: &'a dyn Surface, bands: &'a [Band], scaling: &'a Scaling) -> Scaled<'a> {
    Scaled { inner, bands, blend: &scaling.blend, along: scaling.along, across: scaling.across }
}

/// Colour and deliver.
struct LastSteps<'a> {
    /// Of the surface that they are run on.
    bands: &'a [Band],
    look: Option<&'a Look>,
    orientation: Orientation,
    canvas: Canvas<'a>,
    threads: usize,
    progress: Option<Progress<'a>>,
}

impl<'a> LastSteps<'a> {
    /// For a surface that has the image's own bands.
    fn new(read: &Read<'a>, plan: &'a Plan, buffer: &'a mut [u8]) -> Result<Self> {
        Ok(Self {
            bands: &read.description.bands,
            look: plan.look.as_ref(),
            orientation: read.orientation,
            canvas: Canvas::new(buffer, &plan.layout)?,
            threads: plan.decoded.context.settings.threads,
            progress: read.options.progress,
        })
    }

    fn run(self, surface: &dyn Surface, window: Window) -> Result<()> {
        let shown: &dyn Surface = match self.look {
            Some(look) => &Colored { inner: surface, bands: self.bands, look },
            None => surface,
        };
        deliver(shown, window, self.orientation, self.canvas, self.threads, self.progress)
    }

    fn run_on_cached(self, cached: &Cached) -> Result<()> {
        if !cached.series.is_turned {
            return self.run(cached, cached.window);
        }
        let progress = self.progress;
        let tell = |done: f64| progress.is_none_or(|progress| progress(done));
        let fetch_progress = |done: f64| tell(FETCH_SHARE * done);
        let delivery_progress = |done: f64| tell(FETCH_SHARE + DELIVERY_SHARE * done);
        let mut last_steps = LastSteps { progress: Some(&delivery_progress), ..self };
        let Some(turned) = Turned::fetch(cached, Some(&fetch_progress))? else {
            return last_steps.run(cached.inner, cached.window);
        };
        last_steps.orientation = last_steps.orientation.transposed();
        last_steps.run(&turned, cached.window.transposed())
    }
}

/// Turns upright pixels into decoded lines in the order that `orientation` stores them.
pub fn turn_to_stored(
    upright: &PixelRect,
    orientation: Orientation,
    bands: &[Band],
    lines: &mut [u8],
) -> Result<()> {
    let stored_size = orientation.turn(upright.size());
    let packed = upright.cell() == Cell::Bit;
    let layout = Layout::new(stored_size, bands, None, packed, Strides::default())?;
    let canvas = Canvas::new(lines, &layout)?;
    deliver(upright, upright.whole(), orientation.inverse(), canvas, 1, None)
}
