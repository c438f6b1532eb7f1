//! How a read is served: its layout, scaling and look, and whether from the file or the cache.

use super::band::{Cell, load_line, luminance, numbers_per_pixel};
use super::cache::Request;
use super::canvas::Canvas;
use super::geometry::{Orientation, Region, Window};
use super::layout::{Layout, Strides};
use super::pixels::Block;
use super::render::{Picture, Scaling, render};
use super::rgba::{Look, RGBA_BANDS, value_of};
use super::rows::LevelPlane;
use super::scale::{Blend, Resampling, Span, spans};
use super::view::{Encoding, ReadOptions, View};
use crate::error::{Result, ensure};
use crate::memory::{collect, zeroed};

impl<'a> View<'a> {
    pub(super) fn plane(&self) -> LevelPlane<'a> {
        let context = &*self.image.context;
        let salvage = context.settings.salvage.then(|| self.image.background());
        LevelPlane {
            level: self.level,
            context,
            cell: Cell::of(self.image.bands()),
            label: self.label,
            salvage,
        }
    }

    pub(super) fn layout(&self, size: (u32, u32), options: &ReadOptions) -> Result<Layout> {
        let bands =
            if options.encoding == Encoding::Rgba { &RGBA_BANDS } else { self.image.bands() };
        Layout::new(
            size,
            bands,
            options.bands,
            options.encoding == Encoding::PackedBits,
            options.strides,
        )
    }

    /// For the crate's own use: errors do not yet name the file.
    pub(crate) fn draw_scaled(
        &self,
        region: Region,
        size: (u32, u32),
        resampling: Resampling,
        buffer: &mut [u8],
        options: &ReadOptions,
    ) -> Result<()> {
        let Region { x, y, width, height } = region;
        let (full_width, full_height) = self.size();
        let fits = |start: f64, len: f64, size: u32| {
            start >= 0.0 && len > 0.0 && start + len <= f64::from(size) + 1e-6
        };
        ensure!(
            fits(x, width, full_width) && fits(y, height, full_height),
            Usage,
            "the region {width} x {height} at ({x}, {y}) is empty or outside the {full_width} x {full_height} image"
        );
        self.layout(size, options)?.check_len(buffer.len())?;
        let (image, rgba) = (self.image, options.encoding == Encoding::Rgba);
        let brightness;
        let blend = match resampling {
            Resampling::Nearest => Blend::Pick,
            Resampling::Average if image.is_bilevel() && rgba => Blend::Coverage,
            Resampling::Average if image.is_bilevel() => Blend::MostBits,
            Resampling::Average if image.is_indexed() && !rgba => Blend::Pick,
            Resampling::Average => Blend::Mean,
            Resampling::Ink if image.is_bilevel() => Blend::AnyBit { ink: image.ink() },
            Resampling::Ink if image.is_indexed() => {
                brightness = collect(image.palette().iter().copied().map(luminance))?;
                Blend::Darkest(&brightness)
            }
            Resampling::Ink => Blend::Least,
        };
        let nearest = matches!(blend, Blend::Pick);
        let mut columns = spans(x, width, size.0, full_width, nearest)?;
        let mut rows = spans(y, height, size.1, full_height, nearest)?;
        let rebase = |spans: &mut [Span]| {
            let all = spans[0].start..spans[spans.len() - 1].end;
            spans.iter_mut().for_each(|span| *span = span.start - all.start..span.end - all.start);
            all
        };
        let window = Window::of(rebase(&mut columns), rebase(&mut rows));
        self.draw(window, Some(Scaling { columns: &columns, rows: &rows, blend }), buffer, options)
    }

    pub(super) fn draw(
        &self,
        window: Window,
        scaling: Option<Scaling>,
        buffer: &mut [u8],
        options: &ReadOptions,
    ) -> Result<()> {
        let size = scaling.map_or((window.width, window.height), |s| {
            (s.columns.len() as u32, s.rows.len() as u32)
        });
        let (layout, plane) = (self.layout(size, options)?, self.plane());
        self.forget_failed_reads(window);
        let is_as_stored = scaling.is_none()
            && options.encoding == Encoding::Samples
            && self.orientation == Orientation::UPRIGHT
            && window.height > 1
            && layout.is_unbroken();
        if is_as_stored {
            layout.check_len(buffer.len())?;
            if plane.read_unbroken(window, buffer, options.progress)? {
                return Ok(());
            }
        }
        let canvas = Canvas::new(buffer, &layout)?;
        let look = (options.encoding == Encoding::Rgba).then(|| self.look(scaling)).transpose()?;
        let (bands, context, cell) = (self.image.bands(), plane.context, plane.cell);
        let direct = Picture::plain(&plane, bands, self.orientation, window);
        let threads = context.settings.threads;

        let some_bands =
            scaling.is_none() && look.is_none() && canvas.layout.parts.len() < bands.len();
        let request =
            Request { level: self.level, orientation: self.orientation, cell, window, some_bands };
        let mut progress = options.progress;
        let cached =
            context.cache.serve(request, context.settings.cache_bytes, |area, bytes| {
                let mut pixels = context.budget.buffer(bytes)?;
                let layout = Layout::new(
                    (area.width, area.height),
                    bands,
                    None,
                    cell == Cell::Bit,
                    Strides::default(),
                )?;
                render(
                    &Picture { window: area, ..direct },
                    Canvas::new(&mut pixels, &layout)?,
                    threads,
                    progress,
                )?;
                progress = None;
                ensure!(!self.level.damage.has_transient(), Io, "not to be kept");
                Ok(pixels)
            })?;
        let block;
        let source = match &cached {
            Some((area, pixels)) => {
                block = Block::of_lines(pixels, (area.width, area.height), bands)?;
                let inside = Window { x: window.x - area.x, y: window.y - area.y, ..window };
                Picture::plain(&block, bands, Orientation::UPRIGHT, inside)
            }
            None => direct,
        };
        render(&Picture { scaling, look: look.as_ref(), ..source }, canvas, threads, progress)
    }

    pub(super) fn forget_failed_reads(&self, window: Window) {
        let grid = self.level.grid;
        let stored = self.orientation.to_stored(window, grid.size());
        for tile in grid.tiles_in(stored).take_while(|_| self.level.damage.has_transient()) {
            let top = grid.tile(tile).y;
            self.level
                .damage
                .forget_transient(tile, stored.y.saturating_sub(top)..stored.rows().end - top);
        }
    }

    fn look(&self, scaling: Option<Scaling>) -> Result<Look> {
        let (image, palette) = (self.image, self.image.palette());
        Ok(if scaling.is_some_and(|scaling| matches!(scaling.blend, Blend::Coverage)) {
            Look::between(palette[0], palette[1])
        } else if image.is_indexed() {
            Look::Palette(palette.to_vec())
        } else if image.description.measured {
            Look::Bands(Some(*image.value_range.get_or_try_init(|| image.stored().sample_range())?))
        } else {
            Look::Bands(None)
        })
    }

    /// The least and greatest value of the first band, from up to a million pixels. Lines that
    /// cannot be read are left out: they must not fail a read elsewhere.
    fn sample_range(&self) -> Result<(f64, f64)> {
        let (bands, (width, height)) = (self.image.bands(), self.size());
        let (size, parts) = ((width.min(1024), 1), bands[0].sample.parts());
        let mut line = zeroed(Cell::of(bands).line_bytes(size.0 as usize))?;
        let mut numbers = zeroed(size.0 as usize * numbers_per_pixel(bands))?;
        let (mut least, mut greatest) = (f64::INFINITY, f64::NEG_INFINITY);
        for rows in spans(0.0, height.into(), height.min(1024), height, true)? {
            let region = Window::of(0..width, rows).into();
            match self.draw_scaled(
                region,
                size,
                Resampling::Nearest,
                &mut line,
                &ReadOptions::default(),
            ) {
                Err(error) if error.is_damage() => continue,
                read => read?,
            }
            load_line(bands, &line, &mut numbers);
            let values = numbers
                .chunks_exact(numbers_per_pixel(bands))
                .map(|pixel| value_of(&pixel[..parts]));
            // Values near the end of the float range mark missing data.
            for value in values.filter(|value| value.abs() < 1e30) {
                (least, greatest) = (least.min(value), greatest.max(value));
            }
        }
        Ok(if least < greatest { (least, greatest) } else { (least - 1.0, least + 1.0) })
    }
}
