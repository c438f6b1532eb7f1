//! The coordinate system that a GeoTIFF's keys describe.

use std::collections::HashMap;

use super::dataset;
use super::projections::{self, FIRST_PARALLEL_KEY, OFFSETS, Parameter};
use crate::convert::fact::Fact;
use crate::format::side::crs::wkt::{Node, Wkt};
use crate::tiff::geokeys::{
    GEOGRAPHIC_MODEL, GEOGRAPHIC_TYPE, MODEL_TYPE, PIXEL_IS_POINT, PROJECTED_CITATION,
    PROJECTED_MODEL, PROJECTED_TYPE, RASTER_TYPE, USER_DEFINED, WKT_CITATION, keys_of,
};

const CITATION: u16 = 1026;
const GEOGRAPHIC_CITATION: u16 = 2049;
const DATUM: u16 = 2050;
const PRIME_MERIDIAN: u16 = 2051;
const ANGULAR_UNIT: u16 = 2054;
const ELLIPSOID: u16 = 2056;
const SEMI_MAJOR_AXIS: u16 = 2057;
const SEMI_MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const PRIME_MERIDIAN_LONGITUDE: u16 = 2061;
const TO_WGS84: u16 = 2062;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const VERTICAL_TYPE: u16 = 4096;

/// Three shifts, three rotations and a scale.
const TO_WGS84_TERMS: usize = 7;
/// Units whose sizes differ by less than this share are the same.
const UNIT_SLACK: f64 = 1e-9;
const METRE: u16 = 9001;
/// Degrees, in the two ways that EPSG has for them.
const DEGREES: [u16; 2] = [9102, 9122];

pub enum KeyValue {
    Short(u16),
    Reals(Vec<f64>),
    Text(String),
}

pub struct GeoKeys(pub HashMap<u16, KeyValue>);

/// The size of the unit of a node that has one.
fn unit_of(system: &Node) -> Option<f64> {
    system.child(&["UNIT"])?.value()
}

fn is_in_degrees(geographic: &Node) -> bool {
    unit_of(geographic).is_some_and(|size| (size.to_degrees() - 1.0).abs() < UNIT_SLACK)
}

/// The outermost node of a system or a unit.
fn root_of(text: &str) -> Option<Node<'_>> {
    let Wkt(parts) = Wkt::parse(text)?;
    parts.into_iter().next()
}

fn text_of(node: &Node) -> String {
    Wkt(vec![node.clone()]).to_string()
}

/// `EPSG:` and the code, if that is a geographic or a projected system.
fn epsg_name(code: u16) -> Option<String> {
    if keys_of(code).is_some() { Some(format!("EPSG:{code}")) } else { None }
}

/// A linear unit.
struct Unit {
    wkt: String,
    metres: f64,
}

fn projected_wkt(geographic: &str, projection: &str, unit: &Unit) -> String {
    format!("PROJCS[\"unknown\",{geographic},{projection},{}]", unit.wkt)
}

impl GeoKeys {
    fn short(&self, key: u16) -> Option<u16> {
        match self.0.get(&key)? {
            KeyValue::Short(value) => Some(*value),
            _ => None,
        }
    }

    /// An EPSG code.
    fn code(&self, key: u16) -> Option<u16> {
        self.short(key).filter(|&code| code != 0 && code < USER_DEFINED)
    }

    fn reals(&self, key: u16) -> &[f64] {
        match self.0.get(&key) {
            Some(KeyValue::Reals(values)) if values.iter().all(|value| value.is_finite()) => values,
            _ => &[],
        }
    }

    fn real(&self, key: u16) -> Option<f64> {
        self.reals(key).first().copied()
    }

