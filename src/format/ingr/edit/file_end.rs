//! What must hold before an editor puts the end of a file to use, moves it, or cuts it off.

use std::collections::BTreeMap;

use crate::error::{ErrorKind, Result, error};
use crate::format::file::File;
use crate::format::ingr::parts::tiles::TileEntry;
use crate::format::ingr::read::level_data::Location;
use crate::image::{Image, View};
use crate::io::{Source, read_exact};
use crate::model::geometry::Frame;
use crate::model::request::ReadOptions;

/// The tiles of one image that an editor has replaced, and not yet committed.
pub type NewTiles = BTreeMap<usize, TileEntry>;

/// Refuses a file with data that no image accounts for. After new tiles it would pass for what
/// edits leave behind, and after a longer header the links in it would be wrong. What is left over
/// inside a tile suffers from neither, so tiles are not decoded.
pub fn check_nothing_is_unused(file: &File) -> Result<()> {
    let finding = file.find_unused_data(|view| view.tile_size().is_none())?;
    match finding {
        Some(finding) => Err(error!(
            Unsupported,
            "{finding}; this edit would harm that data, so edit a copy instead"
        )),
        None => Ok(()),
    }
}

/// Refuses a file that is cut short, unless the tiles that it lost are among the new ones of the
/// image `edited`. Their entries would lead into the appended data, and read as other pixels.
pub fn check_nothing_is_cut(file: &File, edited: usize, new_tiles: &NewTiles) -> Result<()> {
    for (index, image) in file.images().iter().enumerate() {
        let Some(details) = image.intergraph() else { continue };
        let overviews = details.overviews.iter().map(|overview| &overview.store);
        for (level, store) in [&details.store].into_iter().chain(overviews).enumerate() {
            let Location::Tiles { directory, base } = &store.data.location else { continue };
            for tile in 0..directory.entry_count() {
                let is_replaced = index == edited && level == 0 && new_tiles.contains_key(&tile);
                if is_replaced {
                    continue;
                }
                let end = base + directory.entry(tile)?.end();
                // The last tile of a sound file may claim more room than it has.
                if end > store.data.file_size {
                    check_readable(image.view(level, Frame::Stored)?, tile)?;
                }
            }
        }
    }
    Ok(())
}

fn check_readable(view: View, tile: usize) -> Result<()> {
    match view.read_to_vec(view.tile_window(tile)?, &ReadOptions::default()) {
        Err(cause) if cause.kind() == ErrorKind::Malformed => Err(error!(
            Malformed,
            "the file is cut short, and new tiles would be taken for the lost tile {tile}; \
             copy it with salvage first"
        )),
        read => read.map(drop),
    }
}

/// Whether the entries of these tiles are still as `image` found them. A forked copy of the editor
/// may have committed them.
pub fn are_uncommitted(new_tiles: &NewTiles, image: &Image, source: &dyn Source) -> Result<bool> {
    let location = image.intergraph().map(|details| &details.store.data.location);
    let Some(Location::Tiles { directory, .. }) = location else { return Ok(true) };
    for &tile in new_tiles.keys() {
        let mut stored = [0; TileEntry::LEN];
        read_exact(source, directory.entry_offset(tile), &mut stored)?;
        if stored != directory.entry(tile)?.to_bytes() {
            return Ok(false);
        }
    }
    Ok(true)
}
