//! Converting to the library's own formats.

mod pixels;
mod spec;

use super::fact::Fact;
use super::raw_header::{is_record, record_packet};
use super::sheet::{Fate, Job, Output, Page, SheetWriter};
use crate::error::Result;
use crate::format::encoder::WriteOptions;
use crate::format::kind::Format;
use crate::format::writer::Writer;
use crate::model::georef::GeoTransform;
use crate::model::pixels::Pixels;
use crate::tiff::page::{driver_name, is_description};
use crate::warning::Warner;

pub struct Native(pub Format);

/// An Intergraph header that says this means that it has no georeferencing.
const UNIT_PIXELS_AT_ORIGIN: GeoTransform = GeoTransform([0.0, 1.0, 0.0, 0.0, 0.0, -1.0]);

impl SheetWriter for Native {
    fn fate(&self, fact: &Fact) -> Fate {
        let is_ingr = self.0 == Format::Ingr;
        match fact {
            Fact::Resolution(_) | Fact::ApplicationData(_) if is_ingr => Fate::Held,
            Fact::Geotransform(transform) if is_ingr && *transform != UNIT_PIXELS_AT_ORIGIN => {
                Fate::Held
            }
            Fact::Description(_) if self.0 != Format::Img => Fate::Held,
            Fact::RawHeader(_) => Fate::Superseded,
            Fact::Text { name, .. } if is_description(name) || name == "RLA_PROGRAM" => {
                Fate::Superseded
            }
            Fact::Text { name, .. } if name.starts_with(driver_name(self.0)) => Fate::Held,
            _ => Fate::Lost,
        }
    }

    fn is_for_gis(&self) -> bool {
        self.0 == Format::Ingr
    }

    fn suit<'a>(&self, mut page: Page<'a>, job: &Job) -> Result<Page<'a>> {
        page.picture = pixels::suited(page.picture, self.0, job);
        spec::fit_facts(&mut page, self.0, job);
        let overviews = spec::of(&page, self.0, job).intergraph.overviews;
        page.overviews =
            overviews.iter().map(|overview| page.picture.resized(overview.size)).collect();
        Ok(page)
    }

    fn write(&self, pages: &[Page], job: &Job, output: &Output) -> Result<()> {
        let options = WriteOptions {
            format: Some(self.0),
            threads: job.threads,
            limits: job.request.reading.limits,
            on_warning: job.on_warning.clone(),
            text_encoding: job.request.reading.text_encoding,
        };
        let mut writer = Writer::to_sink(output.draft.clone(), output.name, &options);
        for page in pages {
            let picture = &page.picture;
            let mut spec = spec::of(page, self.0, job);
            // The source's own record is not true of its copy.
            spec.intergraph.packets.retain(|packet| !is_record(packet));
            if !output.record.is_empty() {
                spec.intergraph.packets.push(record_packet(output.record));
            }
            writer.begin_image(&spec)?;
            if picture.is_the_image() {
                output.meter.during(picture.whole().area(), |progress| {
                    writer.copy_pixels(picture.image(), progress)
                })?;
            } else if self.0 == Format::Ingr && spec::stays_jpeg(picture, job) {
                Warner::new(output.name, &job.on_warning)
                    .warn("its JPEG data is encoded again, which loses detail");
            }
            while let Some(window) = writer.next_window() {
                let data = picture.read(window, output.meter)?;
                writer.write_upright(
                    window,
                    Pixels { packed: picture.form.is_bilevel(), ..Pixels::new(&data) },
                )?;
            }
            output.meter.during(0, |progress| writer.end_image(progress))?;
        }
        writer.finish()
    }
}
