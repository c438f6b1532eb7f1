//! Pixels as one plane of bytes for each band, from files that may be compressed.

use std::ops::Range;
use std::sync::Arc;

use crate::codec::interleave::interleave;
use crate::codec::lzw;
use crate::codec::raw::Raw;
use crate::error::{Error, Result, ensure};
use crate::io::{Bytes, Source, read_exact};
use crate::memory::{Buffer, zeroed};
use crate::model::geometry::Grid;
use crate::stored::context::Context;
use crate::stored::fixed::Fixed;
use crate::stored::level::{Access, Level, Store};
use crate::stored::reader::{Extent, LineReader};

/// How much of a compressed file is unpacked in order to recognize it.
const HEAD_LEN: usize = 64;

/// Bytes of a file, unpacked if it is compressed.
pub struct Content {
    /// The start of messages about them.
    pub label: String,
    pub extent: Extent,
}

/// A compressed file's content. If it is damaged, this is what comes before the damage.
pub struct Unpacked {
    pub extent: Extent,
    pub damage: Option<Error>,
}

/// A file's content as it stands.
pub fn whole(source: Arc<dyn Source>) -> Result<Extent> {
    Ok(Extent { range: 0..source.size()?, source })
}

pub fn unpack(packed: &Extent, context: &Context) -> Result<Unpacked> {
    let limits = &context.settings.limits;
    let mut bytes = context.budget.buffer(packed.len())?;
    read_exact(&*packed.source, 0, &mut bytes)?;
    let limit = limits.unpacked_bytes.min(limits.memory_bytes);
    let limit_name = if limit == limits.unpacked_bytes { "unpacked_bytes" } else { "memory_bytes" };
    // One byte more shows whether the limit is passed.
    let most_bytes = usize::try_from(limit).map_or(usize::MAX, |limit| limit.saturating_add(1));
    let mut content = Vec::new();
    let damage = match lzw::unpack(&bytes, most_bytes, &mut content) {
        Err(error) if !error.is_damage() => return Err(error),
        unpacked => unpacked.err(),
    };
    ensure!(
        content.len() as u64 <= limit,
        Limit,
        "it unpacks to more than the {limit_name} limit of {limit}"
    );
    content.shrink_to_fit();
    let buffer = Buffer::adopt(content, &context.budget)?;
    Ok(Unpacked { extent: whole(Arc::new(Bytes(buffer)))?, damage })
}

/// The first bytes of a file's content, given the first bytes of the file.
pub fn content_head(head: &[u8]) -> Vec<u8> {
    let mut content = Vec::new();
    match lzw::unpack(head, HEAD_LEN, &mut content) {
        Err(_) if content.is_empty() => head.to_vec(),
        _ => content,
    }
}

pub struct Planes {
    size: (u32, u32),
    planes: Vec<Content>,
}

impl Planes {
    pub fn level(size: (u32, u32), planes: Vec<Content>, context: &Context) -> Level {
        let (width, height) = size;
        let grid = Grid { width, height, tile_size: None };
        Level::new(grid, Access::Pixel, Self { size, planes }, context)
    }
}

impl Store for Planes {
    fn open(&self, _tile: usize, context: &Context) -> Result<Box<dyn LineReader>> {
        let mut planes = Vec::new();
        for Content { label, extent } in &self.planes {
            let reader = Fixed::new(extent.clone(), Raw::bytes(1), self.size, 0, &context.budget)?;
            planes.push(PlaneReader { label: label.clone(), reader });
        }
        let (width, _) = self.size;
        let lines = zeroed(width as usize * planes.len())?;
        Ok(Box::new(Reader { planes, lines, last_tried: 0 }))
    }
}

struct PlaneReader {
    label: String,
    reader: Fixed,
}

struct Reader {
    planes: Vec<PlaneReader>,
    /// A line of each plane.
    lines: Vec<u8>,
    /// After a failure, the plane that failed.
    last_tried: usize,
}

impl LineReader for Reader {
    fn read(&mut self, line: u32, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        for (index, PlaneReader { label, reader }) in self.planes.iter_mut().enumerate() {
            self.last_tried = index;
            let samples = &mut self.lines[index * columns.len()..][..columns.len()];
            reader.read(line, columns.clone(), samples).map_err(|error| error.prefixed(&label))?;
        }
        interleave(&self.lines, columns.len(), self.planes.len(), out);
        Ok(())
    }

    fn lost_with(&self, line: u32) -> Range<u32> {
        self.planes[self.last_tried].reader.lost_with(line)
    }
}
