//! What JPEG tiles hold beyond the edge of the image. They are coded at full size, so a size in the
//! header that has shrunk shows only as picture where padding should be.
//!
//! Writers pad with one colour or with the last pixel. One that leaves old pixels there must raise
//! no alarm, so a picture counts only if such padding follows it, in every tile along that edge.

use super::level_data::{LevelData, TileData};
use crate::error::Result;
use crate::memory::zeroed;
use crate::stored::context::Context;
use crate::stored::reader::{Extent, LineReader};
use crate::stored::stream::Stream;

/// Tiles are decoded at an eighth of their size, which gives a pixel for each block.
const SHIFT: u32 = 3;
/// The blocks across the widest minimum coded unit, which may mix picture and padding.
const UNIT: usize = 2;

#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Right,
    Bottom,
}
impl Edge {
    /// What the image has last before this edge.
    fn last_part(self) -> &'static str {
        match self {
            Self::Right => "pixel",
            Self::Bottom => "line",
        }
    }
}

/// The mean colours of a tile's blocks.
struct Blocks {
    samples: Vec<u8>,
    side: usize,
    components: usize,
}

impl Blocks {
    fn decode(data: &LevelData, extent: Extent, side: u32, context: &Context) -> Result<Self> {
        let coding = &data.coding;
        let size = (side, side);
        let decoder = || Ok(coding.jpeg_decoder(size, SHIFT));
        let working_bytes = coding.working_bytes(size);
        let mut stream = Stream::new(extent, side >> SHIFT, working_bytes, decoder, None, context)?;
        let side = (side >> SHIFT) as usize;
        let components = coding.bands.len();
        let mut samples = zeroed(side * side * components)?;
        for (line, out) in (0..).zip(samples.chunks_exact_mut(side * components)) {
            stream.read(line, 0..side, out)?;
        }
        Ok(Self { samples, side, components })
    }

    /// Whether nothing changes on the way to the tile's edge, from the block `first` on.
    fn is_padding_from(&self, first: usize, edge: Edge) -> bool {
        let block = |x: usize, y: usize| {
            &self.samples[(y * self.side + x) * self.components..][..self.components]
        };
        let color = |outward: usize, along: usize| match edge {
            Edge::Right => block(outward, along),
            Edge::Bottom => block(along, outward),
        };
        (first..self.side).all(|outward| {
            (0..self.side).all(|along| color(outward, along) == color(self.side - 1, along))
        })
    }
}

fn has_picture_beyond(edge: Edge, data: &LevelData, context: &Context) -> Result<bool> {
    let grid = data.location.grid();
    let side = grid.side();
    let across = grid.across() as usize;
    let count = grid.count() as usize;
    let last_tile = grid.tile(count - 1);
    let pixels_inside = match edge {
        Edge::Right => last_tile.width,
        Edge::Bottom => last_tile.height,
    };
    let tiles = match edge {
        Edge::Right => (across - 1..count).step_by(across),
        Edge::Bottom => (count - across..count).step_by(1),
    };
    let first_outside = (pixels_inside.div_ceil(1 << SHIFT) as usize).next_multiple_of(UNIT);
    let last_unit = ((side >> SHIFT) as usize).saturating_sub(UNIT);
    if first_outside >= last_unit {
        return Ok(false);
    }
    let mut has_picture = false;
    for tile in tiles {
        let TileData::Coded(extent) = data.tile(tile)? else { continue };
        let blocks = Blocks::decode(data, extent, side, context)?;
        if !blocks.is_padding_from(last_unit, edge) {
            return Ok(false);
        }
        has_picture |= !blocks.is_padding_from(first_outside, edge);
    }
    Ok(has_picture)
}

/// Warns of picture beyond either edge. `label` names the level.
pub fn examine(data: &LevelData, label: &str, context: &Context) {
    let unit_pixels = (UNIT as u32) << SHIFT;
    let tile_size = data.location.grid().tile_size;
    let has_whole_units = tile_size.is_some_and(|side| side.is_multiple_of(unit_pixels));
    if !data.coding.data_type.is_jpeg() || !has_whole_units {
        return;
    }
    for edge in [Edge::Right, Edge::Bottom] {
        // Damage is passed over, since reading the tiles has shown it already.
        if has_picture_beyond(edge, data, context).unwrap_or(false) {
            let last = edge.last_part();
            context.warn(format_args!(
                "{label}the JPEG tiles hold more picture after the last {last}; the size in the \
                 header may be damaged"
            ));
        }
    }
}
