//! Bare baseline JPEG, as in Intergraph types 30 to 32: entropy-coded data with no header.
//!
//! zune-jpeg and jpeg-encoder do the transforms. They take only whole pictures and pass over
//! damage, so `scan` walks the Huffman codes: to prove that a stream is whole, and to cut a long
//! one into strips, or join one from strips, in bounded memory.

mod decode;
mod encode;
mod scan;
mod tables;

pub use decode::{Decoder, decode_whole};
pub use encode::Encoder;
pub use tables::Quantization;

/// Lines that are coded together when a stream is handled in strips.
const STRIP_LINES: u32 = 16;

/// Streams of up to this many pixels are handled in one piece.
const ONE_PIECE_PIXELS: u64 = 1 << 20;

/// The widest piece handed to the JPEG crates, whose sizes are 16-bit. A multiple of any MCU.
const WIDEST: usize = 32768;

/// What the bare data does not say about itself.
#[derive(Clone)]
pub struct Frame {
    pub width: usize,
    pub height: u32,
    /// 1 for grey, 3 for YCbCr 4:2:2, 4 for CMYK.
    pub components: usize,
    pub quantization: Quantization,
}

impl Frame {
    /// The component and the Huffman tables of each block of a minimum coded unit.
    fn blocks(&self) -> &'static [(usize, usize)] {
        match self.components {
            1 => &[(0, 0)],
            3 => &[(0, 0), (0, 0), (1, 1), (2, 1)],
            _ => &[(0, 0), (1, 0), (2, 0), (3, 0)],
        }
    }

    /// The minimum coded units in a picture of this size.
    fn units(&self, width: usize, lines: u32) -> usize {
        width.div_ceil(if self.components == 3 { 16 } else { 8 }) * lines.div_ceil(8) as usize
    }

    fn strip_lines(&self) -> u32 {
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
    fn pieces(&self) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let width = self.width;
        (0..width).step_by(WIDEST).map(move |x| x..width.min(x + WIDEST))
    }

    /// The bytes of one decoded strip.
    pub fn strip_bytes(&self) -> usize {
        self.width * self.strip_lines() as usize * self.components
    }
}
