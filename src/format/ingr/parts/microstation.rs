//! What a file must be like for MicroStation to show it rightly.
//!
//! These are the ways of ImagePP, its raster library, as found by running that and reading its
//! source. The writer and the editor follow them by default, and warn where a caller's choice goes
//! against them. What a copy merely keeps of its source gets no warning, since it is no worse.

use std::f64::consts::FRAC_PI_2;

use super::coding::Coding;
use super::data_type::DataType;
use super::header::Header;
use super::matrix::Terms;
use crate::codec::bits;
use crate::codec::jpeg::Quantization;
use crate::model::band::{Cell, Color, SampleType, luminance};
use crate::model::geometry::{Grid, Orientation};

// Layout.

/// The side of a tile is a multiple of this.
pub const TILE_MULTIPLE: u32 = 32;

/// Whether lines have headers unless the caller says.
pub fn wants_line_headers(data_type: DataType) -> bool {
    data_type == DataType::RUN_LENGTH
}

pub fn line_header_warning(coding: &Coding, grid: Grid) -> Option<String> {
    let data_type = coding.data_type;
    let form = match data_type {
        DataType::RUN_LENGTH if !coding.scannable && grid.tile_size.is_none() => "without",
        DataType::BYTE | DataType::RGB | DataType::ADAPTIVE_GRAY | DataType::ADAPTIVE_RGB
            if coding.scannable =>
        {
            "with"
        }
        _ => return None,
    };
    Some(format!("MicroStation may crash on {data_type} {form} line headers, or misread it"))
}

/// The zeros between an image and its first overview. MicroStation takes untiled compressed data
/// to be shorter than it is by the length of the header.
pub fn room_before_overviews(coding: &Coding, grid: Grid, header_len: usize) -> u64 {
    let is_one_stream = grid.tile_size.is_none() && coding.raw().is_none();
    if is_one_stream { header_len as u64 } else { 0 }
}

/// The colour word for a tile that is all this decoded line, if there is one. MicroStation reads
/// only the word's low byte, so an RGB tile can be solid only if it is grey.
pub fn solid_word(coding: &Coding, line: &[u8], width: usize) -> Option<u32> {
    let is_uniform = || line.iter().all(|&byte| byte == line[0]);
    match (coding.bands[0].sample, coding.bands.len()) {
        (SampleType::Bit, _) => match bits::count(line, 0..width) as usize {
            0 => Some(0),
            ink_count if ink_count == width => Some(0xFF),
            _ => None,
        },
        (SampleType::U8, 1) if is_uniform() => Some(u32::from(line[0])),
        (SampleType::U8, 3) if is_uniform() => Some(u32::from(line[0]) * 0x01_0101),
        _ => None,
    }
}

// Georeferencing.

/// Whether MicroStation would put the image elsewhere than we do. Of a bi-level image's matrix it
/// takes only the lengths of the columns, and their directions from the angles.
fn misplaces(header: &Header, is_bilevel: bool) -> bool {
    if !is_bilevel || header.geotransform(is_bilevel, false).is_none() {
        return false;
    }
    // Beyond three quarters of a turn, it mirrors what is not mirrored.
    let is_skew_too_large = header.skew.abs() >= 3.0 * FRAC_PI_2;
    let theirs = Terms::of_matrix(&header.matrix).scales().turned(header.rotation, header.skew);
    is_skew_too_large || !theirs.is_close_to(header.terms(is_bilevel))
}

/// Rewrites the matrix and the angles so that MicroStation reads the same georeferencing as we do.
pub fn restate_georeferencing(header: &mut Header, is_bilevel: bool) {
    if !misplaces(header, is_bilevel) {
        return;
    }
    let terms = header.terms(is_bilevel);
    // We apply the angles on top of a diagonal matrix, so its signs must not be there twice.
    let stored = if terms.is_diagonal() { terms.scales() } else { terms };
    stored.store_in(&mut header.matrix);
    header.rotation = terms.rotation();
    header.skew = terms.skew();
}

