//! A TIFF's pages, and what its tags say of them.

use std::fs::File;
use std::rc::Rc;

use ingr::tiff::directory::*;
use ingr::tiff::geokeys::{GEOGRAPHIC_TYPE, PROJECTED_TYPE, RASTER_TYPE};
use ingr::{Band, Field, GeoTransform, Limits, Meaning, Orientation, SampleType};

use super::page::{Document, Page, gray_ramp};
use super::tiff_pixels::{Pixels, YCBCR};
use super::tiff_tags::{Directory, directories};
use crate::report::Result;

const IS_MASK: u64 = 4;
const PIXEL_IS_POINT: u64 = 2;
/// Intergraph's code for each of TIFF's orientations from 1.
const ORIENTATIONS: [u8; 8] = [4, 5, 7, 6, 0, 1, 3, 2];

fn sample_type(tags: &Directory, bits: usize, count: usize) -> Result<SampleType> {
    Ok(match (tags.integer(SAMPLE_FORMAT).unwrap_or(1), bits) {
        _ if tags.integers(BITS_PER_SAMPLE).iter().any(|&other| other != bits as u64) => {
            return Err("its samples differ in size".into());
        }
        (1, 1) if count == 1 => SampleType::Bit,
        (1, 2 | 4) if count == 1 => SampleType::U8,
        (1, 8) => SampleType::U8,
        (1, 16) => SampleType::U16,
        (1, 32) => SampleType::U32,
        (2, 16) => SampleType::I16,
        (2, 32) => SampleType::I32,
        (3, 32) => SampleType::F32,
        (3, 64) => SampleType::F64,
        (6, 64) if !tags.is_big_endian => SampleType::ComplexF32,
        (6, 128) if !tags.is_big_endian => SampleType::ComplexF64,
        (format, _) => {
            return Err(format!("samples of {bits} bits in format {format} cannot be read").into());
        }
    })
}

fn geo_key(tags: &Directory, key: u16) -> Option<u64> {
    tags.integers(GEO_KEYS)
        .chunks_exact(4)
        .skip(1)
        .find(|entry| entry[0] == u64::from(key))
        .map(|entry| entry[3])
}

fn geotransform(tags: &Directory) -> Option<GeoTransform> {
    let transform = match (
        &tags.reals(TRANSFORMATION)[..],
        &tags.reals(PIXEL_SCALE)[..],
        &tags.reals(TIE_POINTS)[..],
    ) {
        (_, &[across, down, ..], &[column, row, _, x, y, ..]) => {
            GeoTransform([x, across, 0.0, y, 0.0, -down]).part(-column, -row, 1.0, 1.0)
        }
        (&[a, b, _, x, d, e, _, y, ..], ..) => GeoTransform([x, a, b, y, d, e]),
        _ => return None,
    };
    let shift = if geo_key(tags, RASTER_TYPE) == Some(PIXEL_IS_POINT) { -0.5 } else { 0.0 };
    Some(transform.part(shift, shift, 1.0, 1.0))
}

fn dpi(tags: &Directory) -> Option<(f64, f64)> {
    let factor = match tags.integer(RESOLUTION_UNIT).unwrap_or(2) {
        2 => 1.0,
        3 => 2.54,
        _ => return None,
    };
    let along = *tags.reals(X_RESOLUTION).first()?;
    Some((along * factor, tags.reals(Y_RESOLUTION).first().unwrap_or(&along) * factor))
}

/// The description, and GDAL's items.
fn notes(tags: &Directory) -> Vec<Field> {
    let unescape = |text: &str| {
        text.replace("&lt;", "<").replace("&gt;", ">").replace("&quot;", "\"").replace("&amp;", "&")
    };
    let item = |item: &str| {
        let (name, rest) = item.split_once("\">").filter(|(name, _)| !name.contains('"'))?;
        Some((name.to_owned(), unescape(&unescape(rest.split_once("</Item>")?.0))))
    };
    let description = tags.text(DESCRIPTION).map(|text| ("Description".to_owned(), text));
    description
        .into_iter()
        .chain(tags.text(GDAL_METADATA).unwrap_or_default().split("<Item name=\"").filter_map(item))
        .collect()
}

