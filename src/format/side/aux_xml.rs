//! GDAL's `.aux.xml`.

use roxmltree::{Document, Node};

use super::georeferencing::{ControlPoint, Georeferencing};
use crate::error::{Result, ensure, error};
use crate::model::georef::GeoTransform;
use crate::text;

/// The parser recurses, and GDAL's own files nest a few levels.
const DEEPEST: usize = 32;

fn children<'a, 'i>(node: Node<'a, 'i>, name: &'a str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.tag_name().name().eq_ignore_ascii_case(name))
}

fn text_of<'a>(node: Node<'a, '_>, name: &'a str) -> Option<&'a str> {
    children(node, name).next()?.text().map(str::trim).filter(|text| !text.is_empty())
}

fn number(text: &str) -> Result<f64> {
    text.trim().parse().map_err(|_| {
        error!(Malformed, "{:?} is not a number", String::from_iter(text.chars().take(40)))
    })
}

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

fn check_depth(text: &str) -> Result<()> {
    let (mut depth, mut rest) = (0usize, text);
    while let Some((_, tag)) = rest.split_once('<') {
        let mut quote = None;
        let ends_tag = |c: char| {
            quote = if quote == Some(c) {
                None
            } else {
                quote.or(Some(c).filter(|c| "\"'".contains(*c)))
            };
            quote.is_none() && c == '>'
        };
        let skipped = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")]
            .into_iter()
            .find(|(start, _)| tag.starts_with(start));
        let Some(end) = skipped.map_or_else(
            || tag.find(ends_tag),
            |(start, end)| Some(start.len() + tag[start.len()..].find(end)?),
        ) else {
            break;
        };
        if skipped.is_none() && !tag[..end].ends_with('/') {
            depth = if tag.starts_with('/') { depth.saturating_sub(1) } else { depth + 1 };
        }
        ensure!(depth <= DEEPEST, Limit, "its elements nest more than {DEEPEST} deep");
        rest = &tag[end..];
    }
    Ok(())
}

/// What it says of an image. `band` is the image's number among the bands of the file as a whole,
/// from 1, if it is one of them.
pub fn parse(bytes: &[u8], image: usize, band: Option<usize>) -> Result<Georeferencing> {
    let text = text::decode(&text::unwrap_saved(bytes));
    check_depth(&text)?;
    let document = Document::parse(text.trim_matches(['\0', '\x1A', ' ', '\r', '\n']))
        .map_err(|cause| error!(Malformed, "it is not XML: {cause}"))?;
    let root = document.root_element();
    let mut whole = parse_dataset(root, band.unwrap_or(1))?;
    if band.is_none() {
        (whole.geotransform, whole.control_points) = (None, Vec::new());
    }
    let part = children(root, "Subdataset")
        .find(|part| part.attribute("name") == Some(&(image + 1).to_string()));
    let Some(part) = part.and_then(|part| children(part, "PAMDataset").next()) else {
        return Ok(whole);
    };
    let own = parse_dataset(part, 1)?;
    let (crs, nodata) = (own.crs.clone().or(whole.crs.take()), own.nodata.or(whole.nodata));
    Ok(Georeferencing {
        crs,
        nodata,
        ..if own.geotransform.is_some() || !own.control_points.is_empty() { own } else { whole }
    })
}
