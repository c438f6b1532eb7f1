//! One sheet on its way to one output.

use std::path::Path;
use std::sync::Arc;

use super::check::{Check, Maker, Verdict, compare_added_overview};
use super::document::Document;
use super::draft::Draft;
use super::fact::{self, Dpi, Fact};
use super::meter::Meter;
use super::picture::{Form, Picture};
use super::pixel_check::Mismatch;
use super::request::{Request, Target};
use super::sheet::{Fate, Job, Output, Page, SheetWriter};
use super::{aux_xml, crs, native, pdf, png, threshold, tiff};
use crate::error::{Result, ensure};
use crate::format::kind::Format;
use crate::format::options::OpenOptions;
use crate::format::side::crs::epsg;
use crate::format::side::georeferencing::Georeferencing;
use crate::model::band::Meaning;
use crate::model::description::Field;
use crate::model::geometry::Frame;
use crate::model::georef::GeoTransform;
use crate::parallel::Progress;
use crate::warning::Warner;

/// What reading an output back may keep. Only JPEG that stays turned needs any.
const OUTPUT_CACHE_BYTES: u64 = 16 << 20;

pub struct Conversion<'a> {
    pub(super) source: &'a Document,
    job: Job<'a>,
    writer: Box<dyn SheetWriter>,
    /// Of the source, the images that are converted and what georeferences each.
    pub(super) chosen: Vec<(usize, Georeferencing)>,
    /// The sheet as the output will have it.
    pages: Vec<Page<'a>>,
}

fn writer_for(target: Target) -> Box<dyn SheetWriter> {
    match target {
        Target::Tiff => Box::new(tiff::Tiff),
        Target::Png => Box::new(png::Png),
        Target::Pdf => Box::new(pdf::Pdf),
        Target::Native(format) => Box::new(native::Native(format)),
    }
}

/// What the pixels lose from one form to another, but for alpha, which may well be opaque.
fn losses_of_form(before: &Form, after: &Form) -> Vec<String> {
    let mut losses = Vec::new();
    let further_bands =
        |form: &Form| form.bands.len() - form.color_count() - usize::from(form.has(Meaning::Alpha));
    let left_out = further_bands(before).saturating_sub(further_bands(after));
    if left_out > 0 {
        losses.push(format!("{left_out} of its bands are left out"));
    }
    let (had, has) = (before.bands[0], after.bands[0]);
    if before.palette.is_empty() && !after.is_bilevel() && has.bits < had.bits {
        losses.push(format!("its {}-bit samples are reduced to {} bits", had.bits, has.bits));
    }
    if before.has(Meaning::Cyan) && !after.has(Meaning::Cyan) {
        losses.push("its CMYK inks become RGB".into());
    }
    losses
}

impl<'a> Conversion<'a> {
    /// Plans it, and warns of what the output cannot hold. `reading` is what the source was opened
    /// with, and `georeference` finds the georeferencing of one of its images.
    pub fn new(
        source: &'a Document,
        request: &'a Request,
        reading: &OpenOptions,
        mut georeference: impl FnMut(usize) -> Result<Georeferencing>,
    ) -> Result<Self> {
        let job = Job {
            request,
            is_import: !matches!(source.kind(), Target::Native(_)),
            threads: reading.threads,
            on_warning: reading.on_warning.clone(),
            warner: Warner::new(&source.path, &reading.on_warning),
        };
        let mut conversion = Self {
            source,
            job,
            writer: writer_for(request.target),
            chosen: Vec::new(),
            pages: Vec::new(),
        };
        let mut plan = || {
            for index in conversion.choose_images(reading.salvage)? {
                let georeferencing = conversion.settle(georeference(index)?, index)?;
                let page = conversion.plan_page(index, &georeferencing)?;
                conversion.pages.push(page);
                conversion.chosen.push((index, georeferencing));
            }
            Ok(())
        };
        source.named(plan())?;
        Ok(conversion)
    }

    pub(super) fn request(&self) -> &Request {
        self.job.request
    }

