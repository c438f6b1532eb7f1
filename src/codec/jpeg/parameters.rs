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

/// One of the blocks of a minimum coded unit.
#[derive(Clone, Copy)]
pub struct UnitBlock {
    pub component: usize,
    /// Its Huffman and quantisation tables: 0 for luminance, 1 for chrominance.
    pub tables: usize,
}

const fn luma(component: usize) -> UnitBlock {
    UnitBlock { component, tables: 0 }
}

const fn chroma(component: usize) -> UnitBlock {
    UnitBlock { component, tables: 1 }
}

const GRAY_UNIT: &[UnitBlock] = &[luma(0)];
const YCBCR_UNIT: &[UnitBlock] = &[luma(0), luma(0), chroma(1), chroma(2)];
const CMYK_UNIT: &[UnitBlock] = &[luma(0), luma(1), luma(2), luma(3)];

impl Parameters {
    /// The blocks of a minimum coded unit.
    pub(super) fn blocks(&self) -> &'static [UnitBlock] {
        match self.components {
            1 => GRAY_UNIT,
            3 => YCBCR_UNIT,
            _ => CMYK_UNIT,
        }
    }

    fn unit_width(&self) -> usize {
        if self.components == 3 { 16 } else { 8 }
    }

    /// The width up to the end of the last minimum coded unit.
    pub(super) fn coded_width(&self) -> usize {
        self.width.next_multiple_of(self.unit_width())
    }

    /// The minimum coded units in a picture of this size.
    pub(super) fn units(&self, width: usize, lines: u32) -> usize {
        width.div_ceil(self.unit_width()) * lines.div_ceil(8) as usize
    }

    /// How many lines are coded at a time. A small picture, such as a tile, is one strip, which
    /// saves joining strips. A large one has low strips, so that it takes little memory.
    pub(super) fn strip_lines(&self) -> u32 {
        let pixels = self.width as u64 * u64::from(self.height);
        if self.width > WIDEST {
            // Pieces side by side follow one another in the stream only within one row of units.
            8
        } else if pixels <= ONE_PIECE_PIXELS && self.height as usize <= WIDEST {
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
