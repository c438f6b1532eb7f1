//! An open file of any format that holds a sheet: a source, or an output that is read back.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::fact::{self, Dpi, Fact};
use super::picture::Picture;
use super::request::Target;
use super::sheet::{Page, ReadPage, ReadSheet};
use super::{pdf, png, raw_header, tiff};
use crate::error::{Error, ErrorKind, Result, error};
use crate::format::file::File;
use crate::format::options::OpenOptions;
use crate::format::registry::open_path;
use crate::format::side::folder::Listing;
use crate::format::side::georeferencing::{GeorefSource, Georeferencing};
use crate::format::side::search::Subject;
use crate::image::Image;
use crate::io::{Source, read_up_to};
use crate::model::description::Field;
use crate::model::geometry::Orientation;
use crate::model::georef::GeoTransform;
use crate::stored::context::Context;
use crate::stored::reader::Extent;
use crate::text::escape_path;
use crate::tiff::notes::{description, header_text};

enum Content {
    Native(Arc<File>),
    Foreign(ReadSheet),
}

pub struct Document {
    kind: Target,
    content: Content,
    context: Arc<Context>,
    pub(super) source: Arc<dyn Source>,
    pub(super) path: PathBuf,
}

impl From<Arc<File>> for Document {
    fn from(file: Arc<File>) -> Self {
        Self {
            kind: Target::Native(file.format()),
            context: file.images()[0].context.clone(),
            source: file.source.clone(),
            path: file.path.clone(),
            content: Content::Native(file),
        }
    }
}

impl Document {
    pub fn open(path: &Path, options: &OpenOptions) -> Result<Self> {
        Self::from_source(open_path(path)?, path, options)
    }

    pub fn from_source(
        source: Arc<dyn Source>,
        name: &Path,
        options: &OpenOptions,
    ) -> Result<Self> {
        let mut head = [0; 8];
        read_up_to(&*source, 0, &mut head).map_err(|error| error.in_file(escape_path(name)))?;
        // Some of our formats have no mark of their own, and may start with any bytes.
        let is_ours =
            || crate::Format::identify_source(&source, name).is_ok_and(|format| format.is_some());
        match Target::of_foreign(&head) {
            Some(kind) if !is_ours() => Self::read_foreign(kind, source, name, options),
            _ => Ok(Arc::new(File::from_source(source, name, options)?).into()),
        }
    }

    fn read_foreign(
        kind: Target,
        source: Arc<dyn Source>,
        name: &Path,
        options: &OpenOptions,
    ) -> Result<Self> {
        let context = Context::new(escape_path(name), options.settings());
        let size = context.named(source.size().map_err(Error::from))?;
        let all = Extent { source: source.clone(), range: 0..size };
        let sheet = match kind {
            Target::Tiff => tiff::read(all, &context),
            Target::Png => png::read(all, &context),
            _ => pdf::read(all, &context),
        };
        let mut sheet = context.named(sheet)?;
        if sheet.pages.len() > 1 {
            number_pages(&mut sheet);
        }
        Ok(Self { kind, content: Content::Foreign(sheet), context, source, path: name.into() })
    }

    pub fn kind(&self) -> Target {
        self.kind
    }

    /// Adds the file's name to an error.
    pub(super) fn named<T>(&self, result: Result<T>) -> Result<T> {
        self.context.named(result)
    }

    pub fn page_count(&self) -> usize {
        match &self.content {
            Content::Native(file) => file.images().len(),
            Content::Foreign(sheet) => sheet.pages.len(),
        }
    }

