//! The reading calls: one resolution of an image, upright or as stored.

use std::ops::Range;

use super::band::{Cell, load_line, luminance, numbers_per_pixel};
use super::cache::Request;
use super::canvas::Canvas;
use super::damage::Damage;
use super::geometry::{Frame, Grid, Orientation, Region, Window};
use super::georef::GeoTransform;
use super::image::Image;
use super::layout::{Layout, Strides};
use super::parallel::{self, Progress};
use super::pixels::Block;
use super::render::{Picture, Scaling, render};
use super::rgba::{Look, RGBA_BANDS, value_of};
use super::rows::{LevelPlane, OpenTile};
use super::scale::{Blend, Resampling, Span, spans};
use super::store::{Extent, Level};
use crate::error::{Result, ensure};
use crate::io::read_exact;
use crate::memory::{collect, zeroed};

/// The form in which a read gives pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Each band's own sample type; a bi-level pixel is a byte of 0 or 1.
    #[default]
    Samples,
    /// Bi-level pixels as bits, from the top of each byte; each row starts on a byte.
    PackedBits,
    /// Four bands of one byte, ready to show: red, green, blue and alpha.
    Rgba,
}

/// What a read gives, and how it lays it out. The default is all samples, tightly interleaved.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct ReadOptions<'a> {
    /// The form of the pixels.
    pub encoding: Encoding,
    /// The bands to give, from 0, in any order; `None` for all.
    pub bands: Option<&'a [usize]>,
    /// Their spacing in the buffer.
    pub strides: Strides,
    /// Called now and then; it can cancel.
    pub progress: Option<Progress<'a>>,
}

impl From<Encoding> for ReadOptions<'_> {
    fn from(encoding: Encoding) -> Self {
        Self { encoding, ..Self::default() }
    }
}

/// One resolution of an [`Image`], in one [`Frame`]. Windows count in its own rows and columns.
///
/// After a failed read the buffer's content is unspecified; the image stays usable.
#[derive(Clone, Copy)]
pub struct View<'a> {
    image: &'a Image,
    level: &'a Level,
    label: &'a str,
    /// From stored lines to this view.
    orientation: Orientation,
}

impl<'a> View<'a> {
    pub(super) fn new(image: &'a Image, level: usize, frame: Frame) -> Self {
        let orientation =
            if frame == Frame::Upright { image.orientation() } else { Orientation::UPRIGHT };
        let (level, label) = &image.levels[level];
        Self { image, level, label, orientation }
    }

