//! An image's georeferencing, from its header and its side files.

use std::ffi::{CString, c_char};
use std::ptr;

use super::constants::*;
use super::pointers::{
    self, Growable, TextArray, array, get, get_optional, or_null, put, read_options, release,
};
use crate::capi::image::{ingr_image, terms_or_zeros};
use crate::capi::status::{guard, ingr_status, message};
use crate::error::Result;
use crate::tiff::geokeys;
use crate::{ControlPoint, GeorefSource, Georeferencing};

/// Options for ingr_find_georeferencing. Since 1.1.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_georef_options {
    pub size: u32,
    /// INGR_GEOREF_* in the order to try them; with a count of 0, all in the order of their values.
    pub source_count: u32,
    pub sources: *const u32,
    /// The names in the file's folder, for finding side files in any letter case. With NULL,
    /// endings are tried in small letters and in capitals, and the rarer files only if needed.
    pub names: *const *const c_char,
    pub name_count: usize,
}

unsafe impl Growable for ingr_georef_options {}

/// A point of the upright image, counted from its corner, and where that is in the world.
/// Since 1.1.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_control_point {
    pub column: f64,
    pub row: f64,
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

impl From<&ControlPoint> for ingr_control_point {
    fn from(&ControlPoint { column, row, x, y, z }: &ControlPoint) -> Self {
        Self { column, row, x, y, z }
    }
}

/// What the header and the side files say together. Only the library makes these, and later
/// versions may add fields: pass on the pointer that ingr_find_georeferencing gave, never a copy.
/// Since 1.1.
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
    /// The first so many warnings are of side files that should have counted, but cannot be read.
    pub fault_count: u32,
    pub has_nodata: u32,
    pub nodata: f64,
}

/// What C's pointer leads to. C sees only the first field, which points into the last four.
/// cbindgen:ignore
#[repr(C)]
struct Held {
    shown: ingr_georeferencing,
    found: Georeferencing,
    _file: Option<CString>,
    _crs: Option<CString>,
    _warnings: TextArray,
    _points: Vec<ingr_control_point>,
}

fn text_or_null(text: &Option<CString>) -> *const c_char {
    text.as_ref().map_or(ptr::null(), |text| text.as_ptr())
}

impl Held {
    fn new(found: Georeferencing) -> Self {
        let path_bytes = found.file.as_ref().map(|file| file.as_os_str().as_encoded_bytes());
        let file = path_bytes.and_then(|bytes| CString::new(bytes).ok());
        let crs = found.crs.as_deref().and_then(|crs| CString::new(crs).ok());
        let faults = found.faults.iter().map(|fault| message(&fault.to_string()));
        let other_warnings = found.warnings.iter().map(|warning| message(warning));
        let warnings = TextArray::new(faults.chain(other_warnings));
        let points: Vec<_> = found.control_points.iter().map(ingr_control_point::from).collect();
        let shown = ingr_georeferencing {
            source: GEOREF_SOURCES.code(found.source),
            has_geotransform: found.geotransform.is_some().into(),
            geotransform: terms_or_zeros(found.geotransform),
            file: text_or_null(&file),
            crs: text_or_null(&crs),
            control_points: or_null(&points),
            warnings: warnings.as_ptr(),
            control_point_count: points.len() as u32,
            warning_count: warnings.count(),
            fault_count: found.faults.len() as u32,
            has_nodata: found.nodata.is_some().into(),
            nodata: found.nodata.unwrap_or(0.0),
        };
        Self { shown, found, _file: file, _crs: crs, _warnings: warnings, _points: points }
    }
}

pub(super) unsafe fn georeferencing_from(
    given: *const ingr_georeferencing,
) -> Result<Option<Georeferencing>> {
    let held = get_optional(given.cast::<Held>(), "georeferencing")?;
    Ok(held.map(|held| held.found.clone()))
}

unsafe fn sources_from(given: &ingr_georef_options) -> Result<Vec<GeorefSource>> {
    if given.source_count == 0 {
        return Ok(GeorefSource::USUAL.to_vec());
    }
    let mut sources = Vec::new();
    for &code in array(given.sources, given.source_count as usize, "sources")? {
        sources.extend(GEOREF_SOURCES.value(code)?);
    }
    Ok(sources)
}

/// Finds the upright image's georeferencing in its header and side files, and its coordinate system
/// in those or in a .prj. Finding none is no failure: `source` is then INGR_GEOREF_NONE. With
/// callbacks, side files are opened through open_sibling. Free the result with
/// ingr_georeferencing_close; it may outlive the file. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_find_georeferencing(
    image: *const ingr_image,
    options: *const ingr_georef_options,
    found: *mut *const ingr_georeferencing,
) -> ingr_status {
    guard(|| {
        put(found, "found", ptr::null())?;
        let image = get(image, "image")?;
        let given = read_options(options, "options")?;
        let sources = sources_from(&given)?;
        let names = pointers::file_names(given.names, given.name_count)?;
        let listing =
            if given.names.is_null() { None } else { Some(image.file.listing_among(names)) };
        let georeferencing = image.file.georeferencing(image.index, &sources, listing.as_ref())?;
        let held = Box::into_raw(Box::new(Held::new(georeferencing)));
        put(found, "found", held.cast_const().cast())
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

/// Gives the INGR_GEOREF_FLAG_* that apply, combined by OR. They tell a program that also reads the
/// .aux.xml itself where our result differs from GDAL's reading. Since 1.2.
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

/// Frees what ingr_find_georeferencing gave. NULL is allowed. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_georeferencing_close(found: *const ingr_georeferencing) {
    release(found.cast::<Held>().cast_mut())
}
