//! World files, and geotransforms between frames.

use std::ffi::{c_char, c_void};

use super::constants::*;
use super::pointers::{self, array, get_mut, put};
use super::spec::orientation_from;
use crate::capi::status::{guard, ingr_status};
use crate::error::Result;
use crate::{Frame, GeoTransform};

/// Picks an image's world file from the names in its folder: for a.cit that is a.ciw, a.ctw,
/// a.citw, a.wld or a.cit.wld, in this order and in any letter case. Gives its index, or `count` for none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_find_world_file(
    image_path: *const c_char,
    names: *const *const c_char,
    count: usize,
    index: *mut usize,
) -> ingr_status {
    guard(|| {
        let names = array(names, count, "names")?
            .iter()
            .map(|&name| pointers::path(name, "a name"))
            .collect::<Result<Vec<_>>>()?;
        let found =
            GeoTransform::find_world_file(pointers::path(image_path, "image_path")?, &names);
        let place = found
            .and_then(|found| names.iter().position(|name| name.file_name() == found.file_name()));
        put(index, "index", place.unwrap_or(count))
    })
}

/// Gives the six terms from a world file's bytes: UTF-8 or UTF-16, with decimal points or commas.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_parse_world_file(
    bytes: *const c_void,
    length: usize,
    geotransform: *mut f64,
) -> ingr_status {
    guard(|| {
        put(
            geotransform.cast(),
            "geotransform",
            GeoTransform::from_world_file(array(bytes.cast(), length, "bytes")?)?.0,
        )
    })
}

/// Turns six terms for one frame into those for the other, `to_frame`, of an image that is stored
/// in `orientation` and has this upright size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_convert_geotransform(
    geotransform: *mut f64,
    to_frame: u32,
    orientation: u32,
    width: u32,
    height: u32,
) -> ingr_status {
    guard(|| {
        let terms = get_mut(geotransform.cast::<[f64; 6]>(), "geotransform")?;
        let convert = if FRAMES.value(to_frame)? == Frame::Stored {
            GeoTransform::to_stored
        } else {
            GeoTransform::to_upright
        };
        *terms = convert(GeoTransform(*terms), orientation_from(orientation)?, (width, height)).0;
        Ok(())
    })
}
