//! Planning a conversion: which images become pages, what each will hold, and the warnings of what
//! is lost. No pixel is read yet.

use super::conversion::{ChosenImage, Conversion};
use super::document::Document;
use super::fact::{self, Dpi, Fact};
use super::picture::{Form, Picture};
use super::request::{Request, Target};
use super::sheet::{Fate, Job, Page, SheetWriter};
use super::{aux_xml, native, pdf, png, threshold, tiff};
use crate::error::{Result, ensure};
use crate::format::kind::Format;
use crate::format::options::OpenOptions;
use crate::format::side::crs::epsg;
use crate::format::side::georeferencing::Georeferencing;
use crate::model::band::Meaning;
use crate::warning::Warner;

fn writer_for(target: Target) -> Box<dyn SheetWriter> {
    match target {
        Target::Tiff => Box::new(tiff::Tiff),
        Target::Png => Box::new(png::Png),
        Target::Pdf => Box::new(pdf::Pdf),
        Target::Native(format) => Box::new(native::Native { format }),
    }
}

/// What the pixels lose from one form to another. Alpha is not counted, since it may well be opaque.
fn losses_of_form(before: &Form, after: &Form) -> Vec<String> {
    let mut losses = Vec::new();
    let further_bands =
        |form: &Form| form.bands.len() - form.color_count() - usize::from(form.has(Meaning::Alpha));
    let left_out = further_bands(before).saturating_sub(further_bands(after));
    if left_out > 0 {
        losses.push(format!("{left_out} of its bands are left out"));
    }
    let bits_before = before.bands[0].bits;
    let bits_after = after.bands[0].bits;
    if before.palette.is_empty() && !after.is_bilevel() && bits_after < bits_before {
        losses.push(format!("its {bits_before}-bit samples are reduced to {bits_after} bits"));
    }
    if before.has(Meaning::Cyan) && !after.has(Meaning::Cyan) {
        losses.push("its CMYK inks become RGB".into());
    }
    losses
}

