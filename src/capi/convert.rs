//! Converting an open file, as the command does.

use std::ffi::{c_char, c_void};
use std::path::Path;
use std::sync::Arc;

use super::constants::is_on;
use super::pointers::{self, Growable, get, read_options};
use crate::capi::callbacks::{ingr_progress_fn, with_progress};
use crate::capi::image::ingr_window;
use crate::capi::open::{ingr_file, optional_u16};
use crate::capi::status::{guard, ingr_status};
use crate::convert::{Conversion, Document, Options, Request, wkt_of};
use crate::error::{Error, Result, ensure};
use crate::warning::Warner;
use crate::{File, GeorefSource, Listing, NewFile, Window, escape_path};

/// Options for ingr_convert. They mean what those of `ingr convert` do. Since 1.2.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_convert_options {
    pub size: u32,
    /// INGR_YES to convert only `image`, and not all.
    pub has_image: u32,
    pub image: u32,
    /// If not 0, scales down to at most this many pixels each way.
    pub max_size: u32,
    /// A part of the upright image; all of it if its width is 0.
    pub window: ingr_window,
    /// For images that give no resolution.
    pub dpi: u32,
    /// INGR_YES for a Cloud Optimized GeoTIFF.
    pub cog: u32,
    /// INGR_YES for PDF/A-1b.
    pub pdfa: u32,
    /// INGR_YES to read the output back and compare it, before it takes its name.
    pub check: u32,
    /// WKT, or "EPSG:" and a code. It overrules the file's.
    pub crs: *const c_char,
    pub on_progress: ingr_progress_fn,
    pub progress_user: *mut c_void,
}

unsafe impl Growable for ingr_convert_options {}

/// WKT is passed on as `wkt_of` gives it, and an EPSG code as it is.
unsafe fn crs_from(crs: *const c_char) -> Result<Option<String>> {
    if crs.is_null() {
        return Ok(None);
    }
    let text = pointers::text(crs, "crs")?;
    let wkt = wkt_of(text);
    ensure!(
        wkt.is_some(),
        Usage,
        "crs is neither WKT nor the EPSG code of a projected or geographic system"
    );
    Ok(if text.contains('[') { wkt } else { Some(text.into()) })
}

unsafe fn options_from(given: &ingr_convert_options) -> Result<Options> {
    let crs = crs_from(given.crs)?;
    let ingr_window { x, y, width, height } = given.window;
    Ok(Options {
        image: is_on(given.has_image).then_some(given.image as usize),
        window: (width > 0).then(|| Window::new(x, y, width, height)),
        max_size: (given.max_size > 0).then_some(given.max_size),
        dpi: optional_u16(given.dpi, "dpi")?,
        cog: is_on(given.cog),
        pdfa: is_on(given.pdfa),
        crs,
        ..Options::default()
    })
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    match (one.canonicalize(), other.canonicalize()) {
        (Ok(one), Ok(other)) => one == other,
        _ => false,
    }
}

/// The names in a file's folder, unless the file is in memory or the folder cannot be listed.
fn listing_beside(file: &File) -> Option<Listing> {
    let is_on_disk = file.source.open_sibling(&file.path).is_ok() && file.path.is_file();
    if !is_on_disk {
        return None;
    }
    let folder = file.path.parent().unwrap_or(Path::new(""));
    Listing::of(folder).ok()
}

/// GDAL takes these by name alone, so it would show the former file's picture or georeferencing.
fn warn_of_leftovers(path: &Path, warner: &Warner) {
    for ending in [".aux.xml", ".ovr", ".msk"] {
        let mut side_file = path.as_os_str().to_owned();
        side_file.push(ending);
        if Path::new(&side_file).exists() {
            warner.warn(format!(
                "a former file's {ending} lies beside it, and GDAL will apply that; remove it"
            ));
        }
    }
}

/// Writes the file as `ingr convert` does, in the format that the path's ending names: .tif, .pdf,
/// .png or one of ours. A file that is there is replaced, but only by a complete one, and its side
/// files stay, with a warning. Warnings go to the callback that the file was opened with.
/// Since 1.2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_convert(
    file: *const ingr_file,
    path: *const c_char,
    options: *const ingr_convert_options,
) -> ingr_status {
    guard(|| {
        let file = &get(file, "file")?.file;
        let path = pointers::path(path, "path")?;
        let given = read_options(options, "options")?;
        let is_input = is_same_file(path, &file.path);
        ensure!(!is_input, Usage, "{}: it is the input; choose another name", escape_path(path));

        let request = Request::new(path, options_from(&given)?, file.options.clone())?;
        let document = Document::from(file.clone());
        let listing = listing_beside(file);
        let georeference =
            |index| document.georeferencing(index, GeorefSource::USUAL, listing.as_ref());
        let conversion = Conversion::new(&document, &request, &request.reading, georeference)?;

        let output = NewFile::replacing(path)
            .map_err(|cause| Error::from(cause).in_file(escape_path(path)))?
            .with_warnings(path, &request.reading.on_warning);
        with_progress(given.on_progress, given.progress_user, |progress| {
            conversion.save(Arc::new(output), path, is_on(given.check), progress)
        })?;
        warn_of_leftovers(path, &Warner::new(path, &request.reading.on_warning));
        Ok(())
    })
}
