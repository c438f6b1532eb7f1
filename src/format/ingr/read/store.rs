//! Opens a line reader for each tile of an image or overview. What has to be guessed from the data
//! is guessed at the first read that needs it, and then kept.

use std::sync::Arc;

use once_cell::sync::OnceCell;

use super::level_data::{LevelData, Location, TileData};
use super::whole_jpeg::{self, WholeJpeg};
use super::{fax_padding, jpeg_padding, line_layout, rgb_padding};
use crate::error::{Result, ensure};
use crate::format::ingr::parts::coding::{FAX_MULTIPLE, LineLayout};
use crate::format::ingr::parts::data_type::DataType;
use crate::format::ingr::parts::options::ReadChoices;
use crate::format::unused::UnusedData;
use crate::memory::once;
use crate::model::geometry::Grid;
use crate::model::pyramid;
use crate::stored::context::Context;
use crate::stored::fixed::Fixed;
use crate::stored::level::{Access, Level, Store};
use crate::stored::reader::{Extent, LineReader};
use crate::stored::stream::{LineIndex, Stream};

/// JPEG can be decoded at a half, a quarter or an eighth of its size.
const LARGEST_JPEG_SHIFT: u32 = 3;

#[derive(Clone)]
pub struct IngrStore {
    pub data: LevelData,
    choices: ReadChoices,
    line_layout: Arc<OnceCell<LineLayout>>,
    /// Whether lines are coded wider than the image, in type 28 or in fax tiles.
    padded: Arc<OnceCell<bool>>,
    /// Only an untiled level has one.
    index: Option<Arc<LineIndex>>,
    /// What to say of bytes that are left over. What we have just written needs no such check.
    unused: Option<UnusedData>,
    /// JPEG is decoded at 1 / 2 to this power of its size.
    shift: u32,
}

impl IngrStore {
    pub fn new(data: LevelData, choices: ReadChoices) -> Self {
        let is_untiled = data.location.grid().tile_size.is_none();
        let index = if is_untiled { Some(Arc::default()) } else { None };
        Self {
            data,
            choices,
            line_layout: Arc::default(),
            padded: Arc::default(),
            index,
            unused: None,
            shift: 0,
        }
    }

    /// The same, but it warns of bytes that are left over.
    pub fn warning_of(self, unused: UnusedData) -> Self {
        Self { unused: Some(unused), ..self }
    }

    /// The same level after an edit.
    pub fn relocated(&self, location: Location, file_size: u64) -> Self {
        Self { data: LevelData { location, file_size, ..self.data.clone() }, ..self.clone() }
    }

    pub fn grid(&self) -> Grid {
        self.data.location.grid()
    }

    pub fn into_level(self, context: &Context) -> Level {
        let is_fixed = self.data.coding.raw().is_some() && !self.data.coding.scannable;
        let access = if is_fixed { Access::Pixel } else { Access::Stream };
        Level::new(self.grid(), access, self, context)
    }

    /// The level, and for JPEG its reduced forms.
    pub fn into_level_with_reduced(self, context: &Context) -> Level {
        let has_whole_blocks = self.grid().tile_size.is_none_or(|side| side.is_multiple_of(8));
        let mut reduced = Vec::new();
        if self.data.coding.data_type.is_jpeg() && has_whole_blocks {
            for shift in 1..=LARGEST_JPEG_SHIFT {
                reduced.push(self.reduced_jpeg_level(shift, context));
            }
        }
        Level { reduced, ..self.into_level(context) }
    }

    fn reduced_jpeg_level(&self, shift: u32, context: &Context) -> Level {
        let grid = self.grid();
        let (width, height) = pyramid::reduced(grid.size(), 1 << shift);
        let tile_size = grid.tile_size.map(|side| side >> shift);
        let store =
            Self { shift, unused: self.unused, ..Self::new(self.data.clone(), self.choices) };
        Level::new(Grid { width, height, tile_size }, Access::Stream, store, context)
    }

    pub fn line_layout(&self, context: &Context) -> Result<LineLayout> {
        once(&self.line_layout, || line_layout::examine(&self.data, &self.choices, context))
    }

    /// Whether fax tiles at the right edge are coded wider than they are.
    pub fn has_padded_edge_tiles(&self, context: &Context) -> Result<bool> {
        let grid = self.grid();
        let edge_width = grid.tile_size.map_or(0, |side| grid.width % side);
        if !self.data.coding.data_type.is_fax() || edge_width.is_multiple_of(FAX_MULTIPLE) {
            return Ok(false);
        }
        match self.choices.padded_lines {
            Some(forced) => Ok(forced),
            None => once(&self.padded, || fax_padding::has_padded_edge_tiles(&self.data, context)),
        }
    }

