//! Design files.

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

/// A reference has no class component that we know.
pub const INGR_CLASS_NONE: u32 = 0;
pub const INGR_CLASS_BILEVEL: u32 = 1;
pub const INGR_CLASS_CONTONE: u32 = 2;
pub const INGR_CLASS_RGB: u32 = 3;

/// The units and raster references of a MicroStation version 7 design file. Threads may share it.
pub struct ingr_design {
    file: DesignFile,
    unit_names: [CString; 2],
    texts: Vec<[CString; 3]>,
}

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
    pub master_name: *const c_char,
    pub sub_name: *const c_char,
}

unsafe impl Growable for ingr_design_info {}

/// Lengths are in UORs.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_raster_reference {
    pub size: u32,
    /// As stored, and as an index from 0.
    pub image_number: u32,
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
    pub file_specification: *const c_char,
    pub logical_name: *const c_char,
    pub description: *const c_char,
}

unsafe impl Growable for ingr_raster_reference {}

fn handle(file: DesignFile) -> ingr_design {
    let c_text = |text: &String| CString::new(text.as_bytes()).unwrap_or_default();
    let texts = file
        .references()
        .iter()
        .map(|own| [&own.file_specification, &own.logical_name, &own.description].map(c_text))
        .collect();
    ingr_design {
        unit_names: [&file.units().master_name, &file.units().sub_name].map(c_text),
        texts,
        file,
    }
}

unsafe fn reference_of<'a>(
    design: *const ingr_design,
    index: u32,
) -> Result<(&'a ingr_design, &'a RasterReference)> {
    let design = get(design, "design")?;
    let all = design.file.references();
    Ok((
        design,
        all.get(index as usize)
            .ok_or_else(|| error!(Usage, "there is no reference {index} among {}", all.len()))?,
    ))
}

/// Of the options, these count: text_encoding, on_warning, salvage for a file that is cut short, and
/// the limit image_count on raster elements. A version 8 file gives INGR_ERROR_UNSUPPORTED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_open(
    path: *const c_char,
    options: *const ingr_open_options,
    design: *mut *mut ingr_design,
) -> ingr_status {
    guard(|| {
        put_new(design, "design", || {
            DesignFile::open(pointers::path(path, "path")?, &open_options_from(options)?)
                .map(handle)
        })
    })
}

/// The same through callbacks, which are closed before it returns. Such a file has no folder.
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
            DesignFile::from_source(
                &*source?,
                name_or(name, "(callbacks)")?,
                &open_options_from(options)?,
            )
            .map(handle)
        })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_get_info(
    design: *const ingr_design,
    info: *mut ingr_design_info,
) -> ingr_status {
    guard(|| {
        let ingr_design { file, unit_names, .. } = get(design, "design")?;
        let filled = ingr_design_info {
            size: 0,
            reference_count: file.references().len() as u32,
            unknown_count: file.unknown_elements().len() as u64,
            subs_per_master: file.units().subs_per_master,
            uors_per_sub: file.units().uors_per_sub,
            global_origin: file.units().global_origin,
            master_name: unit_names[0].as_ptr(),
            sub_name: unit_names[1].as_ptr(),
        };
        write_struct(info, "info", filled)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_get_reference(
    design: *const ingr_design,
    index: u32,
    reference: *mut ingr_raster_reference,
) -> ingr_status {
    guard(|| {
        let (design, own) = reference_of(design, index)?;
        let [file_specification, logical_name, description] =
            design.texts[index as usize].each_ref().map(|text| text.as_ptr());
        let filled = ingr_raster_reference {
            size: 0,
            image_number: own.image_number,
            image_index: own.image_index() as u32,
            raster_id: own.raster_id,
            flags: own.flags,
            raster_class: own.class.map_or(INGR_CLASS_NONE, |class| match class {
                RasterClass::Bilevel => INGR_CLASS_BILEVEL,
                RasterClass::Contone => INGR_CLASS_CONTONE,
                RasterClass::Rgb => INGR_CLASS_RGB,
            }),
            foreground: own.colors.map_or([0; 3], |colors| colors.foreground),
            background: own.colors.map_or([0; 3], |colors| colors.background),
            foreground_is_transparent: own
                .colors
                .is_some_and(|colors| colors.foreground_is_transparent)
                .into(),
            background_is_transparent: own
                .colors
                .is_some_and(|colors| colors.background_is_transparent)
                .into(),
            colors_are_indices: own.colors.is_some_and(|colors| colors.are_indices).into(),
            is_clipped: own.is_clipped.into(),
            origin: own.origin,
            width: own.width,
            height: own.height,
            file_specification,
            logical_name,
            description,
        };
        write_struct(reference, "reference", filled)
    })
}

/// Puts the path of a reference's file into `path`, or an empty one if it is not found. It is sought
/// through the logical names, each with a folder or a file as its value; by its complete path, if
/// that is local and named like an Intergraph raster; and then beside the design file, in any letter
/// case. Nothing is opened, and the environment is never asked.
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
        let (design, reference) = reference_of(design, index)?;
        let entry = |own: &ingr_field| {
            Ok((
                pointers::text(own.name, "a name")?.into(),
                pointers::path(own.value, "a name's value")?.into(),
            ))
        };
        let table: Vec<(String, PathBuf)> = array(logical_names, name_count, "logical_names")?
            .iter()
            .map(entry)
            .collect::<Result<_>>()?;
        let found = [
            design
                .file
                .resolve(reference, &table)
                .unwrap_or_default()
                .as_os_str()
                .as_encoded_bytes(),
            &[0],
        ]
        .concat();
        ensure!(
            found.len() <= length,
            Usage,
            "the buffer holds {length} bytes, and {} are needed",
            found.len()
        );
        pointers::buffer(path.cast(), length)?[..found.len()].copy_from_slice(&found);
        Ok(())
    })
}

/// Gives the six terms that place the upright image, in master units. As the guide says, the first
/// stored pixel is at the lower left and stored lines run upwards, whatever the raster's orientation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_get_placement(
    design: *const ingr_design,
    index: u32,
    image: *const ingr_image,
    geotransform: *mut f64,
) -> ingr_status {
    guard(|| {
        let (design, reference) = reference_of(design, index)?;
        put(
            geotransform.cast(),
            "geotransform",
            design.file.placement(reference, get(image, "image")?.image())?.0,
        )
    })
}

/// Brings six terms from UORs, as a raster's own matrix has them, to master units.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_to_master_units(
    design: *const ingr_design,
    geotransform: *mut f64,
) -> ingr_status {
    guard(|| {
        let terms = get_mut(geotransform.cast::<[f64; 6]>(), "geotransform")?;
        get(design, "design")?
            .file
            .to_master_units(GeoTransform(*terms))
            .map(|converted| *terms = converted.0)
    })
}

/// NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_design_close(design: *mut ingr_design) {
    release(design)
}
