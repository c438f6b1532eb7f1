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
use crate::tiff::notes::driver_name;
use crate::warning::Warner;

pub struct Native {
    pub format: Format,
}

/// In an Intergraph header, this stands for no georeferencing.
const UNIT_PIXELS_AT_ORIGIN: GeoTransform = GeoTransform([0.0, 1.0, 0.0, 0.0, 0.0, -1.0]);

impl Native {
    fn write_page(
        &self,
        writer: &mut Writer,
        page: &Page,
        job: &Job,
        output: &Output,
    ) -> Result<()> {
        let picture = &page.picture;
        let mut spec = spec::of(page, self.format, job);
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
        } else if self.format == Format::Ingr && spec::stays_jpeg(picture, job) {
            Warner::new(output.name, &job.on_warning)
                .warn("its JPEG data is encoded again, which loses detail");
        }
        // After a copy, no window is left.
        while let Some(window) = writer.next_window() {
            let data = picture.read(window, output.meter)?;
            let pixels = Pixels { packed: picture.form.is_bilevel(), ..Pixels::new(&data) };
            writer.write_upright(window, pixels)?;
        }
        output.meter.during(0, |progress| writer.end_image(progress))
    }
}

impl SheetWriter for Native {
    fn fate(&self, fact: &Fact) -> Fate {
        let is_ingr = self.format == Format::Ingr;
        match fact {
            Fact::Resolution(_) | Fact::ApplicationData(_) if is_ingr => Fate::Held,
            Fact::Geotransform(transform) if is_ingr && *transform != UNIT_PIXELS_AT_ORIGIN => {
                Fate::Held
            }
            Fact::Description(_) if self.format != Format::Img => Fate::Held,
            Fact::RawHeader(_) => Fate::Superseded,
            Fact::Text { name, .. } if spec::is_superseded(name) => Fate::Superseded,
            Fact::Text { name, .. } if name.starts_with(driver_name(self.format)) => Fate::Held,
            _ => Fate::Lost,
        }
    }

    fn is_for_gis(&self) -> bool {
        self.format == Format::Ingr
    }

    fn suit<'a>(&self, mut page: Page<'a>, job: &Job) -> Result<Page<'a>> {
        page.picture = pixels::suited(page.picture, self.format, job);
        spec::fit_facts(&mut page, self.format, job);
        let overviews = spec::of(&page, self.format, job).intergraph.overviews;
        page.overviews =
            overviews.iter().map(|overview| page.picture.resized(overview.size)).collect();
        Ok(page)
    }

    fn write(&self, pages: &[Page], job: &Job, output: &Output) -> Result<()> {
        let options = WriteOptions {
            format: Some(self.format),
            threads: job.threads,
            limits: job.request.reading.limits,
            on_warning: job.on_warning.clone(),
            text_encoding: job.request.reading.text_encoding,
        };
        let mut writer = Writer::to_sink(output.draft.clone(), output.name, &options);
        for page in pages {
            self.write_page(&mut writer, page, job, output)?;
        }
        writer.finish()
    }
}
