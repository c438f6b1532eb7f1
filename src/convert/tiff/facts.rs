//! What a TIFF's tags say of a page besides its pixels.

use std::collections::{BTreeSet, HashMap};

use roxmltree::{Document, Node};

use super::tags::Directory;
use crate::convert::crs::{GeoKeys, KeyValue};
use crate::convert::fact::{Dpi, Fact};
use crate::convert::notes;
use crate::format::side::georeferencing::ControlPoint;
use crate::format::side::xml::check_depth;
use crate::model::description::Field;
use crate::model::geometry::Orientation;
use crate::model::georef::GeoTransform;
use crate::tiff::codes::resolution_unit;
use crate::tiff::directory::*;
use crate::tiff::notes::SOURCE_DOMAIN;

/// There are fewer kinds of key than this, and no key has more numbers than that.
const MOST_KEYS: usize = 100;
const MOST_REALS_IN_KEY: usize = 16;
/// Intergraph's code for each of TIFF's orientations from 1.
const ORIENTATIONS: [u8; 8] = [4, 5, 7, 6, 0, 1, 3, 2];

pub fn orientation(tags: &Directory) -> Orientation {
    let number = tags.integer(ORIENTATION).unwrap_or(0) as usize;
    let code = ORIENTATIONS.get(number.wrapping_sub(1));
    code.and_then(|&code| Orientation::from_code(code)).unwrap_or_default()
}

pub fn dpi(tags: &Directory) -> Option<Dpi> {
    let factor = match tags.integer(RESOLUTION_UNIT).unwrap_or(resolution_unit::INCH) {
        resolution_unit::INCH => 1.0,
        resolution_unit::CENTIMETRE => 2.54,
        _ => return None,
    };
    let along_rows = *tags.reals(X_RESOLUTION).first()?;
    let between_rows = tags.reals(Y_RESOLUTION).first().copied().unwrap_or(along_rows);
    let (across, down) = orientation(tags).turn((along_rows * factor, between_rows * factor));
    let is_credible = |dpi: f64| dpi.is_normal() && dpi > 0.0;
    if !is_credible(across) || !is_credible(down) {
        return None;
    }
    Some(Dpi::new(across, down))
}

pub fn nodata(tags: &Directory) -> Option<f64> {
    tags.text(GDAL_NODATA)?.trim().parse().ok()
}

/// A key's value is in its entry, or else the entry has its position in another tag.
fn key_value(tags: &Directory, reals: &[f64], entry: [u64; 4]) -> Option<KeyValue> {
    let [_, tag, count, value] = entry;
    let span = value as usize..value.saturating_add(count) as usize;
    match tag as u16 {
        0 => Some(KeyValue::Short(value as u16)),
        GEO_REALS => {
            let numbers = reals.get(span)?.iter().take(MOST_REALS_IN_KEY);
            Some(KeyValue::Reals(numbers.copied().collect()))
        }
        GEO_TEXT => {
            let rest = tags.bytes(GEO_TEXT).get(span.start..)?;
            let text = &rest[..rest.len().min(span.len())];
            Some(KeyValue::Text(crate::text::decode(text)))
        }
        _ => None,
    }
}

fn geo_keys(tags: &Directory) -> GeoKeys {
    let reals = tags.reals(GEO_REALS);
    let numbers = tags.integers(GEO_KEYS);
    let (entries, _) = numbers.as_chunks::<4>();
    let mut keys = HashMap::new();
    // The first entry is a heading.
    for &entry in entries.iter().skip(1).take(MOST_KEYS) {
        let [key, ..] = entry;
        if let Some(value) = key_value(tags, &reals, entry) {
            keys.insert(key as u16, value);
        }
    }
    GeoKeys(keys)
}

/// The geotransform of the stored pixels: from a scale and a tie point, or else from a matrix.
fn stored_geotransform(tags: &Directory) -> Option<GeoTransform> {
    if let [across, down, ..] = tags.reals(PIXEL_SCALE)[..]
        && let [column, row, _, x, y, ..] = tags.reals(TIE_POINTS)[..]
        && across != 0.0
        && down != 0.0
    {
        let at_tie_point = GeoTransform([x, across, 0.0, y, 0.0, -down]);
        return Some(at_tie_point.part(-column, -row, 1.0, 1.0));
    }
    let [a, b, _, x, d, e, _, y, ..] = tags.reals(TRANSFORMATION)[..] else { return None };
    Some(GeoTransform([x, a, b, y, d, e]))
}

