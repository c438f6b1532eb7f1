//! An image as the bytes of a GeoTIFF that is never stored.

use std::borrow::Borrow;
use std::fmt;
use std::sync::{Arc, Mutex};

use super::directory::*;
use super::notes::{Notes, PixelsPerInch, header_text};
use super::samples::Samples;
use crate::codec::bits;
use crate::error::Result;
use crate::format::file::File;
use crate::format::kind::Format;
use crate::format::side::georeferencing::Georeferencing;
use crate::image::Image;
use crate::limits::check;
use crate::memory::{Claim, lock, zeroed};
use crate::model::band::{Band, SampleType};
use crate::model::geometry::{Frame, Grid, Region, Window};
use crate::model::pyramid;
use crate::model::request::{Encoding, ReadOptions};
use crate::model::sampling::Resampling;

const TILE_SIZE: u32 = 256;
/// What a tile's entries take in the directory, and while that is being made.
const ENTRY_BYTES: u64 = 64;
/// What a tile's offset and length take in a classic TIFF.
const CLASSIC_ENTRY_BYTES: u64 = 8;
/// Readers fetch directories in pages, which must not reach into a tile that may be damaged. So
/// the first tile starts after a gap, at the start of a page.
const GAP_BEFORE_TILES: usize = 8192;
const PAGE_BYTES: usize = 4096;

/// Choices for a [`GeoTiffView`].
///
/// ```
/// let mut options = ingr::GeoTiffOptions::default();
/// assert!(options.overviews);
/// options.gray = true;
/// options.resampling = Some(ingr::Resampling::Nearest);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GeoTiffOptions {
    /// Show a bi-level image as bytes of grey, with true means for overviews.
    pub gray: bool,
    /// Whether it has overviews; it does by default.
    pub overviews: bool,
    /// How overviews are made from the best level. By default bits keep their ink, grey is
    /// averaged, and other images give the nearest pixel.
    pub resampling: Option<Resampling>,
    /// BigTIFF even if the file would fit in 4 GiB.
    pub bigtiff: bool,
    /// By default, the georeferencing that the header gives.
    pub georeferencing: Option<Georeferencing>,
}

impl Default for GeoTiffOptions {
    fn default() -> Self {
        Self {
            gray: false,
            overviews: true,
            resampling: None,
            bigtiff: false,
            georeferencing: None,
        }
    }
}

/// An image as an upright, tiled, uncompressed GeoTIFF, whose bytes are made when they are read.
/// `F` is a `&File` or an `Arc<File>`. Any number of threads may read it at once.
///
/// ```
/// use ingr::{File, GeoTiffOptions, GeoTiffView};
/// # use ingr::{ImageSpec, Pixels, SampleType, WriteOptions, Writer};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sheet.cit");
/// # let mut writer = Writer::create(&path, &WriteOptions::default())?;
/// # writer.begin_image(&ImageSpec::new(3, 2, SampleType::Bit, 1))?;
/// # writer.write_lines(2, Pixels::new(&[0, 1, 0, 1, 1, 1]))?;
/// # writer.finish()?;
///
/// let file = File::open(&path)?;
/// let view = GeoTiffView::new(&file, 0, &GeoTiffOptions::default())?;
/// let mut tiff = vec![0; view.size() as usize];
/// view.read_at(0, &mut tiff)?;
/// assert!(tiff.starts_with(b"II") || tiff.starts_with(b"MM"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct GeoTiffView<F> {
    file: F,
    index: usize,
    encoding: Encoding,
    resampling: Resampling,
    samples: Samples,
    /// The header and directories, which the tiles follow.
    head: Vec<u8>,
    /// The full resolution, and then the overviews.
    levels: Vec<TiledLevel>,
    tile_bytes: u64,
    size: u64,
    /// The tile that was last read in part, since the next read is likely to go on in it.
    partial: Mutex<Option<KeptTile>>,
    _memory: Claim,
}

impl<F> fmt::Debug for GeoTiffView<F> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("GeoTiffView")
            .field("index", &self.index)
            .field("size", &self.size)
            .field("encoding", &self.encoding)
            .field("resampling", &self.resampling)
            .finish_non_exhaustive()
    }
}

/// Tiles are numbered through all levels, in the order in which they lie in the view.
#[derive(Clone, Copy)]
struct TiledLevel {
    grid: Grid,
    first_tile: u64,
}

#[derive(Clone)]
struct KeptTile {
    number: u64,
    bytes: Arc<Vec<u8>>,
}

