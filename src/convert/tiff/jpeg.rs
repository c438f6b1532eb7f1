//! A TIFF's strips and tiles of JPEG.

use super::shape::PieceShape;
use crate::codec::jpeg::{Colors, Expected};
use crate::convert::streams::RowStream;
use crate::error::{Result, ensure, error};
use crate::io::read_exact;
use crate::memory::Buffer;
use crate::stored::context::Context;
use crate::stored::reader::Extent;

const MARKER_LEN: usize = 2;

/// What a page's tags say of each of its strips or tiles.
pub struct JpegPieces {
    /// The JPEGTables tag, or nothing.
    pub tables: Vec<u8>,
    /// Whether the photometric interpretation is YCbCr. A piece's own header has no say in that.
    pub is_ycbcr: bool,
}

/// A decoded JPEG, which may be wider than its piece.
struct Decoded {
    pixels: Buffer,
    pitch: usize,
    next_row: usize,
}

impl RowStream for Decoded {
    fn next_row(&mut self, out: &mut [u8]) -> Result<()> {
        let rest = self.pixels.get(self.next_row * self.pitch..);
        let Some(row) = rest.and_then(|rest| rest.get(..out.len())) else {
            return Err(error!(Malformed, "the JPEG data ends early"));
        };
        out.copy_from_slice(row);
        self.next_row += 1;
        Ok(())
    }
}

pub fn decode_rows(
    jpeg: &[u8],
    shape: PieceShape,
    colors: Colors,
    context: &Context,
) -> Result<Box<dyn RowStream>> {
    let expected = Expected {
        width: shape.width as usize,
        height: shape.wanted_rows as usize,
        components: shape.samples,
        colors,
    };
    let whole = expected.decode_whole(jpeg, &context.budget)?;
    Ok(Box::new(Decoded { pixels: whole.pixels, pitch: whole.width * shape.samples, next_row: 0 }))
}

impl JpegPieces {
    /// YCbCr becomes RGB.
    pub fn open(
        &self,
        piece: Extent,
        shape: PieceShape,
        context: &Context,
    ) -> Result<Box<dyn RowStream>> {
        ensure!(
            !self.is_ycbcr || shape.samples == 3,
            Unsupported,
            "JPEG in YCbCr can be read only as three interleaved samples"
        );
        // The tables and the piece make one JPEG, without the end marker and start marker between them.
        let tables = if self.tables.len() >= 2 * MARKER_LEN {
            &self.tables[..self.tables.len() - MARKER_LEN]
        } else {
            &[]
        };
        let skipped = if tables.is_empty() { 0 } else { piece.len().min(MARKER_LEN as u64) };
        let mut jpeg = context.budget.buffer(tables.len() as u64 + piece.len() - skipped)?;
        jpeg[..tables.len()].copy_from_slice(tables);
        read_exact(&*piece.source, piece.range.start + skipped, &mut jpeg[tables.len()..])?;
        let colors = if self.is_ycbcr { Colors::YCbCr } else { Colors::Unconverted };
        decode_rows(&jpeg, shape, colors, context)
    }
}
