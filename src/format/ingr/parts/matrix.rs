//! The header's matrix to a geotransform, and back.
//!
//! With c along a stored line and r the line number, the matrix gives `u = a*c - b*r` and
//! `v = d*c - e*r`; the orientation then says which of these is X and Y, and with what sign.

use std::f64::consts::{PI, TAU};

use super::header::Header;
use crate::error::{Result, ensure};
use crate::model::geometry::Orientation;
use crate::model::georef::GeoTransform;

const IDENTITY: [f64; 16] = [1., 0., 0., 0., 0., 1., 0., 0., 0., 0., 1., 0., 0., 0., 0., 1.];

/// Where the matrix has the X and Y of the first stored pixel's outer corner.
const ORIGIN_X: usize = 3;
const ORIGIN_Y: usize = 7;

/// By this share of their length, columns may differ after a trip through angles.
const ANGLE_TOLERANCE: f64 = 1e-12;

/// A term this much smaller than the other of its column is what rounding left of a zero: the
/// cosine of a quarter turn comes out as 6e-17.
const ROUNDING: f64 = 1e-14;

/// The matrix's scales and turns. Its columns are (a, d), along a line, and (b, e), across lines.
#[derive(Clone, Copy)]
pub struct Terms {
    a: f64,
    b: f64,
    d: f64,
    e: f64,
}

impl Terms {
    pub fn of_matrix(matrix: &[f64; 16]) -> Self {
        Self { a: matrix[0], b: matrix[1], d: matrix[4], e: matrix[5] }
    }

    pub fn store_in(self, matrix: &mut [f64; 16]) {
        matrix[0] = self.a;
        matrix[1] = self.b;
        matrix[4] = self.d;
        matrix[5] = self.e;
    }

    pub fn is_diagonal(self) -> bool {
        self.b == 0.0 && self.d == 0.0
    }

    /// The lengths of the columns, as a diagonal matrix.
    pub fn scales(self) -> Self {
        Self { a: self.a.hypot(self.d), b: 0.0, d: 0.0, e: self.b.hypot(self.e) }
    }

    /// A diagonal matrix with angles applied.
    pub fn turned(self, rotation: f64, skew: f64) -> Self {
        let lean = rotation + skew;
        Self {
            a: self.a * rotation.cos(),
            b: -self.e * lean.sin(),
            d: self.a * rotation.sin(),
            e: self.e * lean.cos(),
        }
    }

    pub fn rotation(self) -> f64 {
        self.d.atan2(self.a)
    }

    /// Within half a turn either way. Beyond a quarter it is a mirror.
    pub fn skew(self) -> f64 {
        let skew = (-self.b).atan2(self.e) - self.rotation();
        // Adding 0 turns a negative zero into a positive one.
        if skew.abs() > PI { skew - TAU.copysign(skew) } else { skew + 0.0 }
    }

    /// Whether they differ by no more than rounding in their angles explains.
    pub fn is_close_to(self, other: Self) -> bool {
        let scales = self.scales();
        (self.a - other.a).hypot(self.d - other.d) <= ANGLE_TOLERANCE * scales.a
            && (self.b - other.b).hypot(self.e - other.e) <= ANGLE_TOLERANCE * scales.e
    }

    /// With exact zeros, none of them negative.
    fn cleaned(self) -> Self {
        let clean = |term: f64, other: f64| {
            if term.abs() < ROUNDING * other.abs() { 0.0 } else { term + 0.0 }
        };
        Self {
            a: clean(self.a, self.d),
            b: clean(self.b, self.e),
            d: clean(self.d, self.a),
            e: clean(self.e, self.b),
        }
    }
}

/// The factors of u and v in the world's coordinates: `X = xu*u + xv*v`, and `Y = yu*u + yv*v`.
struct WorldAxes {
    xu: f64,
    xv: f64,
    yu: f64,
    yv: f64,
}

impl WorldAxes {
    fn of(orientation: Orientation) -> Self {
        let x = if orientation.flips_x() { -1.0 } else { 1.0 };
        let y = if orientation.flips_y() { -1.0 } else { 1.0 };
        if orientation.is_vertical() {
            Self { xu: 0.0, xv: -x, yu: -y, yv: 0.0 }
        } else {
            Self { xu: x, xv: 0.0, yu: 0.0, yv: y }
        }
    }
}

