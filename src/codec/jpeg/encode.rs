//! Lines to bare JPEG data, a strip at a time.

use jpeg_encoder::{ChromaSubsamplingMethod, ColorType, QuantizationTableType, SamplingFactor};

use super::parameters::Parameters;
use super::scan::{Reader, Writer, walk};
use crate::codec::LineEncoder;
use crate::error::{Result, error};
use crate::memory::reserve;

/// Encodes grey or RGB. Lines short of the parameters, in length or number, repeat their last pixels.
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
        let mut encoder = jpeg_encoder::Encoder::new(&mut jpeg, 50);
        let [luminance, chrominance] = self
            .parameters
            .quantization
            .0
            .map(|table| QuantizationTableType::Custom(Box::new(table.map(u16::from))));
        encoder.set_quantization_tables(luminance, chrominance);
        let (colours, sampling) = match self.parameters.components {
            1 => (ColorType::Luma, SamplingFactor::F_1_1),
            _ => (ColorType::Rgb, SamplingFactor::F_2_1),
        };
        encoder.set_sampling_factor(sampling);
        encoder.set_chroma_subsampling_method(ChromaSubsamplingMethod::Average);
        let encoded = encoder.encode(pixels, width as u16, lines as u16, colours);
        encoded.map_err(|cause| error!(Unsupported, "cannot encode JPEG: {cause}"))?;
        let mut at = 2;
        loop {
            let marker = jpeg[at + 1];
            at += 2 + usize::from(u16::from_be_bytes([jpeg[at + 2], jpeg[at + 3]]));
            if marker == 0xDA {
                jpeg.drain(..at);
                return Ok(jpeg);
            }
        }
    }

    fn flush_strip(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let lines = (self.strip.len() / self.line_bytes()) as u32;
        let size = self.parameters.components;
        if lines == self.parameters.height && self.parameters.pieces().count() == 1 {
            out.extend(self.encode_piece(&self.strip, self.parameters.width, lines)?);
            return Ok(());
        }
        for columns in self.parameters.pieces() {
            let rows = self.strip.chunks(self.line_bytes());
            let pixels: Vec<&[u8]> =
                rows.map(|row| &row[columns.start * size..columns.end * size]).collect();
            let data = self.encode_piece(&pixels.concat(), columns.len(), lines)?;
            let units = self.parameters.units(columns.len(), lines);
            walk(
                &mut Reader::new(&data, 0),
                &mut [0; 4],
                self.parameters.blocks(),
                units,
                Some((&mut self.writer, out)),
            )
            .map_err(|fault| fault.into_error(0, data.len()).within("the JPEG encoder's output"))?;
        }
        if self.lines_done == self.parameters.height {
            self.writer.finish(out);
        }
        Ok(())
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
        (self.lines_done..self.parameters.height).try_for_each(|_| self.encode(&last_line, out))
    }
}
