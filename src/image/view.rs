//! The reading calls: one resolution of an image, upright or as stored.

use std::ops::Range;

use super::handle::Image;
use crate::error::{Result, ensure};
use crate::io::read_exact;
use crate::memory::zeroed;
use crate::model::geometry::{Frame, Grid, Orientation, Region, Window};
use crate::model::georef::GeoTransform;
use crate::model::request::ReadOptions;
use crate::model::sampling::Resampling;
use crate::parallel::Progress;
use crate::pipeline;
use crate::pipeline::step1_plan::{self, Area, Findings, Read};
use crate::stored::damage::Damage;
use crate::stored::level::Level;
use crate::stored::reader::Extent;

impl Image {
    /// The full resolution, upright.
    pub fn upright(&self) -> View<'_> {
        View::new(self, 0, Frame::Upright)
    }

    /// The full resolution, in the file's order.
    pub fn stored(&self) -> View<'_> {
        View::new(self, 0, Frame::Stored)
    }

    /// Level 0 is the full resolution; the overviews follow, largest first.
    pub fn view(&self, level: usize, frame: Frame) -> Result<View<'_>> {
        let (name, count) = (&self.context.name, self.overview_count());
        ensure!(level <= count, Usage, "{name}: there is no overview {level} among {count}");
        Ok(View::new(self, level, frame))
    }

    /// The value of a bi-level image that is drawn on the other; see [`Ink`](crate::Ink). Finding
    /// it may take a pass over the file.
    pub fn ink_value(&self) -> Result<u8> {
        ensure!(self.is_bilevel(), Usage, "{}: only a bi-level image has ink", self.context.name);
        self.context.named(self.ink().map(u8::from))
    }
}

/// One resolution of an [`Image`], in one [`Frame`]. Windows count in its own rows and columns.
///
/// After a failed read the buffer's content is unspecified; the image stays usable.
#[derive(Clone, Copy)]
pub struct View<'a> {
    image: &'a Image,
    number: usize,
    level: &'a Level,
    /// From stored lines to this view.
    orientation: Orientation,
}

impl<'a> View<'a> {
    fn new(image: &'a Image, number: usize, frame: Frame) -> Self {
        let orientation =
            if frame == Frame::Upright { image.orientation() } else { Orientation::UPRIGHT };
        Self { image, number, level: &image.levels[number].0, orientation }
    }

    /// For the crate's own use: nothing is checked, and errors do not yet name the file.
    pub(crate) fn run(&self, area: Area, buffer: &mut [u8], options: &ReadOptions) -> Result<()> {
        let (source, description) = (self.image.decoded(self.number), &self.image.description);
        pipeline::run(
            &Read {
                source,
                description,
                findings: self.image,
                orientation: self.orientation,
                area,
                options,
            },
            buffer,
        )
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
        self.image.context.named(
            step1_plan::layout(&self.image.description, size, options)
                .and_then(|layout| layout.len()),
        )
    }

    /// Reads a window.
    pub fn read(&self, window: Window, buffer: &mut [u8], options: &ReadOptions) -> Result<()> {
        let read = window
            .check_inside(self.size())
            .and_then(|()| self.run(Area::Window(window), buffer, options));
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
        let (region, (full_width, full_height)) = (region.into(), self.size());
        let Region { x, y, width, height } = region;
        let fits = |start: f64, len: f64, size: u32| {
            start >= 0.0 && len > 0.0 && start + len <= f64::from(size) + 1e-6
        };
        ensure!(
            fits(x, width, full_width) && fits(y, height, full_height),
            Usage,
            "{}: the region {width} x {height} at ({x}, {y}) is empty or outside the {full_width} x {full_height} image",
            self.image.context.name
        );
        self.image.context.named(self.run(Area::Scaled(region, size, resampling), buffer, options))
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
        let checked = self.image.decoded(self.number).verify(progress);
        self.image.context.named(checked.map(|()| self.damage()))
    }

    fn extent(&self, tile: usize) -> Result<Option<Extent>> {
        self.tile_window(tile)?;
        let extent = self.level.store.extent(tile).map_err(|error| {
            error.within(format_args!("{}tile {tile}", self.image.levels[self.number].1))
        });
        self.image.context.named(extent)
    }
}
