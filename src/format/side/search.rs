//! Ranks the header and the side files, for every front end.

use std::ffi::OsStr;
use std::path::PathBuf;

use super::folder::{Beside, Listing};
use super::georeferencing::{GeorefSource, Georeferencing};
use super::{aux_xml, hgr, world_file};
use crate::error::{Result, ensure};
use crate::format::file::File;
use crate::image::Image;
use crate::model::georef::GeoTransform;
use crate::text;
use crate::text::escape_path;

const MOST_TEXT: usize = 1 << 16;
/// Histograms and attribute tables make these large.
const MOST_XML: usize = 64 << 20;
/// An item in which a TIFF that the command made names the side file that placed its source.
pub const PLACED_BY: &str = "PLACED_BY";

/// A source, its file, and what that says.
type Claim = (GeorefSource, Option<PathBuf>, Result<Georeferencing>);

struct Search<'a> {
    file: &'a File,
    index: usize,
    image: &'a Image,
    beside: Beside<'a>,
    stem: &'a OsStr,
    found: Georeferencing,
}

fn placed(transform: GeoTransform) -> Georeferencing {
    Georeferencing { geotransform: Some(transform), ..Default::default() }
}

fn label(file: &Option<PathBuf>) -> String {
    file.as_ref().map_or("the header".into(), |file| escape_path(file))
}

impl File {
    /// Finds an image's place in the first of `sources` that has one, and its coordinate system in
    /// an `.aux.xml` among them or else in a `.prj`. With a `listing` of the file's folder, side
    /// files are found in any letter case; without, by endings in small letters or in capitals.
    pub fn georeferencing(
        &self,
        index: usize,
        sources: &[GeorefSource],
        listing: Option<&Listing>,
    ) -> Result<Georeferencing> {
        let beside = Beside { source: &*self.source, path: &self.path, listing };
        let stem = self.path.file_stem().unwrap_or_default();
        let mut search = Search {
            file: self,
            index,
            image: self.image(index)?,
            beside,
            stem,
            found: Georeferencing::default(),
        };
        for &source in sources {
            search.claims(source).into_iter().for_each(|claim| search.weigh(claim));
        }
        if sources.iter().any(|&source| source != GeorefSource::Header) {
            search.add_prj();
        }
        Ok(search.found)
    }
}

