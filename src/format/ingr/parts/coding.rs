//! Which codec serves a data type, and with what parameters. The codecs know nothing of headers.

use super::data_type::{DataType, Method};
use crate::codec::fax::{Group3, Group4, Group4Encoder};
use crate::codec::jpeg::{self, Quantization};
use crate::codec::raw::{self, Raw};
use crate::codec::runs_indexed::{self, Record};
use crate::codec::{
    LineDecoder, LineEncoder, atoms, line_header, runs_bilevel, swap_if_big_endian,
};
use crate::error::{Error, Result, ensure, error};
use crate::format::guess;
use crate::model::band::{Band, Cell, SampleType};
use crate::stored::reader::Solid;

/// Fax tiles at the right edge may be coded as wide as the next multiple of this.
pub const FAX_MULTIPLE: u32 = 32;

/// About what a bi-level decoder holds for each pixel of a line.
const BILEVEL_WORKING_BYTES: usize = 16;

/// How an image and its overviews are coded, as far as the header tells.
#[derive(Clone)]
pub struct Coding {
    pub data_type: DataType,
    pub bands: Vec<Band>,
    /// Whether the header announces line headers.
    pub scannable: bool,
    /// Whether floats are VAX numbers.
    pub vax: bool,
    /// For type 26, the bits of a run's length.
    pub modifier: u16,
    pub quantization: Quantization,
}

/// What only the data itself tells of its lines.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct LineLayout {
    pub line_headers: bool,
    /// For type 26, which end of a word holds the length.
    pub length_high: bool,
}

#[cold]
fn too_large(value: u16) -> Error {
    error!(
        Unsupported,
        "the value {value} needs 16-bit samples, which the header does not announce; open the \
         file with {}",
        guess::TYPE10_16_BITS
    )
}

impl Coding {
    /// Whether the same bytes mean the same pixels in both.
    pub fn is_like(&self, other: &Self) -> bool {
        self.data_type == other.data_type
            && self.bands == other.bands
            && (!self.data_type.is_jpeg() || self.quantization == other.quantization)
    }

    pub fn cell(&self) -> Cell {
        Cell::of(&self.bands)
    }

    /// Bytes in a pixel, or 0 if bi-level.
    fn pixel_size(&self) -> usize {
        match self.cell() {
            Cell::Bit => 0,
            Cell::Bytes(size) => size,
        }
    }

    /// How the pixels are stored, if they are not compressed.
    pub fn raw(&self) -> Option<Raw> {
        let sample = self.bands[0].sample;
        match self.data_type.method() {
            Method::Raw if sample == SampleType::Bit => Some(Raw::BitWords),
            Method::Raw => Some(Raw::Samples {
                pixel: self.pixel_size(),
                number: sample.size() / sample.parts(),
                vax: self.vax && sample.is_float(),
            }),
            _ => None,
        }
    }

    pub fn check_readable(&self) -> Result<()> {
        if self.data_type.is_readable() { Ok(()) } else { Err(self.unpublished()) }
    }

    fn unpublished(&self) -> Error {
        let data_type = self.data_type;
        error!(Unsupported, "{data_type} has no published layout, so its pixels cannot be read")
    }

    fn jpeg_parameters(&self, (width, height): (u32, u32)) -> jpeg::Parameters {
        jpeg::Parameters {
            width: width as usize,
            height,
            components: self.bands.len(),
            quantization: self.quantization.clone(),
        }
    }

    /// About the bytes that a decoder for this size holds.
    pub fn working_bytes(&self, size: (u32, u32)) -> usize {
        let (width, _) = size;
        match self.cell() {
            _ if self.data_type.is_jpeg() => self.jpeg_parameters(size).strip_bytes(),
            Cell::Bit => BILEVEL_WORKING_BYTES * width as usize,
            Cell::Bytes(pixel_size) => pixel_size * width as usize,
        }
    }

