//! Finds and reads an image's side files, for every front end. What each file claims goes to
//! `ranking.rs`, which chooses among them.

use std::ffi::OsStr;
use std::path::Path;

use super::crs::wkt::Wkt;
use super::folder::{Listing, Siblings, SideFile};
use super::georeferencing::{GeorefSource, Georeferencing};
use super::mapinfo::Tab;
use super::ranking::{Claim, Ranking};
use super::sheet::{Dpi, Sheet};
use super::{aux_xml, hgr, plain_text, qgis_points, world_file};
use crate::error::{Result, ensure};
use crate::format::file::File;
use crate::image::Image;
use crate::io::Source;
use crate::model::georef::GeoTransform;
use crate::text::escape_path;

const MAX_TEXT_LEN: usize = 1 << 16;
/// Programs that match images find thousands of control points.
const MAX_POINTS_LEN: usize = 4 << 20;
/// Histograms and attribute tables make these large.
const MAX_XML_LEN: usize = 64 << 20;
/// A metadata item of the TIFFs that we convert to. It names the side file that the georeferencing
/// came from.
pub const PLACED_BY: &str = "PLACED_BY";

/// An image whose side files are looked for.
pub(crate) struct Subject<'a> {
    pub source: &'a dyn Source,
    pub path: &'a Path,
    pub image: &'a Image,
    pub index: usize,
    /// Its number among the bands of the file as GDAL shows it, from 1, if it is one of them.
    pub band_in_gdal: Option<usize>,
    /// The georeferencing in the file itself.
    pub own: Georeferencing,
}

struct Search<'a> {
    subject: &'a Subject<'a>,
    siblings: Siblings<'a>,
    /// The raster's file name, with and without its extension.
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

    /// Takes an image's georeferencing from the first of `sources` that has any, and its coordinate
    /// system from those files or from a `.prj`.
    ///
    /// With a `listing` of the file's folder, side files are found in any letter case. Without one,
    /// their endings are tried in small letters and in capitals, and `.points` and world files that
    /// end in x are looked for only while the image has no georeferencing.
    ///
    /// ```
    /// use ingr::{File, GeoTransform, GeorefSource, Listing};
    ///
    /// # let temporary = tempfile::tempdir()?;
    /// # let folder = temporary.path();
    /// # let mut writer = ingr::Writer::create(folder.join("sheet.cit"), &Default::default())?;
    /// # writer.begin_image(&ingr::ImageSpec::new(2, 1, ingr::SampleType::Bit, 1))?;
    /// # writer.write_lines(1, ingr::Pixels::new(&[0, 1]))?;
    /// # writer.finish()?;
    /// std::fs::write(folder.join("sheet.wld"), "2\n0\n0\n-2\n1001\n4999\n")?;
    ///
    /// let file = File::open(folder.join("sheet.cit"))?;
    /// let listing = Listing::of(folder)?;
    /// let found = file.georeferencing(0, GeorefSource::USUAL, Some(&listing))?;
    /// assert_eq!(found.source, Some(GeorefSource::WorldFile));
    /// assert_eq!(found.geotransform, Some(GeoTransform([1000.0, 2.0, 0.0, 5000.0, 0.0, -2.0])));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn georeferencing(
        &self,
        index: usize,
        sources: &[GeorefSource],
        listing: Option<&Listing>,
    ) -> Result<Georeferencing> {
        let image = self.image(index)?;
        let geotransform = image.upright().geotransform();
        let subject = Subject {
            source: &*self.source,
            path: &self.path,
            image,
            index,
            band_in_gdal: self.band_in_gdal(image, index),
            own: Georeferencing { geotransform, ..Default::default() },
        };
        Ok(subject.georeferencing(sources, listing))
    }

    /// GDAL shows a file's first image. If all are alike, of one band and not bi-level, it shows
    /// them as the bands of one dataset.
    fn band_in_gdal(&self, image: &Image, index: usize) -> Option<usize> {
        if index == 0 {
            return Some(1);
        }
        let is_alike = |other: &Image| {
            other.bands() == image.bands() && other.upright().size() == image.upright().size()
        };
        let are_bands =
            image.bands().len() == 1 && !image.is_bilevel() && self.images().iter().all(is_alike);
        are_bands.then_some(index + 1)
    }
}

