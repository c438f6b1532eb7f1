//! `ingr info`.

use std::path::Path;

use ingr::{
    File, Frame, GeoTransform, GeorefSource, Georeferencing, Image, Resolution, escape_path,
};
use serde_json::{Value, json};

use super::design_info::{self, DesignInfo};
use crate::archive::tree::Found;
use crate::args::{InfoArgs, threads};
use crate::console::{self, JsonArray, Result, Warnings};
use crate::georeferencing::{Listings, origin};
use crate::inputs;

fn show(path: &Path, args: &InfoArgs, listings: &Listings) -> Result<(Value, Vec<String>)> {
    let (mut options, warnings) = (args.reading.options(), Warnings::default());
    options.on_warning = warnings.handler();
    let file = match File::open_with(path, &options) {
        Err(_) if design_info::seems_to_be(path) => {
            let design = DesignInfo::open(path, &args.logical_names, &options)?;
            return Ok((design.to_json(warnings.list()), design.summary()));
        }
        opened => opened?,
    };
    let listing = listings.beside(path);
    let georeference = |index| file.georeferencing(index, GeorefSource::USUAL, listing.as_deref());
    let found = (0..file.images().len()).map(georeference).collect::<ingr::Result<Vec<_>>>()?;
    for place in &found {
        place
            .faults
            .iter()
            .map(ToString::to_string)
            .chain(place.warnings.clone())
            .for_each(|warning| warnings.add(warning));
    }
    let defects: Vec<String> = file.defects().iter().map(ToString::to_string).collect();
    let object = json!({
        "path": escape_path(path),
        "format": file.format().name(),
        "images": file.images().iter().zip(&found).map(|(image, place)| to_json(image, place)).collect::<Value>(),
        "defects": defects,
        "warnings": warnings.list().into_iter().collect::<Value>(),
    });
    Ok((object, summary(path, &file, &found)))
}

pub fn run(args: &InfoArgs) -> Result<bool> {
    let found =
        Found::all_of(inputs::gather(&args.paths, args.files_from.as_deref())?, threads(None));
    found.warn();
    let listings = Listings::default();
    let mut objects = JsonArray::default();
    let mut all_opened = true;
    let unlisted = found.unlisted.iter().map(|(path, cause)| (path, Err(cause.clone().into())));
    for (path, shown) in
        found.files.iter().map(|path| (path, show(path, args, &listings))).chain(unlisted)
    {
        let (object, lines) = shown.unwrap_or_else(|error| {
            console::error(&error);
            all_opened = false;
            (json!({ "path": escape_path(path), "error": error.to_string() }), Vec::new())
        });
        if args.json { objects.push(&object) } else { console::lines(&lines) }?;
    }
    if args.json {
        objects.finish()?;
    }
    Ok(all_opened)
}

fn overviews(image: &Image) -> impl Iterator<Item = ingr::View<'_>> {
    (1..=image.overview_count()).flat_map(|level| image.view(level, Frame::Upright))
}

fn to_json(image: &Image, place: &Georeferencing) -> Value {
    let (view, details) = (image.upright(), image.intergraph());
    let band = |(index, band): (usize, &ingr::Band)| json!({ "name": image.band_name(index), "sample": band.sample.name(), "bits": band.bits, "meaning": band.meaning.name() });
    let overview = |view: ingr::View| json!({ "width": view.size().0, "height": view.size().1, "tile_size": view.tile_size() });
    let packets = details.into_iter().flat_map(|details| details.packets());
    json!({
        "width": view.size().0,
        "height": view.size().1,
        "bands": image.bands().iter().enumerate().map(band).collect::<Value>(),
        "premultiplied": image.is_premultiplied(),
        "data_type": details.map(|details| details.data_type().0),
        "data_type_name": details.and_then(|details| details.data_type().name()),
        "orientation": image.orientation().code(),
        "tile_size": view.tile_size(),
        "dpi": image.resolution().map(Resolution::dpi),
        "dpi_x": image.dpi().map(|dpi| dpi.0),
        "dpi_y": image.dpi().map(|dpi| dpi.1),
        "geotransform": place.geotransform.map(|transform| transform.0),
        "world_file": origin(place).filter(|_| place.source == Some(GeorefSource::WorldFile)),
        "placed_by": origin(place),
        "control_points": place.control_points.iter().map(|p| json!([p.column, p.row, p.x, p.y, p.z])).collect::<Value>(),
        "crs": place.crs,
        "nodata": place.nodata.map(|value| if value.is_finite() { json!(value) } else { json!(value.to_string()) }),
        "palette_size": image.palette().len(),
        "overviews": overviews(image).map(overview).collect::<Value>(),
        "packets": packets.map(|packet| json!({
            "application": packet.application, "subtype": packet.subtype, "length": packet.data.len(),
        })).collect::<Value>(),
        "fields": image.fields().iter().cloned().collect::<Value>(),
    })
}

