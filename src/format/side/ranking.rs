//! Chooses among what the header and the side files claim.
//!
//! Claims come in their order of rank. The first that has a geotransform or control points gives
//! the georeferencing, and a later one that disagrees is warned of. A file that cannot be read is a
//! fault if it could have won, and else only a warning. The first nodata value wins too.
//!
//! The coordinate system is chosen at the end, by the order of [`CrsOrigin`].

use std::fmt::Arguments;
use std::path::{Path, PathBuf};

use super::affine;
use super::crs::epsg;
use super::crs::wkt::Wkt;
use super::georeferencing::{ControlPoint, GeorefSource, Georeferencing};
use crate::error::{Error, Result};
use crate::model::georef::GeoTransform;
use crate::text::escape_path;

/// The pixels by which two claims may differ, and still agree.
const TOLERANCE: f64 = 0.1;

/// What the header or one side file says.
pub struct Claim {
    pub source: GeorefSource,
    /// None for the header.
    pub file: Option<PathBuf>,
    /// Its warnings do not name the file yet.
    pub content: Result<Georeferencing>,
    /// Whether it may be ArcGIS's approximation of the control points in an `.aux.xml`. It is then
    /// not expected to agree with them.
    pub is_approximate: bool,
}

/// The files that can give a coordinate system, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum CrsOrigin {
    /// First, because its points mean nothing in another system.
    Points,
    /// Also a header that has a coordinate system, as a GeoTIFF's does.
    AuxXml,
    Prj,
    /// Last, because we translate its clause to WKT, while a `.prj` is WKT already.
    Tab,
}

struct CrsClaim {
    origin: CrsOrigin,
    file_name: String,
    crs: String,
}

pub struct Ranking<'a> {
    raster: &'a Path,
    size: (u32, u32),
    found: Georeferencing,
    crs_claims: Vec<CrsClaim>,
    /// What is worth a warning only if no other file gives a coordinate system.
    crs_doubts: Vec<String>,
}

fn label(file: &Option<PathBuf>) -> String {
    match file {
        Some(file) => escape_path(file),
        None => "the header".into(),
    }
}

/// Whether nothing is lost if `other` gives way to `chosen`. The text of a `.tab` is our own
/// translation, so for that it is enough to look alike, or to name nothing but a unit.
fn is_covered(other: &CrsClaim, chosen: &CrsClaim) -> bool {
    if other.crs == chosen.crs || epsg::share_code(&other.crs, &chosen.crs) {
        return true;
    }
    if other.origin != CrsOrigin::Tab {
        return false;
    }
    if other.crs.starts_with("LOCAL_CS") {
        return true;
    }
    let Some(other) = Wkt::parse(&other.crs) else { return false };
    let Some(chosen) = Wkt::parse(&chosen.crs) else { return false };
    epsg::look_alike(&other, &chosen)
}

impl<'a> Ranking<'a> {
    pub fn new(raster: &'a Path, size: (u32, u32)) -> Self {
        let found = Georeferencing::default();
        Self { raster, size, found, crs_claims: Vec::new(), crs_doubts: Vec::new() }
    }

    pub fn is_georeferenced(&self) -> bool {
        self.found.source.is_some()
    }

    pub fn warn(&mut self, message: Arguments) {
        self.found.warnings.push(format!("{}: {message}", escape_path(self.raster)));
    }

    fn corners(&self, transform: GeoTransform) -> [ControlPoint; 4] {
        let (width, height) = self.size;
        [(0, 0), (width, 0), (0, height), (width, height)].map(|(column, row)| {
            let (x, y) = transform.apply(column.into(), row.into());
            ControlPoint { column: column.into(), row: row.into(), x, y, z: 0.0 }
        })
    }

    fn agrees_with(&self, other: &Georeferencing) -> bool {
        match (self.found.geotransform, other.geotransform) {
            (Some(chosen), Some(other)) => affine::fits(chosen, &self.corners(other), TOLERANCE),
            (Some(chosen), None) => affine::fits(chosen, &other.control_points, TOLERANCE),
            (None, Some(other)) => affine::fits(other, &self.found.control_points, TOLERANCE),
            (None, None) => self.found.control_points == other.control_points,
        }
    }

