//! Writing RLA. Lines are appended as they come, and the offset table is filled in at the end.

use std::sync::Arc;

use super::fields::NEXT_AT;
use super::header::{self, Header, byte_position, integer_type};
use crate::codec::interleave::extract_plane;
use crate::codec::rla_runs::encode_plane;
use crate::error::{Result, ensure, error};
use crate::format::encoder::{Encoder, Output};
use crate::format::spec::ImageSpec;
use crate::io::{Appender, Sink};
use crate::memory::zeroed;
use crate::model::band::{Band, Cell, Meaning, SampleType, load_line, store_line};
use crate::model::geometry::Orientation;
use crate::model::pixels::PixelRect;
use crate::parallel::Progress;
use crate::text::TextEncoding;

/// A record's length has 16 bits, and floats are not compressed.
const MOST_FLOATS_IN_LINE: u32 = u16::MAX as u32 / 4;

pub struct RlaEncoder {
    out: Appender,
    text_encoding: TextEncoding,
    last_start: Option<u64>,
    image: Option<OpenImage>,
}

struct OpenImage {
    start: u64,
    header: Header,
    size: (u32, u32),
    bands: Vec<Band>,
    top_first: bool,
    /// The band that is to multiply those before it.
    straight_matte: Option<usize>,
    /// In the order written.
    offsets: Vec<[u8; 4]>,
}

/// An offset as the format stores it.
fn offset31(position: u64) -> Result<[u8; 4]> {
    let offset = i32::try_from(position)
        .map_err(|_| error!(Limit, "RLA offsets stop at 2 GiB, and this file is larger"))?;
    Ok(offset.to_be_bytes())
}

/// The bands as stored: the colours, then the mattes, then the auxiliary ones.
struct StoredBands {
    bands: Vec<Band>,
    color_count: usize,
    matte_count: usize,
}

impl StoredBands {
    fn of(given: &[Band]) -> Result<Self> {
        let is_cmyk = given.iter().any(|band| band.meaning == Meaning::Cyan);
        ensure!(!is_cmyk, Unsupported, "RLA cannot hold CMYK; convert it to RGB first");
        let is_color = |band: &&Band| !matches!(band.meaning, Meaning::Alpha | Meaning::Other);
        let is_matte = |band: &&Band| band.meaning == Meaning::Alpha;
        let color_count = given.iter().take_while(is_color).count().max(1);
        let matte_count = given[color_count..].iter().take_while(is_matte).count();

        let mut bands = given.to_vec();
        let (colors, rest) = bands.split_at_mut(color_count);
        let (mattes, auxiliary) = rest.split_at_mut(matte_count);
        for group in [colors, mattes, auxiliary] {
            give_one_type(group);
        }
        Ok(Self { bands, color_count, matte_count })
    }

    fn groups(&self) -> [&[Band]; 3] {
        let (colors, rest) = self.bands.split_at(self.color_count);
        let (mattes, auxiliary) = rest.split_at(self.matte_count);
        [colors, mattes, auxiliary]
    }
}

/// A group has one type, which must hold all its bands.
fn give_one_type(group: &mut [Band]) {
    let is_float = group.iter().any(|band| band.sample.is_float());
    let most_bits = group.iter().map(|band| band.bits).max().unwrap_or(8);
    let bits = if is_float { 32 } else { most_bits };
    let sample = if is_float { SampleType::F32 } else { integer_type(bits) };
    for band in group {
        band.sample = sample;
        band.bits = bits;
    }
}

/// Whether the pixels mean the same without their palette. Bi-level pixels that have none are
/// paper and ink, so that 0 is white.
fn needs_no_palette(spec: &ImageSpec) -> bool {
    let full = (1u64 << spec.bands[0].bits.min(32)) - 1;
    let is_gray_ramp = (0..=full)
        .zip(&spec.palette)
        .all(|(level, &color)| color == [(level * 255 / full) as u8; 3]);
    let is_bare_bilevel = spec.bands[0].sample == SampleType::Bit && spec.palette.is_empty();
    is_gray_ramp && !is_bare_bilevel
}

fn premultiply(line: &mut [u8], bands: &[Band], matte: usize) -> Result<()> {
    let opaque = if bands[matte].sample.is_float() {
        1.0
    } else {
        f64::from(bands[matte].bits).exp2() - 1.0
    };
    let pixel_count = line.len() / Cell::of(bands).line_bytes(1);
    let mut numbers = zeroed(pixel_count * bands.len())?;
    load_line(bands, line, &mut numbers);
    for pixel in numbers.chunks_exact_mut(bands.len()) {
        let opacity = pixel[matte] / opaque;
        for color in &mut pixel[..matte] {
            *color *= opacity;
        }
    }
    store_line(bands, &numbers, line);
    Ok(())
}

