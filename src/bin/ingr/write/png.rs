//! Writing PNG. Samples that PNG has no place for are written as they are shown.

use std::io::{BufWriter, Write};

use ingr::tiff::page::{description, header_text};
use ingr::{Band, Field, Meaning, SampleType};
use png::{BitDepth, ColorType};

use crate::disk::{Cursor, Output};
use crate::picture::Picture;
use crate::report::Result;
use crate::source::Source;

fn fits_as_it_is(picture: &Picture) -> bool {
    let bands = picture.bands();
    match bands[0] {
        Band { meaning: Meaning::Palette, sample, .. } => {
            sample.size() == 1 && !picture.would_blend()
        }
        Band { sample: SampleType::U8, .. } if picture.image().is_premultiplied() => false,
        Band { sample: sample @ (SampleType::U8 | SampleType::U16), .. } => {
            bands.len() <= 4 && bands == Band::usual(sample, bands.len())
        }
        _ => false,
    }
}

pub fn suited<'a>(picture: &Picture<'a>) -> Picture<'a> {
    if fits_as_it_is(picture) {
        picture.clone().with_straight_alpha()
    } else {
        picture.clone().shown(true, true)
    }
}

pub fn write(source: &Source, picture: &Picture, record: &[Field], output: &Output) -> Result<()> {
    let picture = suited(picture);
    let bands = picture.bands();
    let mut buffered = BufWriter::with_capacity(1 << 16, Cursor { output, position: 0 });
    let mut encoder = png::Encoder::new(&mut buffered, picture.size.0, picture.size.1);
    encoder.set_depth(match bands[0].sample {
        SampleType::Bit => BitDepth::One,
        SampleType::U16 => BitDepth::Sixteen,
        _ => BitDepth::Eight,
    });
    if picture.palette().is_empty() {
        encoder.set_color(
            [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba]
                [bands.len() - 1],
        );
    } else {
        // An index past the palette's end is an error in PNG, and black for us.
        let mut palette = picture.palette().concat();
        palette.resize(3 << bands[0].bits, 0);
        encoder.set_color(ColorType::Indexed);
        encoder.set_palette(palette);
    }
    let per_metre = |dpi: f64| (dpi / 0.0254).round().max(1.0) as u32;
    encoder.set_pixel_dims(picture.dpi.map(|(across, down)| png::PixelDimensions {
        xppu: per_metre(across),
        yppu: per_metre(down),
        unit: png::Unit::Meter,
    }));
    let text = header_text(picture.image(), source.file.format());
    let description = description(&text).map(|text| ("Description".to_owned(), text.to_owned()));
    for (name, value) in description.iter().chain(&text).chain(record) {
        encoder.add_itxt_chunk(name.clone(), value.clone())?;
    }
    let mut writer = encoder.write_header()?;
    let mut stream = writer.stream_writer_with_size(1 << 16)?;
    for strip in picture.strips(4 << 20) {
        let mut pixels = picture.read(strip)?;
        if bands[0].sample == SampleType::U16 {
            pixels
                .as_chunks_mut()
                .0
                .iter_mut()
                .for_each(|sample| *sample = u16::from_ne_bytes(*sample).to_be_bytes());
        }
        stream.write_all(&pixels)?;
    }
    stream.finish()?;
    writer.finish()?;
    Ok(buffered.flush()?)
}
