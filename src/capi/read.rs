//! Reading pixels.

use std::ffi::{c_char, c_void};

use super::constants::*;
use super::pointers::{self, Growable, array, get, put, read_options};
use crate::capi::callbacks::{ingr_progress_fn, with_progress};
use crate::capi::image::{ingr_image, ingr_window, tile_index, view_of, window_from};
use crate::capi::status::{guard, ingr_status, message};
use crate::error::{Result, ensure, error};
use crate::{ReadOptions, Region, Strides, View, Window};

/// A rectangle whose edges may lie inside pixels.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_region {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_read_options {
    pub size: u32,
    pub level: u32,
    /// INGR_FRAME_*. Windows count in this frame of this level.
    pub frame: u32,
    /// INGR_ENCODING_*.
    pub encoding: u32,
    /// INGR_RESAMPLING_*, for ingr_read_scaled and ingr_read_region.
    pub resampling: u32,
    /// 0 for all bands; otherwise `bands` lists those to give, in any order.
    pub band_count: u32,
    pub bands: *const u32,
    pub pixel_stride: usize,
    pub line_stride: usize,
    pub band_stride: usize,
    pub on_progress: ingr_progress_fn,
    pub progress_user: *mut c_void,
}

unsafe impl Growable for ingr_read_options {}

/// Receives a window that cannot be decoded, and the cause.
pub type ingr_damage_fn = Option<
    unsafe extern "C" fn(user: *mut c_void, window: *const ingr_window, message: *const c_char),
>;

unsafe fn region_from(region: *const ingr_region, view: View) -> Result<Region> {
    if region.is_null() {
        return Ok(view.whole().into());
    }
    get(region, "region").map(|&ingr_region { x, y, width, height }| Region { x, y, width, height })
}

unsafe fn read(
    image: *const ingr_image,
    options: *const ingr_read_options,
    call: impl FnOnce(View, &ReadOptions, &ingr_read_options) -> Result<()>,
) -> ingr_status {
    guard(|| {
        let given = read_options(options, "options")?;
        let view = view_of(image, given.level, given.frame)?;
        let bands = crate::memory::collect(
            array(given.bands, given.band_count as usize, "bands")?
                .iter()
                .map(|&band| band as usize),
        )?;
        let encoding = ENCODINGS.value(given.encoding)?;
        RESAMPLINGS.value(given.resampling)?;
        let strides =
            Strides { pixel: given.pixel_stride, line: given.line_stride, band: given.band_stride };
        with_progress(given.on_progress, given.progress_user, |progress| {
            let bands = (!bands.is_empty()).then_some(&bands[..]);
            call(view, &ReadOptions { encoding, bands, strides, nodata: None, progress }, &given)
        })
    })
}

/// The least length of a buffer for reading this many pixels with these options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_buffer_length(
    image: *const ingr_image,
    width: u32,
    height: u32,
    options: *const ingr_read_options,
    length: *mut usize,
) -> ingr_status {
    read(image, options, |view, options, _| {
        put(length, "length", view.buffer_len((width, height), options)?)
    })
}

/// Reads a window. Damage fails only the reads that need the damaged tile or lines.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_read_window(
    image: *const ingr_image,
    window: *const ingr_window,
    options: *const ingr_read_options,
    buffer: *mut c_void,
    length: usize,
) -> ingr_status {
    read(image, options, |view, options, _| {
        view.read(window_from(window)?, pointers::buffer(buffer, length)?, options)
    })
}

/// Reads `count` whole rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_read_lines(
    image: *const ingr_image,
    first: u32,
    count: u32,
    options: *const ingr_read_options,
    buffer: *mut c_void,
    length: usize,
) -> ingr_status {
    read(image, options, |view, options, _| {
        view.read(
            Window::new(0, first, view.size().0, count),
            pointers::buffer(buffer, length)?,
            options,
        )
    })
}

/// Reads the window that ingr_get_tile_window gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_read_tile(
    image: *const ingr_image,
    tile: u64,
    options: *const ingr_read_options,
    buffer: *mut c_void,
    length: usize,
) -> ingr_status {
    read(image, options, |view, options, _| {
        view.read_tile(tile_index(tile), pointers::buffer(buffer, length)?, options)
    })
}