    fn choose_images(&self, salvages: bool) -> Result<Vec<usize>> {
        let Request { target, options, .. } = self.job.request;
        let imports = matches!(target, Target::Native(Format::Ingr | Format::Rla));
        ensure!(self.source.kind() != Target::Pdf, NotRecognized, "a PDF cannot be converted");
        ensure!(
            imports || !self.job.is_import,
            Unsupported,
            "a TIFF or a PNG converts only to INGR or RLA"
        );
        ensure!(
            // What a TIFF has out of reach is further pages.
            salvages
                || self.source.defects().is_empty()
                || self.job.is_import && options.image.is_some(),
            Malformed,
            "part of it is out of reach; --salvage converts the rest"
        );
        if let Some(index) = options.image {
            return Ok(vec![index]);
        }
        let count = self.source.page_count();
        ensure!(
            count == 1 || !options.cog,
            Usage,
            "a COG holds one image, and it has {count}; see --image"
        );
        if count > 1 && matches!(target, Target::Png | Target::Native(Format::Img)) {
            self.job.warner.warn(format_args!(
                "only the first of its {count} images is converted; see --image"
            ));
            return Ok(vec![0]);
        }
        Ok((0..count).collect())
    }

    /// Tells what the search for georeferencing has met, and applies the options to its result.
    fn settle(&self, mut found: Georeferencing, index: usize) -> Result<Georeferencing> {
        let request = self.job.request;
        let warn = |message: &str| self.job.on_warning.iter().for_each(|handler| handler(message));
        found.warnings.drain(..).for_each(|warning| warn(&warning));
        for fault in found.faults.drain(..) {
            if request.is_for_gis() {
                return Err(fault.followed_by("; to convert it all the same, see --georef"));
            }
            warn(&fault.to_string());
        }
        if let Some(given) = &request.options.crs {
            if found.crs.as_ref().is_some_and(|own| !epsg::may_be_same(own, given)) {
                self.job.warner.warn(
                    "the coordinate system that is asked for overrules its own, which differs",
                );
            }
            found.crs = Some(given.clone());
        }
        if request.options.world_file && found.geotransform.is_none() {
            self.job.warner.warn("it has no geotransform, and so gets no world file");
        }
        // Bits have no value but 0 and 1.
        if self.source.image(index)?.is_bilevel() {
            found.nodata = found.nodata.filter(|&value| value == 0.0 || value == 1.0);
        }
        Ok(found)
    }

