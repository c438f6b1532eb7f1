//! The reading calls: one resolution of an image, upright or as stored.

use std::ops::Range;

use super::band::Cell;
use super::damage::Damage;
use super::geometry::{Frame, Grid, Orientation, Region, Window};
use super::georef::GeoTransform;
use super::image::Image;
use super::layout::Strides;
use super::parallel::{self, Progress};
use super::rows::{LevelPlane, OpenTile};
use super::scale::Resampling;
use super::store::{Extent, Level};
use crate::error::{Result, ensure};
use crate::io::read_exact;
use crate::memory::zeroed;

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
    pub(super) image: &'a Image,
    pub(super) level: &'a Level,
    pub(super) label: &'a str,
    /// From stored lines to this view.
    pub(super) orientation: Orientation,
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
        self.forget_failed_reads(self.whole());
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
}
