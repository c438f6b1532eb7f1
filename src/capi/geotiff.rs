//! The GeoTIFF view.

use std::ffi::c_void;
use std::sync::Arc;

use super::constants::*;
use super::pointers::{self, Growable, get, put, put_new, read_options, release};
use crate::capi::image::ingr_image;
use crate::capi::side_files::{georeferencing_from, ingr_georeferencing};
use crate::capi::status::{guard, ingr_status};
use crate::{File, GeoTiffOptions, GeoTiffView};

/// An image as an upright, tiled, uncompressed GeoTIFF, whose bytes are made when they are read.
/// Any number of threads may read it. It keeps its file open, even past ingr_close.
pub struct ingr_geotiff(GeoTiffView<Arc<File>>);

#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_geotiff_options {
    pub size: u32,
    /// INGR_YES to show a bi-level image as bytes of grey, with true means for overviews.
    pub gray: u32,
    /// INGR_NO for none.
    pub overviews: u32,
    /// INGR_RESAMPLING_*, for overviews. By default bits keep their ink, grey is averaged, and
    /// other images give the nearest pixel.
    pub resampling: u32,
    /// From ingr_find_georeferencing; it is copied. With NULL, the header gives the place.
    pub georeferencing: *const ingr_georeferencing,
    /// INGR_YES for BigTIFF even if the file would fit in 4 GiB.
    pub bigtiff: usize,
}

unsafe impl Growable for ingr_geotiff_options {}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_geotiff_open(
    image: *const ingr_image,
    options: *const ingr_geotiff_options,
    view: *mut *mut ingr_geotiff,
) -> ingr_status {
    guard(|| {
        put_new(view, "view", || {
            let (image, given) = (get(image, "image")?, read_options(options, "options")?);
            let options = GeoTiffOptions {
                gray: is_on(given.gray),
                overviews: CHOICES.value(given.overviews)?.unwrap_or(true),
                resampling: RESAMPLINGS.value(given.resampling)?,
                bigtiff: is_on(given.bigtiff as u32),
                georeferencing: georeferencing_from(given.georeferencing)?,
            };
            GeoTiffView::new(image.file.clone(), image.index, &options).map(ingr_geotiff)
        })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_geotiff_get_length(
    view: *const ingr_geotiff,
    length: *mut u64,
) -> ingr_status {
    guard(|| put(length, "length", get(view, "view")?.0.size()))
}

/// Fills the buffer from `offset` on. `count` is less than `length` only at the view's end.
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
        put(
            count,
            "count",
            get(view, "view")?.0.read_at(offset, pointers::buffer(buffer, length)?)?,
        )
    })
}

/// NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_geotiff_close(view: *mut ingr_geotiff) {
    release(view)
}
