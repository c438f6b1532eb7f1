//! `ingr info`.

use std::path::{Path, PathBuf};

use ingr::{File, Frame, GeoTransform, Image, Resolution};
use serde_json::{Value, json};

use crate::args::{Georef, InfoArgs};
use crate::report;
use crate::report::Result;
use crate::world::WorldFiles;

type Place = Option<(GeoTransform, Option<PathBuf>)>;

pub fn run(args: &InfoArgs) -> Result<bool> {
    let (mut options, worlds) = (args.reading.options(), WorldFiles::default());
    options.on_warning = report::warning_handler();
    let (mut objects, mut all_opened) = (Vec::new(), true);
    for path in &args.files {
        let place = |image: &Image| {
            worlds.place(path, image, Georef::Auto).unwrap_or_else(|failure| {
                report::warning(failure);
                None
            })
        };
        match File::open_with(path, &options) {
            Ok(file) if args.json => objects.push(json!({
                "path": path.to_string_lossy(),
                "format": file.format().name(),
                "images": file.images().iter().map(|image| to_json(image, place(image))).collect::<Value>(),
                "defects": file.defects().iter().map(ToString::to_string).collect::<Value>(),
                "warnings": file.warnings(),
            })),
            Ok(file) => report::lines(&summary(path, &file, place))?,
            Err(error) => {
                report::error(&error);
                objects.push(json!({ "path": path.to_string_lossy(), "error": error.to_string() }));
                all_opened = false;
            }
        }
    }
    if args.json {
        report::json(objects)?;
    }
    Ok(all_opened)
}

fn overviews(image: &Image) -> impl Iterator<Item = ingr::View<'_>> {
    (1..=image.overview_count()).flat_map(|level| image.view(level, Frame::Upright))
}

fn to_json(image: &Image, place: Place) -> Value {
    let (view, details) = (image.upright(), image.intergraph());
    let band = |band: &ingr::Band| json!({ "sample": band.sample.name(), "bits": band.bits, "meaning": band.meaning.name() });
    let overview = |view: ingr::View| json!({ "width": view.size().0, "height": view.size().1, "tile_size": view.tile_size() });
    let packets = details.into_iter().flat_map(|details| details.packets());
    json!({
        "width": view.size().0,
        "height": view.size().1,
        "bands": image.bands().iter().map(band).collect::<Value>(),
        "data_type": details.map(|details| details.data_type().0),
        "data_type_name": details.and_then(|details| details.data_type().name()),
        "orientation": image.orientation().code(),
        "tile_size": view.tile_size(),
        "dpi": image.resolution().map(Resolution::dpi),
        "dpi_x": image.dpi().map(|dpi| dpi.0),
        "dpi_y": image.dpi().map(|dpi| dpi.1),
        "geotransform": place.as_ref().map(|(transform, _)| transform.0),
        "world_file": place.and_then(|(_, world)| world).map(|world| world.to_string_lossy().into_owned()),
        "palette_size": image.palette().len(),
        "overviews": overviews(image).map(overview).collect::<Value>(),
        "packets": packets.map(|packet| json!({
            "application": packet.application, "subtype": packet.subtype, "length": packet.data.len(),
        })).collect::<Value>(),
        "fields": image.fields().iter().cloned().collect::<Value>(),
    })
}

fn summary(path: &Path, file: &File, place: impl Fn(&Image) -> Place) -> Vec<String> {
    let count = file.images().len();
    let several = if count > 1 { format!(", {count} images") } else { String::new() };
    let mut lines = vec![format!("{}: {}{several}", path.display(), file.format().name())];
    for (number, image) in file.images().iter().enumerate() {
        if count > 1 {
            lines.push(format!(" image {number}"));
        }
        let rows = describe(image, place(image)).into_iter().filter(|(_, value)| !value.is_empty());
        lines.extend(rows.map(|(label, value)| format!("  {label:<16}{value}")));
    }
    lines
}

/// Labels and values; an empty value stands for something that the image does not have.
fn describe(image: &Image, place: Place) -> Vec<(String, String)> {
    fn list(items: impl Iterator<Item = String>) -> String {
        items.collect::<Vec<_>>().join(", ")
    }
    let (view, details, orientation) = (image.upright(), image.intergraph(), image.orientation());
    let size = |view: ingr::View| format!("{} x {}", view.size().0, view.size().1);
    let band = |band: &ingr::Band| match band.bits as usize {
        _ if image.is_bilevel() => "bi-level".to_owned(),
        bits if bits < 8 * band.sample.size() => {
            format!("{} {} ({bits} bits)", band.meaning.name(), band.sample.name())
        }
        _ => format!("{} {}", band.meaning.name(), band.sample.name()),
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
    let place = place.map(|(GeoTransform(terms), world)| {
        let source = world.map_or("the header".into(), |world| world.display().to_string());
        format!("{} (from {source})", list(terms.iter().map(f64::to_string)))
    });
    let packets = details.into_iter().flat_map(|details| details.packets());
    let rows = [
        ("size", Some(size(view))),
        ("bands", Some(list(image.bands().iter().map(band)))),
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
        ("geotransform", place),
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
