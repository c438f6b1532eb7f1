//! `ingr info` on a raster. The JSON has everything, and the text what a person looks for first.

use std::path::Path;

use ingr::intergraph::DataType;
use ingr::{
    Band, File, Frame, GeoTransform, GeorefSource, Georeferencing, Image, Resolution, View,
    escape_path,
};
use serde_json::{Value, json};

use super::summary::Summary;
use crate::console::{Result, Warnings};
use crate::georeferencing::{Listings, describe_origin};

pub struct RasterInfo<'a> {
    path: &'a Path,
    file: File,
    /// For each image.
    georeferencing: Vec<Georeferencing>,
}

impl<'a> RasterInfo<'a> {
    /// Reads the side files, and warns of what is wrong with them.
    pub fn new(
        path: &'a Path,
        file: File,
        listings: &Listings,
        warnings: &Warnings,
    ) -> Result<Self> {
        let listing = listings.beside(path);
        let mut georeferencing = Vec::new();
        for index in 0..file.images().len() {
            georeferencing.push(file.georeferencing(
                index,
                GeorefSource::USUAL,
                listing.as_deref(),
            )?);
        }
        for Georeferencing { faults, warnings: messages, .. } in &georeferencing {
            faults.iter().for_each(|fault| warnings.add(fault));
            messages.iter().for_each(|message| warnings.add(message));
        }
        Ok(Self { path, file, georeferencing })
    }

    pub fn to_json(&self, warnings: &Warnings) -> Value {
        let defects: Vec<String> = self.file.defects().iter().map(ToString::to_string).collect();
        let mut images = Vec::new();
        for (image, georeferencing) in self.file.images().iter().zip(&self.georeferencing) {
            images.push(image_json(image, georeferencing));
        }
        json!({
            "path": escape_path(self.path),
            "format": self.file.format().name(),
            "images": images,
            "defects": defects,
            "warnings": warnings.list(),
        })
    }

    pub fn summary(&self) -> Vec<String> {
        let images = self.file.images();
        let has_several = images.len() > 1;
        let mut heading = format!("{}: {}", escape_path(self.path), self.file.format().name());
        if has_several {
            heading += &format!(", {} images", images.len());
        }
        let mut summary = Summary::default();
        summary.heading(heading);
        for (index, image) in images.iter().enumerate() {
            if has_several {
                summary.heading(format!(" image {index}"));
            }
            summarise_pixels(image, &mut summary);
            summarise_georeferencing(&self.georeferencing[index], &mut summary);
            summarise_header(image, &mut summary);
        }
        summary.lines
    }
}

fn overviews(image: &Image) -> impl Iterator<Item = View<'_>> {
    (1..=image.overview_count()).flat_map(|level| image.view(level, Frame::Upright))
}

fn image_json(image: &Image, georeferencing: &Georeferencing) -> Value {
    let view = image.upright();
    let (width, height) = view.size();
    let data_type = image.intergraph().map(|details| details.data_type());
    let (dpi_x, dpi_y) = image.dpi().unzip();
    let placed_by = describe_origin(georeferencing);
    let is_from_world_file = georeferencing.source == Some(GeorefSource::WorldFile);
    let world_file = if is_from_world_file { placed_by.clone() } else { None };
    let overviews: Value = overviews(image).map(overview_json).collect();
    let fields: Value = image.fields().iter().cloned().collect();
    json!({
        "width": width,
        "height": height,
        "bands": bands_json(image),
        "premultiplied": image.is_premultiplied(),
        "data_type": data_type.map(|DataType(code)| code),
        "data_type_name": data_type.and_then(|data_type| data_type.name()),
        "orientation": image.orientation().code(),
        "tile_size": view.tile_size(),
        "dpi": image.resolution().map(Resolution::dpi),
        "dpi_x": dpi_x,
        "dpi_y": dpi_y,
        "geotransform": georeferencing.geotransform.map(|GeoTransform(terms)| terms),
        "world_file": world_file,
        "placed_by": placed_by,
        "control_points": control_points_json(georeferencing),
        "crs": georeferencing.crs,
        "nodata": georeferencing.nodata.map(nodata_json),
        "palette_size": image.palette().len(),
        "overviews": overviews,
        "packets": packets_json(image),
        "fields": fields,
    })
}

fn bands_json(image: &Image) -> Vec<Value> {
    let mut bands = Vec::new();
    for (index, band) in image.bands().iter().enumerate() {
        bands.push(json!({
            "name": image.band_name(index),
            "sample": band.sample.name(),
            "bits": band.bits,
            "meaning": band.meaning.name(),
        }));
    }
    bands
}

