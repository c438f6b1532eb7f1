//! A TIFF or a PNG as a file of ours that has no name, from which any conversion can go on.

use std::path::Path;
use std::sync::Arc;

use ingr::{
    Band, Color, Format, ImageSpec, Meaning, Pixels, Resolution, SampleType, Source, WriteOptions,
    Writer,
};

use crate::args::convert::InputKind;
use crate::disk::Output;
use crate::job::{Job, Target};
use crate::read::page::{BLACK_THEN_WHITE, Page, WHITE_THEN_BLACK, room};
use crate::read::{png, tiff};
use crate::report::{Result, Warnings, about};

/// Each header field, the notes that fill it, and the bytes that it holds.
const FIELDS: [(&str, &[&str], usize); 4] = [
    ("DESCRIPTION", &["INGR_DESCRIPTION", "Description", "Title"], 79),
    ("DESIGN_FILE", &["INGR_DESIGN_FILE"], 65),
    ("DATABASE_FILE", &["INGR_DATABASE_FILE"], 65),
    ("PARENT_FILE", &["INGR_PARENT_FILE"], 65),
];

/// Brings a page's rows into a form that Intergraph has, so that they look the same.
struct Adapter<'a> {
    page: Page,
    /// The bands that are no alpha.
    colors: usize,
    wants_bits: bool,
    keeps_alpha: bool,
    warn: &'a dyn Fn(&str),
}

impl Adapter<'_> {
    fn sample(&self) -> SampleType {
        self.page.bands[0].sample
    }

    /// Whether pixels become bytes, on white paper.
    fn flattens(&self) -> bool {
        !self.keeps_alpha
            && (self.colors < self.page.bands.len()
                || self.sample() == SampleType::U16 && self.colors > 1)
    }

    fn thresholds(&self) -> bool {
        self.wants_bits && (self.sample() == SampleType::U8 || self.flattens()) && self.colors <= 3
    }

    fn flatten(&self, row: &[u8]) -> Vec<u8> {
        let (size, mut out, mut is_opaque) = (self.sample().size(), Vec::new(), true);
        let level = |bytes: &[u8]| {
            if let &[a, b] = bytes {
                f32::from(u16::from_ne_bytes([a, b])) / 257.0
            } else {
                bytes[0].into()
            }
        };
        for pixel in row.chunks(size * self.page.bands.len()) {
            let alpha = pixel.chunks(size).nth(self.colors).map_or(255.0, level);
            let weight = if self.page.is_premultiplied { 1.0 } else { alpha / 255.0 };
            is_opaque &= alpha == 255.0;
            out.extend(
                pixel
                    .chunks(size)
                    .take(self.colors)
                    .map(|color| (level(color) * weight + 255.5 - alpha) as u8),
            );
        }
        if !is_opaque {
            (self.warn)("INGR has no transparency, so it is laid on white");
        }
        out
    }

    fn adapt(&self, row: &mut [u8]) -> Result<Vec<u8>> {
        // MicroStation draws the ones, whatever the colour table says.
        if self.page.is_inverted
            || self.sample() == SampleType::Bit && self.page.palette == BLACK_THEN_WHITE
        {
            let (size, count) = (self.sample().size(), self.page.bands.len());
            row.chunks_mut(size * count).for_each(|pixel| {
                pixel[..size * self.colors].iter_mut().for_each(|byte| *byte = !*byte)
            });
        }
        let row = if self.flattens() { self.flatten(row) } else { row.to_vec() };
        if !self.thresholds() {
            return Ok(row);
        }
        let bit = |pixel: &[u8]| {
            let color: Color = match *pixel {
                [red, green, blue] => [red, green, blue],
                _ => self.page.palette.get(usize::from(pixel[0])).copied().unwrap_or([pixel[0]; 3]),
            };
            let found = WHITE_THEN_BLACK.iter().position(|&own| own == color);
            found
                .map(|bit| bit as u8)
                .ok_or_else(|| format!("a bi-level image cannot hold the colour {color:?}").into())
        };
        row.chunks(self.colors).map(bit).collect()
    }

    fn describe(&self) -> Result<ImageSpec> {
        let (page, is_vertical) = (&self.page, self.page.orientation.is_vertical());
        if self.keeps_alpha {
            let mut spec = ImageSpec::new(page.size.0, page.size.1, self.sample(), 0);
            (spec.bands, spec.orientation, spec.straight_alpha) =
                (page.bands.clone(), page.orientation, !page.is_premultiplied);
            return Ok(spec);
        }
        let is_whole_number =
            matches!(self.sample(), SampleType::Bit | SampleType::U8 | SampleType::U16);
        if (self.flattens() || page.is_inverted) && !is_whole_number
            || self.flattens() && !page.palette.is_empty()
            || page.bands.iter().any(|band| band.meaning == Meaning::Other)
        {
            return Err(
                "no Intergraph type holds its bands; gdal_translate can choose among them".into()
            );
        }
        let (width, height) = if is_vertical { (page.size.1, page.size.0) } else { page.size };
        let mut spec = ImageSpec::new(width, height, SampleType::Bit, 1);
        if !self.thresholds()
            && (self.sample() != SampleType::Bit || page.palette != BLACK_THEN_WHITE)
        {
            let sample = if self.flattens() { SampleType::U8 } else { self.sample() };
            spec.bands = page.bands[..self.colors]
                .iter()
                .map(|band| Band::new(sample, band.meaning))
                .collect();
            spec.palette = page.palette.clone();
        }
        if self.flattens() && self.sample() == SampleType::U16 {
            (self.warn)("its samples are reduced to 8 bits");
        }
        spec.orientation = page.orientation;
        spec.geotransform =
            page.geotransform.map(|stored| stored.to_upright(page.orientation, (width, height)));
        if let Some((along, across)) =
            page.dpi.filter(|dpi| [dpi.0, dpi.1].iter().all(|dpi| (1.5..32766.0).contains(dpi)))
        {
            spec.resolution = Some(Resolution::Dpi(across.round() as u16));
            let aspect = if is_vertical {
                along.round() / across.round()
            } else {
                across.round() / along.round()
            };
            spec.fields
                .extend((aspect != 1.0).then(|| ("ASPECT_RATIO".into(), aspect.to_string())));
        }
        for (field, names, most) in FIELDS {
            let Some((_, text)) =
                names.iter().find_map(|name| page.notes.iter().find(|note| note.0 == *name))
            else {
                continue;
            };
            let end = (0..=most.min(text.len()))
                .rev()
                .find(|&end| text.is_char_boundary(end))
                .unwrap_or(0);
            if end < text.len() {
                (self.warn)(&format!("the text for {field} is cut to {most} bytes"));
            }
            spec.fields.push((field.into(), text[..end].into()));
        }
        page.extras
            .iter()
            .for_each(|extra| (self.warn)(&format!("the output cannot hold its {extra}")));
        Ok(spec)
    }
}

