//! A PNG as a sheet of one page.

use std::io::BufReader;
use std::ops::RangeInclusive;
use std::sync::Arc;

use png::{ColorType, DecodingError, Info, Unit};

use crate::codec::bits;
use crate::convert::fact::{Dpi, Fact, METRES_PER_INCH};
use crate::convert::notes;
use crate::convert::picture::Form;
use crate::convert::sequential::{Sections, gray_ramp, image_of};
use crate::convert::sheet::{ReadPage, ReadSheet};
use crate::convert::streams::{ExtentReader, RowStream, decoding_error};
use crate::error::{Error, Result, error};
use crate::io::read_up_to;
use crate::limits::{Limits, check};
use crate::memory::Buffer;
use crate::model::band::{Band, Color, SampleType};
use crate::model::description::Field;
use crate::model::geometry::{Grid, Orientation};
use crate::stored::context::Context;
use crate::stored::reader::Extent;

/// The last chunk's name and checksum.
const END: &[u8; 8] = b"IEND\xAE\x42\x60\x82";

type Reader = png::Reader<BufReader<ExtentReader>>;

fn failure(cause: DecodingError) -> Error {
    match cause {
        DecodingError::IoError(cause) => decoding_error(cause),
        DecodingError::LimitsExceeded => error!(Limit, "it would exceed the memory_bytes limit"),
        other => error!(Malformed, "{other}"),
    }
}

fn open(file: &Extent, limits: &Limits) -> Result<Reader> {
    let bytes = limits.memory_bytes.try_into().unwrap_or(usize::MAX);
    let decoder =
        png::Decoder::new_with_limits(ExtentReader::buffered(file.clone()), png::Limits { bytes });
    decoder.read_info().map_err(failure)
}

struct Pixels {
    file: Extent,
    grid: Grid,
}

impl Sections for Pixels {
    fn grid(&self) -> Grid {
        self.grid
    }

    fn open(&self, _tile: usize, _section: u32, context: &Context) -> Result<Box<dyn RowStream>> {
        let mut reader = open(&self.file, &context.settings.limits)?;
        // A raw row starts with a byte that names its filter.
        let pitch = reader.info().raw_row_length() - 1;
        let mut frame = None;
        if reader.info().interlaced {
            let mut pixels = context.budget.buffer(pitch as u64 * u64::from(self.grid.height))?;
            reader.next_frame(&mut pixels).map_err(failure)?;
            frame = Some(pixels);
        }
        let bits = reader.info().bit_depth as u32;
        Ok(Box::new(Rows {
            clear_pixel: clear_pixel(reader.info()),
            reader,
            frame,
            pitch,
            bits,
            next: 0,
        }))
    }
}

/// The colour that is transparent, in the bytes of our lines, where there is no palette to say so.
fn clear_pixel(info: &Info) -> Option<Vec<u8>> {
    if info.color_type == ColorType::Indexed {
        return None;
    }
    // The decoder has cut its samples to the image's depth.
    let key = info.trns.as_deref()?;
    let pixel: Vec<u8> = match info.bit_depth as u32 {
        8 => key.into(),
        16 => {
            let (samples, _) = key.as_chunks();
            samples.iter().flat_map(|&sample| u16::from_be_bytes(sample).to_ne_bytes()).collect()
        }
        _ => return None,
    };
    if pixel.len() == info.bytes_per_pixel() { Some(pixel) } else { None }
}

struct Rows {
    clear_pixel: Option<Vec<u8>>,
    reader: Reader,
    /// All rows, if they are interlaced.
    frame: Option<Buffer>,
    pitch: usize,
    bits: u32,
    next: usize,
}

