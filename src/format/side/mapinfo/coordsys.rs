//! Translates MapInfo's `CoordSys` clause to WKT. What we do not know is refused, and not guessed.

use std::slice::Iter;

use super::numbers::{DATUMS, ELLIPSOIDS, FixedParameter, PROJECTIONS, UNITS, Unit};
use crate::error::{Result, ensure, error};
use crate::format::side::plain_text::number;

const LONGITUDE_AND_LATITUDE: u32 = 1;
const MERCATOR: u32 = 10;
/// WGS 84, with its ellipsoid taken for a sphere.
const WEB_DATUM: u32 = 157;
const WGS_84: u32 = 104;
/// A datum that is given by an ellipsoid and a shift.
const SHIFTED_DATUM: u32 = 999;
/// The same with rotations, a scale and a prime meridian too.
const ROTATED_DATUM: u32 = 9999;
/// The meridian of Paris, in degrees east of Greenwich.
const PARIS: f64 = 2.337229166667;

/// The words of a clause that have not been read yet.
struct Words<'a> {
    rest: Iter<'a, &'a str>,
}

impl<'a> Words<'a> {
    fn word(&mut self) -> Result<&'a str> {
        self.rest.next().copied().ok_or_else(|| error!(Malformed, "it ends too soon"))
    }

    fn number(&mut self) -> Result<f64> {
        number(self.word()?)
    }

    fn code(&mut self) -> Result<u32> {
        let word = self.word()?;
        word.parse().map_err(|_| error!(Malformed, "{word:?} is not a whole number"))
    }

    fn keyword(&mut self, keyword: &str) -> Result<()> {
        let word = self.word()?;
        ensure!(word.eq_ignore_ascii_case(keyword), Malformed, "it lacks the word {keyword}");
        Ok(())
    }

    /// Reads a unit as WKT. It must be `unit_of_points`, if the table has a `Units` clause.
    fn unit(&mut self, unit_of_points: Option<&str>) -> Result<String> {
        let unit = find_unit(self.word()?)?;
        if let Some(other) = unit_of_points {
            let is_same = find_unit(other)?.number == unit.number;
            ensure!(is_same, Unsupported, "its unit is not that of the points, {other:?}");
        }
        Ok(format!("UNIT[\"{}\",{}]", unit.name, unit.metres))
    }

    /// Only `Bounds` may follow, which do not change the system. An `Affine` clause would.
    fn end(mut self) -> Result<()> {
        match self.rest.next() {
            Some(word) if !word.eq_ignore_ascii_case("Bounds") => {
                Err(error!(Unsupported, "{word:?} and what follows cannot be read"))
            }
            _ => Ok(()),
        }
    }
}

/// A unit is given by its abbreviation or by its number.
fn find_unit(word: &str) -> Result<&'static Unit> {
    let known = UNITS.iter().find(|unit| {
        unit.abbreviation.eq_ignore_ascii_case(word) || word.parse() == Ok(unit.number)
    });
    known.ok_or_else(|| error!(Unsupported, "the unit {word:?} is not known"))
}

fn spheroid(number: u32) -> Result<String> {
    let Some(known) = ELLIPSOIDS.iter().find(|ellipsoid| ellipsoid.number == number) else {
        return Err(error!(Unsupported, "ellipsoid {number} is not known"));
    };
    Ok(format!("SPHEROID[\"{}\",{},{}]", known.name, known.radius, known.inverse_flattening))
}

fn geographic(name: &str, datum: &str, meridian: f64, code: Option<u32>) -> String {
    let meridian_name = match meridian {
        0.0 => "Greenwich",
        PARIS => "Paris",
        _ => "unnamed",
    };
    let authority = code.map(|code| format!(",AUTHORITY[\"EPSG\",\"{code}\"]")).unwrap_or_default();
    format!(
        "GEOGCS[\"{name}\",DATUM[{datum}],PRIMEM[\"{meridian_name}\",{meridian}],\
         UNIT[\"degree\",0.0174532925199433]{authority}]"
    )
}