/// With the end of its data.
fn page(file: &Rc<File>, tags: Directory, limits: &Limits) -> Result<(Page, u64)> {
    let checked = |tag, default, most: u64, what: &str| match tags.integer(tag).unwrap_or(default) {
        value if (1..=most.min(1 << 30)).contains(&value) => Ok(value as u32),
        value => Err(format!("its {what} is {value}, and not from 1 to the limit of {most}")),
    };
    let size = (
        checked(WIDTH, 0, limits.line_width, "width")?,
        checked(HEIGHT, 0, limits.line_count, "height")?,
    );
    let (count, bits) = (
        checked(SAMPLES_PER_PIXEL, 1, 4096, "band count")? as usize,
        checked(BITS_PER_SAMPLE, 1, 128, "sample size")? as usize,
    );
    let (sample, photometric, extra) = (
        sample_type(&tags, bits, count)?,
        tags.integer(PHOTOMETRIC).unwrap_or(0),
        tags.integer(EXTRA_SAMPLES),
    );
    let colors: &[Meaning] = match photometric {
        0 | 1 | 3 => &[Meaning::Gray],
        2 => &[Meaning::Red, Meaning::Green, Meaning::Blue],
        YCBCR if tags.integer(COMPRESSION) == Some(7) => {
            &[Meaning::Red, Meaning::Green, Meaning::Blue]
        }
        5 => &[Meaning::Cyan, Meaning::Magenta, Meaning::Yellow, Meaning::Black],
        other => return Err(format!("photometric interpretation {other} cannot be read").into()),
    };
    if count < colors.len() {
        return Err("it has too few bands for its colours".into());
    }
    let alpha = matches!(extra, Some(1 | 2)).then_some(Meaning::Alpha);
    let meanings = colors.iter().copied().chain(alpha).chain(std::iter::repeat(Meaning::Other));
    let mut page = Page::new(
        size,
        meanings.take(count).map(|meaning| Band::new(sample, meaning)).collect(),
        Box::new(|_| Ok(())),
    );

    let map = tags.integers(COLOR_MAP);
    // Some writers leave a colour map's levels at 8 bits.
    let shift = if map.iter().all(|&level| level < 256) { 0 } else { 8 };
    page.palette = match (photometric, bits) {
        (3, _) => (0..map.len() / 3)
            .map(|index| {
                [0, 1, 2].map(|channel| (map[channel * (map.len() / 3) + index] >> shift) as u8)
            })
            .collect(),
        (0, ..8) => gray_ramp(bits).into_iter().rev().collect(),
        (_, ..8) => gray_ramp(bits),
        _ => Vec::new(),
    };
    page.is_inverted = page.palette.is_empty() && matches!(photometric, 0 | 5);
    page.is_premultiplied = extra == Some(1);
    let turning = tags
        .integer(ORIENTATION)
        .and_then(|code| ORIENTATIONS.get((code as usize).wrapping_sub(1)));
    page.orientation =
        turning.and_then(|&code| Orientation::from_code(code)).unwrap_or(Orientation::UPRIGHT);
    (page.dpi, page.geotransform, page.notes) = (dpi(&tags), geotransform(&tags), notes(&tags));
    let has_crs = geo_key(&tags, PROJECTED_TYPE).or(geo_key(&tags, GEOGRAPHIC_TYPE)).is_some()
        || tags.text(GEO_TEXT).is_some();
    let has_points = page.geotransform.is_none() && !tags.bytes(TIE_POINTS).is_empty();
    let extras = [
        (has_crs, "coordinate system"),
        (has_points, "control points"),
        (tags.text(GDAL_NODATA).is_some(), "nodata value"),
    ];
    page.extras = extras.into_iter().filter(|(has, _)| *has).map(|(_, name)| name).collect();

    let mut pixels = Pixels::new(file.clone(), tags, size, bits, count, limits.memory_bytes)?;
    let end = pixels.end();
    page.rows = Box::new(move |row| pixels.next_row(row));
    Ok((page, end))
}

pub fn open(file: File, limits: &Limits) -> Result<Document> {
    let (len, file, mut document) =
        (file.metadata()?.len(), Rc::new(file), Document { pages: Vec::new(), is_whole: true });
    for tags in directories(&file, limits)? {
        let kind = tags.integer(NEW_SUBFILE_TYPE).unwrap_or(0);
        if kind & IS_MASK != 0 {
            document.pages.last_mut().into_iter().for_each(|page| page.extras.push("mask"));
        } else if kind & u64::from(IS_OVERVIEW) == 0 {
            let (page, end) = page(&file, tags, limits)?;
            document.is_whole &= end <= len;
            document.pages.push(page);
        }
    }
    if document.pages.is_empty() { Err("it has no page".into()) } else { Ok(document) }
}
