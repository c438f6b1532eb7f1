//! Facts as named text, for formats that have no field of their own for them.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::fact::{Fact, tidy_crs};
use crate::format::side::georeferencing::ControlPoint;
use crate::model::description::Field;
use crate::model::georef::GeoTransform;
use crate::tiff::notes::{description, is_header_text};

const GEOTRANSFORM: &str = "SHEET_GEOTRANSFORM";
const CONTROL_POINTS: &str = "SHEET_CONTROL_POINTS";
const CRS: &str = "SHEET_CRS";
const NODATA: &str = "SHEET_NODATA";
const BAND_NAMES: &str = "SHEET_BAND_NAMES";
pub const RAW_HEADER: &str = "SHEET_RAW_HEADER";
/// An editor that crops or scales a picture keeps its notes. This tells that they no longer hold.
const SIZE: &str = "SHEET_SIZE";

fn joined(numbers: impl IntoIterator<Item = f64>) -> String {
    let words: Vec<String> = numbers.into_iter().map(|number| format!("{number:?}")).collect();
    words.join(" ")
}

fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split_whitespace().map(|word| word.parse().ok()).collect()
}

fn size_text((width, height): (u32, u32)) -> String {
    format!("{width} x {height}")
}

/// A fact as a note. There is none for what every format holds by itself, or for what is part of
/// the raw header.
pub fn note_of(fact: &Fact) -> Option<Field> {
    let note = |name: &str, value: String| Some((name.to_owned(), value));
    match fact {
        Fact::Geotransform(GeoTransform(terms)) => note(GEOTRANSFORM, joined(*terms)),
        Fact::ControlPoints(points) => {
            let numbers = points
                .iter()
                .flat_map(|point| [point.column, point.row, point.x, point.y, point.z]);
            note(CONTROL_POINTS, joined(numbers))
        }
        Fact::Crs(crs) => note(CRS, tidy_crs(crs)),
        Fact::Nodata(value) => note(NODATA, joined([*value])),
        Fact::Text { name, value } => note(name, value.clone()),
        Fact::BandNames(names) => note(BAND_NAMES, names.join(",")),
        Fact::RawHeader(bytes) => note(RAW_HEADER, BASE64_STANDARD.encode(bytes)),
        Fact::Resolution(_) | Fact::Description(_) | Fact::ApplicationData(_) | Fact::Other(_) => {
            None
        }
    }
}

pub fn fact_of((name, value): &Field) -> Option<Fact> {
    Some(match &**name {
        GEOTRANSFORM => {
            let transform = GeoTransform(numbers(value)?.try_into().ok()?);
            if !transform.is_usable() {
                return None;
            }
            Fact::Geotransform(transform)
        }
        CONTROL_POINTS => {
            let point = |&[column, row, x, y, z]: &[f64; 5]| ControlPoint { column, row, x, y, z };
            let numbers = numbers(value)?;
            let (points, _) = numbers.as_chunks();
            Fact::ControlPoints(points.iter().map(point).collect())
        }
        CRS => Fact::Crs(value.clone()),
        NODATA => Fact::Nodata(value.parse().ok()?),
        BAND_NAMES => Fact::BandNames(value.split(',').map(Into::into).collect()),
        RAW_HEADER => Fact::RawHeader(BASE64_STANDARD.decode(value).ok()?),
        _ if is_header_text(name) => Fact::Text { name: name.clone(), value: value.clone() },
        _ => return None,
    })
}

/// All the notes of a page of this size.
pub fn to_notes(facts: &[Fact], size: (u32, u32)) -> Vec<Field> {
    let mut notes: Vec<Field> = facts.iter().filter_map(note_of).collect();
    if facts.iter().any(Fact::is_georeferencing) {
        notes.push((SIZE.into(), size_text(size)));
    }
    notes
}

/// The facts in the notes of a page of this size, and in the `title` that its format gives it.
pub fn from_notes(notes: &[Field], title: Option<String>, size: (u32, u32)) -> Vec<Fact> {
    let mut facts: Vec<Fact> = notes.iter().filter_map(fact_of).collect();
    if !notes.contains(&(SIZE.into(), size_text(size))) {
        facts.retain(|fact| !fact.is_georeferencing());
    }
    let title = title.filter(|title| !title.is_empty()).or(description(notes).map(Into::into));
    facts.extend(title.map(Fact::Description));
    facts
}

/// The value of the first note of this name.
pub fn value_of(notes: &[Field], wanted: &str) -> Option<String> {
    let (_, value) = notes.iter().find(|(name, _)| name == wanted)?;
    Some(value.clone())
}

/// A line of `NAME=value` for each.
pub fn to_lines(notes: &[Field]) -> String {
    notes.iter().map(|(name, value)| format!("{name}={value}\n")).collect()
}

pub fn from_lines(text: &str) -> Vec<Field> {
    let pairs = text.lines().filter_map(|line| line.split_once('='));
    pairs.map(|(name, value)| (name.into(), value.into())).collect()
}
