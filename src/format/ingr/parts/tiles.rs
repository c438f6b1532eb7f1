//! The tile directory: a packet that follows the header, with an entry for each tile.

use std::ops::Range;

use super::bytes::{offset32, set_u16, set_u32, u16_at, u32_at};
use super::data_type::DataType;
use super::packets::{ALIGNMENT, Kind, TAG_LEN, TILE_DIRECTORY, WORDS_AT};
use crate::error::{Result, ensure};
use crate::io::{Source, read_exact};
use crate::limits::{Limits, check};
use crate::memory::{Budget, Buffer};
use crate::model::geometry::Grid;
use crate::stored::context::Context;

// Offsets in a directory.
const VERSION_AT: usize = 8;
const IDENTIFIER_AT: usize = 10;
const PROPERTIES_AT: usize = 16;
const DATA_TYPE_AT: usize = 18;
const TILE_SIZE_AT: usize = 120;
const ENTRIES_AT: usize = 128;

pub const SMALLEST_DIRECTORY: usize = ENTRIES_AT + TileEntry::LEN;

// The flags among its properties.
const OUT_OF_ORDER: u8 = 1;
const HAS_OVERVIEWS: u8 = 2;

/// Where a tile or an overview is, from the end of the header.
#[derive(Clone, Copy, Default)]
pub struct TileEntry {
    /// 0 for a solid tile.
    pub start: u32,
    pub allocated: u32,
    /// For a solid tile, its colour.
    pub used: u32,
}

impl TileEntry {
    pub const LEN: usize = 12;

    pub fn parse(bytes: &[u8]) -> Self {
        Self { start: u32_at(bytes, 0), allocated: u32_at(bytes, 4), used: u32_at(bytes, 8) }
    }

    pub fn to_bytes(self) -> [u8; Self::LEN] {
        bytemuck::cast([self.start, self.allocated, self.used].map(u32::to_le_bytes))
    }

    /// Where its room ends, from the end of the header; 0 for a solid tile.
    pub fn end(self) -> u64 {
        match self.start {
            0 => 0,
            start => u64::from(start) + u64::from(self.allocated.max(self.used)),
        }
    }

    /// The entry of bytes `start..end` of a file whose header ends at `base`.
    pub fn of(start: u64, end: u64, base: u64) -> Result<Self> {
        let start = offset32(start - base)?;
        let end = offset32(end - base)?;
        Ok(Self { start, allocated: end - start, used: end - start })
    }
}

/// A directory's bytes, as far as the file has them.
pub struct Directory {
    pub offset: u64,
    pub grid: Grid,
    bytes: Buffer,
}

pub fn check_limits(grid: Grid, limits: &Limits) -> Result<()> {
    check("tile_size", grid.side(), limits.tile_size.min(Limits::WIDEST))?;
    check("tile_count", grid.count(), limits.tile_count)
}

impl Directory {
    pub fn read(
        source: &dyn Source,
        offset: u64,
        file_size: u64,
        (width, height): (u32, u32),
        context: &Context,
    ) -> Result<Self> {
        let mut head = [0; ENTRIES_AT];
        read_exact(source, offset, &mut head)
            .map_err(|error| error.within("the tile directory"))?;
        let is_directory = Kind::of_tag(&head) == TILE_DIRECTORY;
        ensure!(is_directory, Malformed, "byte {offset}: no tile directory where one should be");
        let side = u32_at(&head, TILE_SIZE_AT);
        ensure!(side > 0, Malformed, "byte {}: the tile size is 0", offset + TILE_SIZE_AT as u64);
        let grid = Grid { width, height, tile_size: Some(side) };
        check_limits(grid, &context.settings.limits)?;
        let len_in_file = Self::len_for(grid).min(file_size.saturating_sub(offset));
        let mut bytes = context.budget.buffer(len_in_file.max(ENTRIES_AT as u64))?;
        read_exact(source, offset, &mut bytes)?;
        Ok(Self { offset, grid, bytes })
    }

