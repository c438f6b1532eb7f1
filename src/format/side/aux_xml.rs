//! GDAL's `.aux.xml`.

use roxmltree::Node;

use super::arcgis;
use super::georeferencing::{ControlPoint, Georeferencing};
use super::sheet::Sheet;
use super::xml::{self, children, number, text_of};
use crate::error::{Result, error};
use crate::model::georef::GeoTransform;
use crate::text;

fn nodata(dataset: Node, band: usize) -> Result<Option<f64>> {
    let own = children(dataset, "PAMRasterBand")
        .find(|node| node.attribute("band") == Some(&band.to_string()));
    own.and_then(|band| text_of(band, "NoDataValue")).map(number).transpose()
}

fn parse_dataset(dataset: Node, band: usize) -> Result<Georeferencing> {
    let mut found = Georeferencing {
        crs: text_of(dataset, "SRS").map(Into::into),
        nodata: nodata(dataset, band)?,
        ..Default::default()
    };
    if let Some(terms) = text_of(dataset, "GeoTransform") {
        let terms: Vec<f64> = terms.split(',').map(number).collect::<Result<_>>()?;
        let transform =
            terms.try_into().ok().map(GeoTransform).filter(|transform| transform.is_usable());
        found.geotransform = Some(transform.ok_or_else(|| {
            error!(Malformed, "its GeoTransform is not six numbers that give pixels a size")
        })?);
    }
    if let Some(list) = children(dataset, "GCPList").next() {
        for point in children(list, "GCP") {
            let at =
                |name| number(point.attribute(name).unwrap_or(if name == "Z" { "0" } else { "" }));
            found.control_points.push(ControlPoint {
                column: at("Pixel")?,
                row: at("Line")?,
                x: at("X")?,
                y: at("Y")?,
                z: at("Z")?,
            });
        }
        if found.geotransform.is_none() {
            found.crs = list
                .attribute("Projection")
                .filter(|crs| !crs.is_empty())
                .map(Into::into)
                .or(found.crs);
        }
    }
    Ok(found)
}

/// What it says of an image. `band` is the image's number among the bands of the file as a whole,
/// from 1, if it is one of them.
pub fn parse(
    bytes: &[u8],
    image: usize,
    band: Option<usize>,
    sheet: &Sheet,
) -> Result<Georeferencing> {
    let text = text::decode(&text::unwrap_saved(bytes));
    let document = xml::parse(&text)?;
    let root = document.root_element();
    let mut whole = parse_dataset(root, band.unwrap_or(1))?;
    if band.is_some() {
        arcgis::add_transformation(root, sheet, &mut whole)?;
    } else {
        whole.geotransform = None;
        whole.control_points.clear();
    }
    let part = children(root, "Subdataset")
        .find(|part| part.attribute("name") == Some(&(image + 1).to_string()));
    let Some(part) = part.and_then(|part| children(part, "PAMDataset").next()) else {
        return Ok(whole);
    };
    let own = parse_dataset(part, 1)?;
    let crs = own.crs.clone().or(whole.crs.take());
    let nodata = own.nodata.or(whole.nodata);
    let placing = if own.is_placed() { own } else { whole };
    Ok(Georeferencing { crs, nodata, ..placing })
}
