//! Writing PNG. Samples that PNG has no place for are written as they are shown.

use std::io::{BufWriter, Write};

use ingr::{Band, Meaning, NewFile, SampleType, Sink};
use png::{BitDepth, ColorType};

use crate::picture::Picture;
use crate::report::Result;

fn fits_as_it_is(picture: &Picture) -> bool {
    let bands = picture.bands();
    match bands[0] {
        Band { meaning: Meaning::Palette, sample, .. } => {
            sample.size() == 1 && !picture.would_blend()
        }
        Band { sample: sample @ (SampleType::U8 | SampleType::U16), .. } => {
            bands.len() <= 4 && bands == Band::usual(sample, bands.len())
        }
        _ => false,
    }
}

pub fn write(mut picture: Picture, output: &NewFile) -> Result<()> {
    if !fits_as_it_is(&picture) {
        picture = picture.shown(true, true);
    }
    let bands = picture.bands();
    let mut buffered = BufWriter::new(output.as_file());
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
    buffered.flush()?;
    Ok(output.commit()?)
}
