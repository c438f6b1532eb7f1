//! Writing files: to a path, to memory, or through callbacks.

use std::ffi::{c_char, c_void};
use std::sync::Arc;

use super::constants::*;
use super::pointers::{
    self, Growable, array, get, get_mut, name_or, put, put_new, read_options, read_struct, release,
};
use crate::capi::callbacks::{
    HostFile, ingr_io, ingr_progress_fn, ingr_warning_fn, warning_handler, with_progress,
};
use crate::capi::image::{ingr_image, ingr_window, tile_index, window_from};
use crate::capi::limits::{ingr_limits, limits_from};
use crate::capi::spec::{ingr_image_spec, spec_from};
use crate::capi::status::{guard, ingr_status};
use crate::error::{Result, error};
use crate::{MemorySink, Pixels, Strides, WriteOptions, Writer};

/// Options for opening a writer. They are copied.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_write_options {
    pub size: u32,
    /// INGR_FORMAT_*.
    pub format: u32,
    /// Threads for encoding lines as tiles, counting the caller's. The bytes do not depend on it.
    pub threads: usize,
    /// Images beyond these are refused, since they would not open again. May be NULL.
    pub limits: *const ingr_limits,
    /// May be NULL. `warning_user` must outlive the writer.
    pub on_warning: ingr_warning_fn,
    pub warning_user: *mut c_void,
    /// The code page for the text of a spec's fields, such as "CP1250". With NULL it is UTF-8.
    /// Since 1.1.
    pub text_encoding: *const c_char,
}

unsafe impl Growable for ingr_write_options {
    const FIRST_SIZE: usize = std::mem::offset_of!(Self, text_encoding);
}

/// Pixels to be written, with all their bands. They are needed only during the call.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_pixels {
    pub size: u32,
    /// INGR_ENCODING_SAMPLES or INGR_ENCODING_PACKED_BITS.
    pub encoding: u32,
    pub data: *const c_void,
    pub length: usize,
    /// The bytes from one pixel, row and band of `data` to the next.
    pub pixel_stride: usize,
    pub line_stride: usize,
    pub band_stride: usize,
}

unsafe impl Growable for ingr_pixels {}

pub(super) unsafe fn pixels_from<'a>(pixels: *const ingr_pixels) -> Result<Pixels<'a>> {
    let given = read_struct(pixels, "pixels")?;
    let packed = match given.encoding {
        INGR_ENCODING_SAMPLES => false,
        INGR_ENCODING_PACKED_BITS => true,
        other => return Err(error!(Usage, "{other} is not an encoding that can be written")),
    };
    let strides =
        Strides { pixel: given.pixel_stride, line: given.line_stride, band: given.band_stride };
    let data = array(given.data.cast::<u8>(), given.length, "pixels.data")?;
    Ok(Pixels { data, strides, packed })
}

/// A file being written: for each image ingr_writer_begin_image and its pixels, then
/// ingr_writer_finish. After a failure that may have written something, every later call fails.
pub struct ingr_writer {
    writer: Writer,
    /// If it writes to memory: the sink until it has finished, and then the bytes.
    memory: Option<Arc<MemorySink>>,
    finished: Option<Vec<u8>>,
}

impl ingr_writer {
    fn new(writer: Writer) -> Self {
        Self { writer, memory: None, finished: None }
    }
}

unsafe fn write_options_from(options: *const ingr_write_options) -> Result<WriteOptions> {
    let given = read_options(options, "options")?;
    Ok(WriteOptions {
        format: FORMATS.value(given.format)?,
        threads: given.threads,
        limits: limits_from(given.limits)?,
        on_warning: warning_handler(given.on_warning, given.warning_user),
        text_encoding: pointers::text_encoding(given.text_encoding)?,
    })
}

unsafe fn with_writer(
    writer: *mut ingr_writer,
    call: impl FnOnce(&mut Writer) -> Result<()>,
) -> ingr_status {
    guard(|| {
        let writer = &mut get_mut(writer, "writer")?.writer;
        call(writer).map_err(|error| error.in_file(&writer.name))
    })
}

/// Starts a file. Until ingr_writer_finish succeeds, whatever is at `path` stays as it is. Close
/// the writer with ingr_writer_close.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_open(
    path: *const c_char,
    options: *const ingr_write_options,
    writer: *mut *mut ingr_writer,
) -> ingr_status {
    guard(|| {
        put_new(writer, "writer", || {
            let path = pointers::path(path, "path")?;
            let options = write_options_from(options)?;
            Writer::create(path, &options).map(ingr_writer::new)
        })
    })
}

/// Starts a file in memory, which ingr_writer_get_memory gives at the end. `name` appears in
/// messages, and its extension chooses the format and data type as a path's would; it may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_open_memory(
    name: *const c_char,
    options: *const ingr_write_options,
    writer: *mut *mut ingr_writer,
) -> ingr_status {
    guard(|| {
        put_new(writer, "writer", || {
            let name = name_or(name, "(memory)")?;
            let options = write_options_from(options)?;
            let memory = Arc::new(MemorySink::default());
            let writer = Writer::to_sink(memory.clone(), name, &options);
            Ok(ingr_writer { writer, memory: Some(memory), finished: None })
        })
    })
}

/// Writes to an empty file through callbacks, of which write_at is needed, and read_at too for
/// overviews. `name` is as for ingr_writer_open_memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_open_io(
    io: *const ingr_io,
    name: *const c_char,
    options: *const ingr_write_options,
    writer: *mut *mut ingr_writer,
) -> ingr_status {
    guard(|| {
        let sink = HostFile::new(io, &["write_at"]);
        put_new(writer, "writer", || {
            let sink = sink?;
            let name = name_or(name, "(callbacks)")?;
            let options = write_options_from(options)?;
            Ok(ingr_writer::new(Writer::to_sink(sink, name, &options)))
        })
    })
}

