//! Where the bytes of an image or overview are. Reading, guessing and copying all start from this.

use std::ops::Range;
use std::sync::Arc;

use crate::error::{ErrorKind, Result, ensure};
use crate::format::ingr::parts::coding::{Coding, LineLayout};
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

/// A tile that has bytes.
pub struct CodedTile {
    pub extent: Extent,
    pub coded_size: (u32, u32),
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
                let len = if entry.used == 0 { entry.allocated } else { entry.used };
                let end = start + u64::from(len);
                let forbidden = directory.range();
                let is_apart = start >= forbidden.end || end <= forbidden.start;
                ensure!(
                    is_apart,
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
        let grid = self.location.grid();
        let window = grid.tile(tile);
        match grid.tile_size {
            Some(side) if self.coding.data_type.is_jpeg() => (side, side),
            _ => (window.width, window.height),
        }
    }

    /// Solid tiles, and those whose entry is damaged, are left out.
    pub fn coded_tiles(&self) -> impl Iterator<Item = CodedTile> {
        let count = match &self.location {
            Location::Whole { .. } => 1,
            Location::Tiles { directory, .. } => {
                directory.entry_count().min(directory.grid.count() as usize)
            }
        };
        (0..count).filter_map(|tile| match self.tile(tile) {
            Ok(TileData::Coded(extent)) => {
                Some(CodedTile { extent, coded_size: self.coded_size(tile) })
            }
            _ => None,
        })
    }

    pub fn stream(
        &self,
        extent: Extent,
        size: (u32, u32),
        layout: LineLayout,
        index: Option<Arc<LineIndex>>,
        context: &Context,
    ) -> Result<Stream> {
        let decoder = || self.coding.decoder(size, layout);
        let (_, height) = size;
        Stream::new(extent, height, self.coding.working_bytes(size), decoder, index, context)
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
