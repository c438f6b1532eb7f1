//! How a TIFF's page is cut into pieces, which are strips or tiles, and where those lie.

use super::tags::Directory;
use crate::error::{Result, ensure};
use crate::limits::{Limits, check};
use crate::model::geometry::Grid;
use crate::stored::reader::Extent;
use crate::tiff::codes::planar_configuration;
use crate::tiff::directory::*;

pub struct Layout {
    pub width: u32,
    pub height: u32,
    pub is_tiled: bool,
    pub piece_width: u32,
    pub piece_height: u32,
    /// Each sample has pieces of its own, or all are in one plane.
    pub planes: usize,
    file: Extent,
    offsets: Vec<u64>,
    lengths: Vec<u64>,
}

impl Layout {
    pub fn of(
        tags: &Directory,
        file: &Extent,
        sample_count: usize,
        limits: &Limits,
    ) -> Result<Self> {
        let side = |tag, limit_name, limit: u64| -> Result<Option<u32>> {
            let Some(side) = tags.integer(tag).filter(|&side| side > 0) else { return Ok(None) };
            check(limit_name, side, limit.min(Limits::WIDEST))?;
            Ok(Some(side as u32))
        };
        let width = side(WIDTH, "line_width", limits.line_width)?.unwrap_or(0);
        let height = side(HEIGHT, "line_count", limits.line_count)?.unwrap_or(0);
        ensure!(width > 0 && height > 0, Malformed, "an image of {width} x {height} pixels");

        let tile_width = side(TILE_WIDTH, "line_width", limits.line_width)?;
        let tile_height = side(TILE_HEIGHT, "line_count", limits.line_count)?;
        let tile_size = tile_width.zip(tile_height);
        let strip_rows = match tags.integer(ROWS_PER_STRIP) {
            None | Some(0) => height,
            Some(rows) => rows.min(height.into()) as u32,
        };
        let (piece_width, piece_height) = tile_size.unwrap_or((width, strip_rows));
        let has_planes = tags.integer(PLANAR_CONFIGURATION) == Some(planar_configuration::SEPARATE);
        let has_tile_tags = !tags.bytes(TILE_OFFSETS).is_empty();
        let offsets_tag = if has_tile_tags { TILE_OFFSETS } else { STRIP_OFFSETS };
        let lengths_tag = if has_tile_tags { TILE_BYTE_COUNTS } else { STRIP_BYTE_COUNTS };
        let mut layout = Self {
            width,
            height,
            is_tiled: tile_size.is_some(),
            piece_width,
            piece_height,
            planes: if has_planes { sample_count } else { 1 },
            file: file.clone(),
            offsets: tags.integers(offsets_tag),
            lengths: tags.integers(lengths_tag),
        };
        ensure!(
            layout.offsets.len() as u64 >= layout.piece_count(),
            Malformed,
            "it lacks strips or tiles"
        );
        layout.guess_missing_lengths();
        Ok(layout)
    }

    /// Scanners that write as they go leave lengths out, or at 0. A piece then reaches to the next.
    fn guess_missing_lengths(&mut self) {
        self.lengths.resize(self.offsets.len(), 0);
        if !self.lengths.contains(&0) {
            return;
        }
        let mut starts = self.offsets.clone();
        starts.sort_unstable();
        for (&start, len) in self.offsets.iter().zip(&mut self.lengths) {
            if start == 0 || *len != 0 {
                continue;
            }
            let next = starts.get(starts.partition_point(|&other| other <= start));
            *len = next.copied().unwrap_or(self.file.len()).saturating_sub(start);
        }
    }

    pub fn piece_count(&self) -> u64 {
        u64::from(self.across()) * u64::from(self.down()) * self.planes as u64
    }

    pub fn across(&self) -> u32 {
        self.width.div_ceil(self.piece_width)
    }

    fn down(&self) -> u32 {
        self.height.div_ceil(self.piece_height)
    }

    /// Our grids have square tiles. With any others, the page is one tile, read a row of them at a time.
    pub fn grid(&self) -> Grid {
        let is_square = self.is_tiled && self.piece_width == self.piece_height;
        Grid {
            width: self.width,
            height: self.height,
            tile_size: is_square.then_some(self.piece_width),
        }
    }

    /// A piece's bytes, or nothing if it has been left out as blank.
    pub fn extent(&self, column: u32, row: u32, plane: usize) -> Option<Extent> {
        let row_index = plane * self.down() as usize + row as usize;
        let index = row_index * self.across() as usize + column as usize;
        let start = self.offsets[index];
        if start == 0 {
            return None;
        }
        let end = start.saturating_add(self.lengths[index]).min(self.file.len());
        Some(Extent { source: self.file.source.clone(), range: start.min(end)..end })
    }

    /// Whether all pieces lie inside the file.
    pub fn is_whole(&self) -> bool {
        let mut pieces = self.offsets.iter().zip(&self.lengths);
        pieces.all(|(start, len)| start.saturating_add(*len) <= self.file.len())
    }
}
