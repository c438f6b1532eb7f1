//! Geotransforms and control points, from one to the other.

use super::georeferencing::ControlPoint;
use crate::model::georef::GeoTransform;

pub fn inverse(GeoTransform([x, a, b, y, d, e]): GeoTransform) -> GeoTransform {
    let area = a * e - b * d;
    GeoTransform([0.0, e / area, -b / area, 0.0, -d / area, a / area]).part(-x, -y, 1.0, 1.0)
}

/// `first`, and then `second` on its result.
pub fn chained(first: GeoTransform, second: GeoTransform) -> GeoTransform {
    let GeoTransform([x, a, b, y, d, e]) = first;
    let s = second.0;
    let (x, y) = second.apply(x, y);
    let terms =
        [x, s[1] * a + s[2] * d, s[1] * b + s[2] * e, y, s[4] * a + s[5] * d, s[4] * b + s[5] * e];
    // Adding zero turns -0 into 0.
    GeoTransform(terms.map(|term| term + 0.0))
}

/// Whether it puts each point within so many pixels of its place.
pub fn fits(transform: GeoTransform, points: &[ControlPoint], pixels: f64) -> bool {
    let t = transform.0;
    let slack = pixels * t[1].hypot(t[4]).min(t[2].hypot(t[5]));
    points.iter().all(|point| {
        let (x, y) = transform.apply(point.column, point.row);
        (x - point.x).hypot(y - point.y) <= slack
    })
}

/// By the outermost points, so that round numbers stay round and no trace of a rotation is left.
fn north_up(points: &[ControlPoint]) -> Option<GeoTransform> {
    let left = points.iter().min_by(|one, other| one.column.total_cmp(&other.column))?;
    let right = points.iter().max_by(|one, other| one.column.total_cmp(&other.column))?;
    let top = points.iter().min_by(|one, other| one.row.total_cmp(&other.row))?;
    let bottom = points.iter().max_by(|one, other| one.row.total_cmp(&other.row))?;
    let across = (right.x - left.x) / (right.column - left.column);
    let down = (bottom.y - top.y) / (bottom.row - top.row);
    Some(GeoTransform([left.x, across, 0.0, top.y, 0.0, down]).part(
        -left.column,
        -top.row,
        1.0,
        1.0,
    ))
}

fn least_squares(points: &[ControlPoint]) -> GeoTransform {
    type Coordinate = fn(&ControlPoint) -> f64;
    let mean = |of: Coordinate| points.iter().map(of).sum::<f64>() / points.len() as f64;
    let covariance = |one: Coordinate, other: Coordinate| -> f64 {
        let one_mean = mean(one);
        let other_mean = mean(other);
        points.iter().map(|point| (one(point) - one_mean) * (other(point) - other_mean)).sum()
    };
    let column: Coordinate = |point| point.column;
    let row: Coordinate = |point| point.row;
    let columns = covariance(column, column);
    let rows = covariance(row, row);
    let mixed = covariance(column, row);
    let determinant = columns * rows - mixed * mixed;
    // Points on one line leave a direction open.
    let determinant = if determinant > 1e-12 * columns * rows { determinant } else { f64::NAN };
    let terms = |world: Coordinate| {
        let by_column = covariance(world, column);
        let by_row = covariance(world, row);
        let across = (by_column * rows - by_row * mixed) / determinant;
        let down = (by_row * columns - by_column * mixed) / determinant;
        [mean(world), across, down]
    };
    let [x, a, b] = terms(|point| point.x);
    let [y, d, e] = terms(|point| point.y);
    GeoTransform([x, a, b, y, d, e]).part(-mean(column), -mean(row), 1.0, 1.0)
}

/// The geotransform that the points amount to, if none is more than a quarter of a pixel off it.
/// That is GDAL's measure too.
pub fn through(points: &[ControlPoint]) -> Option<GeoTransform> {
    let is_within =
        |transform: GeoTransform, pixels| transform.is_usable() && fits(transform, points, pixels);
    let plain = north_up(points)?;
    if is_within(plain, 1e-6) {
        return Some(plain);
    }
    Some(least_squares(points)).filter(|&best| is_within(best, 0.25))
}
