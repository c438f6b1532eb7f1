//! A TIFF as a sheet.

use std::sync::Arc;

use super::codings::Coding;
use super::facts::{self, Items};
use super::layout::Layout;
use super::pieces::{NO_PREDICTOR, Pieces};
use super::samples::Samples;
use super::tags::{Directory, directories};
use crate::convert::fact::Fact;
use crate::convert::sequential::image_of;
use crate::convert::sheet::{ReadPage, ReadSheet};
use crate::error::{Result, ensure};
use crate::image::Image;
use crate::stored::context::Context;
use crate::stored::reader::Extent;
use crate::tiff::directory::{IS_OVERVIEW, NEW_SUBFILE_TYPE};

const PREDICTOR: u16 = 317;
/// A value of [`NEW_SUBFILE_TYPE`].
const IS_MASK: u64 = 4;

struct Reader<'a> {
    file: Extent,
    context: &'a Arc<Context>,
    sheet: ReadSheet,
    /// Of the last page, and so of its overviews.
    is_rgb_to_gdal: bool,
}

impl Reader<'_> {
    fn image(&mut self, tags: &Directory) -> Result<Image> {
        let coding = Coding::of(tags, &self.file)?;
        let samples = Samples::of(tags, &coding.method, self.is_rgb_to_gdal, self.context)?;
        let form = samples.form();
        let layout = Layout::of(
            tags,
            &self.file,
            samples.stored.bands.len(),
            &self.context.settings.limits,
        )?;
        self.sheet.is_whole &= layout.is_whole();
        let pieces = Pieces {
            predictor: tags
                .integer(PREDICTOR)
                .filter(|_| coding.may_predict())
                .unwrap_or(NO_PREDICTOR),
            is_big_endian: tags.is_big_endian,
            blank: facts::nodata(tags).unwrap_or(0.0),
            layout,
            samples,
            coding,
        };
        pieces.check()?;
        Ok(image_of(
            Arc::new(pieces),
            form,
            facts::orientation(tags),
            facts::dpi(tags),
            self.context,
        ))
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
        let is_overview = kind & u64::from(IS_OVERVIEW) != 0;
        let is_mask = kind & IS_MASK != 0;
        // An .ovr file starts with an overview.
        if !is_overview && !is_mask || self.sheet.pages.is_empty() {
            return self.add_page(tags);
        }
        // An overview that cannot be read is not needed.
        let overview = (!is_mask).then(|| self.image(tags).ok()).flatten();
        if let Some(Ok(page)) = self.sheet.pages.last_mut() {
            page.overviews.extend(overview);
            if is_mask && !is_overview {
                page.facts.push(Fact::Other("mask"));
            }
        }
    }
}

pub fn read(file: Extent, context: &Arc<Context>) -> Result<ReadSheet> {
    let all = directories(&file, context)?;
    let mut reader = Reader {
        file,
        context,
        is_rgb_to_gdal: false,
        sheet: ReadSheet { pages: Vec::new(), notes: Vec::new(), is_whole: true },
    };
    all.iter().for_each(|tags| reader.add(tags));
    ensure!(!reader.sheet.pages.is_empty(), Malformed, "it has no page");
    Ok(reader.sheet)
}
