//! `ingr info` on a design file.

use std::path::{Path, PathBuf};

use ingr::design::{BilevelColors, DesignFile, RasterClass, RasterReference};
use ingr::{ErrorKind, File, GeoTransform, OpenOptions, escape_path};
use serde_json::{Value, json};

use crate::console::Result;

pub struct DesignInfo {
    path: PathBuf,
    file: DesignFile,
    /// For each reference, where its raster is.
    found: Vec<Option<PathBuf>>,
    /// For each reference, where it puts its raster, if that opens.
    geotransforms: Vec<Option<GeoTransform>>,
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
        Some(own) => design.to_master_units(own).ok(),
        None => design.placement(reference, image).ok(),
    }
}

pub fn seems_to_be(path: &Path) -> bool {
    let is_named_so = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("dgn"));
    is_named_so
        || DesignFile::open(path, &OpenOptions::default())
            .map_or_else(|error| error.kind() == ErrorKind::Malformed, |_| true)
}

fn class_name(reference: &RasterReference) -> Option<&'static str> {
    reference.class.map(|class| match class {
        RasterClass::Bilevel => "bi-level",
        RasterClass::Contone => "contone",
        _ => "rgb",
    })
}

impl DesignInfo {
    pub fn open(
        path: &Path,
        logical_names: &[(String, PathBuf)],
        options: &OpenOptions,
    ) -> Result<Self> {
        let file = DesignFile::open(path, options)?;
        let found = file.resolve_all(logical_names);
        let mut geotransforms = Vec::new();
        for (reference, raster) in file.references().iter().zip(&found) {
            geotransforms
                .push(raster.as_ref().and_then(|raster| geotransform_of(&file, reference, raster)));
        }
        Ok(Self { path: path.into(), file, found, geotransforms })
    }

    fn each(&self) -> impl Iterator<Item = (&RasterReference, Option<String>)> {
        self.file
            .references()
            .iter()
            .zip(self.found.iter().map(|found| found.as_deref().map(escape_path)))
    }

    pub fn to_json(&self, warnings: Vec<String>) -> Value {
        let colors = |own: &BilevelColors| {
            json!({
                "foreground": own.foreground, "background": own.background, "are_indices": own.are_indices,
                "foreground_is_transparent": own.foreground_is_transparent, "background_is_transparent": own.background_is_transparent,
            })
        };
        let reference = |(own, found): (&RasterReference, Option<String>)| {
            json!({
                "file_specification": own.file_specification, "found": found, "raster_id": own.raster_id,
                "image_number": own.image_number, "origin": own.origin, "width": own.width, "height": own.height,
                "logical_name": own.logical_name, "description": own.description, "flags": own.flags,
                "class": class_name(own), "colors": own.colors.as_ref().map(colors), "is_clipped": own.is_clipped,
            })
        };
        let units = self.file.units();
        json!({
            "path": escape_path(&self.path),
            "format": "DGN",
            "images": [],
            "units": {
                "master": units.master_name, "sub": units.sub_name, "subs_per_master": units.subs_per_master,
                "uors_per_sub": units.uors_per_sub, "global_origin": units.global_origin,
            },
            "references": self.each().map(reference).collect::<Value>(),
            "geotransforms": self.geotransforms.iter().map(|own| json!(own.map(|own| own.0))).collect::<Value>(),
            "unknown_elements": self.file.unknown_elements().iter().map(|own| json!({ "offset": own.offset, "type": own.element_type })).collect::<Value>(),
            "defects": [],
            "warnings": warnings,
        })
    }

    pub fn summary(&self) -> Vec<String> {
        let (units, count) = (self.file.units(), self.found.len());
        let mut lines = vec![
            format!("{}: design file, {count} raster reference(s)", escape_path(&self.path)),
            format!(
                "  units           1 {} = {} {}, of {} UORs each",
                units.master_name, units.subs_per_master, units.sub_name, units.uors_per_sub
            ),
            format!("  global origin   {:?} UORs", units.global_origin),
        ];
        for (own, found) in self.each() {
            let rows = [
                ("file", found.unwrap_or("NOT FOUND".into())),
                ("image number", own.image_number.to_string()),
                ("origin", format!("{:?} UORs", own.origin)),
                ("size", format!("{} x {} UORs", own.width, own.height)),
                ("class", class_name(own).unwrap_or_default().into()),
                ("logical name", own.logical_name.clone()),
                ("description", own.description.clone()),
            ];
            lines.push(format!(" {}", own.file_specification));
            lines.extend(
                rows.iter()
                    .filter(|(_, value)| !value.is_empty())
                    .map(|(label, value)| format!("  {label:<16}{value}")),
            );
        }
        lines
    }
}
