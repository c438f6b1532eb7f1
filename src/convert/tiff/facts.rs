//! What a TIFF's tags say of a page besides its pixels.

use std::collections::BTreeSet;

use roxmltree::Document;

use super::tags::Directory;
use crate::convert::crs::{GeoKeys, KeyValue};
use crate::convert::fact::{Dpi, Fact};
use crate::convert::notes;
use crate::format::side::georeferencing::ControlPoint;
use crate::format::side::xml::check_depth;
use crate::model::description::Field;
use crate::model::geometry::Orientation;
use crate::model::georef::GeoTransform;
use crate::tiff::directory::*;
use crate::tiff::page::SOURCE_DOMAIN;

const GEO_REALS: u16 = 34736;
/// Intergraph's code for each of TIFF's orientations from 1.
const ORIENTATIONS: [u8; 8] = [4, 5, 7, 6, 0, 1, 3, 2];

pub fn orientation(tags: &Directory) -> Orientation {
    let code = tags
        .integer(ORIENTATION)
        .and_then(|code| ORIENTATIONS.get((code as usize).wrapping_sub(1)));
    code.and_then(|&code| Orientation::from_code(code)).unwrap_or_default()
}

pub fn dpi(tags: &Directory) -> Option<Dpi> {
    let factor = match tags.integer(RESOLUTION_UNIT).unwrap_or(2) {
        2 => 1.0,
        3 => 2.54,
        _ => return None,
    };
    let along_rows = *tags.reals(X_RESOLUTION).first()?;
    let between_rows = tags.reals(Y_RESOLUTION).first().copied().unwrap_or(along_rows);
    let (across, down) = orientation(tags).turn((along_rows * factor, between_rows * factor));
    (across.is_normal() && down.is_normal() && across.min(down) > 0.0)
        .then(|| Dpi::new(across, down))
}

pub fn nodata(tags: &Directory) -> Option<f64> {
    tags.text(GDAL_NODATA)?.trim().parse().ok()
}

fn geo_keys(tags: &Directory) -> GeoKeys {
    let reals = tags.reals(GEO_REALS);
    let key = |&[key, tag, count, value]: &[u64; 4]| {
        let span = value as usize..value.saturating_add(count) as usize;
        let value = match tag as u16 {
            0 => KeyValue::Short(value as u16),
            GEO_REALS => KeyValue::Reals(reals.get(span)?.iter().take(16).copied().collect()),
            GEO_TEXT => {
                let text = tags.bytes(GEO_TEXT).get(span.start..)?;
                KeyValue::Text(crate::text::decode(&text[..text.len().min(span.len())]))
            }
            _ => return None,
        };
        Some((key as u16, value))
    };
    // There are fewer than a hundred kinds of key.
    GeoKeys(
        tags.integers(GEO_KEYS).as_chunks().0.iter().skip(1).take(100).filter_map(key).collect(),
    )
}

/// A geotransform or control points, for the upright image of this size.
fn georeferencing(tags: &Directory, keys: &GeoKeys, size: (u32, u32)) -> Option<Fact> {
    let shift = if keys.has_pixels_as_points() { 0.5 } else { 0.0 };
    let points = tags.reals(TIE_POINTS);
    let stored = match (&tags.reals(PIXEL_SCALE)[..], &points[..], &tags.reals(TRANSFORMATION)[..])
    {
        (&[across, down, ..], &[column, row, _, x, y, ..], _) if across != 0.0 && down != 0.0 => {
            Some(GeoTransform([x, across, 0.0, y, 0.0, -down]).part(-column, -row, 1.0, 1.0))
        }
        (_, _, &[a, b, _, x, d, e, _, y, ..]) => Some(GeoTransform([x, a, b, y, d, e])),
        _ => None,
    };
    let orientation = orientation(tags);
    if let Some(stored) = stored.filter(|stored| stored.is_usable()) {
        return Some(Fact::Geotransform(
            stored.part(-shift, -shift, 1.0, 1.0).to_upright(orientation, size),
        ));
    }
    let to_upright = GeoTransform([0.0, 1.0, 0.0, 0.0, 0.0, 1.0]).to_stored(orientation, size);
    let point = |&[column, row, _, x, y, z]: &[f64; 6]| {
        let (column, row) = to_upright.apply(column + shift, row + shift);
        ControlPoint { column, row, x, y, z }
    };
    let points: Vec<ControlPoint> = points.as_chunks().0.iter().map(point).collect();
    // One point alone, beside a scale of 0, is what a program writes that has no georeferencing.
    let is_placeholder = |point: &ControlPoint| point.x == 0.0 && point.y == 0.0;
    let are_finite = points
        .iter()
        .all(|point| (point.column + point.row + point.x + point.y + point.z).is_finite());
    (are_finite && !points.iter().all(is_placeholder)).then_some(Fact::ControlPoints(points))
}

/// GDAL's items of a page.
#[derive(Default)]
pub struct Items {
    pub notes: Vec<Field>,
    band_names: Vec<(usize, String)>,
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
        let Some(document) = check_depth(&text).ok().and_then(|()| Document::parse(&text).ok())
        else {
            return Self { others: vec!["damaged metadata"], ..items };
        };
        for item in document.root_element().children().filter(|node| node.has_tag_name("Item")) {
            // GDAL escapes an item twice.
            let value = item.text().unwrap_or_default();
            let value = value
                .replace("&lt;", "<")
                .replace("&gt;", ">")
                .replace("&quot;", "\"")
                .replace("&amp;", "&");
            let band = item.attribute("sample").and_then(|band| band.parse().ok());
            match (item.attribute("name"), item.attribute("domain"), band) {
                (_, None, Some(band)) if item.attribute("role") == Some("description") => {
                    items.band_names.push((band, value))
                }
                (Some("COLORINTERP"), None, Some(band)) if band == items.color_names.len() => {
                    items.color_names.push(value.to_lowercase())
                }
                (Some("SCALE"), None, Some(_)) if value.parse() != Ok(1.0) => {
                    items.others.push("scale of its values")
                }
                (Some("OFFSET"), None, Some(_)) if value.parse() != Ok(0.0) => {
                    items.others.push("offset of its values")
                }
                (Some("NODATA_VALUES"), None, None) => items.others.push("nodata colour"),
                (Some(name), None | Some(SOURCE_DOMAIN), None) => {
                    items.notes.push((name.into(), value))
                }
                _ => {}
            }
        }
        items
    }

    fn band_names(&self, count: usize) -> Option<Fact> {
        let name_of = |band| {
            self.band_names.iter().find(|(own, _)| *own == band).map(|(_, name)| name.clone())
        };
        let names = || (0..count).map(|band| name_of(band).unwrap_or_default()).collect();
        (!self.band_names.is_empty()).then(|| Fact::BandNames(names()))
    }
}

/// Of a page with this upright size.
pub fn of(tags: &Directory, items: &Items, size: (u32, u32), band_count: usize) -> Vec<Fact> {
    let mut facts = notes::from_notes(&items.notes, tags.text(DESCRIPTION), size);
    // Such notes have been copied from a PNG. A TIFF's georeferencing is in its tags.
    facts.retain(|fact| !fact.is_georeferencing());
    facts.extend(dpi(tags).map(Fact::Resolution));
    let keys = geo_keys(tags);
    facts.extend(georeferencing(tags, &keys, size));
    facts.extend(keys.facts());
    facts.extend(nodata(tags).map(Fact::Nodata));
    facts.extend(items.band_names(band_count));
    facts.extend(BTreeSet::from_iter(&items.others).into_iter().map(|name| Fact::Other(name)));
    facts
}