    /// The part of the source's page that is asked for, at the size that is asked for.
    fn frame(&self, mut picture: Picture<'a>) -> Result<Picture<'a>> {
        let options = &self.job.request.options;
        ensure!(picture.whole().area() > 0, Malformed, "the image has no pixels");
        if let Some(window) = options.window {
            picture = picture.cropped(window)?;
        }
        let (width, height) = picture.size;
        let longest = f64::from(width.max(height));
        let scale = options.max_size.map_or(1.0, |most| (f64::from(most) / longest).min(1.0));
        let scaled = |side: u32| (f64::from(side) * scale).round().max(1.0) as u32;
        picture.resampling = options.resampling;
        Ok(picture.resized((scaled(width), scaled(height))))
    }

    fn has_mask_file(&self) -> bool {
        let mut name = self.source.path.clone().into_os_string();
        name.push(".msk");
        self.source.source.open_sibling(name.as_ref()).is_ok()
    }

    fn plan_page(&self, index: usize, georeferencing: &Georeferencing) -> Result<Page<'a>> {
        let Page { picture, mut facts, .. } = self.source.page(index)?;
        let mut picture = self.frame(picture)?;
        picture.nodata = georeferencing.nodata;
        facts.retain(|fact| !fact.is_georeferencing());
        facts.extend(fact::of_georeferencing(georeferencing));
        facts.extend(aux_xml::further_facts(&*self.source.source, &georeferencing.files));
        if index == 0 && self.has_mask_file() {
            facts.push(Fact::Other("mask in its .msk file"));
        }
        if let Some(dpi) = self.job.request.options.dpi.filter(|_| fact::dpi_in(&facts).is_none()) {
            facts.push(Fact::Resolution(Dpi::new(dpi.into(), dpi.into())));
        }
        facts.iter_mut().for_each(|fact| follow_frame(fact, &picture));

        if let Some(level) =
            self.job.request.options.threshold.filter(|_| !picture.form.is_bilevel())
        {
            picture = threshold::apply(picture, level, &self.job.warner);
            facts.retain(|fact| !matches!(fact, Fact::Nodata(_) | Fact::BandNames(_)));
        }
        let form = picture.form.clone();
        let page = self.writer.suit(Page { picture, overviews: Vec::new(), facts }, &self.job)?;
        let target = self.job.request.target.name();
        for loss in losses_of_form(&form, &page.picture.form) {
            self.job.warner.warn(format_args!("{loss}, to fit {target}"));
        }
        let is_in_side_file = |fact: &Fact| match fact {
            Fact::Geotransform(_) => self.job.request.options.world_file && self.pages.is_empty(),
            Fact::Crs(_) => self
                .prj_for(&page)
                .is_some_and(|own| self.pages.is_empty() || self.prj() == Some(own)),
            _ => false,
        };
        let lost = page
            .facts
            .iter()
            .filter(|fact| self.writer.fate(fact) == Fate::Lost && !is_in_side_file(fact));
        let names: Vec<String> = lost.map(Fact::name).collect();
        if !names.is_empty() {
            self.job
                .warner
                .warn(format_args!("the output cannot hold the {}", names.join(", the ")));
        }
        Ok(page)
    }

    pub fn page_count(&self) -> usize {
        self.pages.len()
    }

    /// Of the output's first page.
    pub fn size(&self) -> (u32, u32) {
        self.pages[0].picture.size
    }

    /// Of the output's first page.
    pub fn geotransform(&self) -> Option<GeoTransform> {
        fact::georeferencing_in(&self.pages[0].facts).geotransform
    }

    fn prj_for(&self, page: &Page) -> Option<String> {
        let Request { target, options, .. } = self.job.request;
        let is_wanted = *target == Target::Native(Format::Ingr) && options.prj_file;
        crs::wkt_of(&fact::georeferencing_in(&page.facts).crs.filter(|_| is_wanted)?)
    }

    /// The WKT that the output needs in a `.prj` beside it.
    pub fn prj(&self) -> Option<String> {
        self.prj_for(&self.pages[0])
    }

    /// Whether the text of a `.prj` may stand for the output's coordinate system.
    pub fn agrees_with_prj(&self, text: &str) -> bool {
        let own = fact::georeferencing_in(&self.pages[0].facts).crs;
        let is_by_code = own
            .as_ref()
            .is_some_and(|own| !own.contains('[') && epsg::may_be_same(own, text.trim()));
        is_by_code || own.is_some_and(|own| crs::wkt_of(&own) == crs::wkt_of(text))
    }

    /// For each image of the source that is converted.
    pub fn source_georeferencing(&self) -> impl Iterator<Item = &Georeferencing> {
        self.chosen.iter().map(|(_, georeferencing)| georeferencing)
    }

    /// Of the output's pages, without their overviews.
    pub fn pixel_count(&self) -> u64 {
        self.pages.iter().map(|page| page.picture.whole().area()).sum()
    }

