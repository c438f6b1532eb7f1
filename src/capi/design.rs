//! MicroStation design files: which rasters they refer to, and how they georeference them.

use std::ffi::{CString, c_char};
use std::path::PathBuf;

use super::pointers::{
    self, Growable, array, get, get_mut, name_or, put, put_new, release, write_struct,
};
use crate::GeoTransform;
use crate::capi::callbacks::{HostFile, ingr_io};
use crate::capi::image::{ingr_field, ingr_image};
use crate::capi::open::{ingr_open_options, open_options_from};
use crate::capi::status::{guard, ingr_status};
use crate::design::{DesignFile, RasterClass, RasterReference};
use crate::error::{Result, ensure, error};

/// INGR_CLASS_* say what kind of raster a reference expects. This one: none that we know.
/// Since 1.1.
pub const INGR_CLASS_NONE: u32 = 0;
/// One bit to a pixel. Since 1.1.
pub const INGR_CLASS_BILEVEL: u32 = 1;
/// Grey, or palette indices. Since 1.1.
pub const INGR_CLASS_CONTONE: u32 = 2;
/// Full colour. Since 1.1.
pub const INGR_CLASS_RGB: u32 = 3;

/// The units and raster references of a MicroStation version 7 design file. Threads may share it.
/// Since 1.1.
pub struct ingr_design {
    file: DesignFile,
    master_name: CString,
    sub_name: CString,
    reference_texts: Vec<ReferenceTexts>,
}

struct ReferenceTexts {
    file_specification: CString,
    logical_name: CString,
    description: CString,
}

/// A design file's units and counts. A master unit, such as a metre, is divided into sub-units, and
/// those into units of resolution (UORs). Since 1.1.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_design_info {
    pub size: u32,
    pub reference_count: u32,
    /// Raster elements in a layout that is not known. They are left out, with a warning.
    pub unknown_count: u64,
    pub subs_per_master: u32,
    /// Units of resolution in a sub-unit.
    pub uors_per_sub: u32,
    /// Where master coordinates are 0, in UORs.
    pub global_origin: [f64; 3],
    /// The names of the master unit and the sub-unit.
    pub master_name: *const c_char,
    pub sub_name: *const c_char,
}

unsafe impl Growable for ingr_design_info {}

/// A raster file that is attached to a design file. Lengths are in UORs. Since 1.1.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_raster_reference {
    pub size: u32,
    /// Which image of the raster file it means, as the design file stores it.
    pub image_number: u32,
    /// The same as an index for ingr_get_image.
    pub image_index: u32,
    pub raster_id: u16,
    /// Bit 0 says that it is displayed, and bit 1 that it is plotted.
    pub flags: u16,
    /// INGR_CLASS_*.
    pub raster_class: u32,
    /// These five are for the bi-level class.
    pub foreground: [u8; 3],
    pub background: [u8; 3],
    pub foreground_is_transparent: u8,
    pub background_is_transparent: u8,
    /// Whether the colours are indices into the design file's table.
    pub colors_are_indices: u16,
    /// Whether it has a clip polygon, whose layout is not known.
    pub is_clipped: u16,
    /// Where the first stored pixel is.
    pub origin: [f64; 3],
    pub width: f64,
    pub height: f64,
    /// A path, a logical name and a colon before a path, or a logical name alone.
    pub file_specification: *const c_char,
    pub logical_name: *const c_char,
    pub description: *const c_char,
}

unsafe impl Growable for ingr_raster_reference {}

impl ingr_design {
    fn new(file: DesignFile) -> Self {
        let c_text = |text: &str| CString::new(text).unwrap_or_default();
        let texts_of = |reference: &RasterReference| ReferenceTexts {
            file_specification: c_text(&reference.file_specification),
            logical_name: c_text(&reference.logical_name),
            description: c_text(&reference.description),
        };
        Self {
            master_name: c_text(&file.units().master_name),
            sub_name: c_text(&file.units().sub_name),
            reference_texts: file.references().iter().map(texts_of).collect(),
            file,
        }
    }

    fn reference(&self, index: u32) -> Result<&RasterReference> {
        let references = self.file.references();
        let count = references.len();
        references
            .get(index as usize)
            .ok_or_else(|| error!(Usage, "there is no reference {index} among {count}"))
    }
}

fn class_code(class: Option<RasterClass>) -> u32 {
    match class {
        None => INGR_CLASS_NONE,
        Some(RasterClass::Bilevel) => INGR_CLASS_BILEVEL,
        Some(RasterClass::Contone) => INGR_CLASS_CONTONE,
        Some(RasterClass::Rgb) => INGR_CLASS_RGB,
    }
}

fn reference_for_c(reference: &RasterReference, texts: &ReferenceTexts) -> ingr_raster_reference {
    let mut filled = ingr_raster_reference {
        image_number: reference.image_number,
        image_index: reference.image_index() as u32,
        raster_id: reference.raster_id,
        flags: reference.flags,
        raster_class: class_code(reference.class),
        is_clipped: reference.is_clipped.into(),
        origin: reference.origin,
        width: reference.width,
        height: reference.height,
        file_specification: texts.file_specification.as_ptr(),
        logical_name: texts.logical_name.as_ptr(),
        description: texts.description.as_ptr(),
        ..ingr_raster_reference::zeroed()
    };
    if let Some(colors) = reference.colors {
        filled.foreground = colors.foreground;
        filled.background = colors.background;
        filled.foreground_is_transparent = colors.foreground_is_transparent.into();
        filled.background_is_transparent = colors.background_is_transparent.into();
        filled.colors_are_indices = colors.are_indices.into();
    }
    filled
}

