//! A reader for each tile of an image or overview.

use std::sync::Arc;

use once_cell::sync::OnceCell;

use super::level_data::{LevelData, Location, TileData};
use super::whole_jpeg::{self, WholeJpeg};
use super::{jpeg_padding, line_layout, padding};
use crate::error::{Result, ensure};
use crate::format::ingr::parts::coding::Traits;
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

#[derive(Clone)]
pub struct IngrStore {
    pub data: LevelData,
    choices: ReadChoices,
    traits: Arc<OnceCell<Traits>>,
    padded: Arc<OnceCell<bool>>,
    index: Option<Arc<LineIndex>>,
    /// Without this, as for what we have just written, bytes that are left over are not looked at.
    unused: Option<UnusedData>,
    /// JPEG is decoded at 1 / 2 to this power of its size.
    shift: u32,
}

impl IngrStore {
    pub fn new(data: LevelData, choices: ReadChoices) -> Self {
        let index = data.location.grid().tile_size.is_none().then(Arc::default);
        Self {
            data,
            choices,
            traits: Arc::default(),
            padded: Arc::default(),
            index,
            unused: None,
            shift: 0,
        }
    }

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
        Level::new(
            self.grid(),
            if is_fixed { Access::Pixel } else { Access::Stream },
            self,
            context,
        )
    }

    /// The level, and for JPEG its reduced forms.
    pub fn into_levels(self, context: &Context) -> Level {
        let grid = self.grid();
        let can_reduce = self.data.coding.data_type.is_jpeg()
            && grid.tile_size.is_none_or(|side| side.is_multiple_of(8));
        let reduce = |shift: u32| {
            let (width, height) = pyramid::reduced(grid.size(), 1 << shift);
            let own = Grid { width, height, tile_size: grid.tile_size.map(|side| side >> shift) };
            Level::new(
                own,
                Access::Stream,
                Self { shift, unused: self.unused, ..Self::new(self.data.clone(), self.choices) },
                context,
            )
        };
        let reduced = (1..=3).filter(|_| can_reduce).map(reduce).collect();
        Level { reduced, ..self.into_level(context) }
    }

    pub fn traits(&self, context: &Context) -> Result<Traits> {
        once(&self.traits, || line_layout::examine(&self.data, &self.choices, context))
    }

    /// Whether fax tiles at the right edge are coded wider than they are.
    pub fn has_padded_edge_tiles(&self, context: &Context) -> Result<bool> {
        let grid = self.grid();
        let edge = grid.tile_size.map_or(0, |side| grid.width % side);
        if !self.data.coding.data_type.is_fax() || edge.is_multiple_of(padding::FAX_MULTIPLE) {
            return Ok(false);
        }
        let examine = || once(&self.padded, || padding::has_padded_edge_tiles(&self.data, context));
        self.choices.padded_lines.map_or_else(examine, Ok)
    }

    fn has_padded_rgb(&self, extent: &Extent, size: (u32, u32), context: &Context) -> Result<bool> {
        if self.data.coding.data_type != DataType::RGB || size.0.is_multiple_of(2) {
            return Ok(false);
        }
        let examine = || padding::has_padded_rgb(extent, size, context);
        match (self.choices.padded_lines, self.grid().tile_size) {
            (Some(forced), None) => Ok(forced),
            (None, None) => once(&self.padded, examine),
            // A tile's length is known, and an editor may have put a plain one among padded ones.
            (Some(forced), _) => {
                Ok(forced && extent.len() != 3 * u64::from(size.0) * u64::from(size.1))
            }
            (None, _) => examine(),
        }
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
        let (mut size, traits) = (self.data.coded_size(tile), self.traits(context)?);
        if self.shift > 0 {
            let decoder = || Ok(coding.jpeg_decoder(size, self.shift));
            let (lines, bytes) = (size.1.div_ceil(1 << self.shift), coding.working_bytes(size));
            return Ok(Box::new(Stream::new(
                extent,
                lines,
                bytes,
                decoder,
                self.index.clone(),
                context,
            )?));
        }
        if size.0 < self.grid().side() && self.has_padded_edge_tiles(context)? {
            size.0 = size.0.next_multiple_of(padding::FAX_MULTIPLE);
        }
        Ok(match coding.raw() {
            Some(raw) if !traits.line_headers => {
                let padding = usize::from(self.has_padded_rgb(&extent, size, context)?);
                Box::new(Fixed::new(extent, raw, size, padding, &context.budget)?)
            }
            _ => Box::new(self.data.stream(extent, size, traits, self.index.clone(), context)?),
        })
    }

    fn reach(&self) -> u32 {
        // Line headers lead past lines without decoding them.
        let has_headers =
            self.traits.get().map_or(self.data.coding.scannable, |traits| traits.line_headers);
        let is_direct = has_headers || self.data.coding.raw().is_some();
        self.index.as_ref().filter(|_| !is_direct).map_or(u32::MAX, |index| index.last_line())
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
