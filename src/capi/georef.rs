//! World files, and geotransforms between frames.

use std::ffi::{c_char, c_void};

use super::constants::*;
use super::pointers::{self, array, get_mut, put};
use super::spec::orientation_from;
use crate::capi::status::{guard, ingr_status};
use crate::{Frame, GeoTransform};

/// Picks an image's world file from the names in its folder: for a.cit that is a.ciw, a.ctw,
/// a.citw, a.wld or a.cit.wld, in this order and in any letter case. Gives its index in `names`, or
/// `count` if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_find_world_file(
    image_path: *const c_char,
    names: *const *const c_char,
    count: usize,
    index: *mut usize,
) -> ingr_status {
    guard(|| {
        let names = pointers::file_names(names, count)?;
        let image_path = pointers::path(image_path, "image_path")?;
        let position = match GeoTransform::find_world_file(image_path, &names) {
            Some(found) => names.iter().position(|name| name.file_name() == found.file_name()),
            None => None,
        };
        put(index, "index", position.unwrap_or(count))
    })
}

/// Gives the geotransform from a world file's bytes: UTF-8 or UTF-16, with decimal points or
/// commas.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_parse_world_file(
    bytes: *const c_void,
    length: usize,
    geotransform: *mut f64,
) -> ingr_status {
    guard(|| {
        let bytes = array(bytes.cast(), length, "bytes")?;
        let GeoTransform(terms) = GeoTransform::from_world_file(bytes)?;
        put(geotransform.cast(), "geotransform", terms)
    })
}

/// Converts a geotransform in place to `to_frame`, an INGR_FRAME_*, from the other frame. The image
/// is stored in `orientation`, and `width` and `height` are its upright size.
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
        let to_frame = FRAMES.value(to_frame)?;
        let orientation = orientation_from(orientation)?;
        let given = GeoTransform(*terms);
        let GeoTransform(converted) = if to_frame == Frame::Stored {
            given.to_stored(orientation, (width, height))
        } else {
            given.to_upright(orientation, (width, height))
        };
        *terms = converted;
        Ok(())
    })
}