/// Appends a record's length, and then its bytes.
fn append_record(record: &[u8], out: &mut Appender) -> Result<()> {
    let len = u16::try_from(record.len()).map_err(|_| {
        error!(Limit, "a line's channel takes {} bytes, and RLA allows 65535", record.len())
    })?;
    out.append(&len.to_be_bytes())?;
    out.append(record)
}

impl OpenImage {
    /// Writes the header and room for the offset table, and links the image before to this one.
    fn write_head(&self, previous_start: Option<u64>, out: &mut Appender) -> Result<()> {
        if let Some(previous_start) = previous_start {
            out.patch(previous_start + NEXT_AT as u64, &offset31(self.start)?)?;
        }
        let (_, height) = self.size;
        out.append(&self.header.bytes)?;
        out.append_zeros(4 * u64::from(height))
    }
}

impl RlaEncoder {
    pub fn new(output: Output) -> Self {
        let text_encoding = output.options.text_encoding;
        Self { out: Appender::new(output.sink, 0), text_encoding, last_start: None, image: None }
    }
}

impl Encoder for RlaEncoder {
    fn begin(&mut self, spec: &ImageSpec) -> Result<(Vec<Band>, Option<u32>)> {
        let top_first = spec.orientation == Orientation::UPRIGHT;
        ensure!(
            top_first || spec.orientation == Orientation::BOTTOM_UP,
            Unsupported,
            "RLA stores rows, from the left"
        );
        ensure!(
            needs_no_palette(spec),
            Unsupported,
            "RLA has no palette; expand the image to grey or RGB first"
        );
        let stored = StoredBands::of(&spec.bands)?;
        let has_floats = stored.bands.iter().any(|band| band.sample.is_float());
        ensure!(
            !has_floats || spec.width <= MOST_FLOATS_IN_LINE,
            Limit,
            "RLA holds at most {MOST_FLOATS_IN_LINE} floats in a line, not {}",
            spec.width
        );
        let size = (spec.width, spec.height);
        let header = Header::new(size, stored.groups(), &spec.fields, self.text_encoding)?;
        let must_premultiply = spec.straight_alpha && stored.matte_count > 0;
        self.image = Some(OpenImage {
            start: self.out.position(),
            header,
            size,
            bands: stored.bands.clone(),
            top_first,
            straight_matte: must_premultiply.then_some(stored.color_count),
            offsets: Vec::new(),
        });
        Ok((stored.bands, None))
    }

    fn lines(&mut self, block: &PixelRect) -> Result<()> {
        let image = self.image.as_mut().ok_or_else(|| error!(Usage, "no image has been begun"))?;
        if image.offsets.is_empty() {
            let previous_start = self.last_start.replace(image.start);
            image.write_head(previous_start, &mut self.out)?;
        }
        let (width, _) = image.size;
        let pixel_size = Cell::of(&image.bands).line_bytes(1);
        let mut line = zeroed(width as usize * pixel_size)?;
        let mut plane = zeroed(width as usize)?;
        let mut record = Vec::new();
        for y in 0..block.height() {
            block.copy_line(y, 0..width, &mut line)?;
            if let Some(matte) = image.straight_matte {
                premultiply(&mut line, &image.bands, matte)?;
            }
            image.offsets.push(offset31(self.out.position())?);
            let mut first_byte = 0;
            for band in &image.bands {
                let size = band.sample.size();
                record.clear();
                if band.sample.is_float() {
                    // Little-endian, against the specification: that is what other software reads.
                    record.extend(line.chunks_exact(pixel_size).flat_map(|pixel| {
                        [3, 2, 1, 0].map(|rank| pixel[first_byte + byte_position(rank, 4)])
                    }));
                } else {
                    for rank in 0..size {
                        let byte = first_byte + byte_position(rank, size);
                        extract_plane(&line, pixel_size, byte, &mut plane);
                        encode_plane(&plane, &mut record);
                    }
                }
                append_record(&record, &mut self.out)?;
                first_byte += size;
            }
        }
        Ok(())
    }

    fn end(&mut self, _progress: Option<Progress>) -> Result<()> {
        let Some(mut image) = self.image.take() else { return Ok(()) };
        // The table starts with the bottom line.
        if image.top_first {
            image.offsets.reverse();
        }
        self.out.patch(image.start + header::LEN as u64, image.offsets.as_flattened())
    }

    fn sinks(&self) -> Vec<Arc<dyn Sink>> {
        vec![self.out.sink().clone()]
    }
}
