//! A picture with zeros around it, for a read that overhangs the image.

use std::ops::Range;

use super::canvas::Canvas;
use super::step5_place::place;
use crate::codec::bits;
use crate::error::Result;
use crate::model::band::Cell;
use crate::model::geometry::{Orientation, Window};
use crate::model::layout::Layout;
use crate::source::surface::{Rows, Surface};

#[derive(Clone, Copy)]
struct Margins<'a> {
    layout: &'a Layout,
    inside: Window,
    lines: &'a [u8],
}

/// Fills a buffer with zeros, but for the window `inside`, whose decoded lines are given.
pub fn place_within(
    lines: &[u8],
    inside: Window,
    layout: &Layout,
    buffer: &mut [u8],
) -> Result<()> {
    let whole = Window::new(0, 0, layout.width as u32, layout.height as u32);
    place(
        &Margins { layout, inside, lines },
        whole,
        Orientation::UPRIGHT,
        Canvas::new(buffer, layout)?,
        1,
        None,
    )
}

impl Surface for Margins<'_> {
    fn size(&self) -> (u32, u32) {
        (self.layout.width as u32, self.layout.height as u32)
    }

    fn cell(&self) -> Cell {
        self.layout.cell
    }

    /// It makes no cuts, so whole lines are asked for.
    fn rows(&self, _columns: Range<u32>) -> Result<Box<dyn Rows + '_>> {
        Ok(Box::new(*self))
    }
}

impl Rows for Margins<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        out.fill(0);
        let (x, width) = (self.inside.x as usize, self.inside.width as usize);
        if self.inside.rows().contains(&y) && width > 0 {
            let pitch = self.cell().line_bytes(width);
            let line = &self.lines[(y - self.inside.y) as usize * pitch..][..pitch];
            match self.cell() {
                Cell::Bit => bits::append(out, x, line, width),
                Cell::Bytes(size) => out[x * size..][..pitch].copy_from_slice(line),
            }
        }
        Ok(())
    }
}
