//! An image's place, from its header and its side files.

use std::ffi::{CString, c_char};
use std::ptr;

use super::constants::*;
use super::pointers::{self, Growable, array, get, or_null, put, read_options, release};
use crate::capi::image::ingr_image;
use crate::capi::status::{guard, ingr_status, message};
use crate::error::Result;
use crate::tiff::geokeys;
use crate::{GeorefSource, Georeferencing};

#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_georef_options {
    pub size: u32,
    /// INGR_GEOREF_* in the order to try them; with a count of 0, all in their own order.
    pub source_count: u32,
    pub sources: *const u32,
    /// The names in the file's folder, for finding side files in any letter case. With NULL,
    /// endings are tried in small letters and in capitals, and the rarer files only if needed.
    pub names: *const *const c_char,
    pub name_count: usize,
}

unsafe impl Growable for ingr_georef_options {}

/// A point of the upright image, counted from its corner, and where that is in the world.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_control_point {
    pub column: f64,
    pub row: f64,
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

/// Only the library makes these, so later versions may add fields.
#[repr(C)]
pub struct ingr_georeferencing {
    /// INGR_GEOREF_*: where the geotransform, or else the control points, came from.
    pub source: u32,
    pub has_geotransform: u32,
    pub geotransform: [f64; 6],
    /// The side file of `source`, or NULL.
    pub file: *const c_char,
    /// The coordinate system as WKT or as "EPSG:" and a code, or NULL.
    pub crs: *const c_char,
    pub control_points: *const ingr_control_point,
    /// Side files that cannot be read, disagree, or are left unused.
    pub warnings: *const *const c_char,
    pub control_point_count: u32,
    pub warning_count: u32,
    /// How many of the warnings, from the first, are of files that should have counted.
    pub fault_count: u32,
    pub has_nodata: u32,
    pub nodata: f64,
}

/// What C's pointer leads to. cbindgen:ignore
#[repr(C)]
struct Held {
    shown: ingr_georeferencing,
    found: Georeferencing,
    _pointed_to: Box<dyn std::any::Any>,
}

pub(super) unsafe fn georeferencing_from(
    given: *const ingr_georeferencing,
) -> Result<Option<Georeferencing>> {
    (!given.is_null())
        .then(|| Ok(get(given.cast::<Held>(), "georeferencing")?.found.clone()))
        .transpose()
}

fn hold(found: Georeferencing) -> Held {
    let file =
        found.file.as_ref().and_then(|file| CString::new(file.as_os_str().as_encoded_bytes()).ok());
    let texts = [file, found.crs.as_deref().and_then(|crs| CString::new(crs).ok())];
    let [file, crs] =
        texts.each_ref().map(|text| text.as_deref().map_or(ptr::null(), |text| text.as_ptr()));
    let warnings = found.faults.iter().map(ToString::to_string).chain(found.warnings.clone());
    let warnings: Vec<CString> = warnings.map(|warning| message(&warning)).collect();
    let pointers: Vec<_> = warnings.iter().map(|warning| warning.as_ptr()).collect();
    let point =
        |&crate::ControlPoint { column, row, x, y, z }| ingr_control_point { column, row, x, y, z };
    let points: Vec<_> = found.control_points.iter().map(point).collect();
    let shown = ingr_georeferencing {
        source: GEOREF_SOURCES.code(found.source),
        has_geotransform: found.geotransform.is_some().into(),
        geotransform: found.geotransform.map_or([0.0; 6], |transform| transform.0),
        file,
        crs,
        control_points: or_null(&points),
        warnings: or_null(&pointers),
        control_point_count: points.len() as u32,
        warning_count: warnings.len() as u32,
        fault_count: found.faults.len() as u32,
        has_nodata: found.nodata.is_some().into(),
        nodata: found.nodata.unwrap_or(0.0),
    };
    Held { shown, found, _pointed_to: Box::new((texts, warnings, pointers, points)) }
}

/// Finds the upright image's place in its header and side files, and its coordinate system in
/// those or in a .prj. With callbacks, side files are opened through open_sibling.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_find_georeferencing(
    image: *const ingr_image,
    options: *const ingr_georef_options,
    found: *mut *const ingr_georeferencing,
) -> ingr_status {
    guard(|| {
        put(found, "found", ptr::null())?;
        let (image, given) = (get(image, "image")?, read_options(options, "options")?);
        let mut sources =
            if given.source_count == 0 { GeorefSource::USUAL.to_vec() } else { Vec::new() };
        for &code in array(given.sources, given.source_count as usize, "sources")? {
            sources.extend(GEOREF_SOURCES.value(code)?);
        }
        let names = array(given.names, given.name_count, "names")?
            .iter()
            .map(|&name| pointers::path(name, "a name"));
        let listing = image.file.listing_among(names.collect::<Result<_>>()?);
        let own = image.file.georeferencing(
            image.index,
            &sources,
            (!given.names.is_null()).then_some(&listing),
        )?;
        put(found, "found", Box::into_raw(Box::new(hold(own))).cast_const().cast())
    })
}

/// Gives 0 if the coordinate system is too long or too unusual for a GeoTIFF, so that a view from
/// ingr_geotiff_open lacks it; else 1, also if there is none. Since 1.2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_geotiff_holds_crs(
    found: *const ingr_georeferencing,
    holds: *mut u32,
) -> ingr_status {
    guard(|| {
        let crs = get(found.cast::<Held>(), "found")?.found.crs.as_deref();
        put(holds, "holds", crs.is_none_or(geokeys::holds).into())
    })
}

/// Gives INGR_GEOREF_FLAG_*, for a program that also reads the .aux.xml itself. Since 1.2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_georef_flags(
    found: *const ingr_georeferencing,
    flags: *mut u32,
) -> ingr_status {
    guard(|| {
        let found = &get(found.cast::<Held>(), "found")?.found;
        let mut all = 0;
        if found.is_from_arcgis {
            all |= INGR_GEOREF_FLAG_ARCGIS;
        }
        if found.overrules_aux_crs {
            all |= INGR_GEOREF_FLAG_OTHER_CRS;
        }
        put(flags, "flags", all)
    })
}

/// NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_georeferencing_close(found: *const ingr_georeferencing) {
    release(found.cast::<Held>().cast_mut())
}
