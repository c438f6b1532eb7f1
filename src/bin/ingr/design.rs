//! A design file, with its references looked up.

use std::path::{Path, PathBuf};

use ingr::design::{BilevelColors, DesignFile, RasterClass, RasterReference};
use ingr::{ErrorKind, OpenOptions, escape_path};
use serde_json::{Value, json};

use crate::naming::extension;
use crate::report::Result;

pub struct Design {
    pub path: PathBuf,
    pub file: DesignFile,
    /// For each reference, where its raster is, and the same without links.
    found: Vec<Option<(PathBuf, PathBuf)>>,
}

pub fn seems_to_be(path: &Path) -> bool {
    extension(path) == "dgn"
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

impl Design {
    pub fn open(
        path: &Path,
        logical_names: &[(String, PathBuf)],
        options: &OpenOptions,
    ) -> Result<Self> {
        let file = DesignFile::open(path, options)?;
        let find = |reference| {
            file.resolve(reference, logical_names)
                .and_then(|found| Some((found.clone(), found.canonicalize().ok()?)))
        };
        Ok(Self { path: path.into(), found: file.references().iter().map(find).collect(), file })
    }

    /// Those that lead to this image; or that lead nowhere, and have its file's name.
    pub fn references_to(
        &self,
        raster: &Path,
        image: usize,
    ) -> impl Iterator<Item = &RasterReference> {
        let (own, name) = (
            raster.canonicalize().ok(),
            raster.file_name().unwrap_or_default().to_string_lossy().to_lowercase(),
        );
        let leads_here =
            move |(reference, found): &(&RasterReference, &Option<(PathBuf, PathBuf)>)| match found
            {
                _ if reference.image_index() != image => false,
                Some((_, found)) => Some(found) == own.as_ref(),
                None => reference.file_name().to_lowercase() == name,
            };
        self.file
            .references()
            .iter()
            .zip(&self.found)
            .filter(leads_here)
            .map(|(reference, _)| reference)
    }

    fn each(&self) -> impl Iterator<Item = (&RasterReference, Option<String>)> {
        self.file
            .references()
            .iter()
            .zip(self.found.iter().map(|found| found.as_ref().map(|(path, _)| escape_path(path))))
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
