//! Writing PNG. Samples that PNG cannot hold are written as they are shown.

use std::io::{BufWriter, Write};

use png::{BitDepth, ColorType, EncodingError};

use crate::convert::adjust::{self, Allowed};
use crate::convert::fact::{self, Fact, METRES_PER_INCH};
use crate::convert::notes;
use crate::convert::picture::{Picture, STRIP_BYTES};
use crate::convert::sheet::{Fate, Job, Output, Page, SheetWriter};
use crate::error::{Error, Result, error};
use crate::model::band::{Band, Meaning, SampleType};

const BUFFER_BYTES: usize = 1 << 16;
/// The most that one chunk of pixel data holds.
const CHUNK_BYTES: usize = 1 << 16;

pub struct Png;

fn fits_as_it_is(picture: &Picture) -> bool {
    let bands = &picture.form.bands;
    match bands[0] {
        Band { meaning: Meaning::Palette, sample, .. } => {
            sample.size() == 1 && !picture.would_blend()
        }
        Band { sample: SampleType::U8, .. } if picture.form.is_premultiplied => false,
        Band { sample: sample @ (SampleType::U8 | SampleType::U16), .. } => {
            bands.len() <= 4 && *bands == Band::usual(sample, bands.len())
        }
        _ => false,
    }
}

fn failure(cause: EncodingError) -> Error {
    match cause {
        EncodingError::IoError(cause) => cause.into(),
        other => error!(Unsupported, "{other}"),
    }
}

fn describe<W: Write>(encoder: &mut png::Encoder<W>, page: &Page) {
    let form = &page.picture.form;
    encoder.set_depth(match form.sample() {
        SampleType::Bit => BitDepth::One,
        SampleType::U16 => BitDepth::Sixteen,
        _ => BitDepth::Eight,
    });
    if form.palette.is_empty() {
        let by_count =
            [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba];
        encoder.set_color(by_count[form.bands.len() - 1]);
    } else {
        // An index past the palette's end is an error in PNG, and black for us.
        let mut palette = form.palette.concat();
        palette.resize(3 << form.bands[0].bits, 0);
        encoder.set_color(ColorType::Indexed);
        encoder.set_palette(palette);
    }
    let per_metre = |dpi: f64| (dpi / METRES_PER_INCH).round().max(1.0) as u32;
    encoder.set_pixel_dims(fact::dpi_in(&page.facts).map(|dpi| png::PixelDimensions {
        xppu: per_metre(dpi.across),
        yppu: per_metre(dpi.down),
        unit: png::Unit::Meter,
    }));
}

impl SheetWriter for Png {
    fn fate(&self, fact: &Fact) -> Fate {
        if matches!(fact, Fact::Other(_)) { Fate::Lost } else { Fate::Held }
    }

    fn suit<'a>(&self, mut page: Page<'a>, _job: &Job) -> Result<Page<'a>> {
        page.picture = if fits_as_it_is(&page.picture) {
            adjust::with_straight_alpha(page.picture)
        } else {
            adjust::shown(page.picture, Allowed::ALL)
        };
        Ok(page)
    }

    fn write(&self, pages: &[Page], _job: &Job, output: &Output) -> Result<()> {
        let page = &pages[0];
        let picture = &page.picture;
        let (width, height) = picture.size;
        let mut buffered = BufWriter::with_capacity(BUFFER_BYTES, output.draft.appender());
        let mut encoder = png::Encoder::new(&mut buffered, width, height);
        describe(&mut encoder, page);

        let mut fields = Vec::new();
        if let Some(text) = fact::description_in(&page.facts) {
            fields.push(("Description".into(), text.into()));
        }
        fields.extend_from_slice(output.record);
        fields.extend(notes::to_notes(&page.facts, picture.size));
        for (name, value) in fields {
            encoder.add_itxt_chunk(name, value).map_err(failure)?;
        }

        let mut writer = encoder.write_header().map_err(failure)?;
        let mut stream = writer.stream_writer_with_size(CHUNK_BYTES).map_err(failure)?;
        for strip in picture.strips(picture.whole(), STRIP_BYTES) {
            let mut pixels = picture.read(strip, output.meter)?;
            if picture.form.sample() == SampleType::U16 {
                let (samples, _) = pixels.as_chunks_mut();
                for sample in samples {
                    *sample = u16::from_ne_bytes(*sample).to_be_bytes();
                }
            }
            stream.write_all(&pixels)?;
        }
        stream.finish().map_err(failure)?;
        writer.finish().map_err(failure)?;
        Ok(buffered.flush()?)
    }
}
