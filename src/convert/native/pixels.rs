//! A picture in a form that one of our own formats holds.

use crate::convert::adjust::{self, Allowed};
use crate::convert::picture::Picture;
use crate::convert::sheet::Job;
use crate::format::ingr::parts::data_type::DataType;
use crate::format::kind::Format;
use crate::model::band::{Meaning, SampleType};

fn has_palette_or_inks(picture: &Picture) -> bool {
    picture.form.has(Meaning::Palette) || picture.form.has(Meaning::Cyan)
}

pub fn suited<'a>(picture: Picture<'a>, format: Format, job: &Job) -> Picture<'a> {
    match format {
        Format::Ingr => for_intergraph(picture, job),
        Format::Rla if has_palette_or_inks(&picture) => {
            adjust::premultiplied(adjust::shown(picture, Allowed::ALL))
        }
        Format::Rla => adjust::premultiplied(picture),
        Format::Img
            if Format::is_set_name(&job.request.sample_name) && !picture.form.has(Meaning::Red) =>
        {
            adjust::shown(picture, Allowed::ONLY_RGB)
        }
        Format::Img => picture,
    }
}

/// Whether samples must be scaled to bytes. Intergraph's types of several bands hold nothing else.
/// A single band keeps its numbers, unless it is an imported 16-bit scan and the type that is asked
/// for has only bytes.
fn needs_bytes(picture: &Picture, job: &Job) -> bool {
    let form = &picture.form;
    let first = form.bands[0];
    let has_other_depth = first.sample == SampleType::U16
        || first.bits < 8
        || (job.is_import && first.sample != SampleType::U8);
    if has_other_depth && form.bands.len() > 1 {
        return true;
    }
    let is_deep_scan = job.is_import && first.sample == SampleType::U16 && form.palette.is_empty();
    // Type 10 has a form with 16 bits.
    let takes_only_bytes = job.request.asked_type(1).is_some_and(|asked| {
        asked.sample_type() == SampleType::U8 && asked != DataType::COLOR_RUN_LENGTH
    });
    is_deep_scan && takes_only_bytes
}

fn for_intergraph<'a>(mut picture: Picture<'a>, job: &Job) -> Picture<'a> {
    let request = job.request;
    let rgb_type = request.asked_type(3).filter(|data_type| data_type.band_count() == 3);
    if has_palette_or_inks(&picture) && rgb_type.is_some() {
        // The extension for JPEG stands for grey too.
        let gray = request.options.data_type.is_none() && rgb_type == Some(DataType::JPEG_RGB);
        picture = adjust::shown(picture, Allowed { gray, alpha: true });
    }
    picture = adjust::on_white(picture, "INGR has no transparency", &job.warner);
    if needs_bytes(&picture, job) {
        picture = adjust::in_bytes(picture, &job.warner);
    }
    if !job.is_import {
        return picture;
    }
    let wants_bits =
        request.asked_type(1).is_some_and(|asked| asked.sample_type() == SampleType::Bit);
    if wants_bits && picture.form.sample() == SampleType::U8 && picture.form.bands.len() <= 3 {
        return adjust::as_bits(picture);
    }
    // MicroStation draws the ones, whatever the colour table says.
    adjust::with_ones_as_ink(adjust::with_two_colors(picture))
}
