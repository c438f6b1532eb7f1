//! What bare JPEG data does not say about itself.

use super::tables::Quantization;

/// Lines that are coded together when a stream is handled in strips.
const STRIP_LINES: u32 = 16;

/// Streams of up to this many pixels are handled in one piece.
const ONE_PIECE_PIXELS: u64 = 1 << 20;

/// The widest piece handed to the encoder, whose sizes are 16-bit. A multiple of any MCU.
const WIDEST: usize = 32768;

#[derive(Clone)]
pub struct Parameters {
    pub width: usize,
    pub height: u32,
    /// 1 for grey, 3 for YCbCr 4:2:2, 4 for CMYK.
    pub components: usize,
    pub quantization: Quantization,
}

impl Parameters {
    /// The component and the Huffman tables of each block of a minimum coded unit.
    pub(super) fn blocks(&self) -> &'static [(usize, usize)] {
        match self.components {
            1 => &[(0, 0)],
            3 => &[(0, 0), (0, 0), (1, 1), (2, 1)],
            _ => &[(0, 0), (1, 0), (2, 0), (3, 0)],
        }
    }

    /// The width up to the end of the last minimum coded unit.
    pub(super) fn coded_width(&self) -> usize {
        self.width.next_multiple_of(if self.components == 3 { 16 } else { 8 })
    }

    /// The minimum coded units in a picture of this size.
    pub(super) fn units(&self, width: usize, lines: u32) -> usize {
        width.div_ceil(if self.components == 3 { 16 } else { 8 }) * lines.div_ceil(8) as usize
    }

    pub(super) fn strip_lines(&self) -> u32 {
        if self.width > WIDEST {
            // Pieces side by side follow one another in the stream only within one row of units.
            8
        } else if self.width as u64 * u64::from(self.height) <= ONE_PIECE_PIXELS
            && self.height as usize <= WIDEST
        {
            self.height
        } else {
            STRIP_LINES
        }
    }

    /// The columns of each piece of a strip.
    pub(super) fn pieces(&self) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let width = self.width;
        (0..width).step_by(WIDEST).map(move |x| x..width.min(x + WIDEST))
    }

    /// The bytes of one decoded strip.
    pub fn strip_bytes(&self) -> usize {
        self.width * self.strip_lines() as usize * self.components
    }
}