/// Makes a fact about the whole image true of a picture's window and size.
fn follow_frame(fact: &mut Fact, picture: &Picture) {
    let window = picture.window();
    let (width, height) = picture.size;
    let left = f64::from(window.x);
    let top = f64::from(window.y);
    let step_across = f64::from(window.width) / f64::from(width);
    let step_down = f64::from(window.height) / f64::from(height);
    match fact {
        Fact::Resolution(dpi) => *dpi = dpi.times(picture.scale()),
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

impl<'a> Conversion<'a> {
    /// Plans it, and warns of what the output cannot hold. `reading` is what the source was opened
    /// with, and `georeference` finds the georeferencing of one of its images.
    pub fn new(
        source: &'a Document,
        request: &'a Request,
        reading: &OpenOptions,
        georeference: impl FnMut(usize) -> Result<Georeferencing>,
    ) -> Result<Self> {
        let job = Job {
            request,
            is_import: !source.kind().is_native(),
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
        source.named(conversion.plan_pages(reading.salvage, georeference))?;
        Ok(conversion)
    }

    fn plan_pages(
        &mut self,
        salvages: bool,
        mut georeference: impl FnMut(usize) -> Result<Georeferencing>,
    ) -> Result<()> {
        for index in self.choose_images(salvages)? {
            let georeferencing = self.settle_georeferencing(georeference(index)?, index)?;
            let page = self.plan_page(index, &georeferencing)?;
            self.pages.push(page);
            self.chosen.push(ChosenImage { index, georeferencing });
        }
        Ok(())
    }

    fn choose_images(&self, salvages: bool) -> Result<Vec<usize>> {
        let Request { target, options, .. } = self.job.request;
        let takes_imports = matches!(target, Target::Native(Format::Ingr | Format::Rla));
        ensure!(self.source.kind() != Target::Pdf, NotRecognized, "a PDF cannot be converted");
        ensure!(
            takes_imports || !self.job.is_import,
            Unsupported,
            "a TIFF or a PNG converts only to INGR or RLA"
        );
        // A TIFF's defects only hide further pages, which do not matter if one page is asked for.
        let is_one_imported_page = self.job.is_import && options.image.is_some();
        ensure!(
            salvages || self.source.defects().is_empty() || is_one_imported_page,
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

    /// Passes on the warnings of the search for georeferencing, and applies the options to its
    /// result. A fault in the search fails the conversion if a GIS will read the output, since the
    /// sheet could land wrongly on the map. For any other output it is a warning.
    fn settle_georeferencing(
        &self,
        mut found: Georeferencing,
        index: usize,
    ) -> Result<Georeferencing> {
        let request = self.job.request;
        let pass_on = |message: &str| {
            if let Some(handler) = &self.job.on_warning {
                handler(message);
            }
        };
        for warning in found.warnings.drain(..) {
            pass_on(&warning);
        }
        for fault in found.faults.drain(..) {
            if request.is_for_gis() {
                return Err(fault.followed_by("; to convert it all the same, see --georef"));
            }
            pass_on(&fault.to_string());
        }
        if let Some(given) = &request.options.crs {
            if found.crs.as_ref().is_some_and(|crs| !epsg::may_be_same(crs, given)) {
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

    /// The window of the source's page that is asked for, at the size that is asked for.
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

    /// The source's page as the options ask for it, with what its side files say.
    fn asked_page(&self, index: usize, georeferencing: &Georeferencing) -> Result<Page<'a>> {
        let options = &self.job.request.options;
        let Page { picture, mut facts, .. } = self.source.page(index)?;
        let mut picture = self.frame(picture)?;
        picture.nodata = georeferencing.nodata;

        facts.retain(|fact| !fact.is_georeferencing());
        facts.extend(fact::of_georeferencing(georeferencing));
        facts.extend(aux_xml::further_facts(&*self.source.source, &georeferencing.files));
        if index == 0 && self.has_mask_file() {
            facts.push(Fact::Other("mask in its .msk file"));
        }
        if let Some(dpi) = options.dpi
            && fact::dpi_in(&facts).is_none()
        {
            facts.push(Fact::Resolution(Dpi::new(dpi.into(), dpi.into())));
        }
        for fact in &mut facts {
            follow_frame(fact, &picture);
        }

        if let Some(level) = options.threshold
            && !picture.form.is_bilevel()
        {
            picture = threshold::apply(picture, level, &self.job.warner);
            facts.retain(|fact| !matches!(fact, Fact::Nodata(_) | Fact::BandNames(_)));
        }
        Ok(Page { picture, overviews: Vec::new(), facts })
    }

    /// The next page, as the output will have it.
    fn plan_page(&self, index: usize, georeferencing: &Georeferencing) -> Result<Page<'a>> {
        let asked = self.asked_page(index, georeferencing)?;
        let asked_form = asked.picture.form.clone();
        let page = self.writer.suit(asked, &self.job)?;
        let target = self.job.request.target.name();
        for loss in losses_of_form(&asked_form, &page.picture.form) {
            self.job.warner.warn(format_args!("{loss}, to fit {target}"));
        }
        self.warn_of_lost_facts(&page);
        Ok(page)
    }

    /// Whether a file beside the output holds this fact of the next page. A world file is about the
    /// first page alone, and a `.prj` about all pages that share the first one's coordinate system.
    fn is_in_side_file(&self, fact: &Fact, page: &Page) -> bool {
        let is_first_page = self.pages.is_empty();
        match fact {
            Fact::Geotransform(_) => self.job.request.options.world_file && is_first_page,
            Fact::Crs(_) => {
                self.prj_for(page).is_some_and(|wkt| is_first_page || self.prj() == Some(wkt))
            }
            _ => false,
        }
    }

    fn warn_of_lost_facts(&self, page: &Page) {
        let is_lost = |fact: &&Fact| {
            self.writer.fate(fact) == Fate::Lost && !self.is_in_side_file(fact, page)
        };
        let names: Vec<String> = page.facts.iter().filter(is_lost).map(Fact::name).collect();
        if !names.is_empty() {
            let names = names.join(", the ");
            self.job.warner.warn(format_args!("the output cannot hold the {names}"));
        }
    }
}
