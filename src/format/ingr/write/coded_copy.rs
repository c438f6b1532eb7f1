//! Passing coded bytes through, once decoding has proved them sound.

use std::sync::Mutex;

use super::extremes::Extremes;
use super::style::{Style, in_memory};
use crate::error::{ErrorKind, Result, ensure, error};
use crate::format::ingr::read::level_data::{Location, TileData, reads_cleanly};
use crate::format::ingr::read::store::IngrStore;
use crate::memory::{collect, lock, reserve, zeroed};
use crate::model::geometry::Grid;
use crate::parallel::{self, Progress, Ticker};
use crate::stored::context::Context;
use crate::stored::level::Store;
use crate::stored::reader::LineReader;

/// Whether a level's bytes mean the same in this style and grid. Uncompressed ones are left to the
/// encoder, which writes them as they are anyway.
pub fn suits(store: &IngrStore, style: &Style, grid: Grid, context: &Context) -> Result<bool> {
    Ok(store.data.coding.is_like(&style.coding)
        && store.grid() == grid
        && style.coding.raw().is_none()
        && store.line_layout(context)?.line_headers == style.line_headers
        && !store.has_padded_edge_tiles(context)?)
}

/// Decodes a tile, noting its extremes, and gives its data if that is flawless.
fn prove(
    store: &IngrStore,
    tile: usize,
    context: &Context,
    extremes: &mut Extremes,
    ticker: &mut Ticker,
) -> Result<Option<TileData>> {
    let mut reader = match store.open(tile, context) {
        Err(error) if error.kind() == ErrorKind::Malformed => return Ok(None),
        opened => opened?,
    };
    let window = store.grid().tile(tile);
    let cell = store.data.coding.cell();
    let mut line = zeroed(cell.line_bytes(window.width as usize))?;
    for y in 0..window.height {
        ticker.tick()?;
        // Once no pixel can change the extremes, lines are only checked.
        let width = if extremes.is_full() { 0 } else { window.width as usize };
        if !reads_cleanly(&mut *reader, y, 0..width, &mut line[..cell.line_bytes(width)])? {
            return Ok(None);
        }
        if width > 0 {
            extremes.add_line(&line, width);
        }
    }
    let mut data = store.data.tile(tile)?;
    if let Some(end) = reader.coded_end()? {
        store.check_end(tile, end, &String::new, context);
        // What follows an untiled image is not its own.
        if store.grid().tile_size.is_none()
            && let TileData::Coded(extent) = &mut data
        {
            extent.range.end = end;
        }
    }
    Ok(Some(data))
}

/// Each tile's data, or nothing where it has to be decoded and encoded again.
pub fn sound_tiles(
    store: &IngrStore,
    context: &Context,
    threads: usize,
    extremes: &mut Extremes,
    progress: Option<Progress>,
) -> Result<Vec<Option<TileData>>> {
    let grid = store.grid();
    let shared_extremes = Mutex::new(*extremes);
    let mut tiles = collect((0..grid.count() as usize).map(|_| None))?;
    let steps = u64::from(grid.across()) * u64::from(grid.height);
    parallel::run(
        tiles.iter_mut().enumerate(),
        steps,
        threads,
        progress,
        |(tile, data), ticker| {
            let mut tile_extremes = *lock(&shared_extremes);
            *data = prove(store, tile, context, &mut tile_extremes, ticker)?;
            lock(&shared_extremes).join(tile_extremes);
            Ok(())
        },
    )?;
    extremes.join(*lock(&shared_extremes));
    Ok(tiles)
}

/// Refuses bytes that do not make this tile in this style, and gives their extremes.
pub fn check_given(
    style: &Style,
    grid: Grid,
    tile: usize,
    bytes: &[u8],
    context: &Context,
) -> Result<Extremes> {
    let width = grid.checked_tile(tile)?.width as usize;
    let mut extremes = Extremes::new(&style.coding.bands);
    each_line_given(style, grid, tile, bytes, context, |line| extremes.add_line(line, width))?;
    Ok(extremes)
}

/// The decoded lines of such bytes.
pub fn decode_given(
    style: &Style,
    grid: Grid,
    tile: usize,
    bytes: &[u8],
    context: &Context,
) -> Result<Vec<u8>> {
    let window = grid.checked_tile(tile)?;
    let line_bytes = style.coding.cell().line_bytes(window.width as usize);
    let mut lines = Vec::new();
    reserve(&mut lines, line_bytes * window.height as usize)?;
    each_line_given(style, grid, tile, bytes, context, |line| lines.extend_from_slice(line))?;
    Ok(lines)
}

fn each_line_given(
    style: &Style,
    grid: Grid,
    tile: usize,
    bytes: &[u8],
    context: &Context,
    mut take: impl FnMut(&[u8]),
) -> Result<()> {
    let window = grid.checked_tile(tile)?;
    let coding = &style.coding;
    ensure!(!bytes.is_empty(), Usage, "tile {tile} has no bytes; write a solid tile as pixels");
    let extent = in_memory(collect(bytes.iter().copied())?);
    let location =
        Location::Whole { size: style.coded_size(window, grid.tile_size), range: extent.range };
    let store = style.store(extent.source, bytes.len() as u64, location);
    let width = window.width as usize;
    let mut line = zeroed(coding.cell().line_bytes(width))?;
    let mut decode = |reader: &mut dyn LineReader| {
        for y in 0..window.height {
            reader.read(y, 0..width, &mut line)?;
            take(&line);
            if let Some((line, warning)) = reader.take_warning() {
                return Err(error!(Malformed, "line {line}: {warning}"));
            }
        }
        // A reader could take further bytes for padding or for line headers.
        let is_exact = coding.raw().is_none() || reader.coded_end()? == Some(bytes.len() as u64);
        ensure!(is_exact, Malformed, "there are more bytes than its pixels take");
        Ok(())
    };
    match store.open(0, context).and_then(|mut reader| decode(&mut *reader)) {
        Err(cause) if cause.kind() == ErrorKind::Malformed => {
            Err(error!(Usage, "the bytes for tile {tile} are not {}: {cause}", coding.data_type))
        }
        decoded => decoded,
    }
}