/// A geotransform or control points, for the upright image of this size.
fn georeferencing(tags: &Directory, keys: &GeoKeys, size: (u32, u32)) -> Option<Fact> {
    // Such a file gives the centres of pixels, and we count from their corners.
    let shift = if keys.has_pixels_as_points() { 0.5 } else { 0.0 };
    let orientation = orientation(tags);
    if let Some(stored) = stored_geotransform(tags)
        && stored.is_usable()
    {
        let from_corner = stored.part(-shift, -shift, 1.0, 1.0);
        return Some(Fact::Geotransform(from_corner.to_upright(orientation, size)));
    }

    let to_upright = GeoTransform([0.0, 1.0, 0.0, 0.0, 0.0, 1.0]).to_stored(orientation, size);
    let point = |&[column, row, _, x, y, z]: &[f64; 6]| {
        let (column, row) = to_upright.apply(column + shift, row + shift);
        ControlPoint { column, row, x, y, z }
    };
    let numbers = tags.reals(TIE_POINTS);
    let (tie_points, _) = numbers.as_chunks();
    let points: Vec<ControlPoint> = tie_points.iter().map(point).collect();
    // A program that has no georeferencing may write one point at the origin, beside a scale of 0.
    let is_placeholder = |point: &ControlPoint| point.x == 0.0 && point.y == 0.0;
    let is_finite =
        |point: &ControlPoint| (point.column + point.row + point.x + point.y + point.z).is_finite();
    if points.iter().all(is_placeholder) || !points.iter().all(is_finite) {
        return None;
    }
    Some(Fact::ControlPoints(points))
}

/// GDAL escapes an item twice, and the XML parser has undone only one of those.
fn unescaped(text: &str) -> String {
    text.replace("&lt;", "<").replace("&gt;", ">").replace("&quot;", "\"").replace("&amp;", "&")
}

/// GDAL's items of a page.
#[derive(Default)]
pub struct Items {
    pub notes: Vec<Field>,
    band_names: HashMap<usize, String>,
    /// What it calls the bands' colours, in order.
    pub color_names: Vec<String>,
    /// What changes the meaning of the pixels, and has no fact of its own.
    others: Vec<&'static str>,
}

impl Items {
    pub fn of(tags: &Directory) -> Self {
        let mut items = Self::default();
        let Some(text) = tags.text(GDAL_METADATA).filter(|text| !text.is_empty()) else {
            return items;
        };
        if check_depth(&text).is_ok()
            && let Ok(document) = Document::parse(&text)
        {
            for item in document.root_element().children().filter(|node| node.has_tag_name("Item"))
            {
                items.add(item);
            }
        } else {
            items.others.push("damaged metadata");
        }
        items
    }

    fn add(&mut self, item: Node) {
        let value = unescaped(item.text().unwrap_or_default());
        let band = item.attribute("sample").and_then(|band| band.parse().ok());
        match (item.attribute("name"), item.attribute("domain"), band) {
            (_, None, Some(band)) if item.attribute("role") == Some("description") => {
                self.band_names.entry(band).or_insert(value);
            }
            (Some("COLORINTERP"), None, Some(band)) if band == self.color_names.len() => {
                self.color_names.push(value.to_lowercase())
            }
            (Some("SCALE"), None, Some(_)) if value.parse() != Ok(1.0) => {
                self.others.push("scale of its values")
            }
            (Some("OFFSET"), None, Some(_)) if value.parse() != Ok(0.0) => {
                self.others.push("offset of its values")
            }
            (Some("NODATA_VALUES"), None, None) => self.others.push("nodata colour"),
            (Some(name), None | Some(SOURCE_DOMAIN), None) => self.notes.push((name.into(), value)),
            _ => {}
        }
    }

    fn band_names(&self, count: usize) -> Option<Fact> {
        if self.band_names.is_empty() {
            return None;
        }
        let name_of = |band| self.band_names.get(&band).cloned().unwrap_or_default();
        Some(Fact::BandNames((0..count).map(name_of).collect()))
    }
}

/// The facts of a page with this upright size.
pub fn of(tags: &Directory, items: &Items, size: (u32, u32), band_count: usize) -> Vec<Fact> {
    let mut facts = notes::from_notes(&items.notes, tags.text(DESCRIPTION), size);
    // A TIFF's georeferencing is in its tags. Any in its notes has been copied from a PNG.
    facts.retain(|fact| !fact.is_georeferencing());
    facts.extend(dpi(tags).map(Fact::Resolution));
    let keys = geo_keys(tags);
    facts.extend(georeferencing(tags, &keys, size));
    facts.extend(keys.facts());
    facts.extend(nodata(tags).map(Fact::Nodata));
    facts.extend(items.band_names(band_count));
    let distinct_others: BTreeSet<&str> = items.others.iter().copied().collect();
    facts.extend(distinct_others.into_iter().map(Fact::Other));
    facts
}