impl RowStream for Rows {
    fn next_row(&mut self, out: &mut [u8]) -> Result<()> {
        let row = match &self.frame {
            Some(frame) => &frame[self.next * self.pitch..][..self.pitch],
            None => {
                let row = self.reader.next_row().map_err(failure)?;
                row.ok_or_else(|| error!(Malformed, "the data ends early"))?.data()
            }
        };
        self.next += 1;
        match self.bits {
            2 | 4 => {
                for (x, out) in out.iter_mut().enumerate() {
                    *out = bits::field(row, x, self.bits) as u8;
                }
            }
            16 => {
                let (samples, _) = row.as_chunks();
                let (out_samples, _) = out.as_chunks_mut();
                for (out, &sample) in out_samples.iter_mut().zip(samples) {
                    *out = u16::from_be_bytes(sample).to_ne_bytes();
                }
            }
            _ => out.copy_from_slice(row),
        }
        if let Some(clear) = &self.clear_pixel {
            for pixel in out.chunks_mut(clear.len()) {
                if pixel == clear {
                    pixel.fill(0xFF);
                }
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        if self.frame.is_none() {
            self.reader.next_row().map_err(failure)?;
        }
        Ok(())
    }
}

fn on_white(level: u8, alpha: u8) -> u8 {
    let darkness = u32::from(255 - level);
    255 - ((darkness * u32::from(alpha) + 127) / 255) as u8
}

/// A palette's transparent colours are laid on white.
fn form_of(info: &Info) -> Form {
    let bits = info.bit_depth as u32;
    let sample = match bits {
        1 => SampleType::Bit,
        16 => SampleType::U16,
        _ => SampleType::U8,
    };
    let mut palette: Vec<Color> = match &info.palette {
        Some(colors) if info.color_type == ColorType::Indexed => {
            let (colors, _) = colors.as_chunks();
            colors.to_vec()
        }
        _ if bits < 8 => gray_ramp(bits),
        _ => Vec::new(),
    };
    let transparency = info.trns.as_deref().unwrap_or_default();
    if info.color_type == ColorType::Indexed {
        for (color, &alpha) in palette.iter_mut().zip(transparency) {
            *color = color.map(|level| on_white(level, alpha));
        }
    } else if let Some(&clear_level) = transparency.first()
        && let Some(color) = palette.get_mut(usize::from(clear_level))
    {
        *color = [255; 3];
    }
    Form { palette, ..Form::of_bands(Band::usual(sample, info.color_type.samples())) }
}

fn text_of(info: &Info) -> Vec<Field> {
    let mut fields = Vec::new();
    for note in &info.uncompressed_latin1_text {
        fields.push((note.keyword.clone(), note.text.clone()));
    }
    for note in &info.utf8_text {
        if let Ok(text) = note.get_text() {
            fields.push((note.keyword.clone(), text));
        }
    }
    for note in &info.compressed_latin1_text {
        if let Ok(text) = note.get_text() {
            fields.push((note.keyword.clone(), text));
        }
    }
    fields
}

fn dpi_of(info: &Info) -> Option<Dpi> {
    let density = info.pixel_dims?;
    if density.unit != Unit::Meter || density.xppu == 0 || density.yppu == 0 {
        return None;
    }
    let per_inch = |per_metre: u32| f64::from(per_metre) * METRES_PER_INCH;
    Some(Dpi::new(per_inch(density.xppu), per_inch(density.yppu)))
}

/// Whether Exif data has an orientation other than upright, in either byte order.
fn is_turned(exif: &[u8]) -> bool {
    // The entry is the tag 0x112, the type of a short, a count of 1, and a value from 2 to 8.
    exif.windows(10).any(|entry| {
        matches!(
            entry,
            [0x12, 1, 3, 0, 1, 0, 0, 0, 2..=8, 0] | [1, 0x12, 0, 3, 0, 0, 0, 1, 0, 2..=8]
        )
    })
}

/// The chunks that make a viewer show the pixels otherwise.
fn ways_to_show(info: &Info) -> Vec<Fact> {
    // Around sRGB's 0.45, which viewers assume anyway.
    const USUAL_GAMMA: RangeInclusive<f32> = 0.4..=0.6;

    let mut facts = Vec::new();
    if info.gama_chunk.is_some_and(|gamma| !USUAL_GAMMA.contains(&gamma.into_value())) {
        facts.push(Fact::Other("gamma"));
    }
    if info.exif_metadata.as_deref().is_some_and(is_turned) {
        facts.push(Fact::Other("Exif orientation"));
    }
    facts
}

pub fn read(file: Extent, context: &Arc<Context>) -> Result<ReadSheet> {
    let limits = &context.settings.limits;
    let reader = open(&file, limits)?;
    let info = reader.info();
    check("line_width", info.width, limits.line_width.min(Limits::WIDEST))?;
    check("line_count", info.height, limits.line_count)?;

    let text = text_of(info);
    let title = notes::value_of(&text, "Description").or(notes::value_of(&text, "Title"));
    let mut facts = notes::from_notes(&text, title, info.size());
    let dpi = dpi_of(info);
    facts.extend(dpi.map(Fact::Resolution));
    facts.extend(ways_to_show(info));
    if info.trns.is_some() {
        facts.push(Fact::Other("transparency, which is laid on white"));
    }

    let mut last = [0; END.len()];
    read_up_to(&*file.source, file.len().saturating_sub(END.len() as u64), &mut last)?;
    let grid = Grid { width: info.width, height: info.height, tile_size: None };
    let image = image_of(Pixels { file, grid }, form_of(info), Orientation::UPRIGHT, dpi, context);
    let page = ReadPage { image, overviews: Vec::new(), facts };
    Ok(ReadSheet { pages: vec![Ok(page)], notes: text, is_whole: last == *END })
}
