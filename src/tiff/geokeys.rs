//! GeoTIFF's tags for georeferencing and a coordinate system.

use super::directory::*;
use crate::format::side::crs::epsg;
use crate::format::side::crs::wkt::Wkt;
use crate::format::side::georeferencing::Georeferencing;
use crate::model::georef::GeoTransform;

pub const MODEL_TYPE: u16 = 1024;
pub const RASTER_TYPE: u16 = 1025;
pub const GEOGRAPHIC_TYPE: u16 = 2048;
pub const PROJECTED_TYPE: u16 = 3072;
pub const PROJECTED_CITATION: u16 = 3073;

/// Values of [`MODEL_TYPE`].
pub const PROJECTED_MODEL: u16 = 1;
pub const GEOGRAPHIC_MODEL: u16 = 2;
/// Values of [`RASTER_TYPE`].
const PIXEL_IS_AREA: u16 = 1;
pub const PIXEL_IS_POINT: u16 = 2;
/// The value of any key that has no EPSG code.
pub const USER_DEFINED: u16 = 32767;

/// GDAL and ArcGIS take a system's text from a citation that starts so, up to a length.
pub const WKT_CITATION: &str = "ESRI PE String = ";
const LONGEST_WKT: usize = 2380;

/// How GeoTIFF's keys name a kind of coordinate system.
#[derive(Clone, Copy)]
pub struct SystemKeys {
    /// The value of [`MODEL_TYPE`].
    model: u16,
    /// The key that holds the EPSG code.
    code_key: u16,
}

/// Whether a span such as `4001-4025` includes the code.
fn is_in_span(code: u16, span: &str) -> bool {
    let Some((first, last)) = span.split_once('-') else { return false };
    let Ok(first) = first.parse::<u16>() else { return false };
    let Ok(last) = last.parse::<u16>() else { return false };
    (first..=last).contains(&code)
}

/// The keys for an EPSG code, if that is a geographic or a projected system.
pub fn keys_of(code: u16) -> Option<SystemKeys> {
    // After its heading, the file has a paragraph of spans for each of these kinds.
    const KINDS: [SystemKeys; 2] = [
        SystemKeys { model: GEOGRAPHIC_MODEL, code_key: GEOGRAPHIC_TYPE },
        SystemKeys { model: PROJECTED_MODEL, code_key: PROJECTED_TYPE },
    ];
    let paragraphs = include_str!("epsg.txt").split("\n\n").skip(1);
    for (spans, keys) in paragraphs.zip(KINDS) {
        if spans.split_whitespace().any(|span| is_in_span(code, span)) {
            return Some(keys);
        }
    }
    None
}

/// How a GeoTIFF states a coordinate system.
enum Statement {
    Code { keys: SystemKeys, code: u16 },
    Text { wkt: String, is_compound: bool },
}

fn by_code(code: u32) -> Option<Statement> {
    let code = code.try_into().ok()?;
    Some(Statement::Code { keys: keys_of(code)?, code })
}

/// Prefers an EPSG code, which every program can read. WKT is replaced by its code only if both
/// describe the same system; otherwise it is cited as text, if it is short enough.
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
    if text.len() > LONGEST_WKT {
        return None;
    }
    Some(Statement::Text { wkt: text, is_compound: wkt.is_compound() })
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

/// A key whose value is in its own entry.
fn short_key(key: u16, value: u16) -> [u16; 4] {
    [key, 0, 1, value]
}

fn add_keys(statement: Statement, tags: &mut Tags) {
    const VERSION: u16 = 1;
    const REVISION: u16 = 1;
    const KEY_COUNT: u16 = 3;

    // GDAL drops the vertical part of a system unless the keys are those of GeoTIFF 1.1.
    let minor_revision = matches!(statement, Statement::Text { is_compound: true, .. }).into();
    let model = match statement {
        Statement::Code { keys, .. } => keys.model,
        Statement::Text { .. } => USER_DEFINED,
    };
    let system_key = match statement {
        Statement::Code { keys, code } => short_key(keys.code_key, code),
        Statement::Text { wkt, .. } => {
            let citation = format!("{WKT_CITATION}{wkt}|");
            let key = [PROJECTED_CITATION, GEO_TEXT, citation.len() as u16, 0];
            tags.set(GEO_TEXT, Value::Text(citation));
            key
        }
    };
    let keys = [
        [VERSION, REVISION, minor_revision, KEY_COUNT],
        short_key(MODEL_TYPE, model),
        short_key(RASTER_TYPE, PIXEL_IS_AREA),
        system_key,
    ];
    tags.set(GEO_KEYS, Value::Shorts(keys.concat()));
}

/// A north-up geotransform becomes a scale and a tie point, and any other a matrix.
pub fn tags(georeferencing: &Georeferencing) -> Tags {
    let mut tags = Tags::default();
    match georeferencing.geotransform {
        Some(GeoTransform([x, a, b, y, d, e])) if b == 0.0 && d == 0.0 && a > 0.0 && e < 0.0 => {
            tags.set(PIXEL_SCALE, Value::Doubles(vec![a, -e, 0.0]));
            tags.set(TIE_POINTS, Value::Doubles(vec![0.0, 0.0, 0.0, x, y, 0.0]));
        }
        Some(GeoTransform([x, a, b, y, d, e])) => {
            let matrix = [[a, b, 0.0, x], [d, e, 0.0, y], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
            tags.set(TRANSFORMATION, Value::Doubles(matrix.concat()));
        }
        None if !georeferencing.control_points.is_empty() => {
            let points = georeferencing.control_points.iter();
            let numbers =
                points.flat_map(|point| [point.column, point.row, 0.0, point.x, point.y, point.z]);
            tags.set(TIE_POINTS, Value::Doubles(numbers.collect()));
        }
        None => {}
    }
    if let Some(statement) = georeferencing.crs.as_deref().and_then(statement_of) {
        add_keys(statement, &mut tags);
    }
    tags
}
