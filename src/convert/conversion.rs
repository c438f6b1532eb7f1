//! One sheet on its way to one output. `plan.rs` makes a conversion, this file writes it, and
//! `read_back.rs` compares the result with it.

use std::path::Path;
use std::sync::Arc;

use super::crs;
use super::document::Document;
use super::draft::Draft;
use super::fact;
use super::meter::Meter;
use super::picture::STRIP_BYTES;
use super::request::{Request, Target};
use super::sheet::{Job, Output, Page, SheetWriter};
use crate::error::Result;
use crate::format::kind::Format;
use crate::format::side::crs::epsg;
use crate::format::side::georeferencing::Georeferencing;
use crate::model::description::Field;
use crate::model::geometry::Frame;
use crate::model::georef::GeoTransform;
use crate::parallel::Progress;

pub struct Conversion<'a> {
    pub(super) source: &'a Document,
    pub(super) job: Job<'a>,
    pub(super) writer: Box<dyn SheetWriter>,
    /// One for each page.
    pub(super) chosen: Vec<ChosenImage>,
    /// The sheet as the output will have it.
    pub(super) pages: Vec<Page<'a>>,
}

/// An image of the source that is converted.
pub(super) struct ChosenImage {
    pub index: usize,
    pub georeferencing: Georeferencing,
}

impl Conversion<'_> {
    pub(super) fn request(&self) -> &Request {
        self.job.request
    }

    pub fn page_count(&self) -> usize {
        self.pages.len()
    }

    /// The size of the output's first page.
    pub fn size(&self) -> (u32, u32) {
        self.pages[0].picture.size
    }

    /// The geotransform of the output's first page.
    pub fn geotransform(&self) -> Option<GeoTransform> {
        fact::georeferencing_in(&self.pages[0].facts).geotransform
    }

    pub(super) fn prj_for(&self, page: &Page) -> Option<String> {
        let Request { target, options, .. } = self.job.request;
        if *target != Target::Native(Format::Ingr) || !options.prj_file {
            return None;
        }
        let crs = fact::georeferencing_in(&page.facts).crs?;
        crs::wkt_of(&crs)
    }

    /// The WKT that the output needs in a `.prj` beside it.
    pub fn prj(&self) -> Option<String> {
        self.prj_for(&self.pages[0])
    }

    /// Whether the text of a `.prj` may stand for the output's coordinate system.
    pub fn agrees_with_prj(&self, text: &str) -> bool {
        let Some(crs) = fact::georeferencing_in(&self.pages[0].facts).crs else { return false };
        let is_code = !crs.contains('[');
        if is_code && epsg::may_be_same(&crs, text.trim()) {
            return true;
        }
        crs::wkt_of(&crs) == crs::wkt_of(text)
    }

    /// For each image of the source that is converted.
    pub fn source_georeferencing(&self) -> impl Iterator<Item = &Georeferencing> {
        self.chosen.iter().map(|image| &image.georeferencing)
    }

    /// The pixels of the output's pages, without their overviews.
    pub fn pixel_count(&self) -> u64 {
        self.pages.iter().map(|page| page.picture.whole().area()).sum()
    }

    pub(super) fn meter<'p>(&self, progress: Option<Progress<'p>>) -> Meter<'p> {
        let mut total = self.pixel_count();
        // Our own formats make their overviews from what has been written.
        if !self.job.request.target.is_native() {
            let overviews = self.pages.iter().flat_map(|page| &page.overviews);
            total += overviews.map(|overview| overview.whole().area()).sum::<u64>();
        }
        Meter::new(progress, total)
    }

    /// Reads all that writing reads, for its warnings. Returns what salvage has filled in.
    pub fn read_through(&self, progress: Option<Progress>) -> Result<Vec<String>> {
        let meter = Meter::new(progress, self.pixel_count());
        let mut lost = vec!["a part that is out of reach".to_owned(); self.source.defects().len()];
        for (page, chosen) in self.pages.iter().zip(&self.chosen) {
            let picture = &page.picture;
            for strip in picture.strips(picture.whole(), STRIP_BYTES) {
                picture.read(strip, &meter)?;
            }
            for level in 0..=picture.image().overview_count() {
                for damage in picture.image().view(level, Frame::Upright)?.damage() {
                    lost.push(format!(
                        "{} of image {}, level {level}",
                        damage.window, chosen.index
                    ));
                }
            }
        }
        Ok(lost)
    }

    /// Writes the whole output. `name` appears in messages, and leads to the other files of a set.
    pub fn write(
        &self,
        draft: &Arc<Draft>,
        name: &Path,
        record: &[Field],
        progress: Option<Progress>,
    ) -> Result<()> {
        let output = Output { draft, name, record, meter: &self.meter(progress) };
        self.writer.write(&self.pages, &self.job, &output)
    }
}
