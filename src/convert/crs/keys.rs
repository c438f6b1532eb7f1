//! The coordinate system that a GeoTIFF's keys describe.

use std::collections::HashMap;

use super::dataset;
use super::projections::{self, FIRST_PARALLEL_KEY, OFFSETS, Parameter};
use crate::convert::fact::Fact;
use crate::format::side::crs::wkt::{Node, Wkt};
use crate::tiff::geokeys::{
    GEOGRAPHIC_TYPE, MODEL_TYPE, PROJECTED_TYPE, RASTER_TYPE, USER_DEFINED, WKT_CITATION, keys_of,
};

const CITATION: u16 = 1026;
const DATUM: u16 = 2050;
const PRIME_MERIDIAN: u16 = 2051;
const ANGULAR_UNIT: u16 = 2054;
const ELLIPSOID: u16 = 2056;
const SEMI_MAJOR_AXIS: u16 = 2057;
const SEMI_MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const PRIME_MERIDIAN_LONGITUDE: u16 = 2061;
const TO_WGS84: u16 = 2062;
const PROJECTED_CITATION: u16 = 3073;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const VERTICAL_TYPE: u16 = 4096;

const PROJECTED_MODEL: u16 = 1;
const GEOGRAPHIC_MODEL: u16 = 2;
const PIXEL_IS_POINT: u16 = 2;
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
    unit_of(geographic).is_some_and(|size| (size.to_degrees() - 1.0).abs() < 1e-9)
}

fn text_of(node: &Node) -> String {
    Wkt(vec![node.clone()]).to_string()
}

/// A linear unit.
struct Unit {
    wkt: String,
    metres: f64,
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
        let texts =
            [PROJECTED_CITATION, CITATION, 2049].into_iter().filter_map(|key| self.text(key));
        let mut citations = texts.flat_map(|text| text.split('|'));
        citations
            .find_map(|citation| citation.strip_prefix(WKT_CITATION))
            .filter(|wkt| Wkt::parse(wkt).is_some())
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
            shifts.resize(7, 0.0);
            shift = format!(
                ",TOWGS84[{}]",
                shifts.iter().map(f64::to_string).collect::<Vec<_>>().join(",")
            );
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
        Some(format!(
            "GEOGCS[\"unknown\",{},{meridian},UNIT[\"degree\",0.0174532925199433]]",
            self.datum()?
        ))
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
        Some(Unit { wkt: wkt.into(), metres: Wkt::parse(wkt)?.0[0].value()? })
    }

    /// The projection and parameters of a system of EPSG's, with its lengths in another unit.
    fn projection_like(system: &Node, unit: &Unit) -> Option<String> {
        let factor = unit_of(system)? / unit.metres;
        let mut text = text_of(system.child(&["PROJECTION"])?);
        for parameter in system.items.iter().filter(|item| item.is_any_of(&["PARAMETER"])) {
            let name = parameter.items[0].word;
            let value =
                parameter.value()? * if name.starts_with("\"false_") { factor } else { 1.0 };
            text += &format!(",PARAMETER[{name},{value}]");
        }
        Some(text)
    }

    fn projection(&self, unit: &Unit) -> Option<String> {
        if let Some(user) = self.code(PROJECTION).and_then(dataset::user_of_projection) {
            let user = &Wkt::parse(user)?.0[0];
            return Self::projection_like(user, unit)
                .filter(|_| user.child(&["GEOGCS"]).is_some_and(is_in_degrees));
        }
        let (name, parameters) =
            projections::method(self.short(METHOD)?, self.real(FIRST_PARALLEL_KEY).is_some())?;
        let mut text = format!("PROJECTION[\"{name}\"]");
        for Parameter { name, keys, default } in parameters.iter().chain(&OFFSETS) {
            let value = keys.iter().find_map(|&key| self.real(key)).unwrap_or(*default);
            text += &format!(",PARAMETER[\"{name}\",{value}]");
        }
        Some(text)
    }

    fn projected(&self) -> Option<String> {
        let (geographic, projection, unit);
        if let Some(code) = self.code(PROJECTED_TYPE) {
            // A unit that is not the system's own overrules it.
            let own_unit = self.short(LINEAR_UNIT).and_then(|_| self.linear_unit());
            let system = own_unit.as_ref().and_then(|_| Wkt::parse(dataset::system(code)?));
            let is_other = |(system, own): &(Wkt, Unit)| {
                unit_of(&system.0[0]).is_some_and(|size| (size / own.metres - 1.0).abs() > 1e-9)
            };
            let Some((system, own_unit)) = system.zip(own_unit).filter(is_other) else {
                return keys_of(code).map(|_| format!("EPSG:{code}"));
            };
            unit = own_unit;
            geographic = text_of(system.0[0].child(&["GEOGCS"])?);
            projection = Self::projection_like(&system.0[0], &unit)?;
        } else {
            unit = self.linear_unit()?;
            geographic = self
                .geographic()
                .filter(|wkt| Wkt::parse(wkt).is_some_and(|wkt| is_in_degrees(&wkt.0[0])))?;
            projection = self.projection(&unit)?;
        }
        Some(format!("PROJCS[\"unknown\",{geographic},{projection},{}]", unit.wkt))
    }

    /// Its horizontal system, and that it has what we cannot state.
    pub fn facts(&self) -> Vec<Fact> {
        let is_projected = match self.short(MODEL_TYPE) {
            Some(PROJECTED_MODEL) => true,
            Some(GEOGRAPHIC_MODEL) => false,
            Some(USER_DEFINED) => true,
            _ => [PROJECTED_TYPE, PROJECTION, METHOD].iter().any(|key| self.0.contains_key(key)),
        };
        let by_keys = || match self.code(GEOGRAPHIC_TYPE).filter(|&code| keys_of(code).is_some()) {
            _ if is_projected => self.projected(),
            Some(code) => Some(format!("EPSG:{code}")),
            None => self.geographic(),
        };
        // Beside a cited projection, the geographic code is only that of its base.
        let is_geographic = self.short(MODEL_TYPE) == Some(GEOGRAPHIC_MODEL);
        let has_code =
            self.code(if is_geographic { GEOGRAPHIC_TYPE } else { PROJECTED_TYPE }).is_some();
        let cited = self.cited_wkt().filter(|_| !has_code);

        let mut facts = Vec::new();
        match cited.map(Into::into).or_else(by_keys) {
            Some(crs) => facts.push(Fact::Crs(crs)),
            None if self.0.keys().any(|key| {
                (GEOGRAPHIC_TYPE..LINEAR_UNIT).contains(key) && *key != ANGULAR_UNIT
            }) =>
            {
                facts.push(Fact::Other("coordinate system"));
            }
            None => {}
        }
        if cited.is_none() && self.code(VERTICAL_TYPE).is_some() {
            facts.push(Fact::Other("vertical coordinate system"));
        }
        facts
    }
}