impl Search<'_> {
    fn warn(&mut self, message: std::fmt::Arguments) {
        self.found.warnings.push(format!("{}: {message}", escape_path(&self.file.path)));
    }

    /// Images that are alike are the bands of one dataset in GDAL.
    fn band_in_gdal(&self) -> Option<usize> {
        let is_alike = |other: &Image| {
            other.bands() == self.image.bands()
                && other.upright().size() == self.image.upright().size()
        };
        let are_bands = || {
            self.image.bands().len() == 1
                && !self.image.is_bilevel()
                && self.file.images().iter().all(is_alike)
        };
        (self.index == 0 || are_bands()).then_some(self.index + 1)
    }

    fn claims(&mut self, source: GeorefSource) -> Vec<Claim> {
        let read = |file: Option<(PathBuf, Result<Vec<u8>>)>,
                    parse: &dyn Fn(&[u8]) -> Result<Georeferencing>| {
            file.map(|(path, bytes)| (source, Some(path), bytes.and_then(|bytes| parse(&bytes))))
        };
        match source {
            GeorefSource::Header => Vec::from_iter(
                self.image.upright().geotransform().map(|own| (source, None, Ok(placed(own)))),
            ),
            GeorefSource::AuxXml => {
                let file = self.beside.whole(
                    self.file.path.file_name().unwrap_or_default(),
                    ".aux.xml",
                    MOST_XML,
                );
                Vec::from_iter(read(file, &|bytes| {
                    aux_xml::parse(bytes, self.index, self.band_in_gdal())
                }))
            }
            GeorefSource::Hgr => {
                let size = self.image.upright().size();
                Vec::from_iter(read(self.beside.whole(self.stem, ".hgr", MOST_TEXT), &|bytes| {
                    hgr::parse(bytes, size).map(placed)
                }))
            }
            GeorefSource::WorldFile => {
                let own = world_file::endings(&self.file.path)
                    .into_iter()
                    .map(|ending| self.beside.head(self.stem, &ending, MOST_TEXT));
                let mut files: Vec<_> = own.flatten().collect();
                files.extend(self.orphaned_tfw(files.is_empty()));
                files
                    .into_iter()
                    .flat_map(|file| {
                        read(Some(file), &|bytes| GeoTransform::from_world_file(bytes).map(placed))
                    })
                    .collect()
            }
        }
    }

    /// A `.tfw` counts unless it belongs to a TIFF, other than one that was placed by it through us.
    fn orphaned_tfw(&mut self, is_needed: bool) -> Option<(PathBuf, Result<Vec<u8>>)> {
        let (path, bytes) = self.beside.head(self.stem, ".tfw", MOST_TEXT)?;
        let Some((tiff, head)) = [".tif", ".tiff"]
            .iter()
            .find_map(|ending| self.beside.head(self.stem, ending, MOST_TEXT))
        else {
            return Some((path, bytes));
        };
        let head = String::from_utf8_lossy(&head.unwrap_or_default()).to_lowercase();
        let note =
            head.split(&PLACED_BY.to_lowercase()).nth(1).and_then(|rest| rest.split('<').next());
        if note.is_some_and(|name| name.ends_with(".tfw")) {
            return Some((path, bytes));
        }
        if is_needed && self.found.source.is_none() && note.is_none() {
            self.warn(format_args!(
                "{} is left unused, since it belongs to {}",
                escape_path(&path),
                escape_path(&tiff)
            ));
        }
        None
    }

    /// Whether two places put each corner within a tenth of a pixel.
    fn agree(&self, one: GeoTransform, other: GeoTransform) -> bool {
        let ((width, height), t) = (self.image.upright().size(), one.0);
        let slack = 0.1 * t[1].hypot(t[4]).min(t[2].hypot(t[5]));
        [(0, 0), (width, 0), (0, height), (width, height)].into_iter().all(|(column, row)| {
            let [(x, y), (other_x, other_y)] =
                [one, other].map(|place| place.apply(column.into(), row.into()));
            (x - other_x).hypot(y - other_y) <= slack
        })
    }

    fn weigh(&mut self, (source, file, claim): Claim) {
        let (name, chosen, is_placed) =
            (label(&file), label(&self.found.file), self.found.source.is_some());
        let mut claim = match claim {
            Ok(claim) => claim,
            Err(cause) if is_placed => {
                return self.warn(format_args!("{name} is left unused: {cause}"));
            }
            Err(cause) => {
                let kind = if source == GeorefSource::WorldFile { "world" } else { "side" };
                return self.found.faults.push(
                    cause
                        .within(format_args!("its {kind} file {name} is ignored"))
                        .in_file(escape_path(&self.file.path)),
                );
            }
        };
        self.found.crs = self.found.crs.take().or(claim.crs);
        self.found.nodata = self.found.nodata.or(claim.nodata);
        if !claim.control_points.is_empty() && (is_placed || claim.geotransform.is_some()) {
            self.warn(format_args!("the control points in {name} are left unused"));
            claim.control_points.clear();
        }
        if !is_placed && (claim.geotransform.is_some() || !claim.control_points.is_empty()) {
            (self.found.geotransform, self.found.control_points) =
                (claim.geotransform, claim.control_points);
            (self.found.source, self.found.file) = (Some(source), file);
        } else if claim
            .geotransform
            .is_some_and(|other| self.found.geotransform.is_none_or(|own| !self.agree(own, other)))
        {
            self.warn(format_args!(
                "{chosen} and {name} disagree about its place; {chosen} is used"
            ));
        }
    }

    fn add_prj(&mut self) {
        let Some((path, bytes)) = self.beside.whole(self.stem, ".prj", MOST_TEXT) else { return };
        let parse = |bytes: Vec<u8>| {
            let text = text::decode(&text::unwrap_saved(&bytes));
            let crs: String = text.split(['\r', '\n', '\0', '\x1A']).map(str::trim).collect();
            ensure!(
                crs.starts_with(char::is_alphabetic) && crs.contains("[\"") && crs.ends_with(']'),
                Unsupported,
                "it is not WKT"
            );
            Ok(crs)
        };
        match (bytes.and_then(parse), &self.found.crs) {
            (Ok(crs), None) => self.found.crs = Some(crs),
            (Ok(crs), Some(chosen)) if crs == *chosen => {}
            (Ok(_), Some(_)) => self.warn(format_args!(
                "{} is left unused, since the .aux.xml has a coordinate system",
                escape_path(&path)
            )),
            (Err(cause), _) => {
                self.warn(format_args!("{} is left unused: {cause}", escape_path(&path)))
            }
        }
    }
}
