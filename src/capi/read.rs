//! Reading pixels: windows, tiles and scaled regions, their coded bytes, and the damage in them.

use std::ffi::{c_char, c_void};

use super::constants::*;
use super::pointers::{self, Growable, array, get, get_optional, put, read_options};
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

/// Options for one read. The defaults give all bands of the upright full resolution, interleaved.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_read_options {
    pub size: u32,
    /// 0 for the full resolution, and from 1 for the overviews.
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
    /// The bytes from one pixel, row and band of the buffer to the next.
    pub pixel_stride: usize,
    pub line_stride: usize,
    pub band_stride: usize,
    pub on_progress: ingr_progress_fn,
    pub progress_user: *mut c_void,
}

unsafe impl Growable for ingr_read_options {}

/// Receives a window that cannot be decoded, and the cause. Both are valid only during the call.
pub type ingr_damage_fn = Option<
    unsafe extern "C" fn(user: *mut c_void, window: *const ingr_window, message: *const c_char),
>;

unsafe fn region_from(region: *const ingr_region, view: View) -> Result<Region> {
    match get_optional(region, "region")? {
        Some(&ingr_region { x, y, width, height }) => Ok(Region { x, y, width, height }),
        None => Ok(view.whole().into()),
    }
}

/// Runs `call` under the guard, with the view that the options choose, and with the options both in
/// Rust's form and as they were given.
unsafe fn with_view(
    image: *const ingr_image,
    options: *const ingr_read_options,
    call: impl FnOnce(View, &ReadOptions, &ingr_read_options) -> Result<()>,
) -> ingr_status {
    guard(|| {
        let given = read_options(options, "options")?;
        let view = view_of(image, given.level, given.frame)?;
        let bands = array(given.bands, given.band_count as usize, "bands")?;
        let bands = crate::memory::collect(bands.iter().map(|&band| band as usize))?;
        let bands = if bands.is_empty() { None } else { Some(&bands[..]) };
        let encoding = ENCODINGS.value(given.encoding)?;
        // An unknown code is refused even by calls that do not resample.
        RESAMPLINGS.value(given.resampling)?;
        let strides =
            Strides { pixel: given.pixel_stride, line: given.line_stride, band: given.band_stride };
        with_progress(given.on_progress, given.progress_user, |progress| {
            let options = ReadOptions { encoding, bands, strides, nodata: None, progress };
            call(view, &options, &given)
        })
    })
}

/// Gives the bytes that a buffer needs for `width` x `height` pixels, read with these options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_buffer_length(
    image: *const ingr_image,
    width: u32,
    height: u32,
    options: *const ingr_read_options,
    length: *mut usize,
) -> ingr_status {
    with_view(image, options, |view, options, _| {
        let needed = view.buffer_len((width, height), options)?;
        put(length, "length", needed)
    })
}

/// Reads a window, which must lie inside the level. Damage fails only the reads that need the
/// damaged tile or lines.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_read_window(
    image: *const ingr_image,
    window: *const ingr_window,
    options: *const ingr_read_options,
    buffer: *mut c_void,
    length: usize,
) -> ingr_status {
    with_view(image, options, |view, options, _| {
        let window = window_from(window)?;
        let buffer = pointers::buffer(buffer, length)?;
        view.read(window, buffer, options)
    })
}

/// Reads `count` whole rows, starting at row `first`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_read_lines(
    image: *const ingr_image,
    first: u32,
    count: u32,
    options: *const ingr_read_options,
    buffer: *mut c_void,
    length: usize,
) -> ingr_status {
    with_view(image, options, |view, options, _| {
        let (width, _) = view.size();
        let buffer = pointers::buffer(buffer, length)?;
        view.read(Window::new(0, first, width, count), buffer, options)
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
    with_view(image, options, |view, options, _| {
        let buffer = pointers::buffer(buffer, length)?;
        view.read_tile(tile_index(tile), buffer, options)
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
    with_view(image, options, |view, options, given| {
        let region = region_from(region, view)?;
        let resampling = RESAMPLINGS.value(given.resampling)?.unwrap_or_default();
        let buffer = pointers::buffer(buffer, length)?;
        view.read_scaled(region, (width, height), resampling, buffer, options)
    })
}

/// What a viewer needs: reads a region of the full resolution, or with NULL all of it, scaled to
/// `width` x `height`, from the level that ingr_get_best_level gives; the options' level must be 0.
/// The region may overhang the image: output pixels whose centre lies outside are 0, and so
/// transparent as RGBA. A bi-level image is averaged from its full resolution. Since 1.1.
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
    with_view(image, options, |view, options, given| {
        ensure!(given.level == 0, Usage, "ingr_read_region chooses the level itself");
        let frame = FRAMES.value(given.frame)?;
        let resampling = RESAMPLINGS.value(given.resampling)?;
        let buffer = pointers::buffer(buffer, length)?;
        let region = region_from(region, view)?;
        view.image().read_region(frame, region, (width, height), resampling, buffer, options)
    })
}

/// Gives the smallest level that has enough pixels for a picture `reduction` times smaller than the
/// image. With an INGR_RESAMPLING_* other than AUTO, only overviews that were made so count.
/// Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_best_level(
    image: *const ingr_image,
    reduction: f64,
    resampling: u32,
    level: *mut u32,
) -> ingr_status {
    guard(|| {
        let image = get(image, "image")?.image();
        let resampling = RESAMPLINGS.value(resampling)?;
        let best = image.best_level(reduction, resampling);
        put(level, "level", best as u32)
    })
}

/// Returns how many overviews an image of this size usually has. They are 2, 4, 8 and so on times
/// smaller, rounded up, down to the first that fits in 256 x 256. Since 1.1.
#[unsafe(no_mangle)]
pub extern "C" fn ingr_pyramid_count(width: u32, height: u32) -> u32 {
    crate::pyramid::factors((width, height)).count() as u32
}

/// Gives the sample value, 0 or 1, of a bi-level image's ink; see INGR_INK_AUTO. Finding it may
/// take a pass over the file. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_ink(image: *const ingr_image, value: *mut u32) -> ingr_status {
    guard(|| {
        let image = get(image, "image")?.image();
        let ink = image.ink_value()?;
        put(value, "value", ink.into())
    })
}

/// Gives the length of a tile's bytes as stored. An untiled level is tile 0. A tile of one colour,
/// which is stored without bytes, gives 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_compressed_length(
    image: *const ingr_image,
    level: u32,
    tile: u64,
    length: *mut u64,
) -> ingr_status {
    guard(|| {
        let view = view_of(image, level, INGR_FRAME_STORED)?;
        let stored_len = view.compressed_len(tile_index(tile))?;
        put(length, "length", stored_len)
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
        let view = view_of(image, level, INGR_FRAME_STORED)?;
        let buffer = pointers::buffer(buffer, length)?;
        view.read_compressed(tile_index(tile), offset, buffer)
    })
}

/// Decodes all of the options' level, and fails with the first damage; ingr_list_damage has all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_verify(
    image: *const ingr_image,
    options: *const ingr_read_options,
) -> ingr_status {
    with_view(image, options, |view, options, _| {
        let damage = view.verify(options.progress)?;
        match damage.into_iter().next() {
            Some(first) => Err(first.cause),
            None => Ok(()),
        }
    })
}

/// Calls `visit` for the damage that salvaging reads and ingr_verify have found so far. With
/// salvage on, these are exactly the pixels that reads fill with background.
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
            let window = ingr_window::from(damage.window);
            let cause = message(&damage.cause.to_string());
            visit(user, &window, cause.as_ptr());
        }
        Ok(())
    })
}