    fn meter<'p>(&self, progress: Option<Progress<'p>>) -> Meter<'p> {
        let mut total = self.pixel_count();
        // Our own formats make their overviews from what has been written.
        if !matches!(self.job.request.target, Target::Native(_)) {
            let overviews = self.pages.iter().flat_map(|page| &page.overviews);
            total += overviews.map(|overview| overview.whole().area()).sum::<u64>();
        }
        Meter::new(progress, total)
    }

    /// Reads all that writing reads, for its warnings. Returns what salvage has filled in.
    pub fn read_through(&self, progress: Option<Progress>) -> Result<Vec<String>> {
        let meter = Meter::new(progress, self.pixel_count());
        let mut lost = vec!["a part that is out of reach".to_owned(); self.source.defects().len()];
        for (Page { picture, .. }, (index, _)) in self.pages.iter().zip(&self.chosen) {
            for strip in picture.strips(picture.whole(), 4 << 20) {
                picture.read(strip, &meter)?;
            }
            for level in 0..=picture.image().overview_count() {
                for damage in picture.image().view(level, Frame::Upright)?.damage() {
                    lost.push(format!("{} of image {index}, level {level}", damage.window));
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

    /// The options with which an output is read back. What the source left open has been settled.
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

    fn compare(&self, output: &Document, maker: Maker, pixels: Option<&Meter>) -> Result<Verdict> {
        let mut verdict = Verdict::default();
        let mut compare = || {
            let target = self.job.request.target;
            if output.kind() != target {
                return Err(Mismatch::Differs(format!(
                    "is {}, and not {}",
                    output.kind().name(),
                    target.name()
                )));
            }
            if let Some(defect) = output.defects().pop() {
                return Err(Mismatch::of_output(defect));
            }
            let found = (0..output.page_count()).map(|index| output.page(index));
            let found = found.collect::<Result<Vec<_>>>().map_err(Mismatch::of_output)?;
            let check = Check {
                writer: &*self.writer,
                maker,
                is_native: matches!(target, Target::Native(_)),
            };
            verdict = check.compare_lists(&self.pages, &found);
            match pixels.filter(|_| verdict.differences.is_empty()) {
                Some(meter) => check.compare_pixels(&self.pages, &found, meter),
                None => Ok(()),
            }
        };
        match compare() {
            Ok(()) => {}
            Err(Mismatch::Differs(words)) => verdict.differences.push(words),
            Err(Mismatch::Failed(error)) => return Err(error),
        }
        Ok(verdict)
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
            match compare_added_overview(&page, overview) {
                Ok(()) => {}
                Err(Mismatch::Differs(words)) => return Ok(Some(words)),
                Err(Mismatch::Failed(error)) => return Err(error),
            }
        }
        Ok(None)
    }

    /// What of this georeferencing, from an output's side files, overrules the output's own.
    pub fn overruled_by(&self, found: &Georeferencing) -> Vec<String> {
        let is_own = |fact: &Fact| {
            self.pages[0].facts.iter().any(|own| match (own, fact) {
                (Fact::Crs(own), Fact::Crs(other)) => epsg::may_be_same(own, other),
                _ => own.agrees(fact),
            })
        };
        fact::of_georeferencing(found).iter().filter(|fact| !is_own(fact)).map(Fact::name).collect()
    }

    /// Compares all but the pixels, which takes no time.
    pub fn compare_facts(&self, output: &Document, maker: Maker) -> Result<Verdict> {
        self.compare(output, maker, None)
    }

    /// Compares an output's sheet with the source's, a strip at a time. A failure says nothing of the output.
    pub fn check(
        &self,
        output: &Document,
        maker: Maker,
        progress: Option<Progress>,
    ) -> Result<Verdict> {
        self.compare(output, maker, Some(&self.meter(progress)))
    }
}

/// Makes a fact about the whole image true of a picture's part and size.
fn follow_frame(fact: &mut Fact, picture: &Picture) {
    let window = picture.window();
    let left = f64::from(window.x);
    let top = f64::from(window.y);
    let step_across = f64::from(window.width) / f64::from(picture.size.0);
    let step_down = f64::from(window.height) / f64::from(picture.size.1);
    match fact {
        Fact::Resolution(dpi) => {
            *dpi = Dpi::new(dpi.across * picture.scale(), dpi.down * picture.scale())
        }
        Fact::Geotransform(whole) => *whole = whole.part(left, top, step_across, step_down),
        Fact::ControlPoints(points) => {
            for point in points {
                point.column = (point.column - left) / step_across;
                point.row = (point.row - top) / step_down;
            }
        }
        _ => {}
    }
}