fn summary(path: &Path, file: &File, places: &[Georeferencing]) -> Vec<String> {
    let count = file.images().len();
    let several = if count > 1 { format!(", {count} images") } else { String::new() };
    let mut lines = vec![format!("{}: {}{several}", escape_path(path), file.format().name())];
    for (number, image) in file.images().iter().enumerate() {
        if count > 1 {
            lines.push(format!(" image {number}"));
        }
        let rows =
            describe(image, &places[number]).into_iter().filter(|(_, value)| !value.is_empty());
        lines.extend(rows.map(|(label, value)| format!("  {label:<16}{value}")));
    }
    lines
}

/// Labels and values; an empty value stands for something that the image does not have.
fn describe(image: &Image, place: &Georeferencing) -> Vec<(String, String)> {
    fn list(items: impl Iterator<Item = String>) -> String {
        items.collect::<Vec<_>>().join(", ")
    }
    let (view, details, orientation) = (image.upright(), image.intergraph(), image.orientation());
    let size = |view: ingr::View| format!("{} x {}", view.size().0, view.size().1);
    let band = |(index, band): (usize, &ingr::Band)| {
        let name = format!(
            "{} {}",
            image.band_name(index).unwrap_or(band.meaning.name()),
            band.sample.name()
        );
        match band.bits as usize {
            _ if image.is_bilevel() => "bi-level".to_owned(),
            bits if bits < 8 * band.sample.size() => format!("{name} ({bits} bits)"),
            _ => name,
        }
    };
    let palette = match image.palette() {
        [] => String::new(),
        [off, on] => format!("0 is {off:?}, 1 is {on:?}"),
        colors => format!("{} colours", colors.len()),
    };
    let resolution =
        image.resolution().zip(image.dpi()).map(|(resolution, (across, down))| match resolution {
            _ if across != down => format!("{across:.0} x {down:.0} dpi"),
            Resolution::Dpi(dpi) => format!("{dpi} dpi"),
            Resolution::Microns(microns) => {
                format!("{microns} microns ({:.0} dpi)", resolution.dpi())
            }
        });
    let from = origin(place).unwrap_or_default();
    let terms = place.geotransform.map(|GeoTransform(terms)| {
        format!("{} (from {from})", list(terms.iter().map(f64::to_string)))
    });
    let points = Some(place.control_points.len())
        .filter(|&count| count > 0)
        .map(|count| format!("{count} (from {from})"));
    let packets = details.into_iter().flat_map(|details| details.packets());
    let rows = [
        ("size", Some(size(view))),
        ("bands", Some(list(image.bands().iter().enumerate().map(band)))),
        ("alpha", image.is_premultiplied().then(|| "premultiplied".into())),
        (
            "type",
            details.map(|details| {
                format!(
                    "{} ({})",
                    details.data_type().0,
                    details.data_type().name().unwrap_or_default()
                )
            }),
        ),
        (
            "orientation",
            details.map(|_| format!("{} ({})", orientation.code(), orientation.name())),
        ),
        ("tiles", view.tile_size().map(|side| format!("{} of {side} x {side}", view.tile_count()))),
        ("overviews", Some(list(overviews(image).map(size)))),
        ("palette", Some(palette)),
        ("resolution", resolution),
        ("geotransform", terms),
        ("control points", points),
        (
            "coordinates",
            place.crs.as_ref().map(|crs| crs.split('"').nth(1).unwrap_or(crs).to_owned()),
        ),
        ("nodata", place.nodata.map(|value| value.to_string())),
        (
            "packets",
            Some(list(
                packets.map(|packet| format!("({},{})", packet.application, packet.subtype)),
            )),
        ),
    ];
    // Of an Intergraph header's many fields, only these add to the above.
    let is_telling = |name: &str| {
        details.is_none() || name.ends_with("_FILE") || matches!(name, "DESCRIPTION" | "VERSION")
    };
    let fields = image.fields().iter().filter(|(name, _)| is_telling(name));
    let fields = fields.map(|(name, value)| (name.to_lowercase().replace('_', " "), value.clone()));
    rows.into_iter()
        .map(|(label, value)| (label.to_owned(), value.unwrap_or_default()))
        .chain(fields)
        .collect()
}
