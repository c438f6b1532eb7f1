//! What is written once an image has all its pixels: its minimum and maximum, and its overviews.

use super::IngrEncoder;
use crate::error::Result;
use crate::format::ingr::parts::header::Header;
use crate::format::ingr::parts::{microstation, offsets, overviews, rules};
use crate::format::ingr::read::level_data::{Location, TileData};
use crate::format::ingr::write::extremes::Extremes;
use crate::format::ingr::write::image_writer::OpenImage;
use crate::format::ingr::write::layout::PlannedOverview;
use crate::format::ingr::write::overview_writer::{append_coded_overview, append_overview};
use crate::format::ingr::write::plan::WritePlan;
use crate::format::options::OpenOptions;
use crate::image::Image;
use crate::io::read_exact;
use crate::model::band::Meaning;
use crate::model::description::Description;
use crate::parallel::Progress;
use crate::stored::context::Context;

impl IngrEncoder {
    pub(super) fn finish_image(
        &mut self,
        image: OpenImage,
        progress: Option<Progress>,
    ) -> Result<()> {
        let OpenImage { mut plan, main, extremes, coded_overviews, .. } = image;
        let encodes_an_overview = coded_overviews.iter().flatten().count() < plan.overviews.len();
        if encodes_an_overview {
            for warning in &plan.layout_warnings {
                self.output.warn(warning);
            }
        }
        let location = main.finish(&mut self.out)?;
        if plan.wants_extremes {
            self.patch_extremes(&mut plan, extremes)?;
        }
        if plan.overviews.is_empty() {
            return Ok(());
        }
        let written = self.read_back(&plan, location);
        self.append_overviews(&plan, &written, coded_overviews, progress)
    }

    fn patch_extremes(&mut self, plan: &mut WritePlan, extremes: Extremes) -> Result<()> {
        let mut header = Header::parse(&plan.raw_header, plan.dialect);
        // The maximum so far only stood in for the real one.
        header.maximum = 0.0;
        extremes.widen_header(&mut header);
        // Nobody asked for these values, so overruling them needs no warning.
        rules::enforce(&mut header, &plan.style.coding);
        header.write(&mut plan.raw_header, plan.dialect)?;
        let bytes = &plan.raw_header[offsets::MINIMUM..offsets::VERSION];
        self.out.patch(plan.start + offsets::MINIMUM as u64, bytes)
    }

    /// The pixels that have just been written, as an image to build overviews from.
    fn read_back(&self, plan: &WritePlan, location: Location) -> Image {
        let options = OpenOptions { ink: plan.ink, nodata: plan.nodata, ..self.read_options() };
        let context = Context::new(String::new(), options.settings());
        let mut bands = plan.style.coding.bands.clone();
        if !plan.palette.is_empty() && bands[0].sample.size() <= 2 {
            bands[0].meaning = Meaning::Palette;
        }
        let store = plan.style.store(self.output.sink.clone(), self.out.position(), location);
        let level = store.into_level(&context);
        let description =
            Description { bands, palette: plan.palette.clone(), ..Description::default() };
        Image::new(&context, description, vec![level], ())
    }

    fn append_overviews(
        &mut self,
        plan: &WritePlan,
        written: &Image,
        coded: Vec<Option<Vec<TileData>>>,
        progress: Option<Progress>,
    ) -> Result<()> {
        let style = &plan.style;
        let out = &mut self.out;
        let count = plan.overviews.len();
        let room =
            microstation::room_before_overviews(&style.coding, plan.grid, plan.raw_header.len());
        out.append_zeros(room)?;
        let header = Header::parse(&plan.raw_header, plan.dialect);
        let packet_start = plan.start + u64::from(header.packet_offset);
        let mut coded = coded.into_iter();
        for &PlannedOverview { descriptor, grid } in &plan.overviews {
            let share = |done: f64| {
                let overall = (descriptor.index as f64 + done) / count as f64;
                progress.is_none_or(|progress| progress(overall))
            };
            let entry = if let Some(tiles) = coded.next().flatten() {
                append_coded_overview(tiles, style, grid, out, Some(&share))?
            } else {
                // If the sink cannot be read, the error should say why it has to be.
                read_exact(&*self.output.sink, plan.start, &mut [0])
                    .map_err(|error| error.within("overviews are built from what was written"))?;
                append_overview(
                    written.stored(),
                    style,
                    grid,
                    descriptor.sampling,
                    out,
                    Some(&share),
                )?
            };
            let entry_offset =
                packet_start + overviews::entry_offset(descriptor.index, count) as u64;
            out.patch(entry_offset, &entry.to_bytes())?;
        }
        Ok(())
    }
}
