//! A PNG as a sheet of one page.

use std::io::BufReader;
use std::sync::Arc;

use png::{ColorType, DecodingError, Info, Unit};

use crate::codec::bits;
use crate::convert::fact::{Dpi, Fact};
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
        let pitch = reader.info().raw_row_length() - 1;
        let mut frame = None;
        if reader.info().interlaced {
            let pixels =
                frame.insert(context.budget.buffer(pitch as u64 * u64::from(self.grid.height))?);
            reader.next_frame(pixels).map_err(failure)?;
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
    // The decoder has cut its samples to the image's depth.
    let key = info.trns.as_deref().filter(|_| info.color_type != ColorType::Indexed)?;
    match info.bit_depth as u32 {
        8 => Some(key.into()),
        16 => Some(
            key.as_chunks()
                .0
                .iter()
                .flat_map(|&sample| u16::from_be_bytes(sample).to_ne_bytes())
                .collect(),
        ),
        _ => None,
    }
    .filter(|key: &Vec<u8>| key.len() == info.bytes_per_pixel())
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
            None => self
                .reader
                .next_row()
                .map_err(failure)?
                .ok_or_else(|| error!(Malformed, "the data ends early"))?
                .data(),
        };
        self.next += 1;
        match self.bits {
            2 | 4 => {
                for (x, out) in out.iter_mut().enumerate() {
                    *out = bits::field(row, x, self.bits) as u8;
                }
            }
            16 => {
                for (out, &sample) in out.as_chunks_mut().0.iter_mut().zip(row.as_chunks().0) {
                    *out = u16::from_be_bytes(sample).to_ne_bytes();
                }
            }
            _ => out.copy_from_slice(row),
        }
        if let Some(clear) = &self.clear_pixel {
            out.chunks_mut(clear.len())
                .filter(|pixel| pixel == clear)
                .for_each(|pixel| pixel.fill(0xFF));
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

fn form_of(info: &Info) -> Form {
    let bits = info.bit_depth as u32;
    let sample = match bits {
        1 => SampleType::Bit,
        16 => SampleType::U16,
        _ => SampleType::U8,
    };
    let mut palette: Vec<Color> = match &info.palette {
        Some(colors) if info.color_type == ColorType::Indexed => colors.as_chunks().0.to_vec(),
        _ if bits < 8 => gray_ramp(bits),
        _ => Vec::new(),
    };
    let transparency = info.trns.as_deref().unwrap_or_default();
    if info.color_type == ColorType::Indexed {
        for (color, &alpha) in palette.iter_mut().zip(transparency) {
            *color = color
                .map(|level| 255 - ((u32::from(255 - level) * u32::from(alpha) + 127) / 255) as u8);
        }
    } else if let Some(color) =
        transparency.first().and_then(|&level| palette.get_mut(usize::from(level)))
    {
        *color = [255; 3];
    }
    Form { palette, ..Form::of_bands(Band::usual(sample, info.color_type.samples())) }
}

fn text_of(info: &Info) -> Vec<Field> {
    let latin1 =
        info.uncompressed_latin1_text.iter().map(|note| (note.keyword.clone(), note.text.clone()));
    let utf8 = info
        .utf8_text
        .iter()
        .filter_map(|note| Some((note.keyword.clone(), note.get_text().ok()?)));
    let packed = info
        .compressed_latin1_text
        .iter()
        .filter_map(|note| Some((note.keyword.clone(), note.get_text().ok()?)));
    latin1.chain(utf8).chain(packed).collect()
}

/// Whether Exif data has an orientation other than upright, in either byte order.
fn is_turned(exif: &[u8]) -> bool {
    exif.windows(10).any(|entry| {
        matches!(
            entry,
            [0x12, 1, 3, 0, 1, 0, 0, 0, 2..=8, 0] | [1, 0x12, 0, 3, 0, 0, 0, 1, 0, 2..=8]
        )
    })
}

/// The chunks that make a viewer show the pixels otherwise.
fn ways_to_show(info: &Info) -> Vec<Fact> {
    let mut facts = Vec::new();
    if info.gama_chunk.is_some_and(|gamma| !(0.4..=0.6).contains(&gamma.into_value())) {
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
    let named =
        |wanted: &str| text.iter().find(|(name, _)| name == wanted).map(|(_, value)| value.clone());
    let mut facts = notes::from_notes(&text, named("Description").or(named("Title")), info.size());
    let spacing =
        info.pixel_dims.filter(|dims| dims.unit == Unit::Meter && dims.xppu > 0 && dims.yppu > 0);
    let dpi =
        spacing.map(|dims| Dpi::new(f64::from(dims.xppu) * 0.0254, f64::from(dims.yppu) * 0.0254));
    facts.extend(dpi.map(Fact::Resolution));
    facts.extend(ways_to_show(info));
    facts.extend(info.trns.as_ref().map(|_| Fact::Other("transparency, which is laid on white")));

    let mut last = [0; END.len()];
    read_up_to(&*file.source, file.len().saturating_sub(END.len() as u64), &mut last)?;
    let grid = Grid { width: info.width, height: info.height, tile_size: None };
    let image = image_of(Pixels { file, grid }, form_of(info), Orientation::UPRIGHT, dpi, context);
    let page = ReadPage { image, overviews: Vec::new(), facts };
    Ok(ReadSheet { pages: vec![Ok(page)], notes: text, is_whole: last == *END })
}
