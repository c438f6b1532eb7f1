//! A picture in a form that one of our own formats holds.

use crate::convert::adjust;
use crate::convert::picture::Picture;
use crate::convert::sheet::Job;
use crate::format::ingr::parts::data_type::DataType;
use crate::format::kind::Format;
use crate::model::band::{Meaning, SampleType};

pub fn suited<'a>(picture: Picture<'a>, format: Format, job: &Job) -> Picture<'a> {
    let is_coded = picture.form.has(Meaning::Palette) || picture.form.has(Meaning::Cyan);
    match format {
        Format::Ingr => for_intergraph(picture, is_coded, job),
        Format::Rla if is_coded => adjust::premultiplied(adjust::shown(picture, true, true)),
        Format::Rla => adjust::premultiplied(picture),
        Format::Img
            if Format::is_set_name(&job.request.sample_name) && !picture.form.has(Meaning::Red) =>
        {
            adjust::shown(picture, false, false)
        }
        Format::Img => picture,
    }
}

fn for_intergraph<'a>(mut picture: Picture<'a>, is_coded: bool, job: &Job) -> Picture<'a> {
    let request = job.request;
    let rgb_type = request.asked_type(3).filter(|data_type| data_type.band_count() == 3);
    if is_coded && rgb_type.is_some() {
        // The extension for JPEG stands for grey too.
        let allow_gray =
            request.options.data_type.is_none() && rgb_type == Some(DataType::JPEG_RGB);
        picture = adjust::shown(picture, allow_gray, true);
    }
    picture = adjust::on_white(picture, "INGR has no transparency", &job.warner);
    let first = picture.form.bands[0];
    let is_deep = first.sample == SampleType::U16
        || first.bits < 8
        || job.is_import && first.sample != SampleType::U8;
    // Type 10 has a form with 16 bits.
    let takes_only_bytes = request.asked_type(1).is_some_and(|own| {
        own.sample_type() == SampleType::U8 && own != DataType::COLOR_RUN_LENGTH
    });
    let is_deep_scan =
        job.is_import && first.sample == SampleType::U16 && picture.form.palette.is_empty();
    if is_deep && picture.form.bands.len() > 1 || is_deep_scan && takes_only_bytes {
        picture = adjust::in_bytes(picture, &job.warner);
    }
    if !job.is_import {
        return picture;
    }
    let wants_bits = request.asked_type(1).is_some_and(|own| own.sample_type() == SampleType::Bit);
    if wants_bits && picture.form.sample() == SampleType::U8 && picture.form.bands.len() <= 3 {
        return adjust::as_bits(picture);
    }
    // MicroStation draws the ones, whatever the colour table says.
    adjust::with_ones_as_ink(adjust::with_two_colors(picture))
}
