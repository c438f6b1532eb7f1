//! The codings of a TIFF's strips and tiles, each a row at a time.

use super::jpeg::JpegPieces;
use super::old_jpeg::OldJpeg;
use super::shape::PieceShape;
use super::subsampled::{BlockSize, Subsampled};
use super::tags::Directory;
use super::unpackers::{Lzw, PackBits, Zstandard};
use crate::codec::LineDecoder;
use crate::codec::fax::{Group3, Group3Form, Group4};
use crate::convert::streams::{
    ExtentReader, RowStream, checked_rows_of, decoding_error, fax_rows, inflated_rows, rows_of,
    with_reversed_bits,
};
use crate::error::{Result, ensure, error};
use crate::stored::context::Context;
use crate::stored::reader::Extent;
use crate::tiff::directory::*;

const GROUP3_OPTIONS: u16 = 292;
const JPEG_TABLES: u16 = 347;
const YCBCR: u64 = 6;

pub enum Method {
    Uncompressed,
    Group3(Group3Form),
    Group4,
    Lzw,
    OldJpeg(OldJpeg),
    Jpeg(JpegPieces),
    Deflate,
    PackBits,
    Zstandard,
}

pub struct Coding {
    pub method: Method,
    /// Whether bytes are filled from their low bit.
    has_reversed_bits: bool,
    /// JPEG does its own subsampling.
    pub chroma_block: BlockSize,
}

fn method_of(tags: &Directory, file: &Extent) -> Result<Method> {
    let is_two_dimensional = tags.integer(GROUP3_OPTIONS).unwrap_or(0) & 1 != 0;
    let first_piece = tags.integer(STRIP_OFFSETS).or(tags.integer(TILE_OFFSETS)).unwrap_or(0);
    Ok(match tags.integer(COMPRESSION).unwrap_or(1) {
        1 => Method::Uncompressed,
        2 => Method::Group3(Group3Form::ByteAligned),
        3 if is_two_dimensional => Method::Group3(Group3Form::TwoDimensional),
        3 => Method::Group3(Group3Form::OneDimensional),
        4 => Method::Group4,
        5 => Method::Lzw,
        6 => Method::OldJpeg(OldJpeg::of(tags, file, first_piece)?),
        7 => Method::Jpeg(JpegPieces {
            tables: tags.bytes(JPEG_TABLES).to_vec(),
            is_ycbcr: tags.integer(PHOTOMETRIC) == Some(YCBCR)
                && tags.integer(SAMPLES_PER_PIXEL) > Some(1),
        }),
        8 | 32946 => Method::Deflate,
        32773 => Method::PackBits,
        50000 => Method::Zstandard,
        other => {
            let name = match other {
                34712 => " (JPEG 2000)",
                34887 => " (LERC)",
                34925 => " (LZMA)",
                50001 => " (WebP)",
                50002 | 52546 => " (JPEG XL)",
                _ => "",
            };
            return Err(error!(
                Unsupported,
                "compression {other}{name} cannot be read; tiffcp or gdal_translate can change it"
            ));
        }
    })
}

impl Coding {
    pub fn of(tags: &Directory, file: &Extent) -> Result<Self> {
        let method = method_of(tags, file)?;
        let is_jpeg = matches!(method, Method::Jpeg(_) | Method::OldJpeg(_));
        let count = tags.integer(SAMPLES_PER_PIXEL).unwrap_or(1);
        let mut chroma_block = BlockSize::ONE_PIXEL;
        if !is_jpeg && count > 1 && tags.integer(PHOTOMETRIC) == Some(YCBCR) {
            chroma_block = BlockSize::of(tags)?;
        }
        let is_interleaved = count == 3 && tags.integer(PLANAR_CONFIGURATION) != Some(2);
        ensure!(
            is_interleaved || chroma_block == BlockSize::ONE_PIXEL,
            Unsupported,
            "subsampled YCbCr can be read only as three interleaved samples"
        );
        Ok(Self {
            method,
            has_reversed_bits: !is_jpeg && tags.integer(FILL_ORDER) == Some(2),
            chroma_block,
        })
    }

    /// Whether the Predictor tag applies to it.
    pub fn may_predict(&self) -> bool {
        matches!(self.method, Method::Lzw | Method::Deflate | Method::Zstandard)
    }

    fn stored_rows(
        &self,
        extent: Extent,
        shape: PieceShape,
        context: &Context,
    ) -> Result<Box<dyn RowStream>> {
        let width = shape.width as usize;
        let size = (shape.width, shape.height);
        let is_bilevel = shape.bits == 1 && shape.samples == 1;
        match &self.method {
            Method::Uncompressed => rows_of(ExtentReader::buffered(extent), context),
            Method::Group3(form) if is_bilevel => {
                let decoder = || -> Result<Box<dyn LineDecoder>> {
                    Ok(Box::new(Group3::in_form(width, *form)?.passing_bad_lines()))
                };
                fax_rows(extent, size, decoder, context)
            }
            Method::Group4 if is_bilevel => {
                fax_rows(extent, size, || Ok(Box::new(Group4::new(width, shape.height)?)), context)
            }
            Method::Lzw => rows_of(Lzw::new(ExtentReader::buffered(extent))?, context),
            Method::OldJpeg(jpeg) if shape.bits == 8 => jpeg.open(extent, shape, context),
            Method::Jpeg(pieces) if shape.bits == 8 => pieces.open(extent, shape, context),
            Method::Deflate => inflated_rows(extent, context),
            Method::PackBits => rows_of(PackBits::new(ExtentReader::buffered(extent)), context),
            Method::Zstandard => checked_rows_of(
                Zstandard::new(ExtentReader::buffered(extent)).map_err(decoding_error)?,
                context,
            ),
            _ => Err(error!(
                Unsupported,
                "its compression cannot be read with {} sample(s) of {} bits",
                shape.samples,
                shape.bits
            )),
        }
    }

    pub fn open(
        &self,
        mut extent: Extent,
        shape: PieceShape,
        context: &Context,
    ) -> Result<Box<dyn RowStream>> {
        if self.has_reversed_bits {
            extent = with_reversed_bits(extent);
        }
        let rows = self.stored_rows(extent, shape, context)?;
        if self.chroma_block == BlockSize::ONE_PIXEL {
            return Ok(rows);
        }
        Ok(Box::new(Subsampled::new(rows, self.chroma_block, shape.width, context)?))
    }
}