fn levels_of(size: (u32, u32), has_overviews: bool) -> Vec<TiledLevel> {
    let mut factors = vec![1];
    if has_overviews {
        factors.extend(pyramid::factors(size));
    }
    let mut levels = Vec::new();
    let mut first_tile = 0;
    for factor in factors {
        let (width, height) = pyramid::reduced(size, factor);
        let grid = Grid { width, height, tile_size: Some(TILE_SIZE) };
        levels.push(TiledLevel { grid, first_tile });
        first_tile += grid.count();
    }
    levels
}

fn notes_of(image: &Image, format: Format, encoding: Encoding, options: &GeoTiffOptions) -> Notes {
    let from_header =
        || Georeferencing { geotransform: image.upright().geotransform(), ..Default::default() };
    let mut georeferencing = options.georeferencing.clone().unwrap_or_else(from_header);
    if encoding == Encoding::Gray {
        let shade =
            |bit: f64| if (bit == 1.0) == image.description.dark_value() { 0.0 } else { 255.0 };
        let nodata_bit = georeferencing.nodata.filter(|&value| value == 0.0 || value == 1.0);
        georeferencing.nodata = nodata_bit.map(shade);
    }
    Notes {
        dpi: image.dpi().map(|(across, down)| PixelsPerInch { across, down }),
        georeferencing,
        items: header_text(image, format),
        band_names: image.description.band_names.iter().map(|&name| name.into()).collect(),
        is_premultiplied: image.is_premultiplied(),
        ..Notes::default()
    }
}

/// All that the header and the directories are made from.
struct Head<'a> {
    flavor: Flavor,
    samples: &'a Samples,
    levels: &'a [TiledLevel],
    tile_bytes: u64,
    page_tags: Tags,
    overview_tags: Tags,
}

impl Head<'_> {
    fn directory(&self, level: TiledLevel, tiles_start: u64) -> Tags {
        let TiledLevel { grid, first_tile } = level;
        let notes = if first_tile == 0 { &self.page_tags } else { &self.overview_tags };
        let tiles = first_tile..first_tile + grid.count();
        let offsets = tiles.map(|tile| tiles_start + tile * self.tile_bytes).collect();
        let lengths = vec![self.tile_bytes; grid.count() as usize];

        let mut tags = self.samples.tags(grid.size());
        tags.extend(notes.clone());
        tags.set_tile_size(TILE_SIZE);
        tags.set(TILE_OFFSETS, Value::Offsets(offsets));
        tags.set(TILE_BYTE_COUNTS, Value::Offsets(lengths));
        tags
    }

    fn with_tiles_at(&self, tiles_start: u64) -> Vec<u8> {
        let directories: Vec<Tags> =
            self.levels.iter().map(|&level| self.directory(level, tiles_start)).collect();
        let first = self.flavor.header(0).len() as u64;
        [self.flavor.header(first), self.flavor.chain(&directories, first)].concat()
    }

    /// All bytes up to the first tile.
    fn to_bytes(&self) -> Vec<u8> {
        // The length does not depend on where the tiles start.
        let len = self.with_tiles_at(0).len();
        let tiles_start = (len + GAP_BEFORE_TILES).next_multiple_of(PAGE_BYTES);
        let mut bytes = self.with_tiles_at(tiles_start as u64);
        bytes.resize(tiles_start, 0);
        bytes
    }
}

/// Copies as much as both have room for, and returns the count.
fn copy_start(from: &[u8], to: &mut [u8]) -> usize {
    let len = from.len().min(to.len());
    to[..len].copy_from_slice(&from[..len]);
    len
}

/// Reads a tile of grey by way of bits, which are turned several times as fast as bytes.
fn read_as_bits(image: &Image, window: Window, out: &mut [u8]) -> Result<()> {
    let packed = image.upright().read_to_vec(window, &Encoding::PackedBits.into())?;
    let width = window.width as usize;
    let dark = image.description.dark_value();
    for (line, row) in packed.chunks(width.div_ceil(8)).zip(out.chunks_mut(TILE_SIZE as usize)) {
        bits::expand_to_gray(line, dark, &mut row[..width]);
    }
    Ok(())
}

