//! Bare JPEG data to lines, a strip at a time.

use std::ops::Range;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::scan::{Predictions, Reader, Writer, walk};
use super::{Frame, tables};
use crate::codec::simd::accelerated;
use crate::codec::{Batch, Fault, LineDecoder, Step};
use crate::error::{Result, ensure, error};
use crate::memory::{Budget, Buffer, reserve, zeroed};

fn open(jpeg: &[u8], components: usize) -> JpegDecoder<ZCursor<&[u8]>> {
    let colours = match components {
        1 => ColorSpace::Luma,
        3 => ColorSpace::RGB,
        _ => ColorSpace::CMYK,
    };
    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .set_max_width(65535)
        .set_max_height(65535)
        .jpeg_set_out_colorspace(colours);
    JpegDecoder::new_with_options(ZCursor::new(jpeg), options)
}

/// Runs the JPEG crate on bytes that nobody has vouched for; a panic there is bad data too.
fn attempt<E: std::fmt::Debug>(work: impl FnOnce() -> Result<(), E>) -> Result<()> {
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)) {
        Ok(Ok(())) => Ok(()),
        Ok(Err(cause)) => Err(error!(Malformed, "bad JPEG data: {}", format!("{cause:?}").trim())),
        Err(_) => Err(error!(Malformed, "bad JPEG data")),
    }
}

/// Decodes a JPEG that has its own header and is at least `least` in size. Returns its width too.
pub fn decode_whole(
    jpeg: &[u8],
    components: usize,
    least: (usize, usize),
    budget: &Budget,
) -> Result<(Buffer, usize)> {
    ensure!(
        jpeg.windows(2).any(|pair| pair == [0xFF, 0xD9]),
        Malformed,
        "the JPEG data ends early"
    );
    let mut decoder = open(jpeg, components);
    attempt(|| decoder.decode_headers())?;
    let info = decoder.info().ok_or_else(|| error!(Malformed, "the JPEG data has no frame"))?;
    let (width, height) = (usize::from(info.width), usize::from(info.height));
    ensure!(
        width >= least.0 && height >= least.1 && usize::from(info.components) == components,
        Malformed,
        "the JPEG data is {width} x {height} x {}, not {} x {} x {components}",
        info.components,
        least.0,
        least.1
    );
    // Every block takes at least a bit, so a short file cannot ask for a large picture.
    ensure!(width * height / 64 <= 8 * jpeg.len(), Malformed, "the JPEG data ends early");
    let len = width as u64 * height as u64 * components as u64;
    // A progressive picture also keeps all its coefficients.
    let _coefficients = budget.claim(if info.sof.is_progressive() { 2 * len } else { 0 })?;
    let mut pixels = budget.buffer(len)?;
    attempt(|| decoder.decode_into(&mut pixels))?;
    Ok((pixels, width))
}

pub struct Decoder {
    frame: Frame,
    skipped: u32,
    predictions: Predictions,
    /// The current strip as whole JPEGs, side by side.
    pieces: Vec<Vec<u8>>,
    /// Their pixels, one piece after another, once a line has been wanted.
    pixels: Vec<u8>,
    decoded: bool,
    strip_height: usize,
    line_in_strip: usize,
}

impl Decoder {
    pub fn new(frame: Frame) -> Self {
        Self {
            frame,
            skipped: 0,
            predictions: [0; 4],
            pieces: Vec::new(),
            pixels: Vec::new(),
            decoded: false,
            strip_height: 0,
            line_in_strip: 0,
        }
    }

