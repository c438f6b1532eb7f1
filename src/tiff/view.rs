//! An image as the bytes of a GeoTIFF that is never stored.

use std::borrow::Borrow;
use std::sync::{Arc, Mutex};

use super::directory::*;
use super::page::{Notes, Samples, header_text};
use crate::codec::bits;
use crate::error::Result;
use crate::format::file::File;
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

/// Choices for a [`GeoTiffView`].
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
    /// By default, the place that the header gives.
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
pub struct GeoTiffView<F> {
    file: F,
    index: usize,
    encoding: Encoding,
    resampling: Resampling,
    samples: Samples,
    /// The header and directories, which the tiles follow.
    head: Vec<u8>,
    /// Each with the number of its first tile.
    levels: Vec<(Grid, u64)>,
    tile_bytes: u64,
    size: u64,
    /// The tile that was last read in part, since the next read is likely to go on in it.
    partial: Mutex<Option<(u64, Arc<Vec<u8>>)>>,
    _memory: Claim,
}

/// A tile of grey. Bits are turned several times as fast as bytes.
fn read_as_bits(image: &Image, window: Window, out: &mut [u8]) -> Result<()> {
    let packed = image.upright().read_to_vec(window, &Encoding::PackedBits.into())?;
    let width = window.width as usize;
    let flip = if image.description.dark_value() { 0xFF } else { 0 };
    for (line, row) in packed.chunks(width.div_ceil(8)).zip(out.chunks_mut(TILE_SIZE as usize)) {
        bits::expand(line, &mut row[..width]);
        row[..width].iter_mut().for_each(|bit| *bit = bit.wrapping_neg() ^ flip);
    }
    Ok(())
}

impl<F: Borrow<File>> GeoTiffView<F> {
    /// The view of one of a file's images.
    pub fn new(file: F, index: usize, options: &GeoTiffOptions) -> Result<Self> {
        let image = file.borrow().image(index)?;
        let (context, size) = (&image.context, image.upright().size());
        let (encoding, usual, samples) = match (image.is_bilevel(), options.gray) {
            (true, true) => (
                Encoding::Gray,
                Resampling::Average,
                Samples::new(&Band::usual(SampleType::U8, 1), &[], false),
            ),
            (true, false) => (
                Encoding::PackedBits,
                Resampling::Ink,
                Samples::new(image.bands(), image.palette(), image.is_premultiplied()),
            ),
            _ => (
                Encoding::Samples,
                Resampling::Nearest,
                Samples::new(image.bands(), image.palette(), image.is_premultiplied()),
            ),
        };
        // Says why, if the image has no pixels.
        image.upright().buffer_len(size, &encoding.into())?;
        let (mut levels, mut count) = (Vec::new(), 0);
        for factor in [1].into_iter().chain(pyramid::factors(size).filter(|_| options.overviews)) {
            let (width, height) = pyramid::reduced(size, factor);
            let grid = Grid { width, height, tile_size: Some(TILE_SIZE) };
            levels.push((grid, count));
            count += grid.count();
        }
        context.named(check("tile_count", count, context.settings.limits.tile_count))?;
        let memory = context.named(context.budget.claim(count * ENTRY_BYTES))?;
        let tile_bytes = samples.row_bytes(TILE_SIZE).1 as u64 * u64::from(TILE_SIZE);

        let from_header = || Georeferencing {
            geotransform: image.upright().geotransform(),
            ..Default::default()
        };
        let mut place = options.georeferencing.clone().unwrap_or_else(from_header);
        if encoding == Encoding::Gray {
            let shade =
                |bit: f64| if (bit == 1.0) == image.description.dark_value() { 0.0 } else { 255.0 };
            place.nodata = place.nodata.filter(|&value| value == 0.0 || value == 1.0).map(shade);
        }
        let of_overviews = Notes {
            georeferencing: Georeferencing { nodata: place.nodata, ..Default::default() },
            ..Notes::default()
        };
        let notes = Notes {
            dpi: image.dpi(),
            georeferencing: place,
            items: header_text(image, file.borrow().format()),
            band_names: image.description.band_names.iter().map(|&name| name.into()).collect(),
            is_premultiplied: image.is_premultiplied(),
            ..Notes::default()
        }
        .tags();
        let is_big = options.bigtiff || count * (tile_bytes + 8) > MOST_CLASSIC_BYTES;
        let flavor = if is_big { Flavor::Big } else { Flavor::Classic };
        let head_with_tiles_at = |start: u64| {
            let describe = |&(grid, first): &(Grid, u64)| {
                let mut tags = samples.tags(grid.size());
                if first == 0 {
                    tags.extend(notes.clone());
                } else {
                    tags.extend(of_overviews.tags());
                    tags.set(NEW_SUBFILE_TYPE, Value::Long(IS_OVERVIEW));
                }
                tags.set_tile_size(TILE_SIZE);
                tags.set(
                    TILE_OFFSETS,
                    Value::Offsets(
                        (first..first + grid.count())
                            .map(|tile| start + tile * tile_bytes)
                            .collect(),
                    ),
                );
                tags.set(TILE_BYTE_COUNTS, Value::Offsets(vec![tile_bytes; grid.count() as usize]));
                tags
            };
            let first = flavor.header(0).len() as u64;
            [
                flavor.header(first),
                flavor.chain(&levels.iter().map(describe).collect::<Vec<_>>(), first),
            ]
            .concat()
        };
        // Readers fetch directories in pages, which must not reach into a tile that may be damaged.
        let start = (head_with_tiles_at(0).len() + 8192).next_multiple_of(4096);
        let mut head = head_with_tiles_at(start as u64);
        head.resize(start, 0);
        let (resampling, size) =
            (options.resampling.unwrap_or(usual), start as u64 + count * tile_bytes);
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
        let (mut at, mut rest) = (offset, &mut buffer[..count]);
        while !rest.is_empty() {
            let copy = |from: &[u8], to: &mut [u8]| {
                let len = from.len().min(to.len());
                to[..len].copy_from_slice(&from[..len]);
                len
            };
            let done = match at
                .checked_sub(self.head.len() as u64)
                .map(|at| (at / self.tile_bytes, (at % self.tile_bytes) as usize))
            {
                None => copy(&self.head[at as usize..], rest),
                Some((tile, 0))
                    if rest.len() as u64 >= self.tile_bytes && self.samples.are_as_read() =>
                {
                    self.read_tile(tile, &mut rest[..self.tile_bytes as usize])?;
                    self.tile_bytes as usize
                }
                Some((tile, within)) => copy(&self.kept_tile(tile)?[within..], rest),
            };
            (at, rest) = (at + done as u64, &mut rest[done..]);
        }
        Ok(count)
    }

