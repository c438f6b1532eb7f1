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
use crate::error::{Error, Result, ensure, error};
use crate::stored::context::Context;
use crate::stored::reader::Extent;
use crate::tiff::codes::{compression, fill_order, photometric, planar_configuration};
use crate::tiff::directory::*;

const GROUP3_OPTIONS: u16 = 292;
/// A flag of [`GROUP3_OPTIONS`].
const TWO_DIMENSIONAL: u64 = 1;
const JPEG_TABLES: u16 = 347;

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

fn unsupported_compression(code: u64) -> Error {
    let name = match code {
        34712 => " (JPEG 2000)",
        34887 => " (LERC)",
        34925 => " (LZMA)",
        50001 => " (WebP)",
        50002 | 52546 => " (JPEG XL)",
        _ => "",
    };
    error!(
        Unsupported,
        "compression {code}{name} cannot be read; tiffcp or gdal_translate can change it"
    )
}

/// A single sample is grey, whatever the tag says.
fn is_ycbcr(tags: &Directory) -> bool {
    let count = tags.integer(SAMPLES_PER_PIXEL).unwrap_or(1);
    count > 1 && tags.integer(PHOTOMETRIC) == Some(photometric::YCBCR)
}

fn method_of(tags: &Directory, file: &Extent) -> Result<Method> {
    let is_two_dimensional = tags.integer(GROUP3_OPTIONS).unwrap_or(0) & TWO_DIMENSIONAL != 0;
    let first_piece = tags.integer(STRIP_OFFSETS).or(tags.integer(TILE_OFFSETS)).unwrap_or(0);
    Ok(match tags.integer(COMPRESSION).unwrap_or(compression::UNCOMPRESSED) {
        compression::UNCOMPRESSED => Method::Uncompressed,
        compression::MODIFIED_HUFFMAN => Method::Group3(Group3Form::ByteAligned),
        compression::GROUP3 if is_two_dimensional => Method::Group3(Group3Form::TwoDimensional),
        compression::GROUP3 => Method::Group3(Group3Form::OneDimensional),
        compression::GROUP4 => Method::Group4,
        compression::LZW => Method::Lzw,
        compression::OLD_JPEG => Method::OldJpeg(OldJpeg::of(tags, file, first_piece)?),
        compression::JPEG => Method::Jpeg(JpegPieces {
            tables: tags.bytes(JPEG_TABLES).to_vec(),
            is_ycbcr: is_ycbcr(tags),
        }),
        compression::DEFLATE | compression::OLD_DEFLATE => Method::Deflate,
        compression::PACK_BITS => Method::PackBits,
        compression::ZSTANDARD => Method::Zstandard,
        other => return Err(unsupported_compression(other)),
    })
}

impl Coding {
    pub fn of(tags: &Directory, file: &Extent) -> Result<Self> {
        let method = method_of(tags, file)?;
        let is_jpeg = matches!(method, Method::Jpeg(_) | Method::OldJpeg(_));
        let count = tags.integer(SAMPLES_PER_PIXEL).unwrap_or(1);
        let mut chroma_block = BlockSize::ONE_PIXEL;
        if !is_jpeg && is_ycbcr(tags) {
            chroma_block = BlockSize::of(tags)?;
        }
        let is_interleaved = count == 3
            && tags.integer(PLANAR_CONFIGURATION) != Some(planar_configuration::SEPARATE);
        ensure!(
            is_interleaved || chroma_block == BlockSize::ONE_PIXEL,
            Unsupported,
            "subsampled YCbCr can be read only as three interleaved samples"
        );
        Ok(Self {
            method,
            has_reversed_bits: !is_jpeg
                && tags.integer(FILL_ORDER) == Some(fill_order::LOW_BIT_FIRST),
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
            Method::Zstandard => {
                let coded = ExtentReader::buffered(extent);
                let decoder = Zstandard::new(coded).map_err(decoding_error)?;
                checked_rows_of(decoder, context)
            }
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