    fn foreign_page<'a>(&self, sheet: &'a ReadSheet, index: usize) -> Result<&'a ReadPage> {
        let count = sheet.pages.len();
        let page = match sheet.pages.get(index) {
            Some(page) => page.as_ref().map_err(Error::clone),
            None => Err(error!(Usage, "there is no image {index} among {count}")),
        };
        self.context.named(page)
    }

    pub fn image(&self, index: usize) -> Result<&Image> {
        match &self.content {
            Content::Native(file) => file.image(index),
            Content::Foreign(sheet) => Ok(&self.foreign_page(sheet, index)?.image),
        }
    }

    /// The overviews that a TIFF keeps as images of their own.
    pub fn overview_images(&self, index: usize) -> &[Image] {
        match &self.content {
            Content::Native(_) => &[],
            Content::Foreign(sheet) => {
                self.foreign_page(sheet, index).map_or(&[], |page| &page.overviews)
            }
        }
    }

    /// As [`File::defects`].
    pub fn defects(&self) -> Vec<Error> {
        self.context.defects()
    }

    /// As [`File::warnings`].
    pub fn warnings(&self) -> Vec<String> {
        self.context.warnings()
    }

    /// As [`File::georeferencing`].
    pub fn georeferencing(
        &self,
        index: usize,
        sources: &[GeorefSource],
        listing: Option<&Listing>,
    ) -> Result<Georeferencing> {
        let page = match &self.content {
            Content::Native(file) => return file.georeferencing(index, sources, listing),
            Content::Foreign(sheet) => self.foreign_page(sheet, index)?,
        };
        // GDAL does not turn a TIFF, so the side files that go with one are about its stored pixels.
        let orientation = page.image.orientation();
        let size = page.image.upright().size();
        let mut in_tags = fact::georeferencing_in(&page.facts);
        turn(&mut in_tags, orientation.inverse(), orientation.turn(size));
        let subject = Subject {
            source: &*self.source,
            path: &self.path,
            image: &page.image,
            index,
            band_in_gdal: (index == 0).then_some(1),
            own: in_tags,
        };
        let mut found = subject.georeferencing(sources, listing);
        turn(&mut found, orientation, size);
        Ok(found)
    }

    /// The notes of the file as a whole, among which a conversion leaves its record.
    pub(super) fn notes(&self) -> Vec<Field> {
        match &self.content {
            Content::Native(file) => raw_header::record_in(&file.images()[0]).unwrap_or_default(),
            Content::Foreign(sheet) => sheet.notes.clone(),
        }
    }

    /// Whether it has not been cut short. For our own formats that takes decoding it.
    pub fn is_whole(&self) -> Result<bool> {
        let file = match &self.content {
            Content::Foreign(sheet) => return Ok(sheet.is_whole && self.defects().is_empty()),
            Content::Native(file) => file,
        };
        for image in file.images() {
            for level in 0..=image.overview_count() {
                let mut damages = image.view(level, crate::Frame::Stored)?.verify(None)?;
                match damages.pop() {
                    Some(damage) if damage.cause.kind() == ErrorKind::Io => {
                        return Err(damage.cause);
                    }
                    Some(_) => return Ok(false),
                    None => {}
                }
            }
        }
        Ok(file.defects().is_empty())
    }

    /// A page as the file itself has it, without its side files.
    pub(super) fn page(&self, index: usize) -> Result<Page<'_>> {
        let image = self.image(index)?;
        let stored = (1..=image.overview_count()).map(|level| Picture::of(image, level));
        let separate = self.overview_images(index).iter().map(|overview| Picture::of(overview, 0));
        let facts = match &self.content {
            Content::Native(file) => native_facts(file, image),
            Content::Foreign(sheet) => foreign_facts(self.foreign_page(sheet, index)?),
        };
        Ok(Page {
            picture: Picture::of(image, 0)?,
            overviews: stored.chain(separate).collect::<Result<_>>()?,
            facts,
        })
    }
}

/// Has the messages about each page name its number.
fn number_pages(sheet: &mut ReadSheet) {
    for (number, page) in sheet.pages.iter_mut().enumerate() {
        match page {
            Ok(page) => page.image.set_number(number),
            Err(error) => *error = error.clone().within(format_args!("image {number}")),
        }
    }
}

/// Turns georeferencing from pixels stored in `orientation` to the upright image of this
/// size.
fn turn(found: &mut Georeferencing, orientation: Orientation, size: (u32, u32)) {
    if orientation == Orientation::UPRIGHT {
        return;
    }
    found.geotransform = found.geotransform.map(|stored| stored.to_upright(orientation, size));
    let to_upright = GeoTransform([0.0, 1.0, 0.0, 0.0, 0.0, 1.0]).to_stored(orientation, size);
    for point in &mut found.control_points {
        (point.column, point.row) = to_upright.apply(point.column, point.row);
    }
}

fn native_facts(file: &File, image: &Image) -> Vec<Fact> {
    let mut facts = Vec::new();
    facts.extend(image.dpi().map(|(across, down)| Fact::Resolution(Dpi::new(across, down))));
    facts.extend(image.upright().geotransform().map(Fact::Geotransform));
    let text = header_text(image, file.format());
    facts.extend(description(&text).map(|text| Fact::Description(text.into())));
    facts.extend(text.into_iter().map(|(name, value)| Fact::Text { name, value }));
    let names: Vec<&str> =
        (0..image.bands().len()).map(|band| image.band_name(band).unwrap_or("")).collect();
    if names.iter().any(|name| !name.is_empty()) {
        facts.push(Fact::BandNames(names.into_iter().map(Into::into).collect()));
    }
    facts.extend(raw_header::application_data(image));
    facts.push(Fact::RawHeader(image.raw_header().to_vec()));
    facts
}

fn foreign_facts(page: &ReadPage) -> Vec<Fact> {
    let mut facts = page.facts.clone();
    if let Some(raw) = fact::raw_header_in(&page.facts)
        && let Some(file) = raw_header::open(raw, &OpenOptions::default())
    {
        facts.extend(raw_header::application_data(&file.images()[0]));
    }
    facts
}
