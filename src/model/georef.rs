//! Where an image lies in the world, and how fine it was scanned.

use super::geometry::Orientation;

const MICRONS_PER_INCH: f64 = 25400.0;

/// An affine map from pixel corners to the world, in GDAL's order:
/// `X = t[0] + column * t[1] + row * t[2]` and `Y = t[3] + column * t[4] + row * t[5]`.
///
/// ```
/// use ingr::GeoTransform;
///
/// // North is up, pixels are half a unit wide, and the top left corner is at (1000, 2000).
/// let sheet = GeoTransform([1000.0, 0.5, 0.0, 2000.0, 0.0, -0.5]);
/// assert_eq!(sheet.apply(10.0, 20.0), (1005.0, 1990.0));
///
/// // A crop from column 10 and row 20 on, at a quarter of the resolution.
/// let crop = sheet.part(10.0, 20.0, 4.0, 4.0);
/// assert_eq!(crop, GeoTransform([1005.0, 2.0, 0.0, 1990.0, 0.0, -2.0]));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GeoTransform(pub [f64; 6]);

impl GeoTransform {
    /// The world position of a point in pixels.
    pub fn apply(self, column: f64, row: f64) -> (f64, f64) {
        let t = self.0;
        (t[0] + column * t[1] + row * t[2], t[3] + column * t[4] + row * t[5])
    }

    /// The transform of a picture whose corner is at (`column`, `row`) of this one, and whose
    /// pixels are `x_scale` by `y_scale` of these.
    pub fn part(self, column: f64, row: f64, x_scale: f64, y_scale: f64) -> Self {
        let t = self.0;
        let (x, y) = self.apply(column, row);
        let terms = [x, t[1] * x_scale, t[2] * y_scale, y, t[4] * x_scale, t[5] * y_scale];
        // Adding zero turns -0 into 0.
        Self(terms.map(|term| term + 0.0))
    }

    /// From the upright image of this size to its pixels as stored in `orientation`.
    pub fn to_stored(self, orientation: Orientation, upright_size: (u32, u32)) -> Self {
        let (width, height) = upright_size;
        let column = if orientation.flips_x() { width.into() } else { 0.0 };
        let row = if orientation.flips_y() { height.into() } else { 0.0 };
        let x_scale = if orientation.flips_x() { -1.0 } else { 1.0 };
        let y_scale = if orientation.flips_y() { -1.0 } else { 1.0 };
        let Self(t) = self.part(column, row, x_scale, y_scale);
        Self(if orientation.is_vertical() { [t[0], t[2], t[1], t[3], t[5], t[4]] } else { t })
    }

    /// From pixels stored in `orientation` to the upright image of this size.
    pub fn to_upright(self, orientation: Orientation, upright_size: (u32, u32)) -> Self {
        self.to_stored(orientation.inverse(), orientation.turn(upright_size))
    }

    /// Whether all terms are finite and pixels have an area.
    pub(crate) fn is_usable(self) -> bool {
        let t = self.0;
        let pixel_area = t[1] * t[5] - t[2] * t[4];
        t.iter().all(|term| term.is_finite()) && pixel_area.is_normal()
    }
}

/// The spacing of pixels on the scanned sheet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resolution {
    /// Pixels per inch.
    Dpi(u16),
    /// Microns from one pixel to the next.
    Microns(u16),
}

impl Resolution {
    /// In pixels per inch.
    pub fn dpi(self) -> f64 {
        match self {
            Self::Dpi(dpi) => dpi.into(),
            Self::Microns(microns) => MICRONS_PER_INCH / f64::from(microns),
        }
    }
}