    fn has_padded_rgb(&self, extent: &Extent, size: (u32, u32), context: &Context) -> Result<bool> {
        let (width, height) = size;
        if self.data.coding.data_type != DataType::RGB || width.is_multiple_of(2) {
            return Ok(false);
        }
        let examine = || rgb_padding::is_padded(extent, size, context);
        match (self.choices.padded_lines, self.grid().tile_size) {
            (Some(forced), None) => Ok(forced),
            (None, None) => once(&self.padded, examine),
            // A tile's length is known, and an editor may have put a plain one among padded ones.
            (Some(forced), _) => {
                let unpadded_len = 3 * u64::from(width) * u64::from(height);
                Ok(forced && extent.len() != unpadded_len)
            }
            (None, _) => examine(),
        }
    }

    fn open_reduced_jpeg(
        &self,
        extent: Extent,
        size: (u32, u32),
        context: &Context,
    ) -> Result<Stream> {
        let coding = &self.data.coding;
        let decoder = || Ok(coding.jpeg_decoder(size, self.shift));
        let (_, height) = size;
        let line_count = height.div_ceil(1 << self.shift);
        let working_bytes = coding.working_bytes(size);
        Stream::new(extent, line_count, working_bytes, decoder, self.index.clone(), context)
    }
}

impl Store for IngrStore {
    fn open(&self, tile: usize, context: &Context) -> Result<Box<dyn LineReader>> {
        let coding = &self.data.coding;
        coding.check_readable()?;
        let extent = match self.data.tile(tile)? {
            TileData::Solid(word) => return Ok(Box::new(coding.solid(word))),
            TileData::Coded(extent) => extent,
        };
        if coding.data_type.is_jpeg() && whole_jpeg::is_whole(&extent)? {
            ensure!(self.shift == 0, Unsupported, "a whole JPEG has no reduced forms");
            let components = coding.bands.len();
            let decoded =
                WholeJpeg::decode(&extent, self.grid(), tile, components, &context.budget);
            return Ok(Box::new(decoded?));
        }
        let (mut width, height) = self.data.coded_size(tile);
        let layout = self.line_layout(context)?;
        if self.shift > 0 {
            return Ok(Box::new(self.open_reduced_jpeg(extent, (width, height), context)?));
        }
        if width < self.grid().side() && self.has_padded_edge_tiles(context)? {
            width = width.next_multiple_of(FAX_MULTIPLE);
        }
        let size = (width, height);
        Ok(match coding.raw() {
            Some(raw) if !layout.line_headers => {
                let padding = usize::from(self.has_padded_rgb(&extent, size, context)?);
                Box::new(Fixed::new(extent, raw, size, padding, &context.budget)?)
            }
            _ => Box::new(self.data.stream(extent, size, layout, self.index.clone(), context)?),
        })
    }

    fn reach(&self) -> u32 {
        // Line headers lead past lines without decoding them.
        let has_headers =
            self.line_layout.get().map_or(self.data.coding.scannable, |layout| layout.line_headers);
        let is_direct = has_headers || self.data.coding.raw().is_some();
        match &self.index {
            Some(index) if !is_direct => index.last_line(),
            _ => u32::MAX,
        }
    }

    fn check_end(&self, tile: usize, end: u64, label: &dyn Fn() -> String, context: &Context) {
        if let Some(unused) = self.unused
            && let Ok(TileData::Coded(extent)) = self.data.tile(tile)
            && end < extent.range.end
            && self.data.has_exact_length(tile)
        {
            // Edits leave nothing inside a tile.
            let is_expected = unused.is_expected && self.grid().tile_size.is_none();
            let rest = Extent { range: end..extent.range.end, ..extent };
            UnusedData { is_expected, ..unused }.examine(&rest, &label(), context);
        }
    }

    fn check_padding(&self, label: &str, context: &Context) {
        jpeg_padding::examine(&self.data, label, context);
    }

    fn extent(&self, tile: usize) -> Result<Option<Extent>> {
        Ok(match self.data.tile(tile)? {
            TileData::Solid(_) => None,
            TileData::Coded(extent) => Some(extent),
        })
    }
}