    fn image(&self) -> &Image {
        &self.file.borrow().images()[self.index]
    }

    fn kept_tile(&self, tile: u64) -> Result<Arc<Vec<u8>>> {
        if let Some((_, bytes)) = lock(&self.partial).clone().filter(|(kept, _)| *kept == tile) {
            return Ok(bytes);
        }
        let context = &self.image().context;
        let mut pixels =
            context.named(zeroed(self.samples.row_bytes(TILE_SIZE).0 * TILE_SIZE as usize))?;
        self.read_tile(tile, &mut pixels)?;
        let bytes = Arc::new(context.named(self.samples.convert(pixels))?);
        *lock(&self.partial) = Some((tile, bytes.clone()));
        Ok(bytes)
    }

    fn read_tile(&self, tile: u64, out: &mut [u8]) -> Result<()> {
        let number = self.levels.partition_point(|&(_, first)| first <= tile) - 1;
        let (image, (grid, first)) = (self.image(), self.levels[number]);
        let (window, mut options) =
            (grid.tile((tile - first) as usize), ReadOptions::from(self.encoding));
        options.strides.line = self.samples.row_bytes(TILE_SIZE).0;
        if window.area() < u64::from(TILE_SIZE * TILE_SIZE) {
            out.fill(0);
        }
        // A bi-level overview has lost the shades that an average of the image gives.
        let level = if self.encoding == Encoding::Gray {
            0
        } else {
            image.best_level(f64::from(1 << number), None)
        };
        let view = image.view(level, Frame::Upright)?;
        let is_turned = image.orientation().is_vertical();
        if number == 0 && is_turned && self.encoding == Encoding::Gray {
            return read_as_bits(image, window, out);
        }
        if view.size() == grid.size() {
            return view.read(window, out, &options);
        }
        let region = Region::behind(window, grid.size(), view.size());
        view.read_scaled(region, (window.width, window.height), self.resampling, out, &options)
    }
}
