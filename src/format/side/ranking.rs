//! Weighs what the header and the side files claim, from the first in rank to the last.

use std::fmt::Arguments;
use std::path::{Path, PathBuf};

use super::affine;
use super::crs::epsg;
use super::crs::wkt::Wkt;
use super::georeferencing::{ControlPoint, GeorefSource, Georeferencing};
use crate::error::Result;
use crate::model::georef::GeoTransform;
use crate::text::escape_path;

/// The pixels by which two sources may differ, and still agree.
const SLACK: f64 = 0.1;

pub struct Claim {
    pub source: GeorefSource,
    /// None for the header.
    pub file: Option<PathBuf>,
    /// Its warnings do not name the file yet.
    pub content: Result<Georeferencing>,
    /// Whether it may be ArcGIS's stand-in for the control points in an `.aux.xml`.
    pub is_approximate: bool,
}

/// The files that can give a coordinate system, by rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum CrsSource {
    /// Its numbers mean nothing in another system.
    Points,
    AuxXml,
    Prj,
    /// We translate it, where a `.prj` has the very words.
    Tab,
}

struct CrsClaim {
    source: CrsSource,
    name: String,
    crs: String,
}

pub struct Ranking<'a> {
    raster: &'a Path,
    size: (u32, u32),
    found: Georeferencing,
    systems: Vec<CrsClaim>,
    /// What is worth a warning only if no other file gives a coordinate system.
    crs_doubts: Vec<String>,
}

fn label(file: &Option<PathBuf>) -> String {
    file.as_ref().map_or("the header".into(), |file| escape_path(file))
}

/// Whether nothing is lost if `other` gives way to `chosen`.
fn is_covered(other: &CrsClaim, chosen: &CrsClaim) -> bool {
    let look_alike = || {
        let both = Wkt::parse(&other.crs).zip(Wkt::parse(&chosen.crs));
        both.is_some_and(|(other, chosen)| epsg::look_alike(&other, &chosen))
    };
    let is_translated = other.source == CrsSource::Tab;
    other.crs == chosen.crs || is_translated && (other.crs.starts_with("LOCAL_CS") || look_alike())
}

impl<'a> Ranking<'a> {
    pub fn new(raster: &'a Path, size: (u32, u32)) -> Self {
        let found = Georeferencing::default();
        Self { raster, size, found, systems: Vec::new(), crs_doubts: Vec::new() }
    }

    pub fn is_placed(&self) -> bool {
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

    fn agrees(&self, other: &Georeferencing) -> bool {
        match (self.found.geotransform, other.geotransform) {
            (Some(own), Some(other)) => affine::fits(own, &self.corners(other), SLACK),
            (Some(own), None) => affine::fits(own, &other.control_points, SLACK),
            (None, Some(other)) => affine::fits(other, &self.found.control_points, SLACK),
            (None, None) => self.found.control_points == other.control_points,
        }
    }

    /// Returns whether the image lies where this claim has it.
    fn weigh_place(&mut self, claim: &Claim, place: &mut Georeferencing) -> bool {
        let name = label(&claim.file);
        if place.geotransform.is_some() && !place.control_points.is_empty() {
            self.warn(format_args!("the control points in {name} are left unused"));
            place.control_points.clear();
        }
        if !place.is_placed() {
            return false;
        }
        if !self.is_placed() {
            self.found.geotransform = place.geotransform;
            self.found.control_points = std::mem::take(&mut place.control_points);
            self.found.source = Some(claim.source);
            self.found.is_from_arcgis = place.is_from_arcgis;
            self.found.file = claim.file.clone();
            return true;
        }
        let stands_in = claim.is_approximate
            && self.found.source == Some(GeorefSource::AuxXml)
            && self.found.geotransform.is_none();
        if stands_in || self.agrees(place) {
            return true;
        }
        if place.geotransform.is_some() {
            let chosen = label(&self.found.file);
            self.warn(format_args!(
                "{chosen} and {name} disagree about its place; {chosen} is used"
            ));
        } else {
            self.warn(format_args!("the control points in {name} are left unused"));
        }
        false
    }

    pub fn weigh(&mut self, claim: Claim) {
        let name = label(&claim.file);
        self.found.files.extend(claim.file.clone());
        let mut content = match claim.content.clone() {
            Ok(content) => content,
            Err(cause) if self.is_placed() => {
                return self.warn(format_args!("{name} is left unused: {cause}"));
            }
            Err(cause) => {
                let kind = if claim.source == GeorefSource::WorldFile { "world" } else { "side" };
                let fault = cause.within(format_args!("its {kind} file {name} is ignored"));
                return self.found.faults.push(fault.in_file(escape_path(self.raster)));
            }
        };
        self.found.nodata = self.found.nodata.or(content.nodata);
        let is_right = self.weigh_place(&claim, &mut content);
        let source = match claim.source {
            GeorefSource::Tab => CrsSource::Tab,
            GeorefSource::Points => CrsSource::Points,
            _ => CrsSource::AuxXml,
        };
        for doubt in &content.warnings {
            if source != CrsSource::Tab {
                self.warn(format_args!("{name}: {doubt}"));
            } else if is_right {
                self.crs_doubts.push(format!("{name}: {doubt}"));
            }
        }
        // The others' systems are those of their own numbers, and not the image's.
        if is_right || source == CrsSource::AuxXml {
            self.systems.extend(content.crs.map(|crs| CrsClaim { source, name, crs }));
        }
    }

    pub fn weigh_prj(&mut self, file: PathBuf, content: Result<String>) {
        let name = escape_path(&file);
        self.found.files.push(file);
        match content {
            Ok(crs) => self.systems.push(CrsClaim { source: CrsSource::Prj, name, crs }),
            Err(cause) => self.warn(format_args!("{name} is left unused: {cause}")),
        }
    }

    fn without_false_code(&mut self, CrsClaim { name, crs, .. }: CrsClaim) -> String {
        let Some(mut wkt) = Wkt::parse(&crs) else { return crs };
        let Some(code) = epsg::drop_false_code(&mut wkt) else { return crs };
        self.warn(format_args!(
            "{name} names EPSG:{code}, but describes another coordinate system; the description is used"
        ));
        wkt.to_string()
    }

    pub fn finish(mut self) -> Georeferencing {
        let mut systems = std::mem::take(&mut self.systems);
        systems.sort_by_key(|system| system.source);
        let in_aux_xml = systems.iter().find(|system| system.source == CrsSource::AuxXml);
        let in_aux_xml = in_aux_xml.map(|system| system.crs.clone());
        let mut systems = systems.into_iter();
        let Some(chosen) = systems.next() else {
            for doubt in std::mem::take(&mut self.crs_doubts) {
                self.warn(format_args!("{doubt}"));
            }
            return self.found;
        };
        for other in systems.filter(|other| !is_covered(other, &chosen)) {
            self.warn(format_args!(
                "the coordinate system in {} is left unused, since {} has one",
                other.name, chosen.name
            ));
        }
        self.found.crs = Some(self.without_false_code(chosen));
        self.found.overrules_aux_crs = in_aux_xml.is_some() && in_aux_xml != self.found.crs;
        self.found
    }
}