pub fn georeferencing_warning(header: &Header, is_bilevel: bool) -> Option<String> {
    if !misplaces(header, is_bilevel) {
        return None;
    }
    let warning = "MicroStation places this image elsewhere, since it goes by ROTATION and SKEW \
                   and not by the signs in MATRIX; set a geotransform instead";
    Some(warning.into())
}

// Bi-level colours.

/// Whether a bi-level image with this palette shows as a negative. MicroStation draws the ones, and
/// ignores the colour table.
pub fn is_negative(palette: &[Color]) -> bool {
    matches!(*palette, [zero, one, ..] if luminance(one) > luminance(zero))
}

pub fn palette_warning(palette: &[Color], is_bilevel: bool) -> Option<String> {
    if !is_bilevel || !is_negative(palette) {
        return None;
    }
    let warning = "MicroStation shows this image as a negative, since it takes 1 for ink whatever \
                   the colour table says; a copy with the option ones_as_ink (ONES_AS_INK in GDAL) \
                   exchanges 0 and 1";
    Some(warning.into())
}

// JPEG.

/// The factor of MicroStation's own tables, which it uses whatever a file says.
pub const JPEG_FACTOR: u16 = 18;

/// The most pixels each way that its JPEG decoder takes.
const LARGEST_JPEG: u32 = 65500;

/// Its own tables. They have no step of 1, so a file has to store them and not just their factor.
pub fn jpeg_tables() -> Quantization {
    let Quantization(tables) = Quantization::from_factor(JPEG_FACTOR);
    Quantization(tables.map(|table| table.map(|step| step.max(2))))
}

/// The zeros at the end of an untiled image or overview. MicroStation puts a JPEG header of this
/// length before the data, and loses as much at the end.
pub fn fill_after_stream(data_type: DataType) -> u64 {
    match data_type {
        DataType::JPEG_GRAY => 310,
        DataType::JPEG_RGB => 605,
        _ => 0,
    }
}

/// The warning for pixels that are encoded with these tables, and not passed through.
pub fn jpeg_table_warning(coding: &Coding) -> Option<String> {
    if !coding.data_type.is_jpeg() || coding.quantization == jpeg_tables() {
        return None;
    }
    Some(format!(
        "MicroStation shows this JPEG with the wrong contrast, since it always uses its own \
         tables; the factor {JPEG_FACTOR} gives those"
    ))
}

pub fn jpeg_layout_warnings(coding: &Coding, image: Grid, overviews: &[Grid]) -> Vec<String> {
    let mut warnings = Vec::new();
    if !coding.data_type.is_jpeg() {
        return warnings;
    }
    let is_untiled = |grid: &Grid| grid.tile_size.is_none();
    let has_overviews = !overviews.is_empty();
    if (has_overviews && is_untiled(&image)) || overviews.iter().any(is_untiled) {
        warnings.push("MicroStation may hang on untiled JPEG with overviews; use tiles".into());
    }
    if is_untiled(&image) && image.width.max(image.height) > LARGEST_JPEG {
        warnings.push(format!(
            "MicroStation cannot read untiled JPEG of more than {LARGEST_JPEG} pixels across or \
             down; use tiles"
        ));
    }
    warnings
}

// Several images.

/// Where an image starts in a file that ends at `end`. MicroStation looks only at the low 16 bits
/// of the link to a bi-level image, so those must not be 0.
pub fn image_start(end: u64, is_bilevel: bool) -> u64 {
    let would_be_lost = is_bilevel && end > 0 && end.is_multiple_of(1 << 16);
    if would_be_lost { end + 2 } else { end }
}

/// The warning for a first image that is stored so, in case another follows it.
pub fn first_image_warning(
    coding: &Coding,
    grid: Grid,
    orientation: Orientation,
) -> Option<String> {
    let fault = if coding.data_type == DataType::GROUP4 && grid.tile_size.is_some() {
        "tiled Group 4"
    } else if coding.cell() == Cell::Bit && orientation != Orientation::UPRIGHT {
        "not in orientation 4"
    } else {
        return None;
    };
    Some(format!("MicroStation crashes on a file of several images if the first is {fault}"))
}

pub const NOT_ALL_BILEVEL: &str =
    "MicroStation opens a file of several images only if they are bi-level";
