//! The stored pixels of an image or overview: where each tile is, and a reader for it.

use std::ops::Range;
use std::sync::Arc;

use once_cell::sync::OnceCell;

use super::coding::{Coding, Traits};
use super::data_type::DataType;
use super::tiles::Directory;
use crate::codec::LineDecoder;
use crate::codec::jpeg::decode_whole;
use crate::codec::line_header::LONGEST_LINE;
use crate::error::{Result, ensure, error};
use crate::io::{Source, read_exact, read_up_to};
use crate::memory::{Buffer, zeroed};
use crate::raster::context::Context;
use crate::raster::fixed::Fixed;
use crate::raster::geometry::Grid;
use crate::raster::store::{Access, Extent, Level, LineReader, Store};
use crate::raster::stream::{Input, LineIndex, Stream};

/// Where a level's bytes are.
#[derive(Clone)]
pub enum Place {
    Whole {
        size: (u32, u32),
        range: Range<u64>,
    },
    /// The directory's offsets count from `base`.
    Tiles {
        directory: Arc<Directory>,
        base: u64,
    },
}

impl Place {
    pub fn grid(&self) -> Grid {
        match *self {
            Self::Whole { size: (width, height), .. } => Grid { width, height, tile_size: None },
            Self::Tiles { ref directory, .. } => directory.grid,
        }
    }
}

#[derive(Clone)]
pub struct IngrStore {
    source: Arc<dyn Source>,
    file_size: u64,
    coding: Arc<Coding>,
    place: Place,
    traits: Arc<OnceCell<Traits>>,
    index: Option<Arc<LineIndex>>,
}

enum Piece {
    Solid(u32),
    Coded(Extent),
}

impl IngrStore {
    pub fn new(source: Arc<dyn Source>, file_size: u64, coding: Arc<Coding>, place: Place) -> Self {
        let index = place.grid().tile_size.is_none().then(Arc::default);
        Self { source, file_size, coding, place, traits: Arc::default(), index }
    }

    /// For data just written, which needs no examining.
    pub fn with_traits(self, traits: Traits) -> Self {
        Self { traits: Arc::new(traits.into()), ..self }
    }

    pub fn place(&self) -> &Place {
        &self.place
    }

    pub fn into_level(self, context: &Context) -> Level {
        let is_fixed = self.coding.raw().is_some() && !self.coding.scannable;
        Level::new(
            self.place.grid(),
            if is_fixed { Access::Pixel } else { Access::Stream },
            self,
            context,
        )
    }

    fn piece(&self, tile: usize) -> Result<Piece> {
        let range = match &self.place {
            Place::Whole { range, .. } => range.clone(),
            Place::Tiles { directory, base } => {
                let entry = directory.entry(tile)?;
                if entry.start == 0 {
                    return Ok(Piece::Solid(entry.used));
                }
                let start = base + u64::from(entry.start);
                let end =
                    start + u64::from(if entry.used == 0 { entry.allocated } else { entry.used });
                let forbidden = directory.range();
                let apart = start >= forbidden.end || end <= forbidden.start;
                ensure!(
                    apart,
                    Malformed,
                    "byte {start}: the tile overlaps the header's tile directory"
                );
                ensure!(
                    start < self.file_size,
                    Malformed,
                    "byte {start}: the tile lies past the end of the file"
                );
                start..end
            }
        };
        let range = range.start.min(self.file_size)..range.end.min(self.file_size);
        Ok(Piece::Coded(Extent { source: self.source.clone(), range }))
    }

    /// The size that a tile is coded at: cropped, except in JPEG.
    fn coded_size(&self, tile: usize) -> (u32, u32) {
        let (grid, window) = (self.place.grid(), self.place.grid().tile(tile));
        grid.tile_size
            .filter(|_| self.coding.data_type.is_jpeg())
            .map_or((window.width, window.height), |side| (side, side))
    }