impl<F: Borrow<File>> GeoTiffView<F> {
    /// The view of one of a file's images.
    pub fn new(file: F, index: usize, options: &GeoTiffOptions) -> Result<Self> {
        let image = file.borrow().image(index)?;
        let context = &image.context;
        let image_size = image.upright().size();
        let encoding = match (image.is_bilevel(), options.gray) {
            (true, true) => Encoding::Gray,
            (true, false) => Encoding::PackedBits,
            (false, _) => Encoding::Samples,
        };
        let resampling = options.resampling.unwrap_or(match encoding {
            Encoding::Gray => Resampling::Average,
            Encoding::PackedBits => Resampling::Ink,
            _ => Resampling::Nearest,
        });
        let samples = if encoding == Encoding::Gray {
            Samples::new(&Band::usual(SampleType::U8, 1), &[], false)
        } else {
            Samples::new(image.bands(), image.palette(), image.is_premultiplied())
        };
        // If the image has no pixels, this fails with the reason.
        image.upright().buffer_len(image_size, &encoding.into())?;

        let levels = levels_of(image_size, options.overviews);
        let tile_count: u64 = levels.iter().map(|level| level.grid.count()).sum();
        context.named(check("tile_count", tile_count, context.settings.limits.tile_count))?;
        let memory = context.named(context.budget.claim(tile_count * ENTRY_BYTES))?;
        let tile_bytes = samples.stored_row_bytes(TILE_SIZE) as u64 * u64::from(TILE_SIZE);

        let notes = notes_of(image, file.borrow().format(), encoding, options);
        let is_big =
            options.bigtiff || tile_count * (tile_bytes + CLASSIC_ENTRY_BYTES) > MOST_CLASSIC_BYTES;
        let head = Head {
            flavor: if is_big { Flavor::Big } else { Flavor::Classic },
            samples: &samples,
            levels: &levels,
            tile_bytes,
            page_tags: notes.tags(),
            overview_tags: Notes::overview_tags(notes.georeferencing.nodata),
        };
        let head = head.to_bytes();
        let size = head.len() as u64 + tile_count * tile_bytes;
        Ok(Self {
            file,
            index,
            encoding,
            resampling,
            samples,
            head,
            levels,
            tile_bytes,
            size,
            partial: Mutex::default(),
            _memory: memory,
        })
    }

    /// Its length in bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Fills `buffer` from `offset` on, as far as the view goes, and returns the count.
    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize> {
        let count = self.size.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let mut done = 0;
        while done < count {
            done += self.read_part(offset + done as u64, &mut buffer[done..count])?;
        }
        Ok(count)
    }

    /// Reads no further than the end of the head or of one tile, and returns the count.
    fn read_part(&self, offset: u64, out: &mut [u8]) -> Result<usize> {
        let Some(past_head) = offset.checked_sub(self.head.len() as u64) else {
            return Ok(copy_start(&self.head[offset as usize..], out));
        };
        let tile = past_head / self.tile_bytes;
        let offset_in_tile = (past_head % self.tile_bytes) as usize;
        let is_whole_tile = offset_in_tile == 0 && out.len() as u64 >= self.tile_bytes;
        if is_whole_tile && self.samples.are_as_read() {
            let len = self.tile_bytes as usize;
            self.read_tile(tile, &mut out[..len])?;
            return Ok(len);
        }
        Ok(copy_start(&self.kept_tile(tile)?[offset_in_tile..], out))
    }

    fn image(&self) -> &Image {
        &self.file.borrow().images()[self.index]
    }

    fn kept_tile(&self, tile: u64) -> Result<Arc<Vec<u8>>> {
        let last = lock(&self.partial).clone();
        if let Some(kept) = last
            && kept.number == tile
        {
            return Ok(kept.bytes);
        }
        let context = &self.image().context;
        let len = self.samples.given_row_bytes(TILE_SIZE) * TILE_SIZE as usize;
        let mut pixels = context.named(zeroed(len))?;
        self.read_tile(tile, &mut pixels)?;
        let bytes = Arc::new(context.named(self.samples.convert(pixels))?);
        *lock(&self.partial) = Some(KeptTile { number: tile, bytes: bytes.clone() });
        Ok(bytes)
    }

    fn read_tile(&self, tile: u64, out: &mut [u8]) -> Result<()> {
        let image = self.image();
        let level_number = self.levels.partition_point(|level| level.first_tile <= tile) - 1;
        let TiledLevel { grid, first_tile } = self.levels[level_number];
        let window = grid.tile((tile - first_tile) as usize);
        let mut options = ReadOptions::from(self.encoding);
        options.strides.line = self.samples.given_row_bytes(TILE_SIZE);
        if window.area() < u64::from(TILE_SIZE * TILE_SIZE) {
            out.fill(0);
        }
        // A bi-level overview has lost the shades that an average of the image gives.
        let image_level = if self.encoding == Encoding::Gray {
            0
        } else {
            image.best_level(f64::from(1 << level_number), None)
        };
        let view = image.view(image_level, Frame::Upright)?;
        let is_turned = image.orientation().is_vertical();
        if level_number == 0 && is_turned && self.encoding == Encoding::Gray {
            return read_as_bits(image, window, out);
        }
        if view.size() == grid.size() {
            return view.read(window, out, &options);
        }
        let region = Region::behind(window, grid.size(), view.size());
        view.read_scaled(region, (window.width, window.height), self.resampling, out, &options)
    }
}