fn overview_json(view: View) -> Value {
    let (width, height) = view.size();
    json!({ "width": width, "height": height, "tile_size": view.tile_size() })
}

fn control_points_json(georeferencing: &Georeferencing) -> Vec<Value> {
    let points = georeferencing.control_points.iter();
    points.map(|point| json!([point.column, point.row, point.x, point.y, point.z])).collect()
}

/// JSON has no number for NaN or infinity.
fn nodata_json(value: f64) -> Value {
    if value.is_finite() { json!(value) } else { json!(value.to_string()) }
}

fn packets_json(image: &Image) -> Vec<Value> {
    let Some(details) = image.intergraph() else { return Vec::new() };
    let mut packets = Vec::new();
    for packet in details.packets() {
        packets.push(json!({
            "application": packet.application,
            "subtype": packet.subtype,
            "length": packet.data.len(),
        }));
    }
    packets
}

fn summarise_pixels(image: &Image, summary: &mut Summary) {
    let view = image.upright();
    summary.add("size", size_text(view));
    let bands = image.bands().iter().enumerate();
    summary.add_list("bands", bands.map(|(index, band)| band_text(image, index, band)));
    if image.is_premultiplied() {
        summary.add("alpha", "premultiplied");
    }
    if let Some(details) = image.intergraph() {
        let DataType(code) = details.data_type();
        let type_name = details.data_type().name().unwrap_or_default();
        summary.add("type", format!("{code} ({type_name})"));
        let orientation = image.orientation();
        summary.add("orientation", format!("{} ({})", orientation.code(), orientation.name()));
    }
    if let Some(side) = view.tile_size() {
        summary.add("tiles", format!("{} of {side} x {side}", view.tile_count()));
    }
    summary.add_list("overviews", overviews(image).map(size_text));
    match image.palette() {
        [] => {}
        [off, on] => summary.add("palette", format!("0 is {off:?}, 1 is {on:?}")),
        colors => summary.add("palette", format!("{} colours", colors.len())),
    }
    if let Some(resolution) = resolution_text(image) {
        summary.add("resolution", resolution);
    }
}

fn size_text(view: View) -> String {
    let (width, height) = view.size();
    format!("{width} x {height}")
}

fn band_text(image: &Image, index: usize, band: &Band) -> String {
    if image.is_bilevel() {
        return "bi-level".into();
    }
    let name = image.band_name(index).unwrap_or(band.meaning.name());
    let mut text = format!("{name} {}", band.sample.name());
    let sample_bits = 8 * band.sample.size();
    if (band.bits as usize) < sample_bits {
        text += &format!(" ({} bits)", band.bits);
    }
    text
}

fn resolution_text(image: &Image) -> Option<String> {
    let resolution = image.resolution()?;
    let (across, down) = image.dpi()?;
    if across != down {
        return Some(format!("{across:.0} x {down:.0} dpi"));
    }
    Some(match resolution {
        Resolution::Dpi(dpi) => format!("{dpi} dpi"),
        Resolution::Microns(microns) => format!("{microns} microns ({:.0} dpi)", resolution.dpi()),
    })
}

fn summarise_georeferencing(georeferencing: &Georeferencing, summary: &mut Summary) {
    let origin = describe_origin(georeferencing).unwrap_or_default();
    if let Some(GeoTransform(terms)) = georeferencing.geotransform {
        let terms = terms.map(|term| term.to_string()).join(", ");
        summary.add("geotransform", format!("{terms} (from {origin})"));
    }
    let point_count = georeferencing.control_points.len();
    if point_count > 0 {
        summary.add("control points", format!("{point_count} (from {origin})"));
    }
    if let Some(crs) = &georeferencing.crs {
        // The first quoted text in WKT is the system's name.
        let name = crs.split('"').nth(1).unwrap_or(crs);
        summary.add("coordinates", name);
    }
    if let Some(nodata) = georeferencing.nodata {
        summary.add("nodata", nodata);
    }
}

fn summarise_header(image: &Image, summary: &mut Summary) {
    let details = image.intergraph();
    if let Some(details) = details {
        let packets = details.packets();
        let ids = packets.map(|packet| format!("({},{})", packet.application, packet.subtype));
        summary.add_list("packets", ids);
    }
    for (name, value) in image.fields() {
        // Of an Intergraph header's many fields, only these add to the lines above.
        let adds_something = name.ends_with("_FILE") || name == "DESCRIPTION" || name == "VERSION";
        if details.is_none() || adds_something {
            summary.add(&name.to_lowercase().replace('_', " "), value);
        }
    }
}