impl Header {
    fn upright_size(&self) -> (u32, u32) {
        self.stored_orientation().turn((self.pixels_per_line, self.line_count))
    }

    /// The matrix's terms, with the angles where they apply.
    pub(super) fn terms(&self, is_bilevel: bool) -> Terms {
        let mut terms = Terms::of_matrix(&self.matrix);
        // Bentley keeps only the scales of a bi-level image in the matrix.
        if is_bilevel && terms.is_diagonal() {
            terms = terms.turned(self.rotation, self.skew);
        }
        terms.cleaned()
    }

    /// The georeferencing of the upright image. A singular or identity matrix means that there is
    /// none. The origin is a pixel's corner, as in MicroStation, unless `origin_is_center`.
    pub(crate) fn geotransform(
        &self,
        is_bilevel: bool,
        origin_is_center: bool,
    ) -> Option<GeoTransform> {
        let Terms { a, b, d, e } = Terms::of_matrix(&self.matrix);
        if [a, b, d, e] == [0.0; 4] {
            return self.view_geotransform();
        }
        let Terms { a, b, d, e } = self.terms(is_bilevel);
        let x = self.matrix[ORIGIN_X];
        let y = self.matrix[ORIGIN_Y];
        let is_identity = [a, b, x, d, e, y] == [1.0, 0.0, 0.0, 0.0, 1.0, 0.0];
        if is_identity {
            return None;
        }
        let orientation = self.stored_orientation();
        let WorldAxes { xu, xv, yu, yv } = WorldAxes::of(orientation);
        let stored = GeoTransform([
            x,
            xu * a + xv * d,
            -xu * b - xv * e,
            y,
            yu * a + yv * d,
            -yu * b - yv * e,
        ]);
        let shift = if origin_is_center { -0.5 } else { 0.0 };
        let from_corner = stored.part(shift, shift, 1.0, 1.0);
        let upright = from_corner.to_upright(orientation, self.upright_size());
        upright.is_usable().then_some(upright)
    }

    /// With a zero matrix, the guide takes the view origin as the upper left corner, and the view
    /// extents as the spacing of pixels.
    fn view_geotransform(&self) -> Option<GeoTransform> {
        let [x, y, _] = self.view_origin;
        let [pixel_width, pixel_height, _] = self.view_extent;
        let upright = GeoTransform([x, pixel_width, 0.0, y, 0.0, -pixel_height.abs()]);
        upright.is_usable().then_some(upright)
    }

    /// Sets the matrix and the angles, and clears the view fields, which would contradict them.
    pub(in crate::format::ingr) fn set_geotransform(
        &mut self,
        upright: Option<GeoTransform>,
    ) -> Result<()> {
        let mut matrix = IDENTITY;
        let mut rotation = 0.0;
        let mut skew = 0.0;
        if let Some(upright) = upright {
            ensure!(upright.is_usable(), Usage, "the geotransform is singular or not finite");
            let orientation = self.stored_orientation();
            let stored = upright.to_stored(orientation, self.upright_size());
            let GeoTransform([x, x_c, x_r, y, y_c, y_r]) = stored;
            let WorldAxes { xu, xv, yu, yv } = WorldAxes::of(orientation);
            let terms = Terms {
                a: xu * x_c + yu * y_c,
                b: -xu * x_r - yu * y_r,
                d: xv * x_c + yv * y_c,
                e: -xv * x_r - yv * y_r,
            }
            .cleaned();
            terms.store_in(&mut matrix);
            matrix[ORIGIN_X] = x;
            matrix[ORIGIN_Y] = y;
            // Beside a diagonal matrix, angles would be applied on top of it.
            if !terms.is_diagonal() {
                rotation = terms.rotation();
                skew = terms.skew();
            }
        }
        self.matrix = matrix;
        self.rotation = rotation;
        self.skew = skew;
        self.view_origin = [0.0; 3];
        self.view_extent = [0.0; 3];
        Ok(())
    }
}
