//! GeoTIFF's tags for a place and a coordinate system.

use super::directory::*;
use crate::format::side::crs::epsg;
use crate::format::side::crs::wkt::Wkt;
use crate::format::side::georeferencing::Georeferencing;
use crate::model::georef::GeoTransform;

pub const MODEL_TYPE: u16 = 1024;
pub const RASTER_TYPE: u16 = 1025;
pub const GEOGRAPHIC_TYPE: u16 = 2048;
pub const PROJECTED_TYPE: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
pub const USER_DEFINED: u16 = 32767;
/// GDAL and ArcGIS take a system's text from a citation that starts so, up to a length.
pub const WKT_CITATION: &str = "ESRI PE String = ";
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

/// How a GeoTIFF states a coordinate system.
enum Statement {
    Code { model: u16, key: u16, code: u16 },
    Text { wkt: String, is_compound: bool },
}

fn by_code(code: u32) -> Option<Statement> {
    let code = code.try_into().ok()?;
    let (model, key) = keys_of(code)?;
    Some(Statement::Code { model, key, code })
}

/// A code is what every program can read, but it stands for WKT only if that says the same.
fn statement_of(crs: &str) -> Option<Statement> {
    let Some(mut wkt) = Wkt::parse(crs) else {
        let (_, code) = crs.rsplit_once("EPSG")?;
        return by_code(code.trim_start_matches(':').trim().parse().ok()?);
    };
    if let Some(statement) = epsg::confirmed_code(&wkt).and_then(by_code) {
        return Some(statement);
    }
    if wkt.to_string().len() > LONGEST_WKT {
        wkt.shorten();
    }
    let text = wkt.to_string().replace(['|', '\0'], " ");
    (text.len() <= LONGEST_WKT)
        .then(|| Statement::Text { wkt: text, is_compound: wkt.is_compound() })
}

/// Whether a GeoTIFF can hold this coordinate system.
pub fn holds(crs: &str) -> bool {
    statement_of(crs).is_some()
}

/// The system as it reads back from a GeoTIFF that can hold it.
pub fn as_stated(crs: &str) -> Option<String> {
    Some(match statement_of(crs)? {
        Statement::Code { code, .. } => format!("EPSG:{code}"),
        Statement::Text { wkt, .. } => wkt,
    })
}

fn add_keys(statement: Statement, tags: &mut Tags) {
    // GDAL drops the vertical part of a system unless the keys are those of GeoTIFF 1.1.
    let minor_revision = matches!(statement, Statement::Text { is_compound: true, .. }).into();
    let (model, key) = match statement {
        Statement::Code { model, key, code } => (model, [key, 0, 1, code]),
        Statement::Text { wkt, .. } => {
            let citation = format!("{WKT_CITATION}{wkt}|");
            let key = [PROJECTED_CITATION, GEO_TEXT, citation.len() as u16, 0];
            tags.set(GEO_TEXT, Value::Text(citation));
            (USER_DEFINED, key)
        }
    };
    let pixel_is_area = [RASTER_TYPE, 0, 1, 1];
    let keys = [[1, 1, minor_revision, 3], [MODEL_TYPE, 0, 1, model], pixel_is_area, key];
    tags.set(GEO_KEYS, Value::Shorts(keys.concat()));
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
    if let Some(statement) = place.crs.as_deref().and_then(statement_of) {
        add_keys(statement, &mut tags);
    }
    tags
}
