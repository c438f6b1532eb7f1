//! A TIFF as a sheet.

use std::sync::Arc;

use super::codings::Coding;
use super::facts::{self, Items};
use super::layout::Layout;
use super::pieces::Pieces;
use super::samples::Samples;
use super::tags::{Directory, directories};
use crate::convert::fact::Fact;
use crate::convert::sequential::image_of;
use crate::convert::sheet::{ReadPage, ReadSheet};
use crate::error::{Result, ensure};
use crate::image::Image;
use crate::stored::context::Context;
use crate::stored::reader::Extent;
use crate::tiff::codes::{predictor, subfile_type};
use crate::tiff::directory::NEW_SUBFILE_TYPE;

const PREDICTOR: u16 = 317;

struct Reader<'a> {
    file: Extent,
    context: &'a Arc<Context>,
    sheet: ReadSheet,
    /// Whether GDAL's items call the last page's bands red, green and blue. Its overviews have no
    /// items, and follow it in that.
    is_rgb_to_gdal: bool,
}

impl Reader<'_> {
    fn image(&mut self, tags: &Directory) -> Result<Image> {
        let coding = Coding::of(tags, &self.file)?;
        let samples = Samples::of(tags, &coding.method, self.is_rgb_to_gdal, self.context)?;
        let form = samples.form();
        let limits = &self.context.settings.limits;
        let layout = Layout::of(tags, &self.file, samples.stored.bands.len(), limits)?;
        self.sheet.is_whole &= layout.is_whole();
        let predictor = match tags.integer(PREDICTOR) {
            Some(code) if coding.may_predict() => code,
            _ => predictor::NONE,
        };
        let pieces = Pieces {
            predictor,
            is_big_endian: tags.is_big_endian,
            blank: facts::nodata(tags).unwrap_or(0.0),
            layout,
            samples,
            coding,
        };
        pieces.check()?;
        let orientation = facts::orientation(tags);
        let dpi = facts::dpi(tags);
        Ok(image_of(Arc::new(pieces), form, orientation, dpi, self.context))
    }

    fn add_page(&mut self, tags: &Directory) {
        let items = Items::of(tags);
        self.is_rgb_to_gdal =
            items.color_names.starts_with(&["red", "green", "blue"].map(String::from));
        let page = self.image(tags).map(|image| {
            let facts = facts::of(tags, &items, image.upright().size(), image.bands().len());
            ReadPage { image, overviews: Vec::new(), facts }
        });
        if self.sheet.pages.is_empty() {
            self.sheet.notes = items.notes;
        }
        self.sheet.pages.push(page);
    }

    fn add(&mut self, tags: &Directory) {
        let kind = tags.integer(NEW_SUBFILE_TYPE).unwrap_or(0);
        let is_overview = kind & subfile_type::OVERVIEW != 0;
        let is_mask = kind & subfile_type::MASK != 0;
        // An .ovr file starts with an overview.
        if (!is_overview && !is_mask) || self.sheet.pages.is_empty() {
            return self.add_page(tags);
        }
        // An overview that cannot be read is not needed.
        let overview = if is_mask { None } else { self.image(tags).ok() };
        if let Some(Ok(page)) = self.sheet.pages.last_mut() {
            page.overviews.extend(overview);
            if is_mask && !is_overview {
                page.facts.push(Fact::Other("mask"));
            }
        }
    }
}

pub fn read(file: Extent, context: &Arc<Context>) -> Result<ReadSheet> {
    let directories = directories(&file, context)?;
    let mut reader = Reader {
        file,
        context,
        is_rgb_to_gdal: false,
        sheet: ReadSheet { pages: Vec::new(), notes: Vec::new(), is_whole: true },
    };
    for tags in &directories {
        reader.add(tags);
    }
    ensure!(!reader.sheet.pages.is_empty(), Malformed, "it has no page");
    Ok(reader.sheet)
}
