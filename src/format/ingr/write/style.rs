//! How the levels of one image are coded, and single tiles in that way. The writer and the editor
//! share this.

use std::sync::Arc;

use crate::error::Result;
use crate::format::ingr::parts::coding::{Coding, FAX_MULTIPLE};
use crate::format::ingr::parts::microstation;
use crate::format::ingr::parts::options::ReadChoices;
use crate::format::ingr::parts::tiles::TileEntry;
use crate::format::ingr::read::level_data::{LevelData, Location, TileData};
use crate::format::ingr::read::store::IngrStore;
use crate::image::Image;
use crate::io::{Appender, Bytes, Source};
use crate::memory::zeroed;
use crate::model::geometry::Window;
use crate::model::pixels::PixelRect;
use crate::model::request::{Encoding, ReadOptions};
use crate::stored::context::Context;
use crate::stored::reader::Extent;

/// What all levels of an image are written with.
#[derive(Clone)]
pub struct Style {
    pub coding: Arc<Coding>,
    pub line_headers: bool,
    /// Whether fax tiles at the edge are padded, as those of a file being edited may be.
    pub padded_edge_tiles: bool,
    /// Where the header ends, from which offsets count.
    pub base: u64,
    pub threads: usize,
}

/// Coded bytes in memory, as a tile's data.
pub fn in_memory(bytes: Vec<u8>) -> Extent {
    Extent { range: 0..bytes.len() as u64, source: Arc::new(Bytes(bytes)) }
}

/// The options that read an image's lines in the form that encoders take.
pub fn stored_form(image: &Image) -> ReadOptions<'static> {
    let encoding = if image.is_bilevel() { Encoding::PackedBits } else { Encoding::Samples };
    ReadOptions::from(encoding)
}

impl Style {
    /// The style of a level that is being edited.
    pub fn like(store: &IngrStore, base: u64, context: &Context) -> Result<Self> {
        Ok(Self {
            coding: store.data.coding.clone(),
            line_headers: store.line_layout(context)?.line_headers,
            padded_edge_tiles: store.has_padded_edge_tiles(context)?,
            base,
            threads: context.settings.threads,
        })
    }

    /// The size that a tile's window is coded at.
    pub fn coded_size(&self, window: Window, tile_size: Option<u32>) -> (u32, u32) {
        match tile_size {
            Some(side) if self.coding.data_type.is_jpeg() => (side, side),
            Some(side) if self.padded_edge_tiles && window.width < side => {
                (window.width.next_multiple_of(FAX_MULTIPLE), window.height)
            }
            _ => (window.width, window.height),
        }
    }

    /// The colour word for a window that can be stored as a solid tile. `line` has room for a line.
    fn solid_word(
        &self,
        block: &PixelRect,
        window: Window,
        line: &mut [u8],
    ) -> Result<Option<u32>> {
        let mut word_of = |y: u32| -> Result<Option<u32>> {
            block.copy_line(y, window.columns(), line)?;
            Ok(microstation::solid_word(&self.coding, line, window.width as usize))
        };
        let Some(word) = word_of(window.y)? else { return Ok(None) };
        for y in window.rows().skip(1) {
            if word_of(y)? != Some(word) {
                return Ok(None);
            }
        }
        Ok(Some(word))
    }

    /// Encodes a window of a block as a tile of this side.
    pub fn encode_tile(&self, block: &PixelRect, window: Window, side: u32) -> Result<TileData> {
        let cell = self.coding.cell();
        let line_bytes = cell.line_bytes(window.width as usize);
        let mut line = zeroed(line_bytes)?;
        if let Some(word) = self.solid_word(block, window, &mut line)? {
            return Ok(TileData::Solid(word));
        }
        let size = self.coded_size(window, Some(side));
        let mut encoder = self.coding.encoder(size, self.line_headers)?;
        let mut bytes = Vec::new();
        if self.padded_edge_tiles {
            let (coded_width, _) = size;
            line.resize(cell.line_bytes(coded_width as usize), 0);
        }
        for y in window.rows() {
            block.copy_line(y, window.columns(), &mut line[..line_bytes])?;
            encoder.encode(&line, &mut bytes)?;
        }
        encoder.finish(&mut bytes)?;
        Ok(TileData::Coded(in_memory(bytes)))
    }

    pub fn append_tile(&self, data: TileData, out: &mut Appender) -> Result<TileEntry> {
        match data {
            TileData::Solid(word) => Ok(TileEntry { used: word, ..TileEntry::default() }),
            TileData::Coded(extent) => {
                let start = out.position();
                let entry = TileEntry::of(start, start + extent.len(), self.base)?;
                out.append_from(&*extent.source, extent.range)?;
                Ok(entry)
            }
        }
    }

    /// A store for data in this style, which needs no examining.
    pub fn store(&self, source: Arc<dyn Source>, file_size: u64, location: Location) -> IngrStore {
        let choices = ReadChoices {
            line_headers: Some(self.line_headers),
            padded_lines: Some(self.padded_edge_tiles),
            ..ReadChoices::default()
        };
        let data = LevelData { source, file_size, coding: self.coding.clone(), location };
        IngrStore::new(data, choices)
    }
}