/// Reads a region, or with NULL the whole level, scaled to `width` x `height`. Pieces of a scaled
/// picture, read as regions of their own, fit together without seams.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_read_scaled(
    image: *const ingr_image,
    region: *const ingr_region,
    width: u32,
    height: u32,
    options: *const ingr_read_options,
    buffer: *mut c_void,
    length: usize,
) -> ingr_status {
    read(image, options, |view, options, given| {
        let region = region_from(region, view)?;
        let resampling = RESAMPLINGS.value(given.resampling)?.unwrap_or_default();
        view.read_scaled(
            region,
            (width, height),
            resampling,
            pointers::buffer(buffer, length)?,
            options,
        )
    })
}

/// What a viewer needs: reads a region of the full resolution, or with NULL all of it, scaled to
/// `width` x `height`, from the level that ingr_get_best_level gives; the options' level must be 0.
/// The region may overhang the image: output pixels whose centre lies outside are 0, and so
/// transparent as RGBA. A bi-level image is averaged from its full resolution.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_read_region(
    image: *const ingr_image,
    region: *const ingr_region,
    width: u32,
    height: u32,
    options: *const ingr_read_options,
    buffer: *mut c_void,
    length: usize,
) -> ingr_status {
    read(image, options, |view, options, given| {
        ensure!(given.level == 0, Usage, "ingr_read_region chooses the level itself");
        let (frame, resampling) =
            (FRAMES.value(given.frame)?, RESAMPLINGS.value(given.resampling)?);
        let buffer = pointers::buffer(buffer, length)?;
        view.image().read_region(
            frame,
            region_from(region, view)?,
            (width, height),
            resampling,
            buffer,
            options,
        )
    })
}

/// The smallest level that has enough pixels for a picture `reduction` times smaller than the
/// image. With an INGR_RESAMPLING_* other than AUTO, only overviews that were made so count.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_best_level(
    image: *const ingr_image,
    reduction: f64,
    resampling: u32,
    level: *mut u32,
) -> ingr_status {
    guard(|| {
        let best =
            get(image, "image")?.image().best_level(reduction, RESAMPLINGS.value(resampling)?);
        put(level, "level", best as u32)
    })
}

/// How many overviews an image of this size usually has. They are 2, 4, 8 and so on times smaller,
/// rounded up, down to the first that fits in 256 x 256.
#[unsafe(no_mangle)]
pub extern "C" fn ingr_pyramid_count(width: u32, height: u32) -> u32 {
    crate::pyramid::factors((width, height)).count() as u32
}

/// The value, 0 or 1, of a bi-level image that is drawn on the other; see INGR_INK_AUTO. Finding it
/// may take a pass over the file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_ink(image: *const ingr_image, value: *mut u32) -> ingr_status {
    guard(|| put(value, "value", get(image, "image")?.image().ink_value()?.into()))
}

/// The length of a tile's bytes as stored: of the whole level if untiled, and 0 if solid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_compressed_length(
    image: *const ingr_image,
    level: u32,
    tile: u64,
    length: *mut u64,
) -> ingr_status {
    guard(|| {
        put(
            length,
            "length",
            view_of(image, level, INGR_FRAME_STORED)?.compressed_len(tile_index(tile))?,
        )
    })
}

/// Fills the buffer with a tile's bytes as stored, from `offset` on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_read_compressed(
    image: *const ingr_image,
    level: u32,
    tile: u64,
    offset: u64,
    buffer: *mut c_void,
    length: usize,
) -> ingr_status {
    guard(|| {
        view_of(image, level, INGR_FRAME_STORED)?.read_compressed(
            tile_index(tile),
            offset,
            pointers::buffer(buffer, length)?,
        )
    })
}

/// Decodes all of the options' level, and fails with the first damage; ingr_list_damage has all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_verify(
    image: *const ingr_image,
    options: *const ingr_read_options,
) -> ingr_status {
    read(image, options, |view, options, _| {
        view.verify(options.progress)?.into_iter().try_for_each(|damage| Err(damage.cause))
    })
}

/// Calls `visit` for the damage that salvaging reads and ingr_verify have met so far. With salvage
/// on, these are exactly the pixels that reads fill with background.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_list_damage(
    image: *const ingr_image,
    level: u32,
    frame: u32,
    visit: ingr_damage_fn,
    user: *mut c_void,
) -> ingr_status {
    guard(|| {
        let visit = visit.ok_or_else(|| error!(Usage, "visit is NULL"))?;
        for damage in view_of(image, level, frame)?.damage() {
            visit(user, &damage.window.into(), message(&damage.cause.to_string()).as_ptr());
        }
        Ok(())
    })
}
