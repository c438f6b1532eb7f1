//! Finds and reads an image's side files, for every front end.

use std::ffi::OsStr;
use std::path::Path;

use super::crs::wkt::Wkt;
use super::folder::{Beside, Listing, SideFile};
use super::georeferencing::{GeorefSource, Georeferencing};
use super::mapinfo::Tab;
use super::ranking::{Claim, Ranking};
use super::sheet::Sheet;
use super::{aux_xml, hgr, plain_text, qgis_points, world_file};
use crate::error::{Result, ensure};
use crate::format::file::File;
use crate::image::Image;
use crate::io::Source;
use crate::model::georef::GeoTransform;
use crate::text::escape_path;

const MOST_TEXT: usize = 1 << 16;
/// Programs that match images find thousands of control points.
const MOST_POINTS_TEXT: usize = 4 << 20;
/// Histograms and attribute tables make these large.
const MOST_XML: usize = 64 << 20;
/// An item in which a TIFF that the command made names the side file that placed its source.
pub const PLACED_BY: &str = "PLACED_BY";

/// An image whose side files are looked for.
pub(crate) struct Subject<'a> {
    pub source: &'a dyn Source,
    pub path: &'a Path,
    pub image: &'a Image,
    pub index: usize,
    /// Its number among the bands of the file as GDAL shows it, from 1, if it is one of them.
    pub band_in_gdal: Option<usize>,
    /// What the file itself says.
    pub own: Georeferencing,
}

struct Search<'a> {
    subject: &'a Subject<'a>,
    image: &'a Image,
    beside: Beside<'a>,
    name: &'a OsStr,
    stem: &'a OsStr,
    ranking: Ranking<'a>,
}

impl File {
    /// A listing of just those names that may be its side files, which is much quicker to make.
    pub(crate) fn listing_among(&self, mut names: Vec<&Path>) -> Listing {
        let stem = self.path.file_stem().unwrap_or_default().as_encoded_bytes();
        if stem.is_ascii() {
            names.retain(|name| {
                let start = name.as_os_str().as_encoded_bytes().get(..stem.len());
                start.is_some_and(|start| start.eq_ignore_ascii_case(stem))
            });
        }
        Listing::new(names)
    }

    /// Finds an image's place in the first of `sources` that has one, and its coordinate system in
    /// those files or in a `.prj`. With a `listing` of the file's folder, side files are found in
    /// any letter case. Without, they are found by endings in small letters or in capitals, and
    /// world files that end in x and `.points` are only looked for if nothing else places it.
    pub fn georeferencing(
        &self,
        index: usize,
        sources: &[GeorefSource],
        listing: Option<&Listing>,
    ) -> Result<Georeferencing> {
        let image = self.image(index)?;
        let subject = Subject {
            source: &*self.source,
            path: &self.path,
            image,
            index,
            band_in_gdal: self.band_in_gdal(image, index),
            own: Georeferencing {
                geotransform: image.upright().geotransform(),
                ..Default::default()
            },
        };
        Ok(subject.georeferencing(sources, listing))
    }

    /// Images that are alike are the bands of one dataset in GDAL.
    fn band_in_gdal(&self, image: &Image, index: usize) -> Option<usize> {
        let is_alike = |other: &Image| {
            other.bands() == image.bands() && other.upright().size() == image.upright().size()
        };
        let are_bands = || {
            image.bands().len() == 1 && !image.is_bilevel() && self.images().iter().all(is_alike)
        };
        (index == 0 || are_bands()).then_some(index + 1)
    }
}

impl Subject<'_> {
    pub fn georeferencing(
        &self,
        sources: &[GeorefSource],
        listing: Option<&Listing>,
    ) -> Georeferencing {
        let image = self.image;
        let mut search = Search {
            subject: self,
            image,
            beside: Beside { source: self.source, path: self.path, listing, tries_capitals: true },
            name: self.path.file_name().unwrap_or_default(),
            stem: self.path.file_stem().unwrap_or_default(),
            ranking: Ranking::new(self.path, image.upright().size()),
        };
        for (place, source) in sources.iter().enumerate() {
            if !sources[..place].contains(source) {
                search.consult(*source);
            }
        }
        if sources.iter().any(|&source| source != GeorefSource::Header) {
            search.consult_prj();
        }
        search.ranking.finish()
    }
}

fn claim(
    source: GeorefSource,
    file: SideFile,
    parse: impl FnOnce(&[u8]) -> Result<Georeferencing>,
) -> Claim {
    let content = file.bytes.and_then(|bytes| parse(&bytes));
    Claim { source, file: Some(file.path), content, is_approximate: false }
}

fn world_file_claim(file: SideFile) -> Claim {
    claim(GeorefSource::WorldFile, file, |bytes| {
        GeoTransform::from_world_file(bytes).map(Georeferencing::of)
    })
}

