//! The reading calls: one resolution of an image, upright or as stored.

use std::fmt;
use std::ops::Range;

use super::handle::Image;
use crate::error::{Result, ensure};
use crate::io::read_exact;
use crate::memory::zeroed;
use crate::model::geometry::{Frame, Orientation, Region, Window};
use crate::model::georef::GeoTransform;
use crate::model::request::ReadOptions;
use crate::model::sampling::Resampling;
use crate::parallel::Progress;
use crate::pipeline;
use crate::pipeline::step1_plan::{self, Area, Findings, Read};
use crate::stored::damage::Damage;
use crate::stored::level::Level;
use crate::stored::reader::Extent;

/// In pixels: how far rounding may take a region past the edge of the image.
const EDGE_TOLERANCE: f64 = 1e-6;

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
        let name = &self.context.name;
        let count = self.overview_count();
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
///
/// ```
/// use ingr::{File, Frame, ReadOptions};
///
/// # let path = "tests/fixtures/runs.rgb";
/// let file = File::open(path)?;
/// let image = file.image(0)?;
/// assert_eq!(image.upright().size(), (45, 37));
///
/// let overview = image.view(1, Frame::Upright)?;
/// let (width, height) = overview.size();
/// let rgb = overview.read_to_vec(overview.whole(), &ReadOptions::default())?;
/// assert_eq!(rgb.len(), 3 * (width * height) as usize);
/// # Ok::<(), ingr::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct View<'a> {
    image: &'a Image,
    level_number: usize,
    level: &'a Level,
    /// From stored lines to this view.
    orientation: Orientation,
}

impl fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("View")
            .field("image", self.image)
            .field("level", &self.level_number)
            .field("size", &self.size())
            .finish_non_exhaustive()
    }
}

impl<'a> View<'a> {
    fn new(image: &'a Image, level_number: usize, frame: Frame) -> Self {
        let orientation =
            if frame == Frame::Upright { image.orientation() } else { Orientation::UPRIGHT };
        Self { image, level_number, level: &image.levels[level_number].level, orientation }
    }

    /// For the crate's own use: nothing is checked, and errors do not yet name the file.
    pub(crate) fn run(&self, area: Area, buffer: &mut [u8], options: &ReadOptions) -> Result<()> {
        let read = Read {
            decoded: self.image.decoded(self.level_number),
            description: &self.image.description,
            findings: self.image,
            orientation: self.orientation,
            area,
            options,
        };
        pipeline::run(&read, buffer)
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
        Window::of_size(self.size())
    }

    /// Where its pixels lie in the world, if the file says.
    ///
    /// ```
    /// # let path = "tests/fixtures/group4.cit";
    /// let file = ingr::File::open(path)?;
    /// let transform = file.image(0)?.upright().geotransform().expect("a georeferenced sheet");
    /// let top_left = transform.apply(0.0, 0.0);
    /// assert_eq!(top_left, (440720.0, 3751320.0));
    /// # Ok::<(), ingr::Error>(())
    /// ```
    pub fn geotransform(&self) -> Option<GeoTransform> {
        let of_image = self.image.description.geotransform?;
        let orientation = self.image.orientation();
        let (full_width, full_height) = self.image.upright().size();
        let (width, height) = orientation.turn(self.level.grid.size());
        let x_scale = f64::from(full_width) / f64::from(width);
        let y_scale = f64::from(full_height) / f64::from(height);
        let upright = of_image.part(0.0, 0.0, x_scale, y_scale);
        let is_upright = self.orientation == orientation;
        Some(if is_upright { upright } else { upright.to_stored(orientation, (width, height)) })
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
        let layout = step1_plan::layout(&self.image.description, size, options);
        self.image.context.named(layout.and_then(|layout| layout.len()))
    }