    /// The image that this is a view of.
    pub fn image(&self) -> &'a Image {
        self.image
    }

    /// Width and height.
    pub fn size(&self) -> (u32, u32) {
        self.orientation.turn(self.level.grid.size())
    }

    /// The window of all its pixels.
    pub fn whole(&self) -> Window {
        Window::new(0, 0, self.size().0, self.size().1)
    }

    /// Where its pixels lie in the world, if the file says.
    pub fn geotransform(&self) -> Option<GeoTransform> {
        let turned = |grid: Grid| self.image.orientation().turn(grid.size());
        let (full, own) = (turned(self.image.levels[0].0.grid), turned(self.level.grid));
        let ratio = |full: u32, own: u32| f64::from(full) / f64::from(own);
        let upright = self.image.description.geotransform?.part(
            0.0,
            0.0,
            ratio(full.0, own.0),
            ratio(full.1, own.1),
        );
        let is_upright = self.orientation == self.image.orientation();
        Some(if is_upright { upright } else { upright.to_stored(self.image.orientation(), own) })
    }

    /// The side of its square tiles, if it is tiled.
    pub fn tile_size(&self) -> Option<u32> {
        self.level.grid.tile_size
    }

    /// The number of tiles. An untiled image counts as one.
    pub fn tile_count(&self) -> usize {
        self.level.grid.count() as usize
    }

    /// Where a tile lies. Tiles are numbered in stored order, and cropped at the edges.
    pub fn tile_window(&self, tile: usize) -> Result<Window> {
        let stored = self.image.context.named(self.level.grid.checked_tile(tile))?;
        Ok(self.orientation.to_upright(stored, self.level.grid.size()))
    }

    /// The least length of a buffer for reading `size` pixels with these options.
    pub fn buffer_len(&self, size: (u32, u32), options: &ReadOptions) -> Result<usize> {
        self.image.context.named(self.layout(size, options).and_then(|layout| layout.len()))
    }

    /// Reads a window.
    pub fn read(&self, window: Window, buffer: &mut [u8], options: &ReadOptions) -> Result<()> {
        let read = window
            .check_inside(self.size())
            .and_then(|()| self.draw(window, None, buffer, options));
        self.image.context.named(read)
    }

    /// Reads a window into a new buffer.
    pub fn read_to_vec(&self, window: Window, options: &ReadOptions) -> Result<Vec<u8>> {
        self.image.context.named(window.check_inside(self.size()))?;
        let len = self.buffer_len((window.width, window.height), options)?;
        let mut buffer = self.image.context.named(zeroed(len))?;
        self.read(window, &mut buffer, options)?;
        Ok(buffer)
    }

    /// Reads whole rows.
    pub fn read_lines(
        &self,
        rows: Range<u32>,
        buffer: &mut [u8],
        options: &ReadOptions,
    ) -> Result<()> {
        self.read(Window::new(0, rows.start, self.size().0, rows.len() as u32), buffer, options)
    }

    /// Reads the window of one tile.
    pub fn read_tile(&self, tile: usize, buffer: &mut [u8], options: &ReadOptions) -> Result<()> {
        self.read(self.tile_window(tile)?, buffer, options)
    }

    /// Reads a region scaled to `size`. Pieces of a scaled picture, read as regions of their own,
    /// fit together without seams.
    pub fn read_scaled(
        &self,
        region: impl Into<Region>,
        size: (u32, u32),
        resampling: Resampling,
        buffer: &mut [u8],
        options: &ReadOptions,
    ) -> Result<()> {
        self.image.context.named(self.draw_scaled(region.into(), size, resampling, buffer, options))
    }

    /// The length of a tile's bytes as stored: of the whole image if untiled, and 0 if solid.
    pub fn compressed_len(&self, tile: usize) -> Result<u64> {
        Ok(self.extent(tile)?.map_or(0, |extent| extent.len()))
    }

    /// Fills `buffer` with a tile's bytes as stored, from `offset` on.
    pub fn read_compressed(&self, tile: usize, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let (name, len) = (&self.image.context.name, self.compressed_len(tile)?);
        let inside = offset.saturating_add(buffer.len() as u64) <= len;
        ensure!(
            inside,
            Usage,
            "{name}: {} bytes from {offset} are not among the {len} stored",
            buffer.len()
        );
        let Some(Extent { source, range }) = self.extent(tile)? else { return Ok(()) };
        self.image.context.named(read_exact(&*source, range.start + offset, buffer))
    }

    /// The damage that salvaging reads and [`Self::verify`] have met so far. With salvage on,
    /// these are exactly the pixels that reads fill with background.
    pub fn damage(&self) -> Vec<Damage> {
        let grid = self.level.grid;
        self.level.damage.list(|tile, lines| {
            let tile = grid.tile(tile);
            let stored = Window::of(tile.columns(), tile.y + lines.start..tile.y + lines.end);
            self.orientation.to_upright(stored, grid.size())
        })
    }

    /// Decodes everything and returns all the damage.
    pub fn verify(&self, progress: Option<Progress>) -> Result<Vec<Damage>> {
        let (plane, grid) = (LevelPlane { salvage: Some(0), ..self.plane() }, self.level.grid);
        let steps = u64::from(grid.across()) * u64::from(grid.height);
        let threads = self.image.context.settings.threads;
        let checked =
            parallel::run(0..self.tile_count(), steps, threads, progress, |index, ticker| {
                let window = grid.tile(index);
                // Bi-level lines are proven by their runs, and need not become pixels.
                let width = if plane.cell == Cell::Bit { 0 } else { window.width as usize };
                let (mut tile, mut pixels) =
                    (OpenTile::new(index, 0..width), zeroed(plane.cell.line_bytes(width))?);
                let mut line = 0;
                while line < window.height {
                    ticker.tick()?;
                    plane.read_line(&mut tile, line, &mut pixels)?;
                    line = tile.next_possible(line + 1);
                }
                Ok(())
            });
        self.image.context.named(checked.map(|()| self.damage()))
    }

    fn extent(&self, tile: usize) -> Result<Option<Extent>> {
        self.tile_window(tile)?;
        let extent = self
            .level
            .store
            .extent(tile)
            .map_err(|error| error.within(format_args!("{}tile {tile}", self.label)));
        self.image.context.named(extent)
    }

    fn plane(&self) -> LevelPlane<'a> {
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

    fn layout(&self, size: (u32, u32), options: &ReadOptions) -> Result<Layout> {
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

    fn draw(
        &self,
        window: Window,
        scaling: Option<Scaling>,
        buffer: &mut [u8],
        options: &ReadOptions,
    ) -> Result<()> {
        let size = scaling.map_or((window.width, window.height), |s| {
            (s.columns.len() as u32, s.rows.len() as u32)
        });
        let layout = self.layout(size, options)?;
        layout.check_len(buffer.len())?;
        let is_as_stored = scaling.is_none()
            && options.encoding == Encoding::Samples
            && self.orientation == Orientation::UPRIGHT
            && window.height > 1
            && layout.is_unbroken();
        if is_as_stored && self.plane().read_unbroken(window, buffer, options.progress)? {
            return Ok(());
        }
        let canvas = Canvas::new(buffer, &layout)?;
        let look = (options.encoding == Encoding::Rgba).then(|| self.look(scaling)).transpose()?;
        let (plane, bands) = (self.plane(), self.image.bands());
        let (context, cell) = (plane.context, plane.cell);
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
