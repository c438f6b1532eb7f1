//! Editing an Intergraph image in place.

use std::ffi::{c_char, c_void};

use super::constants::*;
use super::pointers::{
    self, get_mut, get_optional, name_or, put, put_new, read_struct, release, text, write_struct,
};
use super::spec::{palette_from, resolution_from};
use crate::GeoTransform;
use crate::capi::callbacks::{HostFile, ingr_io};
use crate::capi::header::ingr_header;
use crate::capi::image::{ingr_window, tile_index};
use crate::capi::open::{ingr_open_options, open_options_from};
use crate::capi::status::{guard, ingr_status};
use crate::capi::write::{ingr_pixels, pixels_from};
use crate::error::Result;
use crate::intergraph::{Editor, Header};

/// One Intergraph image being changed in place. Nothing shows until ingr_editor_commit. New tiles
/// go to the end of the file and never over old ones, so a crash leaves each tile old or new.
pub struct ingr_editor {
    editor: Editor,
}

unsafe fn with_editor(
    editor: *mut ingr_editor,
    call: impl FnOnce(&mut Editor) -> Result<()>,
) -> ingr_status {
    guard(|| {
        let editor = &mut get_mut(editor, "editor")?.editor;
        let result = call(editor);
        editor.image().context.named(result)
    })
}

/// Opens one image of a file for editing; close it with ingr_editor_close. The editor keeps to this
/// file wherever it is moved, and locks it: a second editor, in any process, fails with
/// INGR_ERROR_IO, and so does a writer that would replace the file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_editor_open(
    path: *const c_char,
    image: u32,
    options: *const ingr_open_options,
    editor: *mut *mut ingr_editor,
) -> ingr_status {
    guard(|| {
        put_new(editor, "editor", || {
            let path = pointers::path(path, "path")?;
            let options = open_options_from(options)?;
            let editor = Editor::open(path, image as usize, &options)?;
            Ok(ingr_editor { editor })
        })
    })
}

/// The same through callbacks, of which read_at, get_size and write_at are needed. Keeping other
/// editors out is up to the caller. `name`, for messages, may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_editor_open_io(
    io: *const ingr_io,
    name: *const c_char,
    image: u32,
    options: *const ingr_open_options,
    editor: *mut *mut ingr_editor,
) -> ingr_status {
    guard(|| {
        let sink = HostFile::new(io, &["read_at", "get_size", "write_at"]);
        put_new(editor, "editor", || {
            let sink = sink?;
            let name = name_or(name, "(callbacks)")?;
            let options = open_options_from(options)?;
            let editor = Editor::from_sink(sink, name, image as usize, &options)?;
            Ok(ingr_editor { editor })
        })
    })
}

/// Gives the header with the changes so far.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_editor_get_header(
    editor: *mut ingr_editor,
    header: *mut ingr_header,
) -> ingr_status {
    with_editor(editor, |editor| write_struct(header, "header", editor.header().into()))
}

/// Sets all header fields but the derived ones. Start from what ingr_editor_get_header gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_editor_set_header(
    editor: *mut ingr_editor,
    header: *const ingr_header,
) -> ingr_status {
    with_editor(editor, |editor| {
        let given = read_struct(header, "header")?;
        editor.set_header(&Header::from(&given))
    })
}

/// Sets one header field from text, named as in ingr_image_info.fields. Derived ones are left
/// alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_editor_set_field(
    editor: *mut ingr_editor,
    name: *const c_char,
    value: *const c_char,
) -> ingr_status {
    with_editor(editor, |editor| editor.set_field(text(name, "name")?, text(value, "value")?))
}

/// Sets the geotransform of the upright image, or with NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_editor_set_geotransform(
    editor: *mut ingr_editor,
    geotransform: *const f64,
) -> ingr_status {
    with_editor(editor, |editor| {
        let terms = get_optional(geotransform.cast::<[f64; 6]>(), "geotransform")?;
        editor.set_geotransform(terms.copied().map(GeoTransform))
    })
}

/// Sets the resolution in one unit, the other being 0; with both 0 it is removed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_editor_set_resolution(
    editor: *mut ingr_editor,
    dpi: u32,
    microns: u32,
) -> ingr_status {
    with_editor(editor, |editor| editor.set_resolution(resolution_from(dpi, microns)?))
}

/// Sets a colour table of an INGR_COLOR_TABLE_* kind from `count` colours, each red, green and
/// blue, or with a count of 0 removes it. If the header has no room, the commit writes the file
/// anew, which needs a path and a file of one image.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_editor_set_palette(
    editor: *mut ingr_editor,
    palette: *const u8,
    count: u32,
    kind: u32,
) -> ingr_status {
    with_editor(editor, |editor| {
        editor.set_palette(palette_from(palette, count)?, COLOR_TABLES.value(kind)?)
    })
}

/// Gives the window that a tile covers, in an INGR_FRAME_*.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_editor_get_tile_window(
    editor: *mut ingr_editor,
    frame: u32,
    tile: u64,
    window: *mut ingr_window,
) -> ingr_status {
    with_editor(editor, |editor| {
        let view = editor.image().view(0, FRAMES.value(frame)?)?;
        let covered = view.tile_window(tile_index(tile))?;
        put(window, "window", covered.into())
    })
}

/// Replaces the pixels of a tile's window, given in the image's own sample type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_editor_write_tile(
    editor: *mut ingr_editor,
    frame: u32,
    tile: u64,
    pixels: *const ingr_pixels,
) -> ingr_status {
    with_editor(editor, |editor| {
        editor.write_tile(tile_index(tile), FRAMES.value(frame)?, pixels_from(pixels)?)
    })
}

/// Replaces a tile by bytes that are coded already, as ingr_writer_write_compressed takes them.
/// Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_editor_write_compressed(
    editor: *mut ingr_editor,
    tile: u64,
    bytes: *const c_void,
    length: usize,
) -> ingr_status {
    with_editor(editor, |editor| {
        let bytes = pointers::array(bytes.cast(), length, "bytes")?;
        editor.write_compressed(tile_index(tile), bytes)
    })
}

/// Makes the changes part of the file, and brings its overviews up to date. Files opened before
/// this must be opened again to see them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_editor_commit(editor: *mut ingr_editor) -> ingr_status {
    with_editor(editor, Editor::commit)
}

/// Closes an editor, dropping what is not committed. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_editor_close(editor: *mut ingr_editor) {
    release(editor)
}
