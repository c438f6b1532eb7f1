//! Which codec serves a data type.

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

/// How an image and its overviews are coded, as far as the header tells.
#[derive(Clone)]
pub struct Coding {
    pub data_type: DataType,
    pub bands: Vec<Band>,
    pub scannable: bool,
    pub vax: bool,
    /// For type 26, the bits of a run's length.
    pub modifier: u16,
    pub quantization: Quantization,
}

/// What only the data itself tells.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Traits {
    pub line_headers: bool,
    /// For type 26, which end of a word holds the length.
    pub length_high: bool,
}

#[cold]
fn too_large(value: u16) -> Error {
    error!(
        Unsupported,
        "the value {value} needs 16-bit samples, which the header does not announce; open the file with {}",
        guess::TYPE10_16_BITS
    )
}

impl Coding {
    /// Whether the same bytes mean the same pixels in both.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.data_type, &self.bands) == (other.data_type, &other.bands)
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
        ensure!(
            self.data_type.is_readable(),
            Unsupported,
            "{} has no published layout, so its pixels cannot be read",
            self.data_type
        );
        Ok(())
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
        match self.cell() {
            _ if self.data_type.is_jpeg() => self.jpeg_parameters(size).strip_bytes(),
            Cell::Bit => 16 * size.0 as usize,
            Cell::Bytes(pixel) => pixel * size.0 as usize,
        }
    }

    pub fn decoder(&self, size: (u32, u32), traits: Traits) -> Result<Box<dyn LineDecoder>> {
        if traits.line_headers {
            return Ok(Box::new(self.header_decoder(size.0, traits)?));
        }
        let (width, pixel) = (size.0 as usize, self.pixel_size());
        let runs = |record| runs_indexed::Decoder::new(record, width, pixel);
        Ok(match (self.raw(), self.data_type.method()) {
            (Some(raw), _) => Box::new(raw::Decoder::new(raw, width)?),
            (_, Method::BitRuns) => Box::new(runs_bilevel::Decoder::new(width)?),
            (_, Method::PairRuns) => Box::new(runs(Record::Pair { too_large })?),
            (_, Method::Group3) => Box::new(Group3::new(width, size.1)?),
            (_, Method::Group4) => Box::new(Group4::new(width, size.1)?),
            (_, Method::RgbRuns) => Box::new(runs(Record::Rgb)?),
            (_, Method::WordRuns) => Box::new(runs(Record::Word {
                length_bits: self.modifier.into(),
                length_high: traits.length_high,
            })?),
            (_, Method::Jpeg) => self.jpeg_decoder(size, 0),
            (_, method) => {
                Box::new(atoms::Decoder::new(width, pixel, method == Method::LongAtoms)?)
            }
        })
    }

    /// For JPEG of this size, decoded at 1 / 2 to the power `shift` of it.
    pub fn jpeg_decoder(&self, size: (u32, u32), shift: u32) -> Box<dyn LineDecoder> {
        Box::new(jpeg::Decoder::new(self.jpeg_parameters(size), shift))
    }

    pub fn header_decoder(&self, width: u32, traits: Traits) -> Result<line_header::Decoder> {
        let (coding, bare) = (self.clone(), Traits { line_headers: false, ..traits });
        let factory = Box::new(move |width: usize| coding.decoder((width as u32, 1), bare));
        line_header::Decoder::new(factory, width as usize, self.pixel_size())
    }

    pub fn encoder(&self, size: (u32, u32), line_headers: bool) -> Result<Box<dyn LineEncoder>> {
        let width = size.0 as usize;
        let bare: Box<dyn LineEncoder> = match (self.raw(), self.data_type.method()) {
            (Some(Raw::Samples { vax: true, .. }), _) => {
                return Err(error!(Unsupported, "VAX floats cannot be written"));
            }
            (Some(raw), _) => Box::new(raw::Encoder(raw)),
            (_, Method::BitRuns) => Box::new(runs_bilevel::Encoder::new(width)?),
            (_, Method::PairRuns | Method::RgbRuns) => {
                Box::new(runs_indexed::Encoder { pixel_size: self.pixel_size() })
            }
            (_, Method::Group4) => Box::new(Group4Encoder::new(size.0)?),
            (_, Method::Atoms) => Box::new(atoms::Encoder::new(width)?),
            (_, Method::Jpeg) if self.data_type.is_writable() => {
                Box::new(jpeg::Encoder::new(self.jpeg_parameters(size))?)
            }
            _ => return Err(error!(Unsupported, "{} cannot be written", self.data_type)),
        };
        Ok(if line_headers { Box::new(line_header::Encoder::new(bare)) } else { bare })
    }

    /// The tile that a directory entry's colour word stands for.
    pub fn solid(&self, word: u32) -> Solid {
        let (mut pixel, sample) = ([0; 16], self.bands[0].sample);
        match self.cell() {
            Cell::Bit => pixel[0] = u8::from(word != 0),
            Cell::Bytes(size) if self.bands.len() > 1 => {
                pixel[..size].copy_from_slice(&word.to_be_bytes()[4 - size..])
            }
            Cell::Bytes(size @ ..=4) => {
                pixel[..4].copy_from_slice(&word.to_le_bytes());
                swap_if_big_endian(&mut pixel[..size], size);
            }
            Cell::Bytes(_) => sample.store(&[word.into()], &mut pixel),
        }
        Solid { cell: self.cell(), pixel }
    }
}
