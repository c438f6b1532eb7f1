//! From an outline to an image: what its header means, and a store for each level.

use std::cmp::Reverse;
use std::sync::Arc;

use super::details::{Details, StoredOverview};
use super::dialect;
use super::level_data::{LevelData, Location};
use super::outline::{Boundaries, Outline};
use super::store::IngrStore;
use crate::codec::jpeg::Quantization;
use crate::error::{Result, ensure};
use crate::format::driver::Opening;
use crate::format::ingr::parts::coding::Coding;
use crate::format::ingr::parts::data_type::DataType;
use crate::format::ingr::parts::header::Header;
use crate::format::ingr::parts::slots::Dialect;
use crate::format::ingr::parts::tiles::Directory;
use crate::format::ingr::parts::{jpeg_packet, packets, palette, rules};
use crate::format::unused::UnusedData;
use crate::image::Image;
use crate::model::band::{Color, Meaning, PAPER_AND_INK, SampleType};
use crate::model::description::Description;

pub fn image(
    outline: Outline,
    file: &Opening,
    boundaries: &Boundaries,
    unused: UnusedData,
) -> Result<Image> {
    let context = &file.context;
    let choices = &file.options.intergraph;
    let colors = palette::read(&outline.raw);
    let dialect = find_dialect(&outline, file)?;
    let header = Header::parse(&outline.raw, dialect);
    let coding = Arc::new(find_coding(&outline, file, &header, dialect, colors.len())?);
    if header.orientation > 7 {
        context.warn(format_args!(
            "orientation {} does not exist; it is read as 4",
            header.orientation
        ));
    }

    let base = outline.base();
    let store_at = |directory: &Option<Arc<Directory>>, size, start: u64, len: u32| {
        let location = match directory {
            Some(directory) => Location::Tiles { directory: directory.clone(), base },
            None => Location::Whole { size, range: start..boundaries.end_of_data(start, len) },
        };
        let data = LevelData {
            source: file.source.clone(),
            file_size: file.size,
            coding: coding.clone(),
            location,
        };
        IngrStore::new(data, *choices).warning_of(unused)
    };
    let store = store_at(&outline.directory, outline.size, base, 0);
    let mut overviews = Vec::new();
    for overview in &outline.overviews {
        let descriptor = overview.descriptor;
        let start = base + u64::from(descriptor.entry.start);
        let store = store_at(&overview.directory, descriptor.size, start, descriptor.entry.used);
        overviews.push(StoredOverview { descriptor, store });
    }
    overviews.sort_by_key(|overview| Reverse(overview.descriptor.size));

    let jpeg_factor =
        choices.jpeg_factor.unwrap_or_else(|| jpeg_packet::factor(jpeg_data(&outline)));
    let palette = palette_in_use(&outline, &coding, colors);
    let mut bands = coding.bands.clone();
    let sample = bands[0].sample;
    if !palette.is_empty() && matches!(sample, SampleType::U8 | SampleType::U16 | SampleType::I16) {
        bands[0].meaning = Meaning::Palette;
    }
    let description = Description {
        is_paper_ones: false,
        band_names: Vec::new(),
        is_premultiplied: false,
        bands,
        orientation: header.stored_orientation(),
        palette,
        geotransform: header
            .geotransform(sample == SampleType::Bit, choices.origin_is_pixel_center),
        resolution: header.resolution(),
        overview_samplings: overviews.iter().map(|overview| overview.descriptor.sampling).collect(),
        pixel_aspect: header.pixel_aspect(),
        fields: header.fields(file.options.text_encoding),
        raw_header: outline.raw,
        measured: sample.size() > 1,
    };
    let mut levels = vec![store.clone().into_level_with_reduced(context)];
    for overview in &overviews {
        levels.push(overview.store.clone().into_level_with_reduced(context));
    }
    let details = Details {
        header,
        jpeg_factor,
        start: outline.start,
        dialect,
        packets: outline.packets,
        coding,
        store,
        overviews,
        _memory: outline.memory,
    };
    Ok(Image::new(context, description, levels, details))
}

fn jpeg_data(outline: &Outline) -> &[u8] {
    packets::of_kind(&outline.packets, packets::JPEG).map_or(&[], |stored| &stored.packet.data)
}

/// Types 3 and 4 are signed, as GDAL's former driver has them, unless an option or our own packet
/// says otherwise.
fn is_unsigned(outline: &Outline, file: &Opening) -> bool {
    file.options.intergraph.unsigned.unwrap_or_else(|| packets::says_unsigned(&outline.packets))
}

/// How to read the header, which depends on the data type.
fn find_dialect(outline: &Outline, file: &Opening) -> Result<Dialect> {
    let data_type = outline.data_type();
    ensure!(
        data_type.name().is_some(),
        Unsupported,
        "{data_type} is not a type that the guide lists"
    );
    let extremes = data_type.extreme_type(is_unsigned(outline, file));
    let detected = dialect::detect(&outline.raw, extremes, &file.options.intergraph);
    for doubt in &detected.doubts {
        file.context.warn(doubt);
    }
    Ok(detected.dialect)
}

fn find_coding(
    outline: &Outline,
    file: &Opening,
    header: &Header,
    dialect: Dialect,
    color_count: usize,
) -> Result<Coding> {
    let choices = &file.options.intergraph;
    let data_type = outline.data_type();
    let modifier = header.data_type_modifier;
    let has_alternative_samples = match data_type {
        DataType::COLOR_RUN_LENGTH => {
            choices.type10_is_16_bit.unwrap_or_else(|| rules::says_16_bits(header, color_count))
        }
        // The value has those of a word's 16 bits that the run length leaves.
        DataType::VARIABLE_RUN_LENGTH => modifier < 8,
        _ => is_unsigned(outline, file),
    };
    let quantization = match choices.jpeg_factor {
        None if data_type.is_jpeg() => jpeg_packet::quantization(jpeg_data(outline))?,
        factor => Quantization::from_factor(factor.unwrap_or(0)),
    };
    Ok(Coding {
        data_type,
        bands: data_type.bands(has_alternative_samples),
        scannable: header.scannable != 0,
        vax: dialect.vax,
        modifier,
        quantization,
    })
}

/// The colours that the samples can index, given those of the header's table. A bi-level image uses
/// its table only if the first two differ; otherwise 0 is white paper and 1 black ink.
fn palette_in_use(outline: &Outline, coding: &Coding, mut colors: Vec<Color>) -> Vec<Color> {
    if coding.data_type == DataType::LINEWORK {
        colors = palette::read_linework(&outline.raw, &outline.packets).unwrap_or(colors);
    }
    match (coding.bands[0].sample, coding.bands.len()) {
        (SampleType::Bit, _) if colors.len() >= 2 && colors[0] != colors[1] => colors.truncate(2),
        (SampleType::Bit, _) => colors = PAPER_AND_INK.to_vec(),
        (SampleType::U8, 1) => colors.truncate(256),
        (_, 1) => {}
        _ => colors.clear(),
    }
    colors
}
