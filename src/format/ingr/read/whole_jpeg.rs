//! A tile or image that is a JPEG with its own header, and has to be decoded all at once.

use std::ops::Range;

use crate::codec::Oddity;
use crate::codec::jpeg::{Colors, Expected, Whole};
use crate::error::{Result, error};
use crate::io::{read_exact, read_up_to};
use crate::memory::{Budget, zeroed};
use crate::model::geometry::Grid;
use crate::stored::reader::{Extent, LineReader};

/// The marker with which a whole JPEG starts, and bare data cannot.
const START_OF_IMAGE: [u8; 2] = [0xFF, 0xD8];

pub struct WholeJpeg {
    decoded: Whole,
    components: usize,
    start: u64,
    warning: Option<Oddity>,
}

pub fn is_whole(extent: &Extent) -> Result<bool> {
    let mut start = zeroed(extent.len().min(2) as usize)?;
    read_up_to(&*extent.source, extent.range.start, &mut start)?;
    Ok(start == START_OF_IMAGE)
}

/// Whether a JPEG is as wide or high as is `wanted`, or padded to whole blocks or a whole tile.
fn is_usual_size(coded: usize, wanted: u32, grid: Grid) -> bool {
    let padded = [1, 8, 16].map(|block| wanted.next_multiple_of(block));
    padded.into_iter().chain(grid.tile_size).any(|size| size as usize == coded)
}

impl WholeJpeg {
    pub fn decode(
        extent: &Extent,
        grid: Grid,
        tile: usize,
        components: usize,
        budget: &Budget,
    ) -> Result<Self> {
        let start = extent.range.start;
        let mut jpeg = budget.buffer(extent.len())?;
        read_exact(&*extent.source, start, &mut jpeg)?;
        let window = grid.tile(tile);
        let expected = Expected {
            width: window.width as usize,
            height: window.height as usize,
            components,
            colors: Colors::Declared,
        };
        let decoded = expected
            .decode_whole(&jpeg, budget)
            .map_err(|error| error.within(format_args!("byte {start}")))?;
        let fits = is_usual_size(decoded.width, window.width, grid)
            && is_usual_size(decoded.height, window.height, grid);
        let warning = if fits { None } else { Some(Oddity::JpegTooLarge) };
        Ok(Self { decoded, components, start, warning })
    }
}

impl LineReader for WholeJpeg {
    fn read(&mut self, line: u32, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        let start = (line as usize * self.decoded.width + columns.start) * self.components;
        let Some(pixels) = self.decoded.pixels.get(start..start + out.len()) else {
            return Err(error!(Malformed, "the JPEG data is too small"));
        };
        out.copy_from_slice(pixels);
        Ok(())
    }

    fn take_warning(&mut self) -> Option<(u32, Oddity)> {
        self.warning.take().map(|warning| (0, warning))
    }

    fn coded_end(&mut self) -> Result<Option<u64>> {
        Ok(Some(self.start + self.decoded.coded_len as u64))
    }
}