impl Search<'_> {
    fn consult(&mut self, source: GeorefSource) {
        let claim = match source {
            GeorefSource::AuxXml => self.aux_xml(),
            GeorefSource::Header => self.header(),
            GeorefSource::WorldFile => return self.consult_world_files(),
            GeorefSource::Hgr => self.hgr(),
            GeorefSource::Tab => self.tab(),
            GeorefSource::Points => self.points(),
        };
        if let Some(claim) = claim {
            self.ranking.weigh(claim);
        }
    }

    /// Whether to look for the rarer files. Once the image is placed they would only be warned of,
    /// which is not worth a request to a server.
    fn looks_further(&self) -> bool {
        self.beside.listing.is_some() || !self.ranking.is_placed()
    }

    fn with_sheet<T>(&self, work: impl FnOnce(&Sheet) -> T) -> T {
        let own_places = || {
            let claims = self.header().into_iter().chain(self.own_world_files());
            claims.filter_map(|claim| claim.content.ok()?.geotransform).collect()
        };
        let (width, height) = self.image.upright().size();
        let dpi = self.image.dpi();
        work(&Sheet { width: width.into(), height: height.into(), dpi, own_places: &own_places })
    }

    fn aux_xml(&self) -> Option<Claim> {
        let file = self.beside.whole(self.name, ".aux.xml", MOST_XML)?;
        Some(claim(GeorefSource::AuxXml, file, |bytes| {
            self.with_sheet(|sheet| {
                aux_xml::parse(bytes, self.subject.index, self.subject.band_in_gdal, sheet)
            })
        }))
    }

    fn header(&self) -> Option<Claim> {
        let content = Ok(self.subject.own.clone());
        Some(Claim { source: GeorefSource::Header, file: None, content, is_approximate: false })
    }

    fn own_world_files(&self) -> Vec<Claim> {
        let endings = world_file::endings(self.subject.path);
        let files =
            endings.iter().filter_map(|ending| self.beside.head(self.stem, ending, MOST_TEXT));
        files.map(world_file_claim).collect()
    }

    fn consult_world_files(&mut self) {
        for claim in self.own_world_files() {
            self.ranking.weigh(claim);
        }
        if let Some(file) = self.orphan_of_tiff(self.beside, ".tfw") {
            self.ranking.weigh(world_file_claim(file));
        }
        if !self.looks_further() {
            return;
        }
        let beside = self.beside.sparing();
        let approximate = |file| Claim { is_approximate: true, ..world_file_claim(file) };
        for ending in world_file::endings_with_x(self.subject.path) {
            if let Some(claim) = beside.head(self.stem, &ending, MOST_TEXT).map(approximate) {
                self.ranking.weigh(claim);
            }
        }
        if let Some(file) = self.orphan_of_tiff(beside, ".tfwx") {
            self.ranking.weigh(approximate(file));
        }
    }

    /// A TIFF's world file counts unless that TIFF is there, and was not placed by it through us.
    fn orphan_of_tiff(&mut self, beside: Beside, ending: &str) -> Option<SideFile> {
        let extension = self.subject.path.extension().unwrap_or_default();
        if extension.eq_ignore_ascii_case("tif") || extension.eq_ignore_ascii_case("tiff") {
            // It has been read as the raster's own.
            return None;
        }
        let file = beside.head(self.stem, ending, MOST_TEXT)?;
        let tiff = |ending| self.beside.head(self.stem, ending, MOST_TEXT);
        let Some(tiff) = tiff(".tif").or_else(|| tiff(".tiff")) else { return Some(file) };
        let head = String::from_utf8_lossy(&tiff.bytes.unwrap_or_default()).to_lowercase();
        let note =
            head.split(&PLACED_BY.to_lowercase()).nth(1).and_then(|rest| rest.split('<').next());
        if note.is_some_and(|name| name.ends_with(ending)) {
            return Some(file);
        }
        if !self.ranking.is_placed() && note.is_none() {
            self.ranking.warn(format_args!(
                "{} is left unused, since it belongs to {}",
                escape_path(&file.path),
                escape_path(&tiff.path)
            ));
        }
        None
    }

    fn hgr(&self) -> Option<Claim> {
        let file = self.beside.whole(self.stem, ".hgr", MOST_TEXT)?;
        let size = self.image.upright().size();
        Some(claim(GeorefSource::Hgr, file, |bytes| {
            hgr::parse(bytes, size).map(Georeferencing::of)
        }))
    }

    fn tab(&mut self) -> Option<Claim> {
        // Other programs' tables have this ending too, and any size.
        let file = self.beside.head(self.stem, ".tab", MOST_TEXT + 1)?;
        let tab = Tab::new(file.bytes.as_deref().unwrap_or_default());
        if file.bytes.is_ok() && !tab.is_of_raster() {
            return None;
        }
        if let Some(owner) = tab.other_owner(self.subject.path) {
            if !self.ranking.is_placed() {
                let name = escape_path(&file.path);
                self.ranking
                    .warn(format_args!("{name} is left unused, since it belongs to {owner:?}"));
            }
            return None;
        }
        Some(claim(GeorefSource::Tab, file, |bytes| {
            ensure!(bytes.len() <= MOST_TEXT, Limit, "it has more than {MOST_TEXT} bytes");
            tab.georeferencing()
        }))
    }

    fn points(&self) -> Option<Claim> {
        if !self.looks_further() {
            return None;
        }
        let file = self.beside.sparing().whole(self.name, ".points", MOST_POINTS_TEXT)?;
        Some(claim(GeorefSource::Points, file, |bytes| {
            self.with_sheet(|sheet| qgis_points::parse(bytes, sheet))
        }))
    }

    fn consult_prj(&mut self) {
        let Some(file) = self.beside.whole(self.stem, ".prj", MOST_TEXT) else { return };
        let parse = |bytes: Vec<u8>| {
            let text = plain_text::decode(&bytes);
            let crs: String = plain_text::lines(&text).map(|(_, line)| line).collect();
            ensure!(Wkt::parse(&crs).is_some(), Unsupported, "it is not WKT");
            Ok(crs)
        };
        self.ranking.weigh_prj(file.path, file.bytes.and_then(parse));
    }
}
