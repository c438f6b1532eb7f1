//! The `GeodataXform` that ArcGIS puts into an `.aux.xml`: control points, or a polynomial.

use roxmltree::Node;

use super::affine;
use super::georeferencing::{ControlPoint, Georeferencing};
use super::plain_text::number;
use super::sheet::{InPixels, Sheet, Y_UP};
use super::xml::{children, is_named, text_of};
use crate::error::{Result, ensure};
use crate::model::georef::GeoTransform;

const XFORM: &str = "GeodataXform";
/// Where ArcGIS shows an image that has no place: the first pixel's centre is the origin.
const UNPLACED: GeoTransform = GeoTransform([-0.5, 1.0, 0.0, 0.5, 0.0, -1.0]);
const Y_DOWN: GeoTransform = GeoTransform([0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
/// Inches that are read at too low a resolution stay in the lower left of the sheet. Real points
/// reach beyond this share of its width or its height.
const LEAST_REACH: f64 = 0.8;

/// ArcGIS 9 makes it the root, and later versions put it among GDAL's metadata.
fn find<'a, 'i>(root: Node<'a, 'i>) -> Option<Node<'a, 'i>> {
    if is_named(root, XFORM) {
        return Some(root);
    }
    children(root, "Metadata").find_map(|metadata| children(metadata, XFORM).next())
}

fn doubles(xform: Node, list: &str) -> Result<Vec<f64>> {
    let items = children(xform, list).flat_map(|list| children(list, "Double"));
    let numbers = items.map(|item| number(item.text().unwrap_or_default().trim(), false));
    numbers.collect::<Result<_>>().map_err(|cause| cause.within(list))
}

fn crs(xform: Node) -> Option<String> {
    let system = children(xform, "SpatialReference").next()?;
    if let Some(wkt) = text_of(system, "WKT") {
        return Some(wkt.into());
    }
    // Larger numbers are Esri's own.
    let code = |name| text_of(system, name)?.parse::<i16>().ok().filter(|&code| code > 0);
    code("LatestWKID").or(code("WKID")).map(|code| format!("EPSG:{code}"))
}

/// With the source's coordinates as column and row.
fn links(xform: Node) -> Result<Vec<ControlPoint>> {
    let sources = doubles(xform, "SourceGCPs")?;
    let targets = doubles(xform, "TargetGCPs")?;
    ensure!(
        sources.len() == targets.len() && sources.len() % 2 == 0,
        Malformed,
        "its {} SourceGCPs and {} TargetGCPs do not make pairs of points",
        sources.len(),
        targets.len()
    );
    let pairs = sources.as_chunks().0.iter().zip(targets.as_chunks().0);
    Ok(pairs.map(|(&[column, row], &[x, y])| ControlPoint { column, row, x, y, z: 0.0 }).collect())
}

/// From the source's coordinates to the target's, if it is of the first order.
fn polynomial(xform: Node) -> Result<Option<GeoTransform>> {
    let terms = [doubles(xform, "CoeffX")?, doubles(xform, "CoeffY")?];
    Ok(match [&terms[0][..], &terms[1][..]] {
        [&[x, a, b], &[y, d, e]] => Some(GeoTransform([x, a, b, y, d, e])),
        _ => None,
    })
}

fn inches_from_below(sheet: &Sheet) -> Option<GeoTransform> {
    sheet.dpi.map(|(across, down)| GeoTransform([0.0, across, 0.0, sheet.height, 0.0, -down]))
}

fn in_pixels(links: &[ControlPoint], sheet: &Sheet) -> Result<InPixels> {
    if links.iter().map(|link| link.row).sum::<f64>() <= 0.0 {
        return sheet.in_pixels(links, &[Y_UP]);
    }
    let readings: Vec<_> = inches_from_below(sheet).into_iter().chain([Y_DOWN]).collect();
    let found = sheet.in_pixels(links, &readings)?;
    // Any sheet's inches would pass for pixels in its corner.
    ensure!(
        found.reading != Y_DOWN || !sheet.are_huddled(&found.points),
        Malformed,
        "its source points seem to be in inches, but the header has no resolution that fits them"
    );
    Ok(found)
}

/// The file does not say by which resolution ArcGIS measured its inches.
fn doubt_about_inches(found: &InPixels, sheet: &Sheet) -> Option<String> {
    let is_in_lower_left = |point: &ControlPoint| {
        point.column < LEAST_REACH * sheet.width
            && sheet.height - point.row < LEAST_REACH * sheet.height
    };
    let (dpi, _) = sheet.dpi?;
    let are_inches = Some(found.reading) == inches_from_below(sheet);
    (are_inches && found.points.iter().all(is_in_lower_left)).then(|| {
        format!(
            "read in inches at {dpi:.0} dpi, its points cover only the lower left of the image; \
             check the resolution in the header"
        )
    })
}

/// Allowing for the digits that files leave out.
fn is_near(one: f64, other: f64) -> bool {
    (one - other).abs() <= 1e-11 * one.abs() + 1e-10
}

/// Whether a place is just the polynomial of the pixels, as GDAL and ArcGIS's world files have it.
fn is_read_from(place: GeoTransform, polynomial: GeoTransform) -> bool {
    let of_pixels = affine::chained(UNPLACED, polynomial);
    place.0.into_iter().zip(of_pixels.0).all(|(one, other)| is_near(one, other))
}

/// The polynomial starts from where the image lay before, unless it has been moved there since.
fn applied(polynomial: GeoTransform, sheet: &Sheet) -> GeoTransform {
    let own = (sheet.own_places)().first().copied();
    let before = own.filter(|&own| !is_read_from(own, polynomial));
    affine::chained(before.unwrap_or(UNPLACED), polynomial)
}

/// Whether GDAL's own elements say more than the transformation. Whenever GDAL saves the file, for
/// statistics say, it adds its reading of that, which takes all source coordinates for pixels.
fn is_overruled(
    found: &Georeferencing,
    links: &[ControlPoint],
    polynomial: Option<GeoTransform>,
) -> bool {
    if let Some(own) = found.geotransform {
        return !polynomial.is_some_and(|polynomial| is_read_from(own, polynomial));
    }
    // GDAL saves columns and rows with four decimals.
    let repeats = |(point, link): (&ControlPoint, &ControlPoint)| {
        (point.column - link.column).abs() < 1e-4
            && (point.row.abs() - link.row.abs()).abs() < 1e-4
            && is_near(point.x, link.x)
            && is_near(point.y, link.y)
    };
    let points = &found.control_points;
    let repeats_links = points.len() == links.len() && points.iter().zip(links).all(repeats);
    !points.is_empty() && !repeats_links
}

/// Adds what ArcGIS says to what has been `found` in GDAL's own elements.
pub fn add_transformation(root: Node, sheet: &Sheet, found: &mut Georeferencing) -> Result<()> {
    let Some(xform) = find(root) else { return Ok(()) };
    let (links, polynomial) = match links(xform).and_then(|links| Ok((links, polynomial(xform)?))) {
        Ok(both) => both,
        Err(cause) if found.is_placed() => {
            found.warnings.push(format!("ArcGIS's transformation is left unused: {cause}"));
            return Ok(());
        }
        Err(cause) => return Err(cause),
    };
    if is_overruled(found, &links, polynomial) {
        found.crs = found.crs.take().or(crs(xform));
        if !links.is_empty() && found.geotransform.is_some() && found.control_points.is_empty() {
            found.warnings.push("ArcGIS's control points are left unused".into());
        }
    } else if !links.is_empty() {
        found.geotransform = None;
        let read = in_pixels(&links, sheet)?;
        found.warnings.extend(sheet.doubt_about(&read.points).or(doubt_about_inches(&read, sheet)));
        found.control_points = read.points;
        found.is_from_arcgis = true;
        found.crs = crs(xform).or(found.crs.take());
    } else if let Some(polynomial) = polynomial {
        let transform = applied(polynomial, sheet);
        ensure!(transform.is_usable(), Malformed, "its CoeffX and CoeffY give pixels no size");
        found.geotransform = Some(transform);
        found.is_from_arcgis = true;
        found.crs = found.crs.take().or(crs(xform));
    } else {
        found.crs = found.crs.take().or(crs(xform));
        let says_more = |child: Node| {
            child.has_children() && !is_named(child, "SpatialReference") && !is_named(child, "Name")
        };
        if xform.children().any(says_more) {
            let doubt = "ArcGIS's transformation is left unused, since it is neither control \
                         points nor of the first order";
            found.warnings.push(doubt.into());
        }
    }
    Ok(())
}
