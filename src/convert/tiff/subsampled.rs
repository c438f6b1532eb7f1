//! YCbCr outside JPEG, which is stored in blocks: the luma of each pixel, and then one pair of chroma.

use super::tags::Directory;
use crate::convert::streams::RowStream;
use crate::error::{Result, ensure};
use crate::memory::Buffer;
use crate::stored::context::Context;

const YCBCR_SUBSAMPLING: u16 = 530;

/// The pixels that share their chroma.
#[derive(Clone, Copy, PartialEq)]
pub struct BlockSize {
    pub across: usize,
    pub down: usize,
}

impl BlockSize {
    pub const ONE_PIXEL: Self = Self { across: 1, down: 1 };

    pub fn of(tags: &Directory) -> Result<Self> {
        let sides = <[u64; 2]>::try_from(tags.integers(YCBCR_SUBSAMPLING)).unwrap_or([2, 2]);
        ensure!(
            sides.iter().all(|side| matches!(side, 1 | 2 | 4)),
            Malformed,
            "its chroma is subsampled by {sides:?}"
        );
        let [across, down] = sides;
        Ok(Self { across: across as usize, down: down as usize })
    }

    fn bytes(self) -> usize {
        self.across * self.down + 2
    }
}

/// Gives rows in which each pixel has its three samples.
pub struct Subsampled {
    blocks: Box<dyn RowStream>,
    size: BlockSize,
    row_of_blocks: Buffer,
    next_row: usize,
}

impl Subsampled {
    pub fn new(
        blocks: Box<dyn RowStream>,
        size: BlockSize,
        width: u32,
        context: &Context,
    ) -> Result<Self> {
        let len = u64::from(width).div_ceil(size.across as u64) * size.bytes() as u64;
        Ok(Self { blocks, size, row_of_blocks: context.budget.buffer(len)?, next_row: 0 })
    }
}

impl RowStream for Subsampled {
    fn next_row(&mut self, out: &mut [u8]) -> Result<()> {
        let BlockSize { across, down } = self.size;
        let row_in_block = self.next_row % down;
        if row_in_block == 0 {
            self.blocks.next_row(&mut self.row_of_blocks)?;
        }
        self.next_row += 1;
        let (pixels, _) = out.as_chunks_mut();
        for (x, pixel) in pixels.iter_mut().enumerate() {
            let block = &self.row_of_blocks[x / across * self.size.bytes()..];
            let luma = block[row_in_block * across + x % across];
            let blue_chroma = block[across * down];
            let red_chroma = block[across * down + 1];
            *pixel = [luma, blue_chroma, red_chroma];
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.blocks.finish()
    }
}
