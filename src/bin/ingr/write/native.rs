//! Writing the library's own formats.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ingr::intergraph::{DataType, Overview, Tiling};
use ingr::{
    Field, Format, ImageSpec, Meaning, Orientation, Pixels, Resolution, WriteOptions, Writer,
};

use crate::disk::Output;
use crate::job::Job;
use crate::picture::Picture;
use crate::record::{is_record, to_packet};
use crate::report::{Result, about};
use crate::source::Source;

/// Expands a palette, or inks, to colours where the output can hold nothing else.
pub fn suited<'a>(picture: &Picture<'a>, format: Format, job: &Job) -> Picture<'a> {
    let first = picture.bands()[0].meaning;
    let is_coded = matches!(first, Meaning::Palette | Meaning::Cyan);
    let rgb_type = job.asked_type(3);
    let shown = |allow_gray| picture.clone().shown(allow_gray, format == Format::Rla);
    match format {
        Format::Rla if is_coded => shown(true),
        Format::Img if Format::is_set_name(job.sample_name) && first != Meaning::Red => {
            shown(false)
        }
        Format::Ingr
            if is_coded && rgb_type.is_some_and(|data_type| data_type.band_count() == 3) =>
        {
            // The extension for JPEG stands for grey too.
            shown(job.args.data_type.is_none() && rgb_type == Some(DataType::JPEG_RGB))
        }
        _ => picture.clone(),
    }
}

/// Whether a JPEG image goes into a JPEG type again.
fn stays_jpeg(picture: &Picture, job: &Job) -> bool {
    let own = picture.image().intergraph().map(|details| details.data_type());
    let chosen = job.asked_type(picture.bands().len()).or(own);
    [own, chosen]
        .iter()
        .all(|data_type| data_type.is_some_and(|own| own.is_jpeg() && own.is_writable()))
}

fn describe(picture: &Picture, format: Format, job: &Job) -> ImageSpec {
    let (args, mut spec) = (job.args, ImageSpec::like(picture.image(), format));
    let is_reshaped = picture.size != (spec.width, spec.height);
    if picture.bands() != spec.bands {
        (spec.bands, spec.palette, spec.intergraph.data_type) = (picture.bands(), Vec::new(), None);
    }
    (spec.width, spec.height) = picture.size;
    spec.geotransform = picture.place.geotransform;
    if picture.is_scaled() || spec.resolution.is_none() {
        spec.resolution =
            picture.dpi.map(|(_, down)| Resolution::Dpi(down.round().max(1.0) as u16));
    }
    spec.fields.retain(|(name, _)| !(is_reshaped && name.ends_with("WINDOW")));
    if format != Format::Ingr {
        return spec;
    }
    // JPEG that is turned would have to be encoded again.
    if !(picture.is_whole() && stays_jpeg(picture, job)) {
        spec.orientation = Orientation::UPRIGHT;
    }
    let choices = &mut spec.intergraph;
    if let Some(header) = choices.header.as_mut().filter(|_| !picture.is_whole()) {
        (header.minimum, header.maximum) = (0.0, 0.0);
    }
    if let (Some(header), None) = (&mut choices.header, picture.place.geotransform) {
        (header.matrix, header.view_extent) = Default::default();
    }
    if job.asked_type(1).is_some() {
        (choices.data_type, choices.tiling) = (args.data_type.map(DataType), Tiling::Auto);
        choices.overviews.iter_mut().for_each(|overview| overview.tiling = Tiling::Auto);
    }
    if let Some(size) = args.tile_size {
        choices.tiling = if size == 0 { Tiling::Untiled } else { Tiling::Size(size) };
    }
    if args.overviews || (is_reshaped && !choices.overviews.is_empty()) {
        choices.overviews = Overview::pyramid(picture.size);
    }
    choices.nodata = picture.place.nodata;
    choices.ink = args.reading.options().ink;
    choices.jpeg_factor = args.jpeg_factor.or(choices.jpeg_factor);
    spec
}

/// Gives the writer with all its pixels, still to be finished.
pub fn write(
    source: &Source,
    pictures: &[Picture],
    format: Format,
    record: Option<&[Field]>,
    (output, name): (Arc<Output>, &Path),
) -> Result<Writer> {
    let (job, reading, mut options) =
        (source.job, source.job.args.reading.options(), WriteOptions::default());
    (options.format, options.threads, options.on_warning) =
        (Some(format), source.threads, source.warnings.handler());
    (options.limits, options.text_encoding) = (reading.limits, reading.text_encoding);
    let mut writer = Writer::to_sink(output, name, &options);
    for picture in pictures {
        let picture = suited(picture, format, job);
        let mut spec = describe(&picture, format, job);
        // The source's own record is not true of its copy.
        spec.intergraph.packets.retain(|packet| !is_record(packet));
        spec.intergraph.packets.extend(record.map(to_packet));
        writer.begin_image(&spec)?;
        if picture.is_whole() {
            let counted = AtomicU64::new(0);
            let progress = |done: f64| {
                let pixels = (done * picture.area() as f64) as u64;
                picture.count(pixels.saturating_sub(counted.fetch_max(pixels, Ordering::Relaxed)));
                true
            };
            writer.copy_pixels(picture.image(), Some(&progress))?;
        } else if format == Format::Ingr && stays_jpeg(&picture, job) {
            source.warnings.add(about(name, "its JPEG data is encoded again, which loses detail"));
        }
        while let Some(window) = writer.next_window() {
            let data = picture.read(window)?;
            writer.write_upright(
                window,
                if picture.is_bilevel() { Pixels::packed(&data) } else { Pixels::new(&data) },
            )?;
        }
    }
    writer.end_image(None)?;
    Ok(writer)
}