fn on_custom_datum(words: &mut Words, is_rotated: bool) -> Result<String> {
    let spheroid = spheroid(words.code()?)?;
    let mut terms = [0.0; 8];
    let given_count = if is_rotated { terms.len() } else { 3 };
    for term in &mut terms[..given_count] {
        *term = words.number()?;
    }
    let [x, y, z, about_x, about_y, about_z, scale, meridian] = terms;
    // MapInfo rotates the axes, and WKT the point. Subtracting from zero never gives -0.
    let about_x = 0.0 - about_x;
    let about_y = 0.0 - about_y;
    let about_z = 0.0 - about_z;
    let shift = format!("TOWGS84[{x},{y},{z},{about_x},{about_y},{about_z},{scale}]");
    let datum = format!("\"unnamed\",{spheroid},{shift}");
    Ok(geographic("unnamed", &datum, meridian, None))
}

/// The geographic system on the datum of this number.
fn on_datum(number: u32, words: &mut Words) -> Result<String> {
    if matches!(number, SHIFTED_DATUM | ROTATED_DATUM) {
        return on_custom_datum(words, number == ROTATED_DATUM);
    }
    let Some(known) = DATUMS.iter().find(|datum| datum.number == number) else {
        return Err(error!(Unsupported, "datum {number} is not known"));
    };
    let datum = format!("\"{}\",{}", known.name, spheroid(known.ellipsoid)?);
    let meridian = if known.name.ends_with("_Paris") { PARIS } else { 0.0 };
    Ok(geographic(&known.name.replace('_', " "), &datum, meridian, known.code))
}

fn on_earth(mut words: Words, unit_of_points: Option<&str>) -> Result<String> {
    words.keyword("Projection")?;
    // The thousands say whether Bounds and Affine follow.
    let projection = words.code()? % 1000;
    let datum = words.code()?;
    let is_web_mercator = datum == WEB_DATUM && projection == MERCATOR;
    let datum = if is_web_mercator { WGS_84 } else { datum };
    let geographic = on_datum(datum, &mut words)?;

    // Points may be given in degrees whatever the map's projection.
    let is_in_degrees = unit_of_points.is_some_and(|unit| unit.eq_ignore_ascii_case("degree"));
    if projection == LONGITUDE_AND_LATITUDE || is_in_degrees {
        let is_affine = words.rest.any(|word| word.eq_ignore_ascii_case("Affine"));
        ensure!(!is_affine, Unsupported, "\"Affine\" and what follows cannot be read");
        return Ok(geographic);
    }

    let Some(method) = PROJECTIONS.iter().find(|method| method.number == projection) else {
        return Err(error!(Unsupported, "projection {projection} is not known"));
    };
    let unit = words.unit(unit_of_points)?;
    let mut parameters = String::new();
    for name in method.parameters {
        let value = words.number()?;
        parameters += &format!("PARAMETER[\"{name}\",{value}],");
    }
    words.end()?;
    if is_web_mercator {
        let is_on_greenwich = parameters.ends_with(",0],");
        let is_in_metres = unit.ends_with(",1]");
        ensure!(
            is_on_greenwich && is_in_metres,
            Unsupported,
            "datum {WEB_DATUM} is only known as in EPSG:3857"
        );
        return Ok("EPSG:3857".into());
    }
    for FixedParameter { name, value } in method.fixed {
        parameters += &format!("PARAMETER[\"{name}\",{value}],");
    }
    let name = method.name;
    Ok(format!("PROJCS[\"unnamed\",{geographic},PROJECTION[\"{name}\"],{parameters}{unit}]"))
}

/// `clause` is the words after `CoordSys`, and `unit_of_points` the word after the table's `Units`.
pub fn to_wkt(clause: &[&str], unit_of_points: Option<&str>) -> Result<String> {
    let mut words = Words { rest: clause.iter() };
    let kind = words.word()?;
    if kind.eq_ignore_ascii_case("Earth") {
        return on_earth(words, unit_of_points);
    }
    ensure!(
        kind.eq_ignore_ascii_case("NonEarth"),
        Unsupported,
        "{kind:?} is not Earth or NonEarth"
    );
    words.keyword("Units")?;
    let unit = words.unit(unit_of_points)?;
    words.end()?;
    Ok(format!("LOCAL_CS[\"Nonearth\",{unit}]"))
}
