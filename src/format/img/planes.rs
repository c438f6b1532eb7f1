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

/// A file's content as it stands.
pub fn whole(source: Arc<dyn Source>) -> Result<Extent> {
    Ok(Extent { range: 0..source.size()?, source })
}

/// A compressed file's content. If it is damaged, this is what comes before the damage.
pub fn unpack(packed: &Extent, context: &Context) -> Result<(Extent, Option<Error>)> {
    let limits = &context.settings.limits;
    let mut bytes = context.budget.buffer(packed.len())?;
    read_exact(&*packed.source, 0, &mut bytes)?;
    let (name, most) = match limits.unpacked_bytes <= limits.memory_bytes {
        true => ("unpacked_bytes", limits.unpacked_bytes),
        false => ("memory_bytes", limits.memory_bytes),
    };
    let mut content = Vec::new();
    let damage = match lzw::unpack(
        &bytes,
        usize::try_from(most).map_or(usize::MAX, |most| most.saturating_add(1)),
        &mut content,
    ) {
        Err(error) if !error.is_damage() => return Err(error),
        unpacked => unpacked.err(),
    };
    ensure!(
        content.len() as u64 <= most,
        Limit,
        "it unpacks to more than the {name} limit of {most}"
    );
    content.shrink_to_fit();
    Ok((whole(Arc::new(Bytes(Buffer::adopt(content, &context.budget)?)))?, damage))
}

/// The first bytes of a file's content, given the first bytes of the file.
pub fn content_head(head: &[u8]) -> Vec<u8> {
    let mut content = Vec::new();
    match lzw::unpack(head, 64, &mut content) {
        Err(_) if content.is_empty() => head.to_vec(),
        _ => content,
    }
}

pub struct Planes {
    size: (u32, u32),
    /// Each with the start of messages about it.
    planes: Vec<(String, Extent)>,
}

impl Planes {
    pub fn level(size: (u32, u32), planes: Vec<(String, Extent)>, context: &Context) -> Level {
        Level::new(
            Grid { width: size.0, height: size.1, tile_size: None },
            Access::Pixel,
            Self { size, planes },
            context,
        )
    }
}

impl Store for Planes {
    fn open(&self, _tile: usize, context: &Context) -> Result<Box<dyn LineReader>> {
        let open = |(label, extent): &(String, Extent)| {
            Ok((
                label.clone(),
                Fixed::new(extent.clone(), Raw::bytes(1), self.size, 0, &context.budget)?,
            ))
        };
        let planes: Vec<_> = self.planes.iter().map(open).collect::<Result<_>>()?;
        Ok(Box::new(Reader {
            lines: zeroed(self.size.0 as usize * planes.len())?,
            planes,
            failed: 0,
        }))
    }
}

struct Reader {
    planes: Vec<(String, Fixed)>,
    lines: Vec<u8>,
    failed: usize,
}

impl LineReader for Reader {
    fn read(&mut self, line: u32, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        for (index, (label, plane)) in self.planes.iter_mut().enumerate() {
            self.failed = index;
            let read = plane.read(
                line,
                columns.clone(),
                &mut self.lines[index * columns.len()..][..columns.len()],
            );
            read.map_err(|error| error.prefixed(&label))?;
        }
        interleave(&self.lines, columns.len(), self.planes.len(), out);
        Ok(())
    }

    fn lost_with(&self, line: u32) -> Range<u32> {
        self.planes[self.failed].1.lost_with(line)
    }
}