impl Subject<'_> {
    pub fn georeferencing(
        &self,
        sources: &[GeorefSource],
        listing: Option<&Listing>,
    ) -> Georeferencing {
        let raster = self.path;
        let mut search = Search {
            subject: self,
            siblings: Siblings { source: self.source, raster, listing, tries_capitals: true },
            name: raster.file_name().unwrap_or_default(),
            stem: raster.file_stem().unwrap_or_default(),
            ranking: Ranking::new(raster, self.image.upright().size()),
        };
        for (position, source) in sources.iter().enumerate() {
            let is_repeated = sources[..position].contains(source);
            if !is_repeated {
                search.consult(*source);
            }
        }
        let wants_side_files = sources.iter().any(|&source| source != GeorefSource::Header);
        if wants_side_files {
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

fn approximate_claim(file: SideFile) -> Claim {
    Claim { is_approximate: true, ..world_file_claim(file) }
}

/// The XML text of the item [`PLACED_BY`] in the start of a TIFF, in small letters.
fn placed_by(tiff_head: &[u8]) -> Option<String> {
    let text = String::from_utf8_lossy(tiff_head).to_lowercase();
    let after_item_name = text.split(&PLACED_BY.to_lowercase()).nth(1)?;
    after_item_name.split('<').next().map(Into::into)
}

fn parse_prj(bytes: &[u8]) -> Result<String> {
    let text = plain_text::decode(bytes);
    let crs: String = plain_text::lines(&text).map(|line| line.text).collect();
    ensure!(Wkt::parse(&crs).is_some(), Unsupported, "it is not WKT");
    Ok(crs)
}

impl Search<'_> {
    fn consult(&mut self, source: GeorefSource) {
        let claim = match source {
            GeorefSource::AuxXml => self.aux_xml(),
            GeorefSource::Header => Some(self.header()),
            GeorefSource::WorldFile => return self.consult_world_files(),
            GeorefSource::Hgr => self.hgr(),
            GeorefSource::Tab => self.tab(),
            GeorefSource::Points => self.points(),
        };
        if let Some(claim) = claim {
            self.ranking.weigh(claim);
        }
    }

    /// Once the image has georeferencing, the rarer files could only add a warning. That is worth
    /// a look in a listing, but not a request to a server.
    fn looks_for_rare_files(&self) -> bool {
        self.siblings.listing.is_some() || !self.ranking.is_georeferenced()
    }

    fn with_sheet<T>(&self, work: impl FnOnce(&Sheet) -> T) -> T {
        let prior_transforms = || {
            let claims = std::iter::once(self.header()).chain(self.world_files());
            claims.filter_map(|claim| claim.content.ok()?.geotransform).collect()
        };
        let image = self.subject.image;
        let (width, height) = image.upright().size();
        work(&Sheet {
            width: width.into(),
            height: height.into(),
            dpi: image.dpi().map(|(across, down)| Dpi { across, down }),
            prior_transforms: &prior_transforms,
        })
    }

    fn aux_xml(&self) -> Option<Claim> {
        let file = self.siblings.whole(self.name, ".aux.xml", MAX_XML_LEN)?;
        let Subject { index, band_in_gdal, .. } = *self.subject;
        Some(claim(GeorefSource::AuxXml, file, |bytes| {
            self.with_sheet(|sheet| aux_xml::parse(bytes, index, band_in_gdal, sheet))
        }))
    }

    fn header(&self) -> Claim {
        let content = Ok(self.subject.own.clone());
        Claim { source: GeorefSource::Header, file: None, content, is_approximate: false }
    }

    /// The world files that are named for the raster, best first.
    fn world_files(&self) -> Vec<Claim> {
        let endings = world_file::endings(self.subject.path);
        let files =
            endings.iter().filter_map(|ending| self.siblings.head(self.stem, ending, MAX_TEXT_LEN));
        files.map(world_file_claim).collect()
    }

    fn consult_world_files(&mut self) {
        for claim in self.world_files() {
            self.ranking.weigh(claim);
        }
        if let Some(file) = self.world_file_of_tiff(self.siblings, ".tfw") {
            self.ranking.weigh(world_file_claim(file));
        }
        if !self.looks_for_rare_files() {
            return;
        }
        let siblings = self.siblings.with_fewer_tries();
        for ending in world_file::endings_with_x(self.subject.path) {
            if let Some(file) = siblings.head(self.stem, &ending, MAX_TEXT_LEN) {
                self.ranking.weigh(approximate_claim(file));
            }
        }
        if let Some(file) = self.world_file_of_tiff(siblings, ".tfwx") {
            self.ranking.weigh(approximate_claim(file));
        }
    }

    /// A world file that is named for a TIFF of the same stem, if it counts for this raster.
    ///
    /// It does if there is no such TIFF. Otherwise it belongs to the TIFF, unless we converted that
    /// TIFF and took its georeferencing from this very file: a conversion must not cost the source
    /// its georeferencing.
    fn world_file_of_tiff(&mut self, siblings: Siblings, ending: &str) -> Option<SideFile> {
        let extension = self.subject.path.extension().unwrap_or_default();
        if extension.eq_ignore_ascii_case("tif") || extension.eq_ignore_ascii_case("tiff") {
            // It is among the raster's usual world files.
            return None;
        }
        let file = siblings.head(self.stem, ending, MAX_TEXT_LEN)?;
        let find_tiff = |ending| self.siblings.head(self.stem, ending, MAX_TEXT_LEN);
        let Some(tiff) = find_tiff(".tif").or_else(|| find_tiff(".tiff")) else {
            return Some(file);
        };
        if let Some(name) = placed_by(&tiff.bytes.unwrap_or_default()) {
            return name.ends_with(ending).then_some(file);
        }
        if !self.ranking.is_georeferenced() {
            self.ranking.warn(format_args!(
                "{} is left unused, since it belongs to {}",
                escape_path(&file.path),
                escape_path(&tiff.path)
            ));
        }
        None
    }

    fn hgr(&self) -> Option<Claim> {
        let file = self.siblings.whole(self.stem, ".hgr", MAX_TEXT_LEN)?;
        let size = self.subject.image.upright().size();
        Some(claim(GeorefSource::Hgr, file, |bytes| {
            hgr::parse(bytes, size).map(Georeferencing::of)
        }))
    }

    fn tab(&mut self) -> Option<Claim> {
        // Other programs' tables have this ending too, so the size matters only once it is ours.
        let file = self.siblings.head(self.stem, ".tab", MAX_TEXT_LEN + 1)?;
        let tab = Tab::new(file.bytes.as_deref().unwrap_or_default());
        if file.bytes.is_ok() && !tab.is_of_raster() {
            return None;
        }
        if let Some(owner) = tab.other_owner(self.subject.path) {
            if !self.ranking.is_georeferenced() {
                let name = escape_path(&file.path);
                self.ranking
                    .warn(format_args!("{name} is left unused, since it belongs to {owner:?}"));
            }
            return None;
        }
        Some(claim(GeorefSource::Tab, file, |bytes| {
            ensure!(bytes.len() <= MAX_TEXT_LEN, Limit, "it has more than {MAX_TEXT_LEN} bytes");
            tab.georeferencing()
        }))
    }

    fn points(&self) -> Option<Claim> {
        if !self.looks_for_rare_files() {
            return None;
        }
        let file = self.siblings.with_fewer_tries().whole(self.name, ".points", MAX_POINTS_LEN)?;
        Some(claim(GeorefSource::Points, file, |bytes| {
            self.with_sheet(|sheet| qgis_points::parse(bytes, sheet))
        }))
    }

    fn consult_prj(&mut self) {
        let Some(file) = self.siblings.whole(self.stem, ".prj", MAX_TEXT_LEN) else { return };
        let crs = file.bytes.and_then(|bytes| parse_prj(&bytes));
        self.ranking.weigh_prj(file.path, crs);
    }
}
