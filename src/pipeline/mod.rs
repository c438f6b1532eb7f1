//! One read, in the order of the files: plan, fetch, scale, colour, place. Steps 2 to 4 each wrap a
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
pub use step4_color::value_of;
use step4_color::{BYTE_BANDS, Colored, Look, RGBA_BANDS};
use step5_deliver::place;

use crate::error::{ErrorKind, Result};
use crate::model::band::{Band, Cell};
use crate::model::geometry::{Orientation, Window};
use crate::model::layout::{Layout, Strides};
use crate::model::pixels::PixelRect;
use crate::model::request::Encoding;
use crate::parallel::Progress;
use crate::stored::cached::Cached;
use crate::stored::surface::Surface;
use crate::stored::turned::Turned;

/// Reads into `buffer`. Errors do not yet name the file.
pub fn run(read: &Read, buffer: &mut [u8]) -> Result<()> {
    step1_plan::layout(read.description, read.size(), read.options)?.check_len(buffer.len())?;
    if let Some(form) = read.reduced_form() {
        match follow(read, &read.plan(Some(form))?, buffer) {
            Err(error) if error.is_damage() || error.kind() == ErrorKind::Unsupported => {}
            done => return done,
        }
    }
    follow(read, &read.plan(None)?, buffer)
}

fn follow(read: &Read, plan: &Plan, buffer: &mut [u8]) -> Result<()> {
    let Plan { ref source, ref layout, window, .. } = *plan;
    let (orientation, progress) = (read.orientation, read.options.progress);
    let fetcher = Fetcher { source, orientation };
    let (mut bands, mut look) = (&read.description.bands[..], plan.look.as_ref());
    let threads = source.context.settings.threads;

    let Some(scaling) = &plan.scaling else {
        source.forget_failed_reads(window);
        let is_as_stored = read.options.encoding == Encoding::Samples
            && orientation == Orientation::UPRIGHT
            && layout.is_unbroken();
        if is_as_stored && window.height > 1 && source.read_unbroken(window, buffer, progress)? {
            return Ok(());
        }
        let given = if look.is_some() { bands.len() } else { layout.parts.len() };
        let last =
            LastSteps { bands, look, canvas: Canvas::new(buffer, layout)?, threads, progress };
        return last.run_on_cached(&fetcher.unscaled(window, (given, bands.len())), orientation);
    };

    if let Some(overview) = &plan.overview {
        let part = scaling.behind(window);
        let stored = fetcher.for_scaling(overview, part);
        source.forget_failed_reads(stored.window);
        let reduced = scale(&stored, bands, overview);
        let kept = fetcher.made(&reduced, overview, part, false);
        if reduced.cell() != Cell::Bit {
            bands = &BYTE_BANDS;
        }
        let canvas = Canvas::new(buffer, layout)?;
        let last = LastSteps { bands, look, canvas, threads, progress };
        return last.run(&scale(&kept, bands, scaling), window, orientation);
    }

    let stored = fetcher.for_scaling(scaling, window);
    source.forget_failed_reads(stored.window);
    let (mut inner, colored): (&dyn Surface, _) =
        (&stored, look.map(|look| Colored { inner: &stored, bands, look }));
    // Indices have no mean, but their colours do.
    if let (
        Blend::Samples(SampleBlend::Mean),
        Some(colored @ Colored { look: Look::Palette(_), .. }),
    ) = (&scaling.blend, &colored)
    {
        (inner, bands, look) = (colored, &RGBA_BANDS, None);
    }
    let scaled = scale(inner, bands, scaling);
    if scaled.cell() != inner.cell() {
        bands = &BYTE_BANDS;
    }
    let last = LastSteps { bands, look, canvas: Canvas::new(buffer, layout)?, threads, progress };
    match scaling.made_level {
        Some(_) => last.run_on_cached(&fetcher.made(&scaled, scaling, window, true), orientation),
        None => last.run(&scaled, window, orientation),
    }
}

fn scale<'a>(inner: &'a dyn Surface, bands: &'a [Band], scaling: &'a Scaling) -> Scaled<'a> {
    Scaled { inner, bands, blend: &scaling.blend, along: scaling.along, across: scaling.across }
}

/// Colour and place.
struct LastSteps<'a> {
    bands: &'a [Band],
    look: Option<&'a Look>,
    canvas: Canvas<'a>,
    threads: usize,
    progress: Option<Progress<'a>>,
}

impl LastSteps<'_> {
    fn run(self, surface: &dyn Surface, window: Window, orientation: Orientation) -> Result<()> {
        let colored = self.look.map(|look| Colored { inner: surface, bands: self.bands, look });
        let shown = colored.as_ref().map_or(surface, |colored| colored);
        place(shown, window, orientation, self.canvas, self.threads, self.progress)
    }

    fn run_on_cached(self, cached: &Cached, orientation: Orientation) -> Result<()> {
        if !cached.series.is_turned {
            return self.run(cached, cached.window, orientation);
        }
        // Fetching is nearly all the work, unless it fails and the read goes to the file after all.
        let progress = self.progress;
        let first = |done: f64| progress.is_none_or(|progress| progress(0.9 * done));
        let rest = |done: f64| progress.is_none_or(|progress| progress(0.9 + 0.1 * done));
        let last = LastSteps { progress: Some(&rest), ..self };
        match Turned::fetch(cached, Some(&first))? {
            Some(turned) => last.run(&turned, cached.window.transposed(), orientation.transposed()),
            None => last.run(cached.inner, cached.window, orientation),
        }
    }
}

/// Turns upright pixels into decoded lines in the order that `orientation` stores them.
pub fn turn_to_stored(
    upright: &PixelRect,
    orientation: Orientation,
    bands: &[Band],
    lines: &mut [u8],
) -> Result<()> {
    let layout = Layout::new(
        orientation.turn(upright.size()),
        bands,
        None,
        upright.cell() == Cell::Bit,
        Strides::default(),
    )?;
    place(upright, upright.whole(), orientation.inverse(), Canvas::new(lines, &layout)?, 1, None)
}
