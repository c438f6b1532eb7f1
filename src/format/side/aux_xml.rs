//! GDAL's `.aux.xml`: georeferencing, a coordinate system and nodata, for a file as a whole and for
//! each of its images.

use roxmltree::Node;

use super::arcgis;
use super::georeferencing::{ControlPoint, Georeferencing};
use super::sheet::Sheet;
use super::xml::{self, children, number, text_of};
use crate::error::{Result, error};
use crate::model::georef::GeoTransform;
use crate::text;

/// The first child of this name whose `attribute` is `number`.
fn numbered_child<'a, 'i>(
    node: Node<'a, 'i>,
    name: &'a str,
    attribute: &str,
    number: usize,
) -> Option<Node<'a, 'i>> {
    let wanted = number.to_string();
    children(node, name).find(|child| child.attribute(attribute) == Some(&wanted))
}

fn nodata(dataset: Node, band: usize) -> Result<Option<f64>> {
    let Some(band) = numbered_child(dataset, "PAMRasterBand", "band", band) else {
        return Ok(None);
    };
    text_of(band, "NoDataValue").map(number).transpose()
}

fn geotransform(text: &str) -> Result<GeoTransform> {
    let terms: Vec<f64> = text.split(',').map(number).collect::<Result<_>>()?;
    match terms.try_into().map(GeoTransform) {
        Ok(transform) if transform.is_usable() => Ok(transform),
        _ => Err(error!(Malformed, "its GeoTransform is not six numbers that give pixels a size")),
    }
}

fn control_point(gcp: Node) -> Result<ControlPoint> {
    let required = |name| number(gcp.attribute(name).unwrap_or_default());
    Ok(ControlPoint {
        column: required("Pixel")?,
        row: required("Line")?,
        x: required("X")?,
        y: required("Y")?,
        z: number(gcp.attribute("Z").unwrap_or("0"))?,
    })
}

fn parse_dataset(dataset: Node, band: usize) -> Result<Georeferencing> {
    let mut found = Georeferencing {
        crs: text_of(dataset, "SRS").map(Into::into),
        nodata: nodata(dataset, band)?,
        ..Default::default()
    };
    if let Some(text) = text_of(dataset, "GeoTransform") {
        found.geotransform = Some(geotransform(text)?);
    }
    if let Some(list) = children(dataset, "GCPList").next() {
        found.control_points = children(list, "GCP").map(control_point).collect::<Result<_>>()?;
        // The points have a coordinate system of their own, which counts if they do.
        let points_crs = list.attribute("Projection").unwrap_or_default();
        if found.geotransform.is_none() && !points_crs.is_empty() {
            found.crs = Some(points_crs.into());
        }
    }
    Ok(found)
}

/// What it says of an image. `band` is the image's number among the bands of the file as a whole,
/// from 1, if it is one of them; only then does the whole file's georeferencing apply to it. What
/// the image's own subdataset says wins over what is said of the whole.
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
    let subdataset = numbered_child(root, "Subdataset", "name", image + 1);
    let Some(dataset) = subdataset.and_then(|node| children(node, "PAMDataset").next()) else {
        return Ok(whole);
    };
    let of_image = parse_dataset(dataset, 1)?;
    let crs = of_image.crs.clone().or(whole.crs.take());
    let nodata = of_image.nodata.or(whole.nodata);
    let chosen = if of_image.is_georeferenced() { of_image } else { whole };
    Ok(Georeferencing { crs, nodata, ..chosen })
}
