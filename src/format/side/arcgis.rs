//! The `GeodataXform` that ArcGIS puts into an `.aux.xml`: control points, or a polynomial.
//!
//! Both lead from *source* coordinates, in which ArcGIS showed the image before, to the map. ArcGIS
//! calls such a pair of points a *link*.

use roxmltree::Node;

use super::affine;
use super::georeferencing::{ControlPoint, Georeferencing};
use super::plain_text::number;
use super::sheet::{InPixels, Sheet, Y_UP};
use super::xml::{children, is_named, text_of};
use crate::error::{Result, ensure};
use crate::model::georef::GeoTransform;

const XFORM: &str = "GeodataXform";
/// How ArcGIS shows an image without georeferencing: the first pixel's centre is the origin.
const UNREFERENCED: GeoTransform = GeoTransform([-0.5, 1.0, 0.0, 0.5, 0.0, -1.0]);
/// The reading of source coordinates that are pixels already.
const Y_DOWN: GeoTransform = GeoTransform([0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
/// Inches that are read at too low a resolution stay in the lower left of the sheet. Real points
/// reach beyond this share of its width or its height.
const LEAST_REACH: f64 = 0.8;
/// GDAL saves columns and rows with four decimals.
const GDAL_PIXEL_PRECISION: f64 = 1e-4;

struct Transformation {
    /// With the source coordinates as column and row.
    links: Vec<ControlPoint>,
    /// Only if it is of the first order.
    polynomial: Option<GeoTransform>,
}

impl Transformation {
    fn parse(xform: Node) -> Result<Self> {
        Ok(Self { links: links(xform)?, polynomial: polynomial(xform)? })
    }
}

/// ArcGIS 9 makes it the root, and later versions put it among GDAL's metadata.
fn find_xform<'a, 'i>(root: Node<'a, 'i>) -> Option<Node<'a, 'i>> {
    if is_named(root, XFORM) {
        return Some(root);
    }
    children(root, "Metadata").find_map(|metadata| children(metadata, XFORM).next())
}

fn doubles(xform: Node, list_name: &str) -> Result<Vec<f64>> {
    let items = children(xform, list_name).flat_map(|list| children(list, "Double"));
    let numbers = items.map(|item| number(item.text().unwrap_or_default().trim()));
    numbers.collect::<Result<_>>().map_err(|cause| cause.within(list_name))
}

fn crs(xform: Node) -> Option<String> {
    let system = children(xform, "SpatialReference").next()?;
    if let Some(wkt) = text_of(system, "WKT") {
        return Some(wkt.into());
    }
    let epsg_code = |name| {
        // Larger numbers are Esri's own.
        let code: i16 = text_of(system, name)?.parse().ok()?;
        (code > 0).then_some(code)
    };
    let code = epsg_code("LatestWKID").or(epsg_code("WKID"))?;
    Some(format!("EPSG:{code}"))
}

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
    let (source_points, _) = sources.as_chunks();
    let (target_points, _) = targets.as_chunks();
    let pairs = source_points.iter().zip(target_points);
    Ok(pairs.map(|(&[column, row], &[x, y])| ControlPoint { column, row, x, y, z: 0.0 }).collect())
}

fn polynomial(xform: Node) -> Result<Option<GeoTransform>> {
    let x_terms = doubles(xform, "CoeffX")?;
    let y_terms = doubles(xform, "CoeffY")?;
    let [x, a, b] = x_terms[..] else { return Ok(None) };
    let [y, d, e] = y_terms[..] else { return Ok(None) };
    Ok(Some(GeoTransform([x, a, b, y, d, e])))
}

/// The reading of inches from the sheet's lower left corner.
fn inches_from_below(sheet: &Sheet) -> Option<GeoTransform> {
    let dpi = sheet.dpi?;
    Some(GeoTransform([0.0, dpi.across, 0.0, sheet.height, 0.0, -dpi.down]))
}

/// Besides the sheet's prior transforms, the sign of y says which readings to try. If it is mostly
/// negative, they are pixels with y upwards. Otherwise they are inches, or pixels with y downwards.
fn in_pixels(links: &[ControlPoint], sheet: &Sheet) -> Result<InPixels> {
    let y_sum: f64 = links.iter().map(|link| link.row).sum();
    if y_sum <= 0.0 {
        return sheet.in_pixels(links, &[Y_UP]);
    }
    let mut readings = Vec::from_iter(inches_from_below(sheet));
    readings.push(Y_DOWN);
    let read = sheet.in_pixels(links, &readings)?;
    // Any sheet's inches would pass for pixels in its corner.
    ensure!(
        read.reading != Y_DOWN || !sheet.are_huddled(&read.points),
        Malformed,
        "its source points seem to be in inches, but the header has no resolution that fits them"
    );
    Ok(read)
}

/// The file does not say by which resolution ArcGIS measured its inches.
fn doubt_about_inches(read: &InPixels, sheet: &Sheet) -> Option<String> {
    let is_in_lower_left = |point: &ControlPoint| {
        point.column < LEAST_REACH * sheet.width
            && sheet.height - point.row < LEAST_REACH * sheet.height
    };
    let dpi = sheet.dpi?.across;
    let are_inches = Some(read.reading) == inches_from_below(sheet);
    if !are_inches || !read.points.iter().all(is_in_lower_left) {
        return None;
    }
    Some(format!(
        "read in inches at {dpi:.0} dpi, its points cover only the lower left of the image; \
         check the resolution in the header"
    ))
}

/// Whether two numbers are equal but for the digits that files leave out.
fn is_near(one: f64, other: f64) -> bool {
    (one - other).abs() <= 1e-11 * one.abs() + 1e-10
}

/// Whether a geotransform is just the polynomial applied to pixels, which is what GDAL and ArcGIS's
/// world files make of it.
fn is_derived_from(GeoTransform(terms): GeoTransform, polynomial: GeoTransform) -> bool {
    let GeoTransform(derived_terms) = affine::chained(UNREFERENCED, polynomial);
    terms.into_iter().zip(derived_terms).all(|(one, other)| is_near(one, other))
}

/// The polynomial starts from the image's prior georeferencing. But if that is derived from the
/// polynomial, it was saved afterwards, and the polynomial must not be applied twice.
fn geotransform_by(polynomial: GeoTransform, sheet: &Sheet) -> GeoTransform {
    let start = match (sheet.prior_transforms)().first() {
        Some(&prior) if !is_derived_from(prior, polynomial) => prior,
        _ => UNREFERENCED,
    };
    affine::chained(start, polynomial)
}

/// Whether GDAL's own elements win over the transformation.
///
/// Whenever GDAL saves the file, for statistics say, it adds its reading of the transformation,
/// which takes all source coordinates for pixels. Such a copy does not count. Anything else does.
fn is_overruled(by_gdal: &Georeferencing, transformation: &Transformation) -> bool {
    let Transformation { links, polynomial } = transformation;
    if let Some(transform) = by_gdal.geotransform {
        let is_copy = polynomial.is_some_and(|polynomial| is_derived_from(transform, polynomial));
        return !is_copy;
    }
    let repeats = |(point, link): (&ControlPoint, &ControlPoint)| {
        (point.column - link.column).abs() < GDAL_PIXEL_PRECISION
            && (point.row.abs() - link.row.abs()).abs() < GDAL_PIXEL_PRECISION
            && is_near(point.x, link.x)
            && is_near(point.y, link.y)
    };
    let points = &by_gdal.control_points;
    let is_copy = points.len() == links.len() && points.iter().zip(links).all(repeats);
    !points.is_empty() && !is_copy
}

/// Whether it holds more than a name and a coordinate system.
fn has_content(xform: Node) -> bool {
    xform.children().any(|child| {
        child.has_children() && !is_named(child, "SpatialReference") && !is_named(child, "Name")
    })
}

/// Adds what ArcGIS says to what has been `found` in GDAL's own elements. Links are preferred to
/// the polynomial. ArcGIS's coordinate system wins with its links, and else only fills a gap.
pub fn add_transformation(root: Node, sheet: &Sheet, found: &mut Georeferencing) -> Result<()> {
    let Some(xform) = find_xform(root) else { return Ok(()) };
    let transformation = match Transformation::parse(xform) {
        Ok(transformation) => transformation,
        Err(cause) if found.is_georeferenced() => {
            found.warnings.push(format!("ArcGIS's transformation is left unused: {cause}"));
            return Ok(());
        }
        Err(cause) => return Err(cause),
    };
    if found.crs.is_none() {
        found.crs = crs(xform);
    }
    let links = &transformation.links;
    if is_overruled(found, &transformation) {
        if !links.is_empty() && found.geotransform.is_some() && found.control_points.is_empty() {
            found.warnings.push("ArcGIS's control points are left unused".into());
        }
    } else if !links.is_empty() {
        let read = in_pixels(links, sheet)?;
        let doubt = sheet.doubt_about(&read.points).or(doubt_about_inches(&read, sheet));
        found.warnings.extend(doubt);
        found.geotransform = None;
        found.control_points = read.points;
        found.is_from_arcgis = true;
        if let Some(crs) = crs(xform) {
            found.crs = Some(crs);
        }
    } else if let Some(polynomial) = transformation.polynomial {
        let transform = geotransform_by(polynomial, sheet);
        ensure!(transform.is_usable(), Malformed, "its CoeffX and CoeffY give pixels no size");
        found.geotransform = Some(transform);
        found.is_from_arcgis = true;
    } else if has_content(xform) {
        let doubt = "ArcGIS's transformation is left unused, since it is neither control \
                     points nor of the first order";
        found.warnings.push(doubt.into());
    }
    Ok(())
}
