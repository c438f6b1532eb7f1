//! Where the bytes of an image or overview are.

use std::ops::Range;
use std::sync::Arc;

use crate::error::{ErrorKind, Result, ensure};
use crate::format::ingr::parts::coding::{Coding, Traits};
use crate::format::ingr::parts::tiles::Directory;
use crate::io::Source;
use crate::model::geometry::Grid;
use crate::stored::context::Context;
use crate::stored::reader::{Extent, LineReader};
use crate::stored::stream::{LineIndex, Stream};

#[derive(Clone)]
pub enum Location {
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

impl Location {
    pub fn grid(&self) -> Grid {
        match *self {
            Self::Whole { size: (width, height), .. } => Grid { width, height, tile_size: None },
            Self::Tiles { ref directory, .. } => directory.grid,
        }
    }
}

#[derive(Clone)]
pub enum TileData {
    /// The directory's colour word.
    Solid(u32),
    Coded(Extent),
}

#[derive(Clone)]
pub struct LevelData {
    pub source: Arc<dyn Source>,
    pub file_size: u64,
    pub coding: Arc<Coding>,
    pub location: Location,
}

impl LevelData {
    pub fn tile(&self, tile: usize) -> Result<TileData> {
        let range = match &self.location {
            Location::Whole { range, .. } => range.clone(),
            Location::Tiles { directory, base } => {
                let entry = directory.entry(tile)?;
                if entry.start == 0 {
                    return Ok(TileData::Solid(entry.used));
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
        Ok(TileData::Coded(Extent { source: self.source.clone(), range }))
    }

    /// Whether a tile's data is all of its extent. Some directories give only the room that it has.
    pub fn has_exact_length(&self, tile: usize) -> bool {
        match &self.location {
            Location::Whole { .. } => true,
            Location::Tiles { directory, .. } => {
                directory.entry(tile).is_ok_and(|entry| entry.used > 0)
            }
        }
    }

    /// The size that a tile is coded at: cropped, except in JPEG.
    pub fn coded_size(&self, tile: usize) -> (u32, u32) {
        let (grid, window) = (self.location.grid(), self.location.grid().tile(tile));
        grid.tile_size
            .filter(|_| self.coding.data_type.is_jpeg())
            .map_or((window.width, window.height), |side| (side, side))
    }

    /// The tiles that have bytes, with their sizes.
    pub fn coded_tiles(&self) -> impl Iterator<Item = (Extent, (u32, u32))> {
        let count = match &self.location {
            Location::Whole { .. } => 1,
            Location::Tiles { directory, .. } => {
                directory.entry_count().min(directory.grid.count() as usize)
            }
        };
        (0..count).filter_map(|tile| match self.tile(tile) {
            Ok(TileData::Coded(extent)) => Some((extent, self.coded_size(tile))),
            _ => None,
        })
    }

    pub fn stream(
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
}

/// Reads a line, and says whether it came without damage or warning.
pub fn reads_cleanly(
    reader: &mut dyn LineReader,
    line: u32,
    columns: Range<usize>,
    out: &mut [u8],
) -> Result<bool> {
    match reader.read(line, columns, out) {
        Ok(()) => Ok(reader.take_warning().is_none()),
        Err(error) if error.kind() == ErrorKind::Malformed => Ok(false),
        Err(error) => Err(error),
    }
}
