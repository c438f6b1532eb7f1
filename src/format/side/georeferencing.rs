//! The public types for an image's georeferencing, whichever file it comes from.

use std::path::PathBuf;

use crate::error::Error;
use crate::model::georef::GeoTransform;

/// Where an image's georeferencing can come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GeorefSource {
    /// GDAL's or ArcGIS's `.aux.xml`, which also has the coordinate system, control points and
    /// nodata.
    AuxXml,
    /// The image's own header.
    Header,
    /// A world file, or one of ArcGIS's that end in x.
    WorldFile,
    /// Bentley's `.hgr`.
    Hgr,
    /// MapInfo's `.tab`. Since 1.2.
    Tab,
    /// The `.points` of QGIS's georeferencer. Since 1.2.
    Points,
}

impl GeorefSource {
    /// The usual ranking.
    pub const USUAL: &[Self] =
        &[Self::AuxXml, Self::Header, Self::WorldFile, Self::Hgr, Self::Tab, Self::Points];
}

/// A point of the upright image, counted from its corner, and where that is in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct ControlPoint {
    pub column: f64,
    pub row: f64,
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

/// What the header and the side files say together; see
/// [`File::georeferencing`](crate::File::georeferencing).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Georeferencing {
    /// From the pixels of the upright image to the world.
    pub geotransform: Option<GeoTransform>,
    /// Given only if there is no geotransform.
    pub control_points: Vec<ControlPoint>,
    /// Where the geotransform or the control points came from.
    pub source: Option<GeorefSource>,
    /// The side file that they came from, if they did.
    pub file: Option<PathBuf>,
    /// Whether they came from ArcGIS's transformation in an `.aux.xml`, and not from GDAL's own
    /// elements there. Since 1.2.
    pub is_from_arcgis: bool,
    /// Every side file of the image that was found and read, whether it counted or not, and the
    /// `.prj` too. Those of other rasters with the same stem are not among them. Since 1.2.
    pub files: Vec<PathBuf>,
    /// The coordinate system as WKT, or as `EPSG:` and a code.
    pub crs: Option<String>,
    /// Whether the `.aux.xml` states a coordinate system that `crs` corrects or outranks.
    /// Since 1.2.
    pub overrules_aux_crs: bool,
    /// The value that stands for no data.
    pub nodata: Option<f64>,
    /// Side files that should have counted and cannot be read. The rest is found without them.
    pub faults: Vec<Error>,
    /// Sources that disagree, or are left unused.
    pub warnings: Vec<String>,
}

impl Georeferencing {
    pub(super) fn of(transform: GeoTransform) -> Self {
        Self { geotransform: Some(transform), ..Default::default() }
    }

    pub(super) fn is_georeferenced(&self) -> bool {
        self.geotransform.is_some() || !self.control_points.is_empty()
    }
}