    pub fn decoder(&self, size: (u32, u32), layout: LineLayout) -> Result<Box<dyn LineDecoder>> {
        let (width, height) = size;
        if layout.line_headers {
            return Ok(Box::new(self.header_decoder(width, layout)?));
        }
        let width = width as usize;
        if let Some(raw) = self.raw() {
            return Ok(Box::new(raw::Decoder::new(raw, width)?));
        }
        let pixel_size = self.pixel_size();
        let runs = |record| runs_indexed::Decoder::new(record, width, pixel_size);
        Ok(match self.data_type.method() {
            Method::BitRuns => Box::new(runs_bilevel::Decoder::new(width)?),
            Method::PairRuns => Box::new(runs(Record::Pair { too_large })?),
            Method::Group3 => Box::new(Group3::new(width, height)?),
            Method::Group4 => Box::new(Group4::new(width, height)?),
            Method::RgbRuns => Box::new(runs(Record::Rgb)?),
            Method::WordRuns => Box::new(runs(Record::Word {
                length_bits: self.modifier.into(),
                length_high: layout.length_high,
            })?),
            Method::Jpeg => self.jpeg_decoder(size, 0),
            method @ (Method::Atoms | Method::LongAtoms) => {
                let has_long_runs = method == Method::LongAtoms;
                Box::new(atoms::Decoder::new(width, pixel_size, has_long_runs)?)
            }
            // Raw data has been served above.
            Method::Raw | Method::Unpublished => return Err(self.unpublished()),
        })
    }

    /// For JPEG of this size, decoded at 1 / 2 to the power `shift` of it.
    pub fn jpeg_decoder(&self, size: (u32, u32), shift: u32) -> Box<dyn LineDecoder> {
        Box::new(jpeg::Decoder::new(self.jpeg_parameters(size), shift))
    }

    /// For lines that have headers.
    pub fn header_decoder(&self, width: u32, layout: LineLayout) -> Result<line_header::Decoder> {
        let coding = self.clone();
        let bare = LineLayout { line_headers: false, ..layout };
        let factory = Box::new(move |width: usize| coding.decoder((width as u32, 1), bare));
        line_header::Decoder::new(factory, width as usize, self.pixel_size())
    }

    pub fn encoder(&self, size: (u32, u32), line_headers: bool) -> Result<Box<dyn LineEncoder>> {
        let bare = self.bare_encoder(size)?;
        Ok(if line_headers { Box::new(line_header::Encoder::new(bare)) } else { bare })
    }

    fn bare_encoder(&self, size: (u32, u32)) -> Result<Box<dyn LineEncoder>> {
        let (width, _) = size;
        if let Some(raw) = self.raw() {
            let is_vax = matches!(raw, Raw::Samples { vax: true, .. });
            ensure!(!is_vax, Unsupported, "VAX floats cannot be written");
            return Ok(Box::new(raw::Encoder(raw)));
        }
        Ok(match self.data_type.method() {
            Method::BitRuns => Box::new(runs_bilevel::Encoder::new(width as usize)?),
            Method::PairRuns | Method::RgbRuns => {
                Box::new(runs_indexed::Encoder { pixel_size: self.pixel_size() })
            }
            Method::Group4 => Box::new(Group4Encoder::new(width)?),
            Method::Atoms => Box::new(atoms::Encoder::new(width as usize)?),
            Method::Jpeg if self.data_type.is_writable() => {
                Box::new(jpeg::Encoder::new(self.jpeg_parameters(size))?)
            }
            _ => return Err(error!(Unsupported, "{} cannot be written", self.data_type)),
        })
    }

    /// The tile that a directory entry's colour word stands for.
    pub fn solid(&self, word: u32) -> Solid {
        let mut pixel = [0; 16];
        match self.cell() {
            Cell::Bit => pixel[0] = u8::from(word != 0),
            // As in 0xRRGGBB.
            Cell::Bytes(size) if self.bands.len() > 1 => {
                pixel[..size].copy_from_slice(&word.to_be_bytes()[4 - size..])
            }
            Cell::Bytes(size @ ..=4) => {
                pixel[..4].copy_from_slice(&word.to_le_bytes());
                swap_if_big_endian(&mut pixel[..size], size);
            }
            Cell::Bytes(_) => self.bands[0].sample.store(&[word.into()], &mut pixel),
        }
        Solid { cell: self.cell(), pixel }
    }
}
