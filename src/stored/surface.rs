//! Pixels that can be had line by line. Each step of a read wraps one surface in another.

use std::ops::Range;

use crate::error::Result;
use crate::model::band::Cell;
use crate::model::geometry::Window;
use crate::model::pixels::PixelRect;

/// Gives lines in rising order, in the form of a [`LineDecoder`](crate::codec::LineDecoder).
pub trait Rows {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()>;

    /// Gives lines of `pitch` bytes one after another. `out` has
    /// [`BATCH_SLACK`](crate::codec::BATCH_SLACK) bytes to spare.
    fn fill(&mut self, lines: Range<u32>, out: &mut [u8], pitch: usize) -> Result<()> {
        for (y, line) in lines.zip(out.chunks_exact_mut(pitch)) {
            self.row(y, line)?;
        }
        Ok(())
    }

    /// Bi-level: takes some lines from the start of `lines`, and sets in `out` each bit that is not
    /// `paper` in any of them. Returns how many it took: none, unless it is faster than [`Self::row`].
    fn merge(&mut self, _lines: Range<u32>, _paper: u8, _out: &mut [u8]) -> Result<u32> {
        Ok(0)
    }

    /// The worst of all the lines that it has given.
    fn soundness(&self) -> Soundness {
        Soundness::Sound
    }
}

/// Whether salvage has replaced any of some pixels. Ordered from best to worst.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Soundness {
    #[default]
    Sound,
    /// Background stands for damaged data.
    Filled,
    /// Background stands for a read that failed, and may succeed next time.
    Provisional,
}

/// Where a window is best cut into jobs: the columns, and the lines, at which new ones start.
#[derive(Default)]
pub struct Cuts {
    pub columns: Vec<u32>,
    pub lines: Vec<u32>,
}

pub trait Surface: Sync {
    /// Pixels in a line, and lines.
    fn size(&self) -> (u32, u32);

    fn cell(&self) -> Cell;

    fn rows(&self, columns: Range<u32>) -> Result<Box<dyn Rows + '_>>;

    /// Whether damage gives background, and no error.
    fn salvages(&self) -> bool {
        false
    }

    /// The nearest column at or before `x`, in the same tile, whose bit starts a byte. Lines that are
    /// read from there need no shifting.
    fn byte_start(&self, x: u32) -> u32 {
        x
    }

    /// Cuts that give about `jobs` jobs, as far as those can be done apart.
    fn cuts(&self, _window: Window, _jobs: usize) -> Cuts {
        Cuts::default()
    }
}

impl Surface for PixelRect<'_> {
    fn size(&self) -> (u32, u32) {
        (self.whole().width, self.height())
    }

    fn cell(&self) -> Cell {
        PixelRect::cell(self)
    }

    fn rows(&self, columns: Range<u32>) -> Result<Box<dyn Rows + '_>> {
        Ok(Box::new(RectRows { rect: self, columns }))
    }
}

struct RectRows<'a> {
    rect: &'a PixelRect<'a>,
    columns: Range<u32>,
}

impl Rows for RectRows<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        self.rect.copy_line(y, self.columns.clone(), out)
    }
}
