//! Puts new tiles to use, with the overviews that go with them, safely against a crash.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::error::{Result, ensure, error};
use crate::format::ingr::parts::bytes::u32_at;
use crate::format::ingr::parts::overviews;
use crate::format::ingr::parts::packets::TAG;
use crate::format::ingr::parts::tiles::{Directory, TileEntry};
use crate::format::ingr::read::level_data::Location;
use crate::format::ingr::write::level_writer::{Style, append_overview, with_reduced};
use crate::image::Image;
use crate::io::{Appender, Sink, write_all};
use crate::model::geometry::{Grid, Window};
use crate::model::pixels::PixelRect;

/// The small writes that make appended data part of the image.
#[derive(Default)]
pub struct Switch {
    patches: Vec<(u64, Vec<u8>)>,
    /// Where the overview packet has its count, and that count.
    overview_count: Option<(u64, u32)>,
}

impl Switch {
    /// Between the first patch and the last, overviews would show other pixels than the image.
    /// So they are hidden meanwhile: a crash can cost the overviews, but not leave them stale.
    pub fn apply(self, sink: &dyn Sink) -> Result<()> {
        sink.sync()?;
        if let Some((offset, _)) = self.overview_count {
            write_all(sink, offset, &[0; 4])?;
            sink.sync()?;
        }
        self.patches.iter().try_for_each(|(offset, bytes)| write_all(sink, *offset, bytes))?;
        sink.sync()?;
        if let Some((offset, count)) = self.overview_count {
            write_all(sink, offset, &count.to_le_bytes())?;
            sink.sync()?;
        }
        Ok(())
    }

    /// Plans the patches for new tiles, and returns the directory as it will then be.
    fn replace_tiles(
        &mut self,
        old: &Directory,
        tiles: &BTreeMap<usize, TileEntry>,
        image: &Image,
        out: &Appender,
    ) -> Result<Directory> {
        // Tiles appended to a cut directory would be taken for its missing entries.
        old.entry(old.grid.count() as usize - 1)?;
        let mut new = Directory::read(
            &**out.sink(),
            old.offset,
            out.position(),
            old.grid.size(),
            &image.context,
        )?;
        let (offset, properties) = new.mark_out_of_order();
        self.patches.push((offset, vec![properties]));
        for (&tile, &entry) in tiles {
            new.set_entry(tile, entry);
            self.patches.push((old.entry_offset(tile), entry.to_bytes().to_vec()));
        }
        Ok(new)
    }
}

/// The pixels of an overview that a window of the image may have a part in.
fn reach(window: Window, image: Grid, overview: Grid) -> Window {
    let scaled = |range: std::ops::Range<u32>, from: u32, to: u32| {
        let at = |pixel: u32| (u64::from(pixel) * u64::from(to) / u64::from(from)) as u32;
        at(range.start).saturating_sub(1)..at(range.end).saturating_add(2).min(to)
    };
    Window::of(
        scaled(window.columns(), image.width, overview.width),
        scaled(window.rows(), image.height, overview.height),
    )
}

/// Appends what the overviews need for `tiles`, which are appended already.
pub fn prepare(
    image: &Image,
    style: &Style,
    tiles: &BTreeMap<usize, TileEntry>,
    out: &mut Appender,
) -> Result<Switch> {
    let details = image.intergraph().ok_or_else(|| error!(Usage, "not an Intergraph image"))?;
    let Location::Tiles { directory, base } = &details.store.data.location else {
        return Err(error!(Usage, "the image is not tiled"));
    };
    out.flush()?;
    let mut switch = Switch::default();
    let staged = Location::Tiles {
        directory: Arc::new(switch.replace_tiles(directory, tiles, image, out)?),
        base: *base,
    };
    let Some(packet) = details.overview_packet() else { return Ok(switch) };
    let packet_at = details.start + u64::from(packet.offset);
    let count = u32_at(&packet.packet.data, overviews::COUNT_AT - TAG);
    ensure!(
        details.overviews.len() == count as usize,
        Malformed,
        "a damaged overview cannot be kept true; copy the file first"
    );
    switch.overview_count = Some((packet_at + overviews::COUNT_AT as u64, count));

    let level = details.store.relocated(staged, out.position()).into_level(&image.context);
    let edited = Image::new(&image.context, image.description.clone(), vec![level], ());
    for (stored, store) in &details.overviews {
        let grid = store.grid();
        let style = Style::like(store, style.base, &image.context)?;
        let Location::Tiles { directory: own, .. } = &store.data.location else {
            let entry = append_overview(edited.stored(), &style, grid, stored.sampling, out, None)?;
            let entry_at = packet_at + overviews::entry_at(stored.index, count as usize) as u64;
            switch.patches.push((entry_at, entry.to_bytes().to_vec()));
            continue;
        };
        let touched = tiles.keys().flat_map(|&tile| {
            grid.tiles_in(reach(directory.grid.tile(tile), directory.grid, grid))
        });
        let mut new_tiles = BTreeMap::new();
        for tile in touched.collect::<BTreeSet<_>>() {
            let encode = |block: &PixelRect| style.encode_tile(block, block.whole(), grid.side());
            let coded = with_reduced(
                edited.stored(),
                grid.size(),
                grid.tile(tile),
                stored.sampling,
                encode,
            )?;
            new_tiles.insert(tile, style.append_tile(coded, out)?);
        }
        out.flush()?;
        switch.replace_tiles(own, &new_tiles, image, out)?;
    }
    Ok(switch)
}
