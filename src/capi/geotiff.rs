//! The GeoTIFF view, through which a program that reads only TIFF can read our formats.

use std::ffi::c_void;
use std::sync::Arc;

use super::constants::*;
use super::pointers::{self, Growable, get, put, put_new, read_options, release};
use crate::capi::image::ingr_image;
use crate::capi::side_files::{georeferencing_from, ingr_georeferencing};
use crate::capi::status::{guard, ingr_status};
use crate::{File, GeoTiffOptions, GeoTiffView};

/// An image as an upright, tiled, uncompressed GeoTIFF, whose bytes are made when they are read.
/// Any number of threads may read it. It keeps its file open, even past ingr_close. Since 1.1.
pub struct ingr_geotiff {
    view: GeoTiffView<Arc<File>>,
}

/// Options for ingr_geotiff_open. Since 1.1.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_geotiff_options {
    pub size: u32,
    /// INGR_YES to show a bi-level image as bytes of grey, with true means for overviews.
    pub gray: u32,
    /// INGR_NO for a view without overviews.
    pub overviews: u32,
    /// INGR_RESAMPLING_*, for overviews. By default bits keep their ink, grey is averaged, and
    /// other images give the nearest pixel.
    pub resampling: u32,
    /// From ingr_find_georeferencing; it is copied. With NULL, the header's is used.
    pub georeferencing: *const ingr_georeferencing,
    /// INGR_YES for BigTIFF even if the file would fit in 4 GiB.
    pub bigtiff: usize,
}

unsafe impl Growable for ingr_geotiff_options {}

/// Makes a view of an image; close it with ingr_geotiff_close. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_geotiff_open(
    image: *const ingr_image,
    options: *const ingr_geotiff_options,
    view: *mut *mut ingr_geotiff,
) -> ingr_status {
    guard(|| {
        put_new(view, "view", || {
            let image = get(image, "image")?;
            let given = read_options(options, "options")?;
            let options = GeoTiffOptions {
                gray: is_on(given.gray),
                overviews: CHOICES.value(given.overviews)?.unwrap_or(true),
                resampling: RESAMPLINGS.value(given.resampling)?,
                bigtiff: is_on(given.bigtiff as u32),
                georeferencing: georeferencing_from(given.georeferencing)?,
            };
            let view = GeoTiffView::new(image.file.clone(), image.index, &options)?;
            Ok(ingr_geotiff { view })
        })
    })
}

/// Gives the length of the GeoTIFF, in bytes. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_geotiff_get_length(
    view: *const ingr_geotiff,
    length: *mut u64,
) -> ingr_status {
    guard(|| {
        let view = &get(view, "view")?.view;
        put(length, "length", view.size())
    })
}

/// Fills the buffer with the GeoTIFF's bytes from `offset` on. `count` receives how many there
/// were, which is less than `length` only at the end. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_geotiff_read(
    view: *const ingr_geotiff,
    offset: u64,
    buffer: *mut c_void,
    length: usize,
    count: *mut usize,
) -> ingr_status {
    guard(|| {
        put(count, "count", 0)?;
        let view = &get(view, "view")?.view;
        let buffer = pointers::buffer(buffer, length)?;
        let filled_len = view.read_at(offset, buffer)?;
        put(count, "count", filled_len)
    })
}

/// Closes a view. NULL is allowed. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_geotiff_close(view: *mut ingr_geotiff) {
    release(view)
}
