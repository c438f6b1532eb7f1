//! `ingr info` on a design file: its units, and the rasters that it refers to.

use std::path::{Path, PathBuf};

use ingr::design::{BilevelColors, DesignFile, RasterClass, RasterReference};
use ingr::{ErrorKind, File, GeoTransform, OpenOptions, escape_path};
use serde_json::{Value, json};

use super::summary::Summary;
use crate::console::{Result, Warnings};

pub struct DesignInfo {
    path: PathBuf,
    file: DesignFile,
    /// For each reference.
    rasters: Vec<Raster>,
}

/// What a reference leads to.
#[derive(Default)]
struct Raster {
    /// Its escaped path, if it was found.
    path: Option<String>,
    /// In master units, if the raster opens.
    geotransform: Option<GeoTransform>,
}

/// A damaged design file counts too, so that its own error is the one that is printed.
pub fn looks_like_design_file(path: &Path) -> bool {
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("dgn")) {
        return true;
    }
    match DesignFile::open(path, &OpenOptions::default()) {
        Ok(_) => true,
        Err(error) => error.kind() == ErrorKind::Malformed,
    }
}

/// In master units. The raster's own matrix outranks the reference.
fn geotransform_of(
    design: &DesignFile,
    reference: &RasterReference,
    raster: &Path,
) -> Option<GeoTransform> {
    let file = File::open(raster).ok()?;
    let image = file.images().get(reference.image_index())?;
    match image.upright().geotransform() {
        Some(matrix) => design.to_master_units(matrix).ok(),
        None => design.placement(reference, image).ok(),
    }
}

fn class_name(reference: &RasterReference) -> Option<&'static str> {
    reference.class.map(|class| match class {
        RasterClass::Bilevel => "bi-level",
        RasterClass::Contone => "contone",
        _ => "rgb",
    })
}

fn colors_json(colors: &BilevelColors) -> Value {
    json!({
        "foreground": colors.foreground,
        "background": colors.background,
        "are_indices": colors.are_indices,
        "foreground_is_transparent": colors.foreground_is_transparent,
        "background_is_transparent": colors.background_is_transparent,
    })
}

fn reference_json(reference: &RasterReference, raster: &Raster) -> Value {
    json!({
        "file_specification": reference.file_specification,
        "found": raster.path,
        "raster_id": reference.raster_id,
        "image_number": reference.image_number,
        "origin": reference.origin,
        "width": reference.width,
        "height": reference.height,
        "logical_name": reference.logical_name,
        "description": reference.description,
        "flags": reference.flags,
        "class": class_name(reference),
        "colors": reference.colors.as_ref().map(colors_json),
        "is_clipped": reference.is_clipped,
    })
}

impl DesignInfo {
    pub fn open(
        path: &Path,
        logical_names: &[(String, PathBuf)],
        options: &OpenOptions,
    ) -> Result<Self> {
        let file = DesignFile::open(path, options)?;
        let resolved_paths = file.resolve_all(logical_names);
        let mut rasters = Vec::new();
        for (reference, resolved) in file.references().iter().zip(resolved_paths) {
            let mut raster = Raster::default();
            if let Some(resolved) = resolved {
                raster.path = Some(escape_path(&resolved));
                raster.geotransform = geotransform_of(&file, reference, &resolved);
            }
            rasters.push(raster);
        }
        Ok(Self { path: path.into(), file, rasters })
    }

    pub fn to_json(&self, warnings: &Warnings) -> Value {
        let mut references = Vec::new();
        let mut geotransforms = Vec::new();
        for (reference, raster) in self.file.references().iter().zip(&self.rasters) {
            references.push(reference_json(reference, raster));
            geotransforms.push(raster.geotransform.map(|GeoTransform(terms)| terms));
        }
        let mut unknown_elements = Vec::new();
        for element in self.file.unknown_elements() {
            unknown_elements
                .push(json!({ "offset": element.offset, "type": element.element_type }));
        }
        let units = self.file.units();
        json!({
            "path": escape_path(&self.path),
            "format": "DGN",
            "images": [],
            "units": {
                "master": units.master_name,
                "sub": units.sub_name,
                "subs_per_master": units.subs_per_master,
                "uors_per_sub": units.uors_per_sub,
                "global_origin": units.global_origin,
            },
            "references": references,
            "geotransforms": geotransforms,
            "unknown_elements": unknown_elements,
            "defects": [],
            "warnings": warnings.list(),
        })
    }

    pub fn summary(&self) -> Vec<String> {
        let name = escape_path(&self.path);
        let count = self.rasters.len();
        let units = self.file.units();
        let units_text = format!(
            "1 {} = {} {}, of {} UORs each",
            units.master_name, units.subs_per_master, units.sub_name, units.uors_per_sub
        );
        let mut summary = Summary::default();
        summary.heading(format!("{name}: design file, {count} raster reference(s)"));
        summary.add("units", units_text);
        summary.add("global origin", format!("{:?} UORs", units.global_origin));
        for (reference, raster) in self.file.references().iter().zip(&self.rasters) {
            summary.heading(format!(" {}", reference.file_specification));
            summary.add("file", raster.path.as_deref().unwrap_or("NOT FOUND"));
            summary.add("image number", reference.image_number);
            summary.add("origin", format!("{:?} UORs", reference.origin));
            summary.add("size", format!("{} x {} UORs", reference.width, reference.height));
            summary.add("class", class_name(reference).unwrap_or_default());
            summary.add("logical name", &reference.logical_name);
            summary.add("description", &reference.description);
        }
        summary.lines
    }
}