    /// Takes the claim's geotransform or control points if it is the first to have any. Returns
    /// whether the image lies where this claim says.
    fn weigh_georeferencing(&mut self, claim: &Claim, content: &mut Georeferencing) -> bool {
        let name = label(&claim.file);
        if content.geotransform.is_some() && !content.control_points.is_empty() {
            self.warn(format_args!("the control points in {name} are left unused"));
            content.control_points.clear();
        }
        if !content.is_georeferenced() {
            return false;
        }
        if !self.is_georeferenced() {
            self.found.geotransform = content.geotransform;
            self.found.control_points = std::mem::take(&mut content.control_points);
            self.found.source = Some(claim.source);
            self.found.is_from_arcgis = content.is_from_arcgis;
            self.found.file = claim.file.clone();
            return true;
        }
        let approximates_chosen_points = claim.is_approximate
            && self.found.source == Some(GeorefSource::AuxXml)
            && self.found.geotransform.is_none();
        if approximates_chosen_points || self.agrees_with(content) {
            return true;
        }
        if content.geotransform.is_some() {
            let chosen = label(&self.found.file);
            self.warn(format_args!(
                "{chosen} and {name} disagree about its georeferencing; {chosen} is used"
            ));
        } else {
            self.warn(format_args!("the control points in {name} are left unused"));
        }
        false
    }

    fn note_unreadable(&mut self, claim: &Claim, cause: Error) {
        let name = label(&claim.file);
        if self.is_georeferenced() {
            self.warn(format_args!("{name} is left unused: {cause}"));
            return;
        }
        let kind = if claim.source == GeorefSource::WorldFile { "world" } else { "side" };
        let fault = cause.within(format_args!("its {kind} file {name} is ignored"));
        self.found.faults.push(fault.in_file(escape_path(self.raster)));
    }

    pub fn weigh(&mut self, claim: Claim) {
        self.found.files.extend(claim.file.clone());
        let mut content = match claim.content.clone() {
            Ok(content) => content,
            Err(cause) => return self.note_unreadable(&claim, cause),
        };
        self.found.nodata = self.found.nodata.or(content.nodata);
        let is_accepted = self.weigh_georeferencing(&claim, &mut content);

        let file_name = label(&claim.file);
        let origin = match claim.source {
            GeorefSource::Tab => CrsOrigin::Tab,
            GeorefSource::Points => CrsOrigin::Points,
            GeorefSource::AuxXml | GeorefSource::Header => CrsOrigin::AuxXml,
            // These never state a coordinate system.
            GeorefSource::WorldFile | GeorefSource::Hgr => CrsOrigin::AuxXml,
        };
        for warning in &content.warnings {
            // A .tab warns only of a coordinate system that we cannot translate.
            if origin != CrsOrigin::Tab {
                self.warn(format_args!("{file_name}: {warning}"));
            } else if is_accepted {
                self.crs_doubts.push(format!("{file_name}: {warning}"));
            }
        }
        // An .aux.xml states the image's coordinate system. A .tab or a .points states only that of
        // its own coordinates, so it counts only if those do.
        let crs_counts = is_accepted || origin == CrsOrigin::AuxXml;
        if crs_counts && let Some(crs) = content.crs {
            self.crs_claims.push(CrsClaim { origin, file_name, crs });
        }
    }

    pub fn weigh_prj(&mut self, file: PathBuf, content: Result<String>) {
        let file_name = escape_path(&file);
        self.found.files.push(file);
        match content {
            Ok(crs) => self.crs_claims.push(CrsClaim { origin: CrsOrigin::Prj, file_name, crs }),
            Err(cause) => self.warn(format_args!("{file_name} is left unused: {cause}")),
        }
    }

    fn without_false_code(&mut self, CrsClaim { file_name, crs, .. }: CrsClaim) -> String {
        let Some(mut wkt) = Wkt::parse(&crs) else { return crs };
        let Some(code) = epsg::drop_false_code(&mut wkt) else { return crs };
        self.warn(format_args!(
            "{file_name} names EPSG:{code}, but describes another coordinate system; the description is used"
        ));
        wkt.to_string()
    }

    /// Chooses the coordinate system, and gives the result.
    pub fn finish(mut self) -> Georeferencing {
        let mut claims = std::mem::take(&mut self.crs_claims);
        if claims.is_empty() {
            for doubt in std::mem::take(&mut self.crs_doubts) {
                self.warn(format_args!("{doubt}"));
            }
            return self.found;
        }
        claims.sort_by_key(|claim| claim.origin);
        let aux_claim = claims.iter().find(|claim| claim.origin == CrsOrigin::AuxXml);
        let aux_crs = aux_claim.map(|claim| claim.crs.clone());

        let chosen = claims.remove(0);
        for other in claims {
            if !is_covered(&other, &chosen) {
                self.warn(format_args!(
                    "the coordinate system in {} is left unused, since {} has one",
                    other.file_name, chosen.file_name
                ));
            }
        }
        self.found.crs = Some(self.without_false_code(chosen));
        self.found.overrules_aux_crs = aux_crs.is_some() && aux_crs != self.found.crs;
        self.found
    }
}