    /// The tiles that have bytes, with their sizes.
    fn coded_tiles(&self) -> impl Iterator<Item = (Extent, (u32, u32))> {
        let count = match &self.place {
            Place::Whole { .. } => 1,
            Place::Tiles { directory, .. } => {
                directory.entry_count().min(directory.grid.count() as usize)
            }
        };
        (0..count).filter_map(|tile| match self.piece(tile) {
            Ok(Piece::Coded(extent)) => Some((extent, self.coded_size(tile))),
            _ => None,
        })
    }

    pub fn traits(&self, context: &Context) -> Result<Traits> {
        let examine = || match self.coding.data_type {
            DataType::VARIABLE_RUN_LENGTH => self.choose_run_layout(context),
            _ => Ok(Traits { line_headers: self.has_line_headers(context)?, length_high: false }),
        };
        self.traits.get_or_try_init(examine).copied()
    }

    /// The scannable flag is wrong both ways in real files, and a run can equal the marker, so
    /// this goes by the whole shape of a line.
    fn has_line_headers(&self, context: &Context) -> Result<bool> {
        let Coding { data_type, scannable, .. } = *self.coding;
        let is_run_length = matches!(data_type, DataType::RUN_LENGTH | DataType::COLOR_RUN_LENGTH);
        if !data_type.can_have_line_headers() || !(scannable || is_run_length) {
            return Ok(false);
        }
        let expected = scannable && data_type.allows_line_headers();
        let mut examined = false;
        for (extent, size) in self.coded_tiles().take(3) {
            let _working = context.budget.claim(self.coding.working_bytes(size) as u64)?;
            let (start, mut input) = (extent.range.start, Input::new(extent, &context.budget)?);
            let starts_with_marker = matches!(input.at(start, 2)?.0, [0 | 1, 0x59, ..]);
            if starts_with_marker && expected {
                return Ok(true);
            }
            let mut decoder = self.coding.header_decoder(size.0, Traits::default())?;
            let (data, at_end) =
                input.at(start, if starts_with_marker || expected { LONGEST_LINE } else { 0 })?;
            // Where headers are expected, the first may be the damaged one.
            if decoder.recognizes(data, at_end)
                || expected && decoder.find_line(data, at_end).is_some()
            {
                return Ok(true);
            }
            examined |= data.len() >= 2;
        }
        if expected && examined {
            context.warn("the header announces line headers, but the data has none");
        }
        Ok(expected && !examined)
    }

    /// Type 26: takes the reading whose runs add up to the width of the lines.
    fn choose_run_layout(&self, context: &Context) -> Result<Traits> {
        let bits = self.coding.modifier;
        ensure!(
            (1..16).contains(&bits),
            Unsupported,
            "{} with {bits} bits of run length",
            self.coding.data_type
        );
        let reading = |length_high| Traits { line_headers: self.coding.scannable, length_high };
        let (low, high) =
            (self.sound_lines(reading(false), context)?, self.sound_lines(reading(true), context)?);
        // In a damaged file neither reading is sound to the end, but the right one is far ahead.
        let wins = |one: u64, other: u64| one > other && (one == u64::MAX || one - other >= 16);
        let verdict = if low == u64::MAX { "both readings" } else { "neither reading" };
        ensure!(
            wins(low, high) || wins(high, low),
            Unsupported,
            "{}: the runs add up to the line width in {verdict} of its words",
            self.coding.data_type
        );
        Ok(reading(high > low))
    }

    /// How many lines decode exactly before the first that does not; the maximum if all do.
    fn sound_lines(&self, traits: Traits, context: &Context) -> Result<u64> {
        let mut count = 0;
        for (extent, size) in self.coded_tiles() {
            let mut stream = self.stream(extent, size, traits, None, context)?;
            for line in 0..size.1 {
                match stream.read(line, 0..0, &mut []) {
                    Ok(()) if stream.take_warning().is_none() => count += 1,
                    Err(error) if error.kind() != crate::ErrorKind::Malformed => return Err(error),
                    _ => return Ok(count),
                }
            }
        }
        Ok(u64::MAX)
    }

