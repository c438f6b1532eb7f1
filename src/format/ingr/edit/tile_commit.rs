//! Puts new tiles to use, with the overviews that go with them, safely against a crash.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::file_end::NewTiles;
use crate::error::{Result, ensure, error};
use crate::format::ingr::parts::overviews;
use crate::format::ingr::parts::tiles::Directory;
use crate::format::ingr::read::details::StoredOverview;
use crate::format::ingr::read::level_data::Location;
use crate::format::ingr::write::overview_writer::{append_overview, with_reduced};
use crate::format::ingr::write::style::Style;
use crate::image::{Image, View};
use crate::io::{Appender, Sink, write_all};
use crate::model::geometry::{Grid, Window};
use crate::model::pixels::PixelRect;
use crate::model::sampling::Resampling;

/// The small writes that make appended data part of the image.
#[derive(Default)]
pub struct Switch {
    patches: Vec<Patch>,
    /// The count in the overview packet, as it is.
    overview_count: Option<Patch>,
}

struct Patch {
    offset: u64,
    bytes: Vec<u8>,
}

impl Patch {
    fn new(offset: u64, bytes: &[u8]) -> Self {
        Self { offset, bytes: bytes.to_vec() }
    }
}

impl Switch {
    /// Between the first patch and the last, overviews would show other pixels than the image.
    /// So they are hidden meanwhile: a crash can cost the overviews, but not leave them stale.
    pub fn apply(self, sink: &dyn Sink) -> Result<()> {
        sink.sync()?;
        if let Some(count) = &self.overview_count {
            write_all(sink, count.offset, &0u32.to_le_bytes())?;
            sink.sync()?;
        }
        for patch in &self.patches {
            write_all(sink, patch.offset, &patch.bytes)?;
        }
        sink.sync()?;
        if let Some(count) = &self.overview_count {
            write_all(sink, count.offset, &count.bytes)?;
            sink.sync()?;
        }
        Ok(())
    }

    /// Plans the patches for new tiles, and returns the directory as it will then be.
    fn replace_tiles(
        &mut self,
        old: &Directory,
        tiles: &NewTiles,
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
        new.mark_out_of_order();
        self.patches.push(Patch::new(new.properties_offset(), &[new.properties()]));
        for (&tile, &entry) in tiles {
            new.set_entry(tile, entry);
            self.patches.push(Patch::new(old.entry_offset(tile), &entry.to_bytes()));
        }
        Ok(new)
    }
}

/// The pixels of an overview that a window of the image may have a part in, with one to spare on
/// each side.
fn reach(window: Window, image: Grid, overview: Grid) -> Window {
    let scaled = |range: Range<u32>, image_side: u32, overview_side: u32| {
        let scale = |pixel: u32| {
            (u64::from(pixel) * u64::from(overview_side) / u64::from(image_side)) as u32
        };
        let start = scale(range.start).saturating_sub(1);
        let end = scale(range.end).saturating_add(2).min(overview_side);
        start..end
    };
    Window::of(
        scaled(window.columns(), image.width, overview.width),
        scaled(window.rows(), image.height, overview.height),
    )
}

/// Builds and appends those tiles of an overview that the `replaced` tiles of the image reach.
fn append_overview_tiles(
    edited: View,
    image_grid: Grid,
    replaced: &NewTiles,
    style: &Style,
    grid: Grid,
    sampling: Resampling,
    out: &mut Appender,
) -> Result<NewTiles> {
    let mut touched = BTreeSet::new();
    for &tile in replaced.keys() {
        touched.extend(grid.tiles_in(reach(image_grid.tile(tile), image_grid, grid)));
    }
    let mut new_tiles = NewTiles::new();
    for tile in touched {
        let encode = |block: &PixelRect| style.encode_tile(block, block.whole(), grid.side());
        let coded = with_reduced(edited, grid.size(), grid.tile(tile), sampling, encode)?;
        new_tiles.insert(tile, style.append_tile(coded, out)?);
    }
    out.flush()?;
    Ok(new_tiles)
}

/// Appends what the overviews need for `tiles`, which are appended already.
pub fn prepare(
    image: &Image,
    style: &Style,
    tiles: &NewTiles,
    out: &mut Appender,
) -> Result<Switch> {
    let details = image.intergraph().ok_or_else(|| error!(Usage, "not an Intergraph image"))?;
    let Location::Tiles { directory, base } = &details.store.data.location else {
        return Err(error!(Usage, "the image is not tiled"));
    };
    out.flush()?;
    let mut switch = Switch::default();
    let new_directory = switch.replace_tiles(directory, tiles, image, out)?;

    let Some(stored) = details.overview_packet() else { return Ok(switch) };
    let packet_start = details.start + u64::from(stored.offset);
    let count = overviews::count(&stored.packet.data);
    ensure!(
        details.overviews.len() == count as usize,
        Malformed,
        "a damaged overview cannot be kept true; copy the file first"
    );
    let count_offset = packet_start + overviews::COUNT_OFFSET as u64;
    switch.overview_count = Some(Patch::new(count_offset, &count.to_le_bytes()));

    // The overviews are built from the image as it will be.
    let location = Location::Tiles { directory: Arc::new(new_directory), base: *base };
    let level = details.store.relocated(location, out.position()).into_level(&image.context);
    let edited = Image::new(&image.context, image.description.clone(), vec![level], ());
    let edited = edited.stored();
    for StoredOverview { descriptor, store } in &details.overviews {
        let grid = store.grid();
        let style = Style::like(store, style.base, &image.context)?;
        let sampling = descriptor.sampling;
        match &store.data.location {
            Location::Whole { .. } => {
                let entry = append_overview(edited, &style, grid, sampling, out, None)?;
                let offset = overviews::entry_offset(descriptor.index, count as usize) as u64;
                switch.patches.push(Patch::new(packet_start + offset, &entry.to_bytes()));
            }
            Location::Tiles { directory: overview_directory, .. } => {
                let new_tiles = append_overview_tiles(
                    edited,
                    directory.grid,
                    tiles,
                    &style,
                    grid,
                    sampling,
                    out,
                )?;
                switch.replace_tiles(overview_directory, &new_tiles, image, out)?;
            }
        }
    }
    Ok(switch)
}