    /// An empty directory, padded to a multiple of eight bytes.
    pub fn new(
        offset: u64,
        grid: Grid,
        data_type: DataType,
        has_overviews: bool,
        budget: &Budget,
    ) -> Result<Self> {
        let len = Self::len_for(grid).next_multiple_of(ALIGNMENT as u64);
        let word_count = (offset32(len)? - TAG_LEN as u32) / 2;
        let mut bytes = budget.buffer(len)?;
        bytes[..TAG_LEN].copy_from_slice(&TILE_DIRECTORY.tag(word_count));
        set_u16(&mut bytes, VERSION_AT, 1);
        set_u16(&mut bytes, IDENTIFIER_AT, 1);
        bytes[PROPERTIES_AT] = if has_overviews { HAS_OVERVIEWS } else { 0 };
        set_u16(&mut bytes, DATA_TYPE_AT, data_type.code());
        set_u32(&mut bytes, TILE_SIZE_AT, grid.side());
        Ok(Self { offset, grid, bytes })
    }

    fn len_for(grid: Grid) -> u64 {
        grid.count().saturating_mul(TileEntry::LEN as u64).saturating_add(ENTRIES_AT as u64)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The bytes of the file that no tile may lie in.
    pub fn range(&self) -> Range<u64> {
        self.offset..self.offset + Self::len_for(self.grid)
    }

    pub fn data_type(&self) -> DataType {
        DataType(u16_at(&self.bytes, DATA_TYPE_AT))
    }

    /// Whether its own word count leaves room for as many entries as its tile size calls for.
    pub fn is_consistent(&self) -> bool {
        let words = u64::from(u32_at(&self.bytes, WORDS_AT));
        words == 0 || 2 * words + TAG_LEN as u64 >= Self::len_for(self.grid)
    }

    /// The bytes of the file that its word count claims beyond the entries of its tiles.
    pub fn surplus(&self) -> Range<u64> {
        let words = u64::from(u32_at(&self.bytes, WORDS_AT));
        self.range().end..self.offset + TAG_LEN as u64 + 2 * words
    }

    pub fn entries(&self) -> impl Iterator<Item = TileEntry> {
        self.bytes[ENTRIES_AT..].chunks_exact(TileEntry::LEN).map(TileEntry::parse)
    }

    /// Where its tiles start, from the end of the header.
    pub fn starts(&self) -> impl Iterator<Item = u32> {
        self.entries().map(|entry| entry.start).filter(|&start| start > 0)
    }

    /// The entries that the file has; fewer than its tiles only if it is cut.
    pub fn entry_count(&self) -> usize {
        (self.bytes.len() - ENTRIES_AT) / TileEntry::LEN
    }

    /// Where a tile's entry is in the directory.
    fn entry_position(tile: usize) -> usize {
        ENTRIES_AT + TileEntry::LEN * tile
    }

    /// Where a tile's entry is in the file.
    pub fn entry_offset(&self, tile: usize) -> u64 {
        self.offset + Self::entry_position(tile) as u64
    }

    pub fn entry(&self, tile: usize) -> Result<TileEntry> {
        let end = self.offset + self.bytes.len() as u64;
        ensure!(
            tile < self.entry_count(),
            Malformed,
            "byte {end}: the file ends inside the tile directory"
        );
        Ok(TileEntry::parse(&self.bytes[Self::entry_position(tile)..]))
    }

    pub fn set_entry(&mut self, tile: usize, entry: TileEntry) {
        self.bytes[Self::entry_position(tile)..][..TileEntry::LEN]
            .copy_from_slice(&entry.to_bytes());
    }

    pub fn is_out_of_order(&self) -> bool {
        self.properties() & OUT_OF_ORDER != 0
    }

    pub fn mark_out_of_order(&mut self) {
        self.bytes[PROPERTIES_AT] |= OUT_OF_ORDER;
    }

    /// The byte that has its flags.
    pub fn properties(&self) -> u8 {
        self.bytes[PROPERTIES_AT]
    }

    /// Where that byte is in the file.
    pub fn properties_offset(&self) -> u64 {
        self.offset + PROPERTIES_AT as u64
    }
}
