//! What a format provides: for each resolution, a reader for each tile.

pub use super::block_grid::Access;
use super::context::Context;
use super::damage::DamageLog;
use super::reader::{Extent, LineReader};
use crate::error::{Result, error};
use crate::model::geometry::Grid;

/// The stored pixels of one resolution.
pub trait Store: Send + Sync {
    fn open(&self, tile: usize, context: &Context) -> Result<Box<dyn LineReader>>;

    /// In an untiled level, the last line that a reader can get to without decoding all before it.
    fn reach(&self) -> u32 {
        u32::MAX
    }

    /// Told where a tile's lines end in the file, once the last has been read. It warns of data that
    /// is left over, with `label` in front.
    fn check_end(&self, _tile: usize, _end: u64, _label: &dyn Fn() -> String, _context: &Context) {}

    /// Warns if what pads its tiles seems to be part of the image. Only verifying takes this time.
    fn check_padding(&self, _label: &str, _context: &Context) {}

    /// Where a tile's coded bytes are; a solid tile has none.
    fn extent(&self, _tile: usize) -> Result<Option<Extent>> {
        Err(error!(Unsupported, "this format does not keep an image's data in one piece"))
    }
}

/// One resolution of an image.
pub struct Level {
    pub grid: Grid,
    pub access: Access,
    pub store: Box<dyn Store>,
    /// The same at a half, a quarter and an eighth of the size, if its coding offers those cheaply.
    pub reduced: Vec<Level>,
    /// Unique among the levels of a file.
    pub id: usize,
    pub damage: DamageLog,
}

impl Level {
    pub fn new(grid: Grid, access: Access, store: impl Store + 'static, context: &Context) -> Self {
        Self {
            grid,
            access,
            store: Box::new(store),
            reduced: Vec::new(),
            id: context.new_level_id(),
            damage: DamageLog::default(),
        }
    }
}
