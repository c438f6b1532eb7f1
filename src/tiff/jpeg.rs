//! A TIFF's strips and tiles of JPEG.

use crate::codec::jpeg::{Colors, Expected};
use crate::error::{Result, ensure};
use crate::memory::{Budget, reserve};

/// What a page's tags say of each of its strips or tiles.
pub struct JpegPieces<'a> {
    /// The JPEGTables tag, or nothing.
    pub tables: &'a [u8],
    pub width: usize,
    /// The samples of a pixel that one piece holds.
    pub samples: usize,
    /// Whether the photometric interpretation is YCbCr. A piece's own header has no say in that.
    pub is_ycbcr: bool,
    /// The most memory that decoding may take.
    pub most_bytes: u64,
}

impl JpegPieces<'_> {
    /// Fills `out` with a piece's first rows. YCbCr becomes RGB.
    pub fn decode(&self, coded: &[u8], out: &mut [u8]) -> Result<()> {
        ensure!(
            !self.is_ycbcr || self.samples == 3,
            Unsupported,
            "JPEG in YCbCr can be read only as three interleaved samples"
        );
        let expected = Expected {
            width: self.width,
            height: out.len().div_ceil(self.width * self.samples),
            components: self.samples,
            colors: if self.is_ycbcr { Colors::YCbCr } else { Colors::Unconverted },
        };
        let (pixels, width) =
            expected.decode(&self.joined(coded)?, &Budget::new(self.most_bytes))?;
        ensure!(
            width == self.width,
            Malformed,
            "the JPEG data is {width} wide, not {}",
            self.width
        );
        out.copy_from_slice(&pixels[..out.len()]);
        Ok(())
    }

    /// The tables and a piece as one JPEG, without the end marker and start marker between them.
    fn joined(&self, coded: &[u8]) -> Result<Vec<u8>> {
        let mut jpeg = Vec::new();
        reserve(&mut jpeg, self.tables.len() + coded.len())?;
        match (self.tables, coded) {
            ([tables @ .., _, _], [_, _, rest @ ..]) if tables.len() >= 2 => {
                jpeg.extend_from_slice(tables);
                jpeg.extend_from_slice(rest);
            }
            _ => jpeg.extend_from_slice(coded),
        }
        Ok(jpeg)
    }
}
