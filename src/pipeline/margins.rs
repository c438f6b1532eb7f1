//! A picture with zeros around it, for a read that overhangs the image.

use super::canvas::Canvas;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::geometry::Window;
use crate::model::layout::{Layout, Strides};

/// Fills a buffer with zeros, and has `read` fill the window `inside`. That gets the buffer from
/// the window's corner on, and the strides of the whole buffer.
pub fn read_within(
    inside: Window,
    layout: &Layout,
    given: Strides,
    buffer: &mut [u8],
    read: impl FnOnce(&mut [u8], Strides) -> Result<()>,
) -> Result<()> {
    clear(layout, buffer)?;
    if inside.area() == 0 {
        return Ok(());
    }
    let x = inside.x as usize;
    let first_row = &mut buffer[inside.y as usize * layout.line_stride..];
    let strides = Strides { line: layout.line_stride, ..given };
    if !layout.packed {
        return read(&mut first_row[x * layout.pixel_stride..], strides);
    }
    // Bits can only be read to the start of a byte, and are then shifted to their column.
    read(&mut first_row[x / 8..], strides)?;
    let touched = x / 8..(x + inside.width as usize).div_ceil(8);
    for row in first_row.chunks_mut(layout.line_stride).take(inside.height as usize) {
        shift_right(&mut row[touched.clone()], x % 8);
    }
    Ok(())
}

/// Zeroes the samples, and nothing that lies between them.
fn clear(layout: &Layout, buffer: &mut [u8]) -> Result<()> {
    let mut canvas = Canvas::new(buffer, layout)?;
    let width = canvas.layout.width;
    let blank = zeroed(layout.cell.line_bytes(width))?;
    for y in 0..canvas.layout.height {
        canvas.put(0, y, &blank, width);
    }
    Ok(())
}

fn shift_right(bits: &mut [u8], shift: usize) {
    let mut before = 0;
    for byte in bits {
        let pair = u16::from_be_bytes([before, *byte]);
        before = *byte;
        *byte = (pair >> shift) as u8;
    }
}