    /// Reads a window.
    ///
    /// ```
    /// use ingr::{Encoding, File, ReadOptions, Window};
    ///
    /// # let path = "tests/fixtures/group4.cit";
    /// let file = File::open(path)?;
    /// let view = file.image(0)?.upright();
    /// let options = ReadOptions::from(Encoding::PackedBits);
    ///
    /// let mut bits = vec![0; view.buffer_len((20, 10), &options)?];
    /// view.read(Window::new(5, 5, 20, 10), &mut bits, &options)?;
    /// // Each row of 20 pixels takes 3 bytes.
    /// assert_eq!(bits.len(), 3 * 10);
    /// # Ok::<(), ingr::Error>(())
    /// ```
    pub fn read(&self, window: Window, buffer: &mut [u8], options: &ReadOptions) -> Result<()> {
        self.image.context.named(window.check_inside(self.size()))?;
        self.image.context.named(self.run(Area::Window(window), buffer, options))
    }

    /// Reads a window into a new buffer.
    pub fn read_to_vec(&self, window: Window, options: &ReadOptions) -> Result<Vec<u8>> {
        self.image.context.named(window.check_inside(self.size()))?;
        let len = self.buffer_len(window.size(), options)?;
        let mut buffer = self.image.context.named(zeroed(len))?;
        self.read(window, &mut buffer, options)?;
        Ok(buffer)
    }

    /// Reads whole rows.
    ///
    /// ```
    /// use ingr::{File, ReadOptions};
    ///
    /// # let path = "tests/fixtures/group4.cit";
    /// let file = File::open(path)?;
    /// let view = file.image(0)?.upright();
    /// let (width, height) = view.size();
    /// let options = ReadOptions::default();
    ///
    /// let mut row = vec![0; view.buffer_len((width, 1), &options)?];
    /// for y in 0..height {
    ///     view.read_lines(y..y + 1, &mut row, &options)?;
    ///     assert!(row.iter().all(|&pixel| pixel <= 1));
    /// }
    /// # Ok::<(), ingr::Error>(())
    /// ```
    pub fn read_lines(
        &self,
        rows: Range<u32>,
        buffer: &mut [u8],
        options: &ReadOptions,
    ) -> Result<()> {
        let (width, _) = self.size();
        self.read(Window::new(0, rows.start, width, rows.len() as u32), buffer, options)
    }

    /// Reads the window of one tile.
    pub fn read_tile(&self, tile: usize, buffer: &mut [u8], options: &ReadOptions) -> Result<()> {
        self.read(self.tile_window(tile)?, buffer, options)
    }

    /// Reads a region scaled to `size`. Pieces of a scaled picture, read as regions of their own,
    /// fit together without seams.
    ///
    /// ```
    /// use ingr::{Encoding, File, ReadOptions, Resampling};
    ///
    /// # let path = "tests/fixtures/group4.cit";
    /// let file = File::open(path)?;
    /// let view = file.image(0)?.upright();
    ///
    /// // A thumbnail of a bi-level sheet, in shades of grey.
    /// let mut thumbnail = [0; 15 * 12];
    /// let options = ReadOptions::from(Encoding::Gray);
    /// view.read_scaled(view.whole(), (15, 12), Resampling::Average, &mut thumbnail, &options)?;
    /// assert!(thumbnail.iter().any(|&grey| grey > 0 && grey < 255));
    /// # Ok::<(), ingr::Error>(())
    /// ```
    pub fn read_scaled(
        &self,
        region: impl Into<Region>,
        size: (u32, u32),
        resampling: Resampling,
        buffer: &mut [u8],
        options: &ReadOptions,
    ) -> Result<()> {
        let region = region.into();
        let (full_width, full_height) = self.size();
        let Region { x, y, width, height } = region;
        let fits = |start: f64, len: f64, size: u32| {
            start >= 0.0 && len > 0.0 && start + len <= f64::from(size) + EDGE_TOLERANCE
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
        let name = &self.image.context.name;
        let len = self.compressed_len(tile)?;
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

    /// The damage that salvaging reads and [`Self::verify`] have found so far. With salvage on,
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
        let checked = self.image.decoded(self.level_number).verify(progress);
        self.image.context.named(checked.map(|()| self.damage()))
    }

    fn extent(&self, tile: usize) -> Result<Option<Extent>> {
        self.tile_window(tile)?;
        let label = &self.image.levels[self.level_number].label;
        let extent = self.level.store.extent(tile);
        let extent = extent.map_err(|error| error.within(format_args!("{label}tile {tile}")));
        self.image.context.named(extent)
    }
}