unsafe fn logical_names_from(
    fields: *const ingr_field,
    count: usize,
) -> Result<Vec<(String, PathBuf)>> {
    let mut table = Vec::new();
    for field in array(fields, count, "logical_names")? {
        let name = pointers::text(field.name, "a name")?;
        let path = pointers::path(field.value, "a name's value")?;
        table.push((name.into(), path.into()));
    }
    Ok(table)
}

/// Reads a design file; close it with ingr_design_close. Of the options, these count:
/// text_encoding, on_warning, salvage for a file that is cut short, and the limit image_count on
/// raster elements. A version 8 file gives INGR_ERROR_UNSUPPORTED. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_open(
    path: *const c_char,
    options: *const ingr_open_options,
    design: *mut *mut ingr_design,
) -> ingr_status {
    guard(|| {
        put_new(design, "design", || {
            let path = pointers::path(path, "path")?;
            let options = open_options_from(options)?;
            DesignFile::open(path, &options).map(ingr_design::new)
        })
    })
}

/// The same through callbacks, of which only read_at is needed. They are closed before it returns.
/// `name`, for messages, may be NULL. ingr_design_resolve knows no folder for such a file.
/// Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_open_io(
    io: *const ingr_io,
    name: *const c_char,
    options: *const ingr_open_options,
    design: *mut *mut ingr_design,
) -> ingr_status {
    guard(|| {
        let source = HostFile::new(io, &["read_at"]);
        put_new(design, "design", || {
            let source = source?;
            let name = name_or(name, "(callbacks)")?;
            let options = open_options_from(options)?;
            DesignFile::from_source(&*source, name, &options).map(ingr_design::new)
        })
    })
}

/// Gives the design file's units, and how many raster references it has. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_get_info(
    design: *const ingr_design,
    info: *mut ingr_design_info,
) -> ingr_status {
    guard(|| {
        let ingr_design { file, master_name, sub_name, .. } = get(design, "design")?;
        let filled = ingr_design_info {
            size: 0,
            reference_count: file.references().len() as u32,
            unknown_count: file.unknown_elements().len() as u64,
            subs_per_master: file.units().subs_per_master,
            uors_per_sub: file.units().uors_per_sub,
            global_origin: file.units().global_origin,
            master_name: master_name.as_ptr(),
            sub_name: sub_name.as_ptr(),
        };
        write_struct(info, "info", filled)
    })
}

/// Describes one raster reference. `index` is below ingr_design_info.reference_count. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_get_reference(
    design: *const ingr_design,
    index: u32,
    reference: *mut ingr_raster_reference,
) -> ingr_status {
    guard(|| {
        let design = get(design, "design")?;
        let chosen = design.reference(index)?;
        let filled = reference_for_c(chosen, &design.reference_texts[index as usize]);
        write_struct(reference, "reference", filled)
    })
}

/// Puts the path of a reference's file into `path`, or an empty one if it is not found. It is
/// sought through the logical names, each with a folder or a file as its value; by its complete
/// path, if that is local and named like an Intergraph raster; and then beside the design file, in
/// any letter case. Nothing is opened, and the environment is never asked. If the path and the zero
/// after it do not fit in `length` bytes, the call gives INGR_ERROR_USAGE. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_resolve(
    design: *const ingr_design,
    index: u32,
    logical_names: *const ingr_field,
    name_count: usize,
    path: *mut c_char,
    length: usize,
) -> ingr_status {
    guard(|| {
        let design = get(design, "design")?;
        let reference = design.reference(index)?;
        let table = logical_names_from(logical_names, name_count)?;
        let found = design.file.resolve(reference, &table).unwrap_or_default();
        let mut bytes = found.into_os_string().into_encoded_bytes();
        bytes.push(0);
        let needed = bytes.len();
        ensure!(
            needed <= length,
            Usage,
            "the buffer holds {length} bytes, and {needed} are needed"
        );
        let buffer = pointers::buffer(path.cast(), length)?;
        buffer[..needed].copy_from_slice(&bytes);
        Ok(())
    })
}

/// Gives the geotransform of the upright `image` as a reference attaches it, in master units. As
/// the guide says, the first stored pixel is at the lower left and stored lines run upwards,
/// whatever the raster's orientation. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_get_placement(
    design: *const ingr_design,
    index: u32,
    image: *const ingr_image,
    geotransform: *mut f64,
) -> ingr_status {
    guard(|| {
        let design = get(design, "design")?;
        let reference = design.reference(index)?;
        let image = get(image, "image")?.image();
        let GeoTransform(terms) = design.file.placement(reference, image)?;
        put(geotransform.cast(), "geotransform", terms)
    })
}

/// Converts a geotransform in place from UORs, as a raster's header has it, to master units.
/// Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_to_master_units(
    design: *const ingr_design,
    geotransform: *mut f64,
) -> ingr_status {
    guard(|| {
        let terms = get_mut(geotransform.cast::<[f64; 6]>(), "geotransform")?;
        let design = get(design, "design")?;
        let GeoTransform(converted) = design.file.to_master_units(GeoTransform(*terms))?;
        *terms = converted;
        Ok(())
    })
}

/// Closes a design file. NULL is allowed. Since 1.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_close(design: *mut ingr_design) {
    release(design)
}
