//! Writing RLA.

use std::sync::Arc;

use super::header::{self, Header, byte_place, integer_type};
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

fn offset31(position: u64) -> Result<[u8; 4]> {
    let offset = i32::try_from(position)
        .map_err(|_| error!(Limit, "RLA offsets stop at 2 GiB, and this file is larger"))?;
    Ok(offset.to_be_bytes())
}

/// The bands as stored, and how many are colour and how many matte.
fn stored_bands(given: &[Band]) -> Result<(Vec<Band>, usize, usize)> {
    let is_ink = given.iter().any(|band| band.meaning == Meaning::Cyan);
    ensure!(!is_ink, Unsupported, "RLA cannot hold CMYK; convert it to RGB first");
    let is_colour = |band: &&Band| !matches!(band.meaning, Meaning::Alpha | Meaning::Other);
    let colours = given.iter().take_while(is_colour).count().max(1);
    let mattes = given[colours..].iter().take_while(|band| band.meaning == Meaning::Alpha).count();
    let mut bands = given.to_vec();
    for group in [0..colours, colours..colours + mattes, colours + mattes..given.len()] {
        // A group has one type, which must hold all its bands.
        let group = &mut bands[group];
        let is_float = group.iter().any(|band| band.sample.is_float());
        let bits =
            if is_float { 32 } else { group.iter().map(|band| band.bits).max().unwrap_or(8) };
        let sample = if is_float { SampleType::F32 } else { integer_type(bits) };
        group.iter_mut().for_each(|band| (band.sample, band.bits) = (sample, bits));
    }
    Ok((bands, colours, mattes))
}

fn premultiply(line: &mut [u8], bands: &[Band], matte: usize) -> Result<()> {
    let opaque = if bands[matte].sample.is_float() {
        1.0
    } else {
        f64::from(bands[matte].bits).exp2() - 1.0
    };
    let mut numbers = zeroed(line.len() / Cell::of(bands).line_bytes(1) * bands.len())?;
    load_line(bands, line, &mut numbers);
    for pixel in numbers.chunks_exact_mut(bands.len()) {
        let opacity = pixel[matte] / opaque;
        pixel[..matte].iter_mut().for_each(|colour| *colour *= opacity);
    }
    store_line(bands, &numbers, line);
    Ok(())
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
        let full = (1u64 << spec.bands[0].bits.min(32)) - 1;
        let is_gray_ramp = (0..=full)
            .zip(&spec.palette)
            .all(|(level, &color)| color == [(level * 255 / full) as u8; 3]);
        let is_bare_bilevel = spec.bands[0].sample == SampleType::Bit && spec.palette.is_empty();
        ensure!(
            is_gray_ramp && !is_bare_bilevel,
            Unsupported,
            "RLA has no palette; expand the image to grey or RGB first"
        );
        let (bands, colours, mattes) = stored_bands(&spec.bands)?;
        let has_floats = bands.iter().any(|band| band.sample.is_float());
        ensure!(
            !has_floats || spec.width <= 16383,
            Limit,
            "RLA holds at most 16383 floats in a line, not {}",
            spec.width
        );
        let size = (spec.width, spec.height);
        let header = Header::new(
            size,
            [&bands[..colours], &bands[colours..][..mattes], &bands[colours + mattes..]],
            &spec.fields,
            self.text_encoding,
        )?;
        let start = self.out.position();
        self.image = Some(OpenImage {
            start,
            header,
            size,
            bands: bands.clone(),
            top_first,
            straight_matte: (spec.straight_alpha && mattes > 0).then_some(colours),
            offsets: Vec::new(),
        });
        Ok((bands, None))
    }

    fn lines(&mut self, block: &PixelRect) -> Result<()> {
        let image = self.image.as_mut().ok_or_else(|| error!(Usage, "no image has been begun"))?;
        if image.offsets.is_empty() {
            if let Some(previous) = self.last_start.replace(image.start) {
                self.out.patch(previous + header::NEXT_AT as u64, &offset31(image.start)?)?;
            }
            self.out.append(&image.header.0)?;
            self.out.append_zeros(4 * u64::from(image.size.1))?;
        }
        let (width, pixel_size) = (image.size.0 as usize, Cell::of(&image.bands).line_bytes(1));
        let (mut line, mut plane, mut record) =
            (zeroed(width * pixel_size)?, zeroed(width)?, Vec::new());
        for y in 0..block.height() {
            block.copy_line(y, 0..image.size.0, &mut line)?;
            if let Some(matte) = image.straight_matte {
                premultiply(&mut line, &image.bands, matte)?;
            }
            image.offsets.push(offset31(self.out.position())?);
            let mut at = 0;
            for band in &image.bands {
                let size = band.sample.size();
                record.clear();
                if band.sample.is_float() {
                    // Little-endian, against the specification: that is what other software reads.
                    record.extend(line.chunks_exact(pixel_size).flat_map(|pixel| {
                        [3, 2, 1, 0].map(|rank| pixel[at + byte_place(rank, 4)])
                    }));
                } else {
                    for rank in 0..size {
                        extract_plane(&line, pixel_size, at + byte_place(rank, size), &mut plane);
                        encode_plane(&plane, &mut record);
                    }
                }
                let too_long = |_| {
                    error!(
                        Limit,
                        "a line's channel takes {} bytes, and RLA allows 65535",
                        record.len()
                    )
                };
                self.out.append(&u16::try_from(record.len()).map_err(too_long)?.to_be_bytes())?;
                self.out.append(&record)?;
                at += size;
            }
        }
        Ok(())
    }

    fn end(&mut self, _progress: Option<Progress>) -> Result<()> {
        let Some(mut image) = self.image.take() else { return Ok(()) };
        if image.top_first {
            image.offsets.reverse();
        }
        self.out.patch(image.start + header::LEN as u64, image.offsets.as_flattened())
    }

    fn sinks(&self) -> Vec<Arc<dyn Sink>> {
        vec![self.out.sink().clone()]
    }
}
