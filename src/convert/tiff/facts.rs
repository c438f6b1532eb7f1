//! What a TIFF's tags say of a page besides its pixels.

use std::collections::BTreeSet;

use roxmltree::Document;

use super::tags::Directory;
use crate::convert::fact::{Dpi, Fact};
use crate::convert::notes;
use crate::format::side::georeferencing::ControlPoint;
use crate::format::side::xml::check_depth;
use crate::model::description::Field;
use crate::model::geometry::Orientation;
use crate::model::georef::GeoTransform;
use crate::tiff::directory::*;
use crate::tiff::geokeys::{
    GEOGRAPHIC_TYPE, PROJECTED_TYPE, RASTER_TYPE, USER_DEFINED, WKT_CITATION,
};
use crate::tiff::page::SOURCE_DOMAIN;

const PIXEL_IS_POINT: u64 = 2;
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

fn geo_key(tags: &Directory, key: u16) -> Option<u64> {
    let keys = tags.integers(GEO_KEYS);
    keys.chunks_exact(4).skip(1).find(|entry| entry[0] == u64::from(key)).map(|entry| entry[3])
}

/// A geotransform or control points, for the upright image of this size.
fn georeferencing(tags: &Directory, size: (u32, u32)) -> Option<Fact> {
    let shift = if geo_key(tags, RASTER_TYPE) == Some(PIXEL_IS_POINT) { 0.5 } else { 0.0 };
    let points = tags.reals(TIE_POINTS);
    let stored = match (&tags.reals(PIXEL_SCALE)[..], &points[..], &tags.reals(TRANSFORMATION)[..])
    {
        (&[across, down, ..], &[column, row, _, x, y, ..], _) => {
            Some(GeoTransform([x, across, 0.0, y, 0.0, -down]).part(-column, -row, 1.0, 1.0))
        }
        (_, _, &[a, b, _, x, d, e, _, y, ..]) => Some(GeoTransform([x, a, b, y, d, e])),
        _ => None,
    };
    let orientation = orientation(tags);
    if let Some(stored) = stored {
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
    (!points.is_empty()).then_some(Fact::ControlPoints(points))
}

fn crs(tags: &Directory) -> Option<Fact> {
    let citations = tags.text(GEO_TEXT).unwrap_or_default();
    if let Some(wkt) = citations.split('|').find_map(|citation| citation.strip_prefix(WKT_CITATION))
    {
        return Some(Fact::Crs(wkt.into()));
    }
    match geo_key(tags, PROJECTED_TYPE).or(geo_key(tags, GEOGRAPHIC_TYPE))? {
        code if code == u64::from(USER_DEFINED) => Some(Fact::Other("coordinate system")),
        code => Some(Fact::Crs(format!("EPSG:{code}"))),
    }
}

/// GDAL's items of a page.
#[derive(Default)]
pub struct Items {
    pub notes: Vec<Field>,
    band_names: Vec<(usize, String)>,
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
    facts.extend(georeferencing(tags, size));
    facts.extend(crs(tags));
    facts.extend(nodata(tags).map(Fact::Nodata));
    facts.extend(items.band_names(band_count));
    facts.extend(BTreeSet::from_iter(&items.others).into_iter().map(|name| Fact::Other(name)));
    facts
}
