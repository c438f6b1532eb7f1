//! A TIFF's strips and tiles of JPEG.

use crate::codec::jpeg::{Colors, Expected};
use crate::convert::streams::{RowStream, rows_of};
use crate::error::{Result, ensure};
use crate::io::read_exact;
use crate::source::context::Context;
use crate::source::reader::Extent;

/// The bytes of a marker.
const MARKER: usize = 2;

/// What a page's tags say of each of its strips or tiles.
pub struct JpegPieces {
    /// The JPEGTables tag, or nothing.
    pub tables: Vec<u8>,
    /// Whether the photometric interpretation is YCbCr. A piece's own header has no say in that.
    pub is_ycbcr: bool,
}

impl JpegPieces {
    /// A piece with `samples` to a pixel. YCbCr becomes RGB.
    pub fn open(
        &self,
        piece: Extent,
        (width, height): (u32, u32),
        samples: usize,
        context: &Context,
    ) -> Result<Box<dyn RowStream>> {
        ensure!(
            !self.is_ycbcr || samples == 3,
            Unsupported,
            "JPEG in YCbCr can be read only as three interleaved samples"
        );
        // The tables and the piece make one JPEG, without the end marker and start marker between them.
        let tables = if self.tables.len() >= 2 * MARKER {
            &self.tables[..self.tables.len() - MARKER]
        } else {
            &[]
        };
        let skipped = if tables.is_empty() { 0 } else { piece.len().min(MARKER as u64) };
        let mut jpeg = context.budget.buffer(tables.len() as u64 + piece.len() - skipped)?;
        jpeg[..tables.len()].copy_from_slice(tables);
        read_exact(&*piece.source, piece.range.start + skipped, &mut jpeg[tables.len()..])?;

        let expected = Expected {
            width: width as usize,
            height: height as usize,
            components: samples,
            colors: if self.is_ycbcr { Colors::YCbCr } else { Colors::Unconverted },
        };
        let (pixels, found) = expected.decode(&jpeg, &context.budget)?;
        ensure!(found == width as usize, Malformed, "the JPEG data is {found} wide, not {width}");
        rows_of(std::io::Cursor::new(pixels), context)
    }
}
