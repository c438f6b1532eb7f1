//! Lines to bare JPEG data, a strip at a time.

use jpeg_encoder::{ChromaSubsamplingMethod, ColorType, QuantizationTableType, SamplingFactor};

use super::marker;
use super::parameters::Parameters;
use super::scan::{Output, Reader, Writer, walk};
use super::tables::Quantization;
use crate::codec::LineEncoder;
use crate::error::{Result, error};
use crate::memory::reserve;

/// jpeg-encoder asks for a quality, but our own quantisation tables replace those that it implies.
const UNUSED_QUALITY: u8 = 50;

/// Encodes grey or RGB. Lines that are shorter than the parameters say repeat their last pixel, and
/// missing lines repeat the last line.
pub struct Encoder {
    parameters: Parameters,
    strip: Vec<u8>,
    lines_done: u32,
    writer: Writer,
}

impl Encoder {
    pub fn new(parameters: Parameters) -> Result<Self> {
        let mut strip = Vec::new();
        reserve(&mut strip, parameters.strip_bytes())?;
        Ok(Self { parameters, strip, lines_done: 0, writer: Writer::default() })
    }

    fn line_bytes(&self) -> usize {
        self.parameters.width * self.parameters.components
    }

    /// The entropy-coded data of a picture on its own, with its end marker.
    fn encode_piece(&self, pixels: &[u8], width: usize, lines: u32) -> Result<Vec<u8>> {
        let mut jpeg = Vec::new();
        let mut encoder = jpeg_encoder::Encoder::new(&mut jpeg, UNUSED_QUALITY);
        let Quantization(tables) = &self.parameters.quantization;
        let [luminance, chrominance] =
            tables.map(|table| QuantizationTableType::Custom(Box::new(table.map(u16::from))));
        encoder.set_quantization_tables(luminance, chrominance);
        let is_gray = self.parameters.components == 1;
        let colours = if is_gray { ColorType::Luma } else { ColorType::Rgb };
        let sampling = if is_gray { SamplingFactor::F_1_1 } else { SamplingFactor::F_2_1 };
        encoder.set_sampling_factor(sampling);
        encoder.set_chroma_subsampling_method(ChromaSubsamplingMethod::Average);
        let encoded = encoder.encode(pixels, width as u16, lines as u16, colours);
        encoded.map_err(|cause| error!(Unsupported, "cannot encode JPEG: {cause}"))?;
        jpeg.drain(..header_len(&jpeg));
        Ok(jpeg)
    }

    /// Encodes the strip. Unless it is the whole picture, its pieces are copied block by block,
    /// since each must go on from the bits and the predictions of the one before.
    fn flush_strip(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let lines = (self.strip.len() / self.line_bytes()) as u32;
        let size = self.parameters.components;
        if lines == self.parameters.height && self.parameters.pieces().count() == 1 {
            out.extend(self.encode_piece(&self.strip, self.parameters.width, lines)?);
            return Ok(());
        }
        for columns in self.parameters.pieces() {
            let rows = self.strip.chunks(self.line_bytes());
            let cropped_rows: Vec<&[u8]> =
                rows.map(|row| &row[columns.start * size..columns.end * size]).collect();
            let data = self.encode_piece(&cropped_rows.concat(), columns.len(), lines)?;
            let units = self.parameters.units(columns.len(), lines);
            let mut reader = Reader::new(&data, 0);
            let output = Output { writer: &mut self.writer, bytes: out };
            walk(&mut reader, &mut [0; 4], self.parameters.blocks(), units, Some(output)).map_err(
                |fault| fault.into_error(0, data.len()).within("the JPEG encoder's output"),
            )?;
        }
        if self.lines_done == self.parameters.height {
            self.writer.finish(out);
        }
        Ok(())
    }
}

/// The bytes before the coded data, in a JPEG that jpeg-encoder has made.
fn header_len(jpeg: &[u8]) -> usize {
    const MARKER_LEN: usize = 2;
    let mut offset = MARKER_LEN;
    loop {
        let code = jpeg[offset + 1];
        let segment_len = u16::from_be_bytes([jpeg[offset + 2], jpeg[offset + 3]]);
        offset += MARKER_LEN + usize::from(segment_len);
        if code == marker::SCAN {
            return offset;
        }
    }
}

impl LineEncoder for Encoder {
    fn encode(&mut self, line: &[u8], out: &mut Vec<u8>) -> Result<()> {
        if self.strip.len() == self.parameters.strip_bytes() {
            self.strip.clear();
        }
        self.strip.extend_from_slice(line);
        let last_pixel = &line[line.len() - self.parameters.components..];
        let missing = self.line_bytes() - line.len();
        self.strip.extend(last_pixel.iter().cycle().take(missing));
        self.lines_done += 1;
        if self.strip.len() == self.parameters.strip_bytes()
            || self.lines_done == self.parameters.height
        {
            self.flush_strip(out)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let last_line = self.strip[self.strip.len() - self.line_bytes()..].to_vec();
        for _ in self.lines_done..self.parameters.height {
            self.encode(&last_line, out)?;
        }
        Ok(())
    }
}
