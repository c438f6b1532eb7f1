//! A `CoordSys` clause as WKT.

use std::slice::Iter;

use super::numbers::{DATUMS, ELLIPSOIDS, PROJECTIONS, UNITS};
use crate::error::{Result, ensure, error};
use crate::format::side::plain_text::number;

const LONGITUDE_AND_LATITUDE: u32 = 1;
const MERCATOR: u32 = 10;
/// WGS 84, with its ellipsoid taken for a sphere.
const WEB_DATUM: u32 = 157;
const WGS_84: u32 = 104;
/// These two are followed by an ellipsoid and a shift; the second by rotations, a scale and a
/// prime meridian too.
const SHIFTED_DATUM: u32 = 999;
const TURNED_DATUM: u32 = 9999;
const PARIS: f64 = 2.337229166667;

/// What is left of a clause.
struct Words<'a>(Iter<'a, &'a str>);

impl<'a> Words<'a> {
    fn word(&mut self) -> Result<&'a str> {
        self.0.next().copied().ok_or_else(|| error!(Malformed, "it ends too soon"))
    }

    fn number(&mut self) -> Result<f64> {
        number(self.word()?, false)
    }

    fn code(&mut self) -> Result<u32> {
        let word = self.word()?;
        word.parse().map_err(|_| error!(Malformed, "{word:?} is not a whole number"))
    }

    fn keyword(&mut self, keyword: &str) -> Result<()> {
        ensure!(
            self.word()?.eq_ignore_ascii_case(keyword),
            Malformed,
            "it lacks the word {keyword}"
        );
        Ok(())
    }

    /// `of_points` is the table's own `Units` clause.
    fn unit(&mut self, of_points: Option<&str>) -> Result<String> {
        let find = |word: &str| {
            let known = UNITS.iter().find(|unit| {
                unit.abbreviation.eq_ignore_ascii_case(word) || word.parse() == Ok(unit.number)
            });
            known.ok_or_else(|| error!(Unsupported, "the unit {word:?} is not known"))
        };
        let unit = find(self.word()?)?;
        if let Some(other) = of_points {
            let is_same = find(other)?.number == unit.number;
            ensure!(is_same, Unsupported, "its unit is not that of the points, {other:?}");
        }
        Ok(format!("UNIT[\"{}\",{}]", unit.name, unit.metres))
    }

    /// Bounds say nothing of the system, but an `Affine` clause does.
    fn end(mut self) -> Result<()> {
        match self.0.next() {
            Some(word) if !word.eq_ignore_ascii_case("Bounds") => {
                Err(error!(Unsupported, "{word:?} and what follows cannot be read"))
            }
            _ => Ok(()),
        }
    }
}

fn spheroid(number: u32) -> Result<String> {
    let known = ELLIPSOIDS.iter().find(|ellipsoid| ellipsoid.number == number);
    let one = known.ok_or_else(|| error!(Unsupported, "ellipsoid {number} is not known"))?;
    Ok(format!("SPHEROID[\"{}\",{},{}]", one.name, one.radius, one.inverse_flattening))
}

fn geographic(name: &str, datum: &str, meridian: f64, code: Option<u32>) -> String {
    let place = match meridian {
        0.0 => "Greenwich",
        PARIS => "Paris",
        _ => "unnamed",
    };
    let authority = code.map(|code| format!(",AUTHORITY[\"EPSG\",\"{code}\"]")).unwrap_or_default();
    format!(
        "GEOGCS[\"{name}\",DATUM[{datum}],PRIMEM[\"{place}\",{meridian}],\
         UNIT[\"degree\",0.0174532925199433]{authority}]"
    )
}

fn own_datum(words: &mut Words, is_turned: bool) -> Result<String> {
    let spheroid = spheroid(words.code()?)?;
    let mut terms = [0.0; 8];
    for term in &mut terms[..if is_turned { 8 } else { 3 }] {
        *term = words.number()?;
    }
    let [x, y, z, about_x, about_y, about_z, scale, meridian] = terms;
    // MapInfo turns the axes, and WKT the point.
    let [about_x, about_y, about_z] = [about_x, about_y, about_z].map(|angle| 0.0 - angle);
    let shift = format!("TOWGS84[{x},{y},{z},{about_x},{about_y},{about_z},{scale}]");
    Ok(geographic("unnamed", &format!("\"unnamed\",{spheroid},{shift}"), meridian, None))
}

fn datum(number: u32, words: &mut Words) -> Result<String> {
    if matches!(number, SHIFTED_DATUM | TURNED_DATUM) {
        return own_datum(words, number == TURNED_DATUM);
    }
    let known = DATUMS.iter().find(|datum| datum.number == number);
    let one = known.ok_or_else(|| error!(Unsupported, "datum {number} is not known"))?;
    let datum = format!("\"{}\",{}", one.name, spheroid(one.ellipsoid)?);
    let meridian = if one.name.ends_with("_Paris") { PARIS } else { 0.0 };
    Ok(geographic(&one.name.replace('_', " "), &datum, meridian, one.code))
}

fn on_earth(mut words: Words, units: Option<&str>) -> Result<String> {
    words.keyword("Projection")?;
    // The thousands say whether Bounds and Affine follow.
    let projection = words.code()? % 1000;
    let datum_number = words.code()?;
    let is_for_web = datum_number == WEB_DATUM && projection == MERCATOR;
    let geographic = datum(if is_for_web { WGS_84 } else { datum_number }, &mut words)?;
    // Points may be given in degrees whatever the map's projection.
    if projection == LONGITUDE_AND_LATITUDE
        || units.is_some_and(|units| units.eq_ignore_ascii_case("degree"))
    {
        let is_affine = words.0.any(|word| word.eq_ignore_ascii_case("Affine"));
        ensure!(!is_affine, Unsupported, "\"Affine\" and what follows cannot be read");
        return Ok(geographic);
    }
    let known = PROJECTIONS.iter().find(|known| known.number == projection);
    let method =
        known.ok_or_else(|| error!(Unsupported, "projection {projection} is not known"))?;
    let unit = words.unit(units)?;
    let mut parameters = String::new();
    for name in method.parameters {
        parameters += &format!("PARAMETER[\"{name}\",{}],", words.number()?);
    }
    words.end()?;
    if is_for_web {
        let is_usual = parameters.ends_with(",0],") && unit.ends_with(",1]");
        ensure!(is_usual, Unsupported, "datum {WEB_DATUM} is only known as in EPSG:3857");
        return Ok("EPSG:3857".into());
    }
    for (name, value) in method.fixed {
        parameters += &format!("PARAMETER[\"{name}\",{value}],");
    }
    Ok(format!(
        "PROJCS[\"unnamed\",{geographic},PROJECTION[\"{}\"],{parameters}{unit}]",
        method.name
    ))
}

/// `clause` is the words after `CoordSys`, and `units` the word after the table's `Units`.
pub fn to_wkt(clause: &[&str], units: Option<&str>) -> Result<String> {
    let mut words = Words(clause.iter());
    let kind = words.word()?;
    if kind.eq_ignore_ascii_case("Earth") {
        return on_earth(words, units);
    }
    ensure!(
        kind.eq_ignore_ascii_case("NonEarth"),
        Unsupported,
        "{kind:?} is not Earth or NonEarth"
    );
    words.keyword("Units")?;
    let unit = words.unit(units)?;
    words.end()?;
    Ok(format!("LOCAL_CS[\"Nonearth\",{unit}]"))
}