/// The source also opens the files that lie beside `path`.
pub fn import(
    path: &Path,
    kind: InputKind,
    job: &Job,
    warnings: &Warnings,
) -> Result<Arc<dyn Source>> {
    let (reading, mut options) = (job.args.reading.options(), WriteOptions::default());
    (options.limits, options.text_encoding) = (reading.limits, reading.text_encoding);
    let wants_bits = job.asked_type(1).is_some_and(|own| own.sample_type() == SampleType::Bit);
    let scratch = Arc::new(Output::scratch()?);
    let mut copy = || -> Result<()> {
        let open = if kind == InputKind::Png { png::open } else { tiff::open };
        let pages = open(std::fs::File::open(path)?, &reading.limits)?.pages;
        let has_alpha = pages[0].bands.iter().any(|band| band.meaning == Meaning::Alpha);
        let format = if has_alpha && job.target == Target::Native(Format::Rla) {
            Format::Rla
        } else {
            Format::Ingr
        };
        options.format = Some(format);
        let mut writer =
            Writer::to_sink(scratch.clone(), format!("as {}", format.name()), &options);
        for page in pages {
            let keeps_alpha = format == Format::Rla;
            let colors = page.bands.iter().filter(|band| band.meaning != Meaning::Alpha).count();
            let mut adapter = Adapter {
                page,
                colors,
                wants_bits,
                keeps_alpha,
                warn: &|cause| warnings.add(about(path, cause)),
            };
            writer.begin_image(&adapter.describe()?)?;
            let mut row = room(adapter.page.row_bytes() as u64, reading.limits.memory_bytes)?;
            for _ in 0..adapter.page.size.1 {
                (adapter.page.rows)(&mut row)?;
                let row = adapter.adapt(&mut row)?;
                writer.write_lines(
                    1,
                    if adapter.sample() == SampleType::Bit {
                        Pixels::packed(&row)
                    } else {
                        Pixels::new(&row)
                    },
                )?;
            }
        }
        Ok(writer.finish()?)
    };
    copy().map_err(|cause| about(path, cause))?;
    Ok(scratch)
}