/// Ends the previous image, if any, and starts one. The spec and all that it points to are copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_begin_image(
    writer: *mut ingr_writer,
    spec: *const ingr_image_spec,
) -> ingr_status {
    with_writer(writer, |writer| writer.begin_image(&spec_from(spec)?))
}

/// Writes the next `count` stored lines, which in the default orientation are upright rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_write_lines(
    writer: *mut ingr_writer,
    count: u32,
    pixels: *const ingr_pixels,
) -> ingr_status {
    with_writer(writer, |writer| writer.write_lines(count, pixels_from(pixels)?))
}

/// Gives the upright window to pass to ingr_writer_write_upright next; all zero when the image is
/// complete. A loop over these two calls writes any orientation from upright pixels.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_next_window(
    writer: *mut ingr_writer,
    window: *mut ingr_window,
) -> ingr_status {
    with_writer(writer, |writer| {
        let next = writer.next_window().unwrap_or_default();
        put(window, "window", next.into())
    })
}

/// Writes an upright window that makes up the next stored lines.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_write_upright(
    writer: *mut ingr_writer,
    window: *const ingr_window,
    pixels: *const ingr_pixels,
) -> ingr_status {
    with_writer(writer, |writer| writer.write_upright(window_from(window)?, pixels_from(pixels)?))
}

/// Gives the number of tiles of the current image; 0 if it is untiled.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_get_tile_count(
    writer: *mut ingr_writer,
    count: *mut u64,
) -> ingr_status {
    with_writer(writer, |writer| put(count, "count", writer.tile_count() as u64))
}

/// Gives the window that a tile of the current image covers, in an INGR_FRAME_*.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_get_tile_window(
    writer: *mut ingr_writer,
    frame: u32,
    tile: u64,
    window: *mut ingr_window,
) -> ingr_status {
    with_writer(writer, |writer| {
        let frame = FRAMES.value(frame)?;
        let covered = writer.tile_window(tile_index(tile), frame)?;
        put(window, "window", covered.into())
    })
}

/// Writes the pixels of a tile's window. Tiles may come in any order, each once, and do not mix
/// with lines in one image.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_write_tile(
    writer: *mut ingr_writer,
    frame: u32,
    tile: u64,
    pixels: *const ingr_pixels,
) -> ingr_status {
    with_writer(writer, |writer| {
        writer.write_tile(tile_index(tile), FRAMES.value(frame)?, pixels_from(pixels)?)
    })
}

/// Writes a tile's bytes as they are to be stored, such as ingr_read_compressed gives them; an
/// untiled image is tile 0. They are decoded first, and refused if they do not make the tile in the
/// image's coding. This mixes with ingr_writer_write_tile, which a tile of one colour needs. For
/// JPEG, give the spec the jpeg_factor that the bytes have. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_write_compressed(
    writer: *mut ingr_writer,
    tile: u64,
    bytes: *const c_void,
    length: usize,
) -> ingr_status {
    with_writer(writer, |writer| {
        let bytes = array(bytes.cast(), length, "bytes")?;
        writer.write_compressed(tile_index(tile), bytes)
    })
}

/// Writes all the pixels of the current image from one of the same size and sample types. Where
/// both have the same coding, orientation and tiles, sound data is copied as coded bytes, so JPEG
/// loses nothing; if JPEG has to be encoded again, there is a warning. `on_progress` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_copy_pixels(
    writer: *mut ingr_writer,
    source: *const ingr_image,
    on_progress: ingr_progress_fn,
    user: *mut c_void,
) -> ingr_status {
    with_writer(writer, |writer| {
        let source = get(source, "source")?.image();
        with_progress(on_progress, user, |progress| writer.copy_pixels(source, progress))
    })
}

/// Adds a copy of an image, keeping all that ingr_get_image_spec keeps. `on_progress` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_copy_image(
    writer: *mut ingr_writer,
    source: *const ingr_image,
    on_progress: ingr_progress_fn,
    user: *mut c_void,
) -> ingr_status {
    with_writer(writer, |writer| {
        let source = get(source, "source")?.image();
        with_progress(on_progress, user, |progress| writer.copy_image(source, progress))
    })
}

/// Completes the current image and builds its overviews. Calling this is needed only to follow or
/// cancel that work. `on_progress` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_end_image(
    writer: *mut ingr_writer,
    on_progress: ingr_progress_fn,
    user: *mut c_void,
) -> ingr_status {
    with_writer(writer, |writer| {
        with_progress(on_progress, user, |progress| writer.end_image(progress))
    })
}

/// Completes the file and lets it appear under its name. The writer must still be closed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_finish(writer: *mut ingr_writer) -> ingr_status {
    guard(|| {
        let handle = get_mut(writer, "writer")?;
        handle.writer.finish()?;
        handle.finished = handle.memory.take().map(|memory| memory.take());
        Ok(())
    })
}

/// Gives the file that a writer from ingr_writer_open_memory has finished. The bytes are valid
/// until ingr_writer_close.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_get_memory(
    writer: *mut ingr_writer,
    bytes: *mut *const c_void,
    length: *mut usize,
) -> ingr_status {
    guard(|| {
        let Some(finished) = &get(writer, "writer")?.finished else {
            return Err(error!(Usage, "the writer has not finished a file in memory"));
        };
        put(length, "length", finished.len())?;
        put(bytes, "bytes", finished.as_ptr().cast())
    })
}

/// Closes a writer, abandoning the file if it is not finished. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_writer_close(writer: *mut ingr_writer) {
    release(writer)
}
