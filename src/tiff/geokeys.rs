//! GeoTIFF's tags for a place and a coordinate system.

use super::directory::*;
use crate::format::side::georeferencing::Georeferencing;
use crate::model::georef::GeoTransform;

const MODEL_TYPE: u16 = 1024;
pub const RASTER_TYPE: u16 = 1025;
pub const GEOGRAPHIC_TYPE: u16 = 2048;
pub const PROJECTED_TYPE: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
pub const USER_DEFINED: u16 = 32767;
/// GDAL and ArcGIS take a system that has no code from a citation that starts so, up to a length.
const WKT_CITATION: &str = "ESRI PE String = ";
const LONGEST_WKT: usize = 2380;

/// GeoTIFF's model type and key for an EPSG code, if that is a geographic or a projected system.
pub fn keys_of(code: u16) -> Option<(u16, u16)> {
    let holds = |span: &str| {
        let ends = span
            .split_once('-')
            .and_then(|(first, last)| first.parse().ok().zip(last.parse().ok()));
        ends.is_some_and(|(first, last): (u16, u16)| (first..=last).contains(&code))
    };
    let lists = include_str!("epsg.txt").split("\n\n").skip(1);
    let mut kinds = lists.zip([(2, GEOGRAPHIC_TYPE), (1, PROJECTED_TYPE)]);
    kinds.find(|(list, _)| list.split_whitespace().any(holds)).map(|(_, keys)| keys)
}

/// The code of `EPSG:5514`, or of WKT that ends in one.
fn code_of(crs: &str) -> Option<u16> {
    let tail = crs[crs.rfind("EPSG")? + 4..].trim_start_matches([':', '"', ',', ' ']);
    let (code, rest) =
        tail.split_at(tail.find(|c: char| !c.is_ascii_digit()).unwrap_or(tail.len()));
    let rest: String = rest.chars().filter(|&c| c != '"' && !c.is_whitespace()).collect();
    code.parse().ok().filter(|_| matches!(&*rest, "" | "]]"))
}

/// Whether a GeoTIFF can hold this coordinate system.
pub fn holds(crs: &str) -> bool {
    code_of(crs).and_then(keys_of).is_some() || crs.len() <= LONGEST_WKT && crs.contains('[')
}

pub fn tags(place: &Georeferencing) -> Tags {
    let mut tags = Tags::default();
    match place.geotransform {
        Some(GeoTransform([x, a, b, y, d, e])) if b == 0.0 && d == 0.0 && a > 0.0 && e < 0.0 => {
            tags.set(PIXEL_SCALE, Value::Doubles(vec![a, -e, 0.0]));
            tags.set(TIE_POINTS, Value::Doubles(vec![0.0, 0.0, 0.0, x, y, 0.0]));
        }
        Some(GeoTransform([x, a, b, y, d, e])) => {
            let matrix = [[a, b, 0.0, x], [d, e, 0.0, y], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
            tags.set(TRANSFORMATION, Value::Doubles(matrix.concat()));
        }
        None if !place.control_points.is_empty() => {
            let points =
                place.control_points.iter().flat_map(|p| [p.column, p.row, 0.0, p.x, p.y, p.z]);
            tags.set(TIE_POINTS, Value::Doubles(points.collect()));
        }
        None => {}
    }
    let Some(crs) = place.crs.as_deref().filter(|crs| holds(crs)) else { return tags };
    let (model, key) = match code_of(crs).and_then(|code| Some((code, keys_of(code)?))) {
        Some((code, (model, key))) => (model, [key, 0, 1, code]),
        None => {
            let citation = format!("{WKT_CITATION}{}|", crs.replace(['|', '\0'], " "));
            let key = [PROJECTED_CITATION, GEO_TEXT, citation.len() as u16, 0];
            tags.set(GEO_TEXT, Value::Text(citation));
            (USER_DEFINED, key)
        }
    };
    let pixel_is_area = [RASTER_TYPE, 0, 1, 1];
    tags.set(
        GEO_KEYS,
        Value::Shorts([[1, 1, 0, 3], [MODEL_TYPE, 0, 1, model], pixel_is_area, key].concat()),
    );
    tags
}