    fn text(&self, key: u16) -> Option<&str> {
        match self.0.get(&key)? {
            KeyValue::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn has_pixels_as_points(&self) -> bool {
        self.short(RASTER_TYPE) == Some(PIXEL_IS_POINT)
    }

    /// What ArcGIS and GDAL store where the keys cannot say all.
    fn cited_wkt(&self) -> Option<&str> {
        let keys = [PROJECTED_CITATION, CITATION, GEOGRAPHIC_CITATION];
        let texts = keys.into_iter().filter_map(|key| self.text(key));
        let mut citations = texts.flat_map(|text| text.split('|'));
        let cited = citations.find_map(|citation| citation.strip_prefix(WKT_CITATION));
        cited.filter(|wkt| Wkt::parse(wkt).is_some())
    }

    fn ellipsoid(&self) -> Option<String> {
        if let Some(known) = self.code(ELLIPSOID).and_then(|code| dataset::part("SPHEROID", code)) {
            return Some(known.into());
        }
        let major = self.real(SEMI_MAJOR_AXIS)?;
        let by_axes = |minor: f64| if minor == major { 0.0 } else { major / (major - minor) };
        let inverse_flattening =
            self.real(INVERSE_FLATTENING).or(self.real(SEMI_MINOR_AXIS).map(by_axes))?;
        Some(format!("SPHEROID[\"unknown\",{major},{inverse_flattening}]"))
    }

    fn datum(&self) -> Option<String> {
        if let Some(known) = self.code(DATUM).and_then(|code| dataset::part("DATUM", code)) {
            return Some(known.into());
        }
        let mut shifts = self.reals(TO_WGS84).to_vec();
        let mut shift = String::new();
        if !shifts.is_empty() {
            shifts.resize(TO_WGS84_TERMS, 0.0);
            let terms: Vec<String> = shifts.iter().map(f64::to_string).collect();
            shift = format!(",TOWGS84[{}]", terms.join(","));
        }
        Some(format!("DATUM[\"unknown\",{}{shift}]", self.ellipsoid()?))
    }

    fn geographic(&self) -> Option<String> {
        if let Some(code) = self.code(GEOGRAPHIC_TYPE) {
            return dataset::system(code).filter(|wkt| wkt.starts_with("GEOGCS")).map(Into::into);
        }
        // Writers disagree on what other angular units apply to.
        if self.short(ANGULAR_UNIT).is_some_and(|unit| !DEGREES.contains(&unit)) {
            return None;
        }
        let meridian = match (self.code(PRIME_MERIDIAN), self.real(PRIME_MERIDIAN_LONGITUDE)) {
            (Some(code), _) => dataset::part("PRIMEM", code)?.into(),
            (None, None | Some(0.0)) => "PRIMEM[\"Greenwich\",0]".into(),
            (None, Some(longitude)) => format!("PRIMEM[\"unknown\",{longitude}]"),
        };
        let datum = self.datum()?;
        Some(format!("GEOGCS[\"unknown\",{datum},{meridian},UNIT[\"degree\",0.0174532925199433]]"))
    }

    fn linear_unit(&self) -> Option<Unit> {
        if self.short(LINEAR_UNIT) == Some(USER_DEFINED) {
            let metres = self.real(LINEAR_UNIT_SIZE).filter(|&metres| metres > 0.0)?;
            return Some(Unit { wkt: format!("UNIT[\"unknown\",{metres}]"), metres });
        }
        let wkt = match self.code(LINEAR_UNIT).unwrap_or(METRE) {
            METRE => "UNIT[\"metre\",1,AUTHORITY[\"EPSG\",\"9001\"]]",
            code => dataset::part("UNIT", code)?,
        };
        Some(Unit { wkt: wkt.into(), metres: root_of(wkt)?.value()? })
    }

    /// The projection and parameters of a system of EPSG's, with its lengths in another unit.
    fn projection_like(system: &Node, unit: &Unit) -> Option<String> {
        let factor = unit_of(system)? / unit.metres;
        let mut text = text_of(system.child(&["PROJECTION"])?);
        for parameter in system.items.iter().filter(|item| item.is_any_of(&["PARAMETER"])) {
            let name = parameter.items[0].word;
            let mut value = parameter.value()?;
            let is_length = name.starts_with("\"false_");
            if is_length {
                value *= factor;
            }
            text += &format!(",PARAMETER[{name},{value}]");
        }
        Some(text)
    }

    fn projection(&self, unit: &Unit) -> Option<String> {
        if let Some(user) = self.code(PROJECTION).and_then(dataset::user_of_projection) {
            let system = root_of(user)?;
            if !is_in_degrees(system.child(&["GEOGCS"])?) {
                return None;
            }
            return Self::projection_like(&system, unit);
        }
        let has_parallel = self.real(FIRST_PARALLEL_KEY).is_some();
        let method = projections::method(self.short(METHOD)?, has_parallel)?;
        let mut text = format!("PROJECTION[\"{}\"]", method.name);
        for Parameter { name, keys, default } in method.parameters.iter().chain(&OFFSETS) {
            let value = keys.iter().find_map(|&key| self.real(key)).unwrap_or(*default);
            text += &format!(",PARAMETER[\"{name}\",{value}]");
        }
        Some(text)
    }

    /// A projected system of EPSG's. If the keys give another unit than the system has, that
    /// overrules it, and the system is spelt out in that unit.
    fn projected_by_code(&self, code: u16) -> Option<String> {
        if self.short(LINEAR_UNIT).is_some()
            && let Some(unit) = self.linear_unit()
            && let Some(system) = dataset::system(code).and_then(root_of)
            && let Some(usual_metres) = unit_of(&system)
            && (usual_metres / unit.metres - 1.0).abs() > UNIT_SLACK
        {
            let geographic = text_of(system.child(&["GEOGCS"])?);
            let projection = Self::projection_like(&system, &unit)?;
            return Some(projected_wkt(&geographic, &projection, &unit));
        }
        epsg_name(code)
    }

    fn projected_by_parts(&self) -> Option<String> {
        let unit = self.linear_unit()?;
        let geographic = self.geographic()?;
        if !is_in_degrees(&root_of(&geographic)?) {
            return None;
        }
        let projection = self.projection(&unit)?;
        Some(projected_wkt(&geographic, &projection, &unit))
    }

    fn is_projected(&self) -> bool {
        match self.short(MODEL_TYPE) {
            Some(PROJECTED_MODEL | USER_DEFINED) => true,
            Some(GEOGRAPHIC_MODEL) => false,
            _ => [PROJECTED_TYPE, PROJECTION, METHOD].iter().any(|key| self.0.contains_key(key)),
        }
    }

    /// The horizontal system by the keys alone, without any citation.
    fn horizontal(&self) -> Option<String> {
        if !self.is_projected() {
            return self.code(GEOGRAPHIC_TYPE).and_then(epsg_name).or_else(|| self.geographic());
        }
        match self.code(PROJECTED_TYPE) {
            Some(code) => self.projected_by_code(code),
            None => self.projected_by_parts(),
        }
    }

    /// Whether any key says more of a horizontal system than its units.
    fn describe_a_system(&self) -> bool {
        self.0
            .keys()
            .any(|key| (GEOGRAPHIC_TYPE..LINEAR_UNIT).contains(key) && *key != ANGULAR_UNIT)
    }

    /// The coordinate system: by its EPSG code if there is one, or else by its cited WKT, or else by
    /// its parts. One that we cannot state becomes [`Fact::Other`], so that its loss is warned of.
    pub fn facts(&self) -> Vec<Fact> {
        // Beside a cited projection, the geographic code is only that of its base.
        let is_geographic = self.short(MODEL_TYPE) == Some(GEOGRAPHIC_MODEL);
        let code_key = if is_geographic { GEOGRAPHIC_TYPE } else { PROJECTED_TYPE };
        let cited = if self.code(code_key).is_some() { None } else { self.cited_wkt() };

        let mut facts = Vec::new();
        if let Some(crs) = cited.map(Into::into).or_else(|| self.horizontal()) {
            facts.push(Fact::Crs(crs));
        } else if self.describe_a_system() {
            facts.push(Fact::Other("coordinate system"));
        }
        if cited.is_none() && self.code(VERTICAL_TYPE).is_some() {
            facts.push(Fact::Other("vertical coordinate system"));
        }
        facts
    }
}
