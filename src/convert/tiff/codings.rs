//! The codings of a TIFF's strips and tiles, each a row at a time.

use std::io::{self, BufRead, Read};

use super::jpeg::JpegPieces;
use super::samples::YCBCR;
use super::tags::Directory;
use crate::codec::LineDecoder;
use crate::codec::fax::{Group3, Group3Form, Group4};
use crate::convert::streams::{
    ExtentReader, RowStream, fax_rows, inflated_rows, rows_of, with_reversed_bits,
};
use crate::error::{Result, error};
use crate::source::context::Context;
use crate::source::reader::Extent;
use crate::tiff::directory::{COMPRESSION, FILL_ORDER, PHOTOMETRIC};

const GROUP3_OPTIONS: u16 = 292;
const JPEG_TABLES: u16 = 347;

pub enum Method {
    Uncompressed,
    Group3(Group3Form),
    Group4,
    Lzw,
    Jpeg(JpegPieces),
    Deflate,
    PackBits,
}

pub struct Coding {
    pub method: Method,
    /// Whether bytes are filled from their low bit.
    has_reversed_bits: bool,
}

/// The pixels that one piece codes.
#[derive(Clone, Copy)]
pub struct PieceShape {
    pub width: u32,
    pub height: u32,
    pub samples: usize,
    pub bits: u32,
}

impl PieceShape {
    pub fn row_bytes(self) -> usize {
        (self.width as usize * self.samples * self.bits as usize).div_ceil(8)
    }
}

impl Coding {
    pub fn of(tags: &Directory) -> Result<Self> {
        let is_two_dimensional = tags.integer(GROUP3_OPTIONS).unwrap_or(0) & 1 != 0;
        let method = match tags.integer(COMPRESSION).unwrap_or(1) {
            1 => Method::Uncompressed,
            2 => Method::Group3(Group3Form::ByteAligned),
            3 if is_two_dimensional => Method::Group3(Group3Form::TwoDimensional),
            3 => Method::Group3(Group3Form::OneDimensional),
            4 => Method::Group4,
            5 => Method::Lzw,
            7 => Method::Jpeg(JpegPieces {
                tables: tags.bytes(JPEG_TABLES).to_vec(),
                is_ycbcr: tags.integer(PHOTOMETRIC) == Some(YCBCR),
            }),
            8 | 32946 => Method::Deflate,
            32773 => Method::PackBits,
            other => {
                return Err(error!(
                    Unsupported,
                    "compression {other} cannot be read; tiffcp or gdal_translate can change it"
                ));
            }
        };
        Ok(Self { method, has_reversed_bits: tags.integer(FILL_ORDER) == Some(2) })
    }

    /// Whether the Predictor tag applies to it.
    pub fn may_predict(&self) -> bool {
        matches!(self.method, Method::Lzw | Method::Deflate)
    }

    /// Only its first `wanted_rows` will be read.
    pub fn open(
        &self,
        mut extent: Extent,
        shape: PieceShape,
        wanted_rows: u32,
        context: &Context,
    ) -> Result<Box<dyn RowStream>> {
        if self.has_reversed_bits {
            extent = with_reversed_bits(extent);
        }
        let width = shape.width as usize;
        let size = (shape.width, shape.height);
        let is_bilevel = shape.bits == 1 && shape.samples == 1;
        match &self.method {
            Method::Uncompressed => rows_of(ExtentReader::buffered(extent), context),
            Method::Group3(form) if is_bilevel => {
                let decoder = || -> Result<Box<dyn LineDecoder>> {
                    Ok(Box::new(Group3::in_form(width, *form)?))
                };
                fax_rows(extent, size, decoder, context)
            }
            Method::Group4 if is_bilevel => {
                fax_rows(extent, size, || Ok(Box::new(Group4::new(width, shape.height)?)), context)
            }
            Method::Lzw => rows_of(Lzw::new(ExtentReader::buffered(extent)), context),
            Method::Jpeg(pieces) if shape.bits == 8 => {
                pieces.open(extent, (shape.width, wanted_rows), shape.samples, context)
            }
            Method::Deflate => inflated_rows(extent, context),
            Method::PackBits => rows_of(
                PackBits { coded: ExtentReader::buffered(extent), left: 0, repeated: None },
                context,
            ),
            _ => Err(error!(
                Unsupported,
                "its compression cannot be read with samples of {} bits", shape.bits
            )),
        }
    }
}

struct Lzw<R> {
    coded: R,
    decoder: weezl::decode::Decoder,
}

impl<R> Lzw<R> {
    fn new(coded: R) -> Self {
        Self {
            coded,
            decoder: weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8),
        }
    }
}

impl<R: BufRead> Read for Lzw<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let step = self.decoder.decode_bytes(self.coded.fill_buf()?, out);
            self.coded.consume(step.consumed_in);
            match step.status {
                _ if step.consumed_out > 0 => return Ok(step.consumed_out),
                Ok(weezl::LzwStatus::Ok) => {}
                Ok(weezl::LzwStatus::NoProgress) if step.consumed_in > 0 => {}
                Ok(_) => return Ok(0),
                Err(_) => {
                    return Err(io::Error::new(
                        io::ErrorKind::InvalidData,
                        "the LZW data is damaged",
                    ));
                }
            }
        }
    }
}

struct PackBits<R> {
    coded: R,
    /// The bytes that the current run has still to give.
    left: usize,
    /// The byte of that run, unless it is of literal bytes.
    repeated: Option<u8>,
}

impl<R: Read> PackBits<R> {
    fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.coded.read_exact(&mut byte)?;
        Ok(byte[0])
    }
}

impl<R: Read> Read for PackBits<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            (self.left, self.repeated) = match usize::from(self.byte()?) {
                code @ 0..128 => (code + 1, None),
                128 => (0, None),
                code => (257 - code, Some(self.byte()?)),
            };
        }
        let count = self.left.min(out.len());
        match self.repeated {
            Some(byte) => out[..count].fill(byte),
            None => self.coded.read_exact(&mut out[..count])?,
        }
        self.left -= count;
        Ok(count)
    }
}