    fn stream(
        &self,
        extent: Extent,
        size: (u32, u32),
        traits: Traits,
        index: Option<Arc<LineIndex>>,
        context: &Context,
    ) -> Result<Stream> {
        let decoder = || self.coding.decoder(size, traits);
        Stream::new(extent, size.1, self.coding.working_bytes(size), decoder, index, context)
    }

    /// Type 28: whether lines of odd length are padded to a word.
    fn has_padded_lines(&self, extent: &Extent, (width, height): (u32, u32)) -> Result<bool> {
        let pitch = 3 * u64::from(width) + 1;
        let padded_len = pitch * u64::from(height);
        if self.coding.data_type != DataType::RGB || width % 2 == 0 || extent.len() < padded_len {
            return Ok(false);
        }
        // Other bytes, such as fill to the end of a block, can also make the data that long.
        if extent.len() == padded_len && !extent.range.end.is_multiple_of(512) {
            return Ok(true);
        }
        for line in (1..=height).step_by(height.div_ceil(256) as usize) {
            let mut byte = [0];
            read_exact(
                &*extent.source,
                extent.range.start + u64::from(line) * pitch - 1,
                &mut byte,
            )?;
            if byte != [0] {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A JPEG with its own header, if that is what the tile holds.
    fn whole_jpeg(
        &self,
        extent: &Extent,
        tile: usize,
        context: &Context,
    ) -> Result<Option<Decoded>> {
        let mut start = zeroed(extent.len().min(2) as usize)?;
        read_up_to(&*extent.source, extent.range.start, &mut start)?;
        if start != [0xFF, 0xD8] {
            return Ok(None);
        }
        let mut jpeg = context.budget.buffer(extent.len())?;
        read_exact(&*extent.source, extent.range.start, &mut jpeg)?;
        let (window, pixel) = (self.place.grid().tile(tile), self.coding.bands.len());
        let (pixels, width) = decode_whole(
            &jpeg,
            pixel,
            (window.width as usize, window.height as usize),
            &context.budget,
        )
        .map_err(|error| error.within(format_args!("byte {}", extent.range.start)))?;
        Ok(Some(Decoded { pixels, width, pixel }))
    }
}

impl Store for IngrStore {
    fn open(&self, tile: usize, context: &Context) -> Result<Box<dyn LineReader>> {
        self.coding.check_readable()?;
        let extent = match self.piece(tile)? {
            Piece::Solid(word) => return Ok(Box::new(self.coding.solid(word))),
            Piece::Coded(extent) => extent,
        };
        if self.coding.data_type.is_jpeg()
            && let Some(decoded) = self.whole_jpeg(&extent, tile, context)?
        {
            return Ok(Box::new(decoded));
        }
        let (size, traits) = (self.coded_size(tile), self.traits(context)?);
        Ok(match self.coding.raw() {
            Some(raw) if !traits.line_headers => {
                let padding = usize::from(self.has_padded_lines(&extent, size)?);
                Box::new(Fixed::new(extent, raw, size, padding, &context.budget)?)
            }
            _ => Box::new(self.stream(extent, size, traits, self.index.clone(), context)?),
        })
    }

    fn extent(&self, tile: usize) -> Result<Option<Extent>> {
        Ok(match self.piece(tile)? {
            Piece::Solid(_) => None,
            Piece::Coded(extent) => Some(extent),
        })
    }
}

/// A tile that had to be decoded all at once.
struct Decoded {
    pixels: Buffer,
    width: usize,
    pixel: usize,
}

impl LineReader for Decoded {
    fn read(&mut self, line: u32, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        let start = (line as usize * self.width + columns.start) * self.pixel;
        out.copy_from_slice(
            self.pixels
                .get(start..start + out.len())
                .ok_or_else(|| error!(Malformed, "the JPEG data is too small"))?,
        );
        Ok(())
    }
}