    fn take_strip(&mut self, step: Step) -> Result<usize, Fault> {
        let frame = &self.frame;
        let lines = frame.strip_lines().min(frame.height - step.line);
        let one_piece = lines == frame.height && frame.pieces().count() == 1;
        let mut reader = Reader::new(step.data, self.skipped);
        let mut predictions = self.predictions;
        let mut pieces = Vec::new();
        for columns in frame.pieces() {
            let units = frame.units(columns.len(), lines);
            let mut jpeg = Vec::new();
            reserve(&mut jpeg, 1024 + step.data.len().min(units * 1024))?;
            tables::write_header(frame, columns.len() as u16, lines as u16, &mut jpeg);
            if one_piece {
                accelerated(
                    #[inline(always)]
                    || walk(&mut reader, &mut predictions, frame.blocks(), units, None),
                )?;
                jpeg.extend_from_slice(&step.data[..end_of_bits(&reader, step.data)]);
                jpeg.extend([0xFF, 0xD9]);
            } else {
                let mut writer = Writer::default();
                walk(
                    &mut reader,
                    &mut predictions,
                    frame.blocks(),
                    units,
                    Some((&mut writer, &mut jpeg)),
                )?;
                writer.finish(&mut jpeg);
            }
            pieces.push(jpeg);
        }
        if step.line + lines == frame.height {
            check_nothing_follows(step, end_of_bits(&reader, step.data))?;
        }
        let (used, skipped) = reader.position();
        (self.skipped, self.predictions, self.pieces) = (skipped, predictions, pieces);
        (self.decoded, self.strip_height) = (false, lines as usize);
        Ok(used)
    }

    fn decode_strip(&mut self) -> Result<()> {
        if self.pixels.is_empty() {
            self.pixels = zeroed(self.frame.strip_bytes())?;
        }
        let column_bytes = self.strip_height * self.frame.components;
        for (jpeg, columns) in self.pieces.iter().zip(self.frame.pieces()) {
            let pixels = &mut self.pixels[columns.start * column_bytes..columns.end * column_bytes];
            attempt(|| open(jpeg, self.frame.components).decode_into(pixels))?;
        }
        self.decoded = true;
        Ok(())
    }
}

/// The end of the byte that holds the last bit read.
fn end_of_bits(reader: &Reader, data: &[u8]) -> usize {
    match reader.position() {
        (at, 0) => at,
        (at, _) => at + 1 + usize::from(data[at] == 0xFF),
    }
}

/// Damage that keeps to valid codes mostly shows as blocks left over before the end marker.
fn check_nothing_follows(step: Step, end: usize) -> Result<(), Fault> {
    let rest = &step.data[end..];
    let marker = rest.windows(2).position(|pair| pair[0] == 0xFF && pair[1] != 0);
    match marker {
        Some(at)
            if rest[at + 1] == 0xD9 && rest[..at].iter().filter(|&&byte| byte != 0).count() > 2 =>
        {
            Fault::invalid(end, "the JPEG data goes on after its last block")
        }
        _ => Ok(()),
    }
}

impl LineDecoder for Decoder {
    fn advance(&mut self, step: Step) -> Result<usize, Fault> {
        let line_in_strip = step.line % self.frame.strip_lines();
        let used = if line_in_strip == 0 { self.take_strip(step)? } else { 0 };
        self.line_in_strip = line_in_strip as usize;
        Ok(used)
    }

    fn copy(&mut self, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        if !self.decoded {
            self.decode_strip()?;
        }
        let size = self.frame.components;
        for piece in self.frame.pieces() {
            let shared = piece.start.max(columns.start)..piece.end.min(columns.end);
            if !shared.is_empty() {
                let line = piece.start * self.strip_height + self.line_in_strip * piece.len();
                let from = &self.pixels[(line + shared.start - piece.start) * size..]
                    [..shared.len() * size];
                out[(shared.start - columns.start) * size..][..from.len()].copy_from_slice(from);
            }
        }
        Ok(())
    }

    /// Its lines come from a decoded strip as it is.
    fn decode_batch(&mut self, _: Step, _: Range<usize>, _: &mut [u8], _: usize) -> Result<Batch> {
        Ok(Batch::default())
    }

    fn trailer_len(&self, rest: &[u8]) -> usize {
        let end = end_of_bits(&Reader::new(rest, self.skipped), rest);
        end + if rest[end..].starts_with(&[0xFF, 0xD9]) { 2 } else { 0 }
    }

    fn can_resume(&self) -> bool {
        self.frame.strip_lines() < self.frame.height
    }

    fn save(&self) -> Result<Vec<u32>> {
        Ok([self.skipped].into_iter().chain(self.predictions.map(|dc| dc as u32)).collect())
    }

    fn restore(&mut self, state: &[u32]) {
        let [skipped, predictions @ ..] = state.first_chunk::<5>().copied().unwrap_or_default();
        (self.skipped, self.predictions) = (skipped, predictions.map(|dc| dc as i32));
    }
}
