//! What a file is, and what its header says.

use ingr::convert::may_be_same_crs;
use ingr::{File, Format, GeorefSource, Image, escape_path};
use serde_json::{Value, json};

use crate::host;
use crate::request::{Request, Result};

/// Gives the paths of all the files that make up the sheet, or none if it is not ours.
pub fn identify(request: &Request) -> Result<Value> {
    let path = request.text("path")?;
    let Some(format) = Format::identify_source(&request.source()?, path)? else {
        return Ok(json!([]));
    };
    let mut paths = vec![path.to_owned()];
    if format == Format::Img {
        paths.extend(Format::set_names(path).iter().map(|name| name.to_string_lossy().into()));
    }
    Ok(json!(paths))
}

/// For each CRS, the index of the first one that is the same system, however its WKT is spelled.
pub fn group_systems(request: &Request) -> Value {
    let systems = request.texts("systems");
    let first_like = |system: &&str| {
        systems.iter().position(|other| other == system || may_be_same_crs(other, system))
    };
    systems.iter().map(first_like).collect()
}

fn colors_of(image: &Image) -> String {
    let bands = image.bands();
    if image.is_bilevel() {
        return "black and white".into();
    }
    let names: Vec<&str> = bands.iter().map(|band| band.meaning.name()).collect();
    format!("{}; {} bits", names.join(", "), bands[0].bits)
}

pub fn describe(request: &Request) -> Result<Value> {
    let file =
        File::from_source(request.source()?, request.text("path")?, &request.open_options(true)?)?;
    let page = request.number("page").unwrap_or(0) as usize;
    let image = file.image(page)?;
    let view = image.upright();
    let found = file.georeferencing(page, GeorefSource::USUAL, Some(&request.listing()))?;
    for warning in &found.warnings {
        host::warn(warning);
    }
    for fault in &found.faults {
        host::warn(&fault.to_string());
    }
    let (width, height) = view.size();
    Ok(json!({
        "format": file.format().name(),
        "pageCount": file.images().len(),
        "width": width,
        "height": height,
        "isBilevel": image.is_bilevel(),
        "colors": colors_of(image),
        "coding": image.intergraph().map(|details| details.data_type().to_string()),
        "tileSize": view.tile_size(),
        "overviewCount": image.overview_count(),
        "orientation": image.orientation().name(),
        "dpi": image.dpi(),
        "geotransform": found.geotransform.map(|transform| transform.0),
        "controlPointCount": found.control_points.len(),
        "georeferencingFile": found.file.as_deref().map(escape_path),
        "crs": found.crs,
        "fields": image.fields(),
    }))
}
