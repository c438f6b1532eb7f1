//! Reading an output and its side files back, to compare them with what a conversion plans.

use super::check::{Check, Maker, Verdict, compare_added_overview};
use super::conversion::Conversion;
use super::document::Document;
use super::fact::{self, Fact};
use super::meter::Meter;
use super::pixel_check::Mismatch;
use super::sheet::Page;
use crate::error::Result;
use crate::format::options::OpenOptions;
use crate::format::side::crs::epsg;
use crate::format::side::georeferencing::Georeferencing;
use crate::parallel::Progress;

/// What reading an output back may keep. Only JPEG that stays turned needs any.
const OUTPUT_CACHE_BYTES: u64 = 16 << 20;

impl Conversion<'_> {
    /// The options with which an output is read back. The choices that settle what a source leaves
    /// open do not apply to it.
    pub fn options_for_output(&self) -> OpenOptions {
        let reading = &self.job.request.reading;
        OpenOptions {
            limits: reading.limits,
            text_encoding: reading.text_encoding,
            ink: reading.ink,
            cache_bytes: OUTPUT_CACHE_BYTES,
            jpeg_levels: false,
            ..OpenOptions::default()
        }
    }

    /// The pages of an output, if it is a sound file of the right kind.
    fn pages_of<'o>(&self, output: &'o Document) -> Result<Vec<Page<'o>>, Mismatch> {
        let target = self.job.request.target;
        if output.kind() != target {
            let words = format!("is {}, and not {}", output.kind().name(), target.name());
            return Err(Mismatch::Differs(words));
        }
        if let Some(defect) = output.defects().pop() {
            return Err(Mismatch::of_output(defect));
        }
        let pages = (0..output.page_count()).map(|index| output.page(index));
        pages.collect::<Result<_>>().map_err(Mismatch::of_output)
    }

    /// Pixels are compared only if there is a meter for them, and all else is equal.
    fn compare(&self, output: &Document, maker: Maker, meter: Option<&Meter>) -> Result<Verdict> {
        let found = match self.pages_of(output) {
            Ok(pages) => pages,
            Err(mismatch) => {
                let differences = vec![mismatch.into_difference()?];
                return Ok(Verdict { differences, shortcomings: Vec::new() });
            }
        };
        let is_native = self.job.request.target.is_native();
        let check = Check { writer: &*self.writer, maker, is_native };
        let mut verdict = check.compare_lists(&self.pages, &found);
        if let Some(meter) = meter
            && verdict.differences.is_empty()
            && let Err(mismatch) = check.compare_pixels(&self.pages, &found, meter)
        {
            verdict.differences.push(mismatch.into_difference()?);
        }
        Ok(verdict)
    }

    /// Compares all but the pixels, which takes no time.
    pub fn compare_facts(&self, output: &Document, maker: Maker) -> Result<Verdict> {
        self.compare(output, maker, None)
    }

    /// Compares an output's sheet with the source's, a strip at a time. An error says nothing of
    /// the output.
    pub fn check(
        &self,
        output: &Document,
        maker: Maker,
        progress: Option<Progress>,
    ) -> Result<Verdict> {
        self.compare(output, maker, Some(&self.meter(progress)))
    }

    /// How the overviews in an output's `.ovr` file differ from the output, if they do.
    pub fn check_overview_file(
        &self,
        output: &Document,
        overviews: &Document,
    ) -> Result<Option<String>> {
        let page = output.page(0)?;
        let first = overviews.page(0)?;
        for overview in [&first.picture].into_iter().chain(&first.overviews) {
            if let Err(mismatch) = compare_added_overview(&page, overview) {
                return Ok(Some(mismatch.into_difference()?));
            }
        }
        Ok(None)
    }

    /// What of this georeferencing, from an output's side files, overrules the output's own.
    pub fn overruled_by(&self, found: &Georeferencing) -> Vec<String> {
        let is_planned = |fact: &Fact| {
            self.pages[0].facts.iter().any(|planned| match (planned, fact) {
                (Fact::Crs(planned), Fact::Crs(other)) => epsg::may_be_same(planned, other),
                _ => planned.agrees(fact),
            })
        };
        let facts = fact::of_georeferencing(found);
        facts.iter().filter(|fact| !is_planned(fact)).map(Fact::name).collect()
    }
}
