//! The header's matrix to a geotransform, and back.
//!
//! With c along a stored line and r the line number, the matrix gives `u = a*c - b*r` and
//! `v = d*c - e*r`; the orientation then says which of these is X and Y, and with what sign.

use super::header::Header;
use crate::error::{Result, ensure};
use crate::model::geometry::Orientation;
use crate::model::georef::GeoTransform;

const IDENTITY: [f64; 16] = [1., 0., 0., 0., 0., 1., 0., 0., 0., 0., 1., 0., 0., 0., 0., 1.];

/// The factors of (u, v) in X and in Y.
fn world_axes(orientation: Orientation) -> [[f64; 2]; 2] {
    let x = if orientation.flips_x() { -1.0 } else { 1.0 };
    let y = if orientation.flips_y() { -1.0 } else { 1.0 };
    if orientation.is_vertical() { [[0.0, -x], [-y, 0.0]] } else { [[x, 0.0], [0.0, y]] }
}

impl Header {
    fn upright_size(&self) -> (u32, u32) {
        self.stored_orientation().turn((self.pixels_per_line, self.line_count))
    }

    /// The place of the upright image. `centred` takes the origin as a pixel's centre.
    pub(crate) fn geotransform(&self, bilevel: bool, centred: bool) -> Option<GeoTransform> {
        let t = &self.matrix;
        let (mut a, mut b, mut d, mut e) = (t[0], t[1], t[4], t[5]);
        if [a, b, d, e] == [0.0; 4] {
            let ([x, y, _], [width, height, _]) = (self.view_origin, self.view_extent);
            return Some(GeoTransform([x, width, 0.0, y, 0.0, -height.abs()]))
                .filter(|view| view.is_usable());
        }
        // Bentley keeps only the scales of a bi-level image in the matrix.
        if bilevel && b == 0.0 && d == 0.0 {
            let (turn, lean) = (self.rotation, self.rotation + self.skew);
            (a, d, b, e) = (a * turn.cos(), a * turn.sin(), -e * lean.sin(), e * lean.cos());
        }
        if [a, b, t[3], d, e, t[7]] == [1.0, 0.0, 0.0, 0.0, 1.0, 0.0] {
            return None;
        }
        let orientation = self.stored_orientation();
        let [[xu, xv], [yu, yv]] = world_axes(orientation);
        let stored = GeoTransform([
            t[3],
            xu * a + xv * d,
            -xu * b - xv * e,
            t[7],
            yu * a + yv * d,
            -yu * b - yv * e,
        ]);
        let shift = if centred { -0.5 } else { 0.0 };
        let upright =
            stored.part(shift, shift, 1.0, 1.0).to_upright(orientation, self.upright_size());
        upright.is_usable().then_some(upright)
    }

    /// Sets the matrix and the angles, and clears the view fields, which would contradict them.
    pub(super) fn set_geotransform(&mut self, upright: Option<GeoTransform>) -> Result<()> {
        let mut matrix = IDENTITY;
        let (mut rotation, mut skew) = (0.0, 0.0);
        if let Some(upright) = upright {
            ensure!(upright.is_usable(), Usage, "the geotransform is singular or not finite");
            let orientation = self.stored_orientation();
            let [x, x_c, x_r, y, y_c, y_r] = upright.to_stored(orientation, self.upright_size()).0;
            let [[xu, xv], [yu, yv]] = world_axes(orientation);
            let [a, b, d, e] = [
                xu * x_c + yu * y_c,
                -xu * x_r - yu * y_r,
                xv * x_c + yv * y_c,
                -xv * x_r - yv * y_r,
            ]
            .map(|v| v + 0.0);
            matrix[..8].copy_from_slice(&[a, b, 0.0, x, d, e, 0.0, y]);
            // Beside a diagonal matrix, angles would be applied on top of it.
            if b != 0.0 || d != 0.0 {
                rotation = d.atan2(a);
                skew = (-b).atan2(e) - rotation;
            }
        }
        (self.matrix, self.rotation, self.skew) = (matrix, rotation, skew);
        (self.view_origin, self.view_extent) = ([0.0; 3], [0.0; 3]);
        Ok(())
    }
}
