//! Building overviews from an image's pixels, and appending them to the file.

use super::level_writer::LevelWriter;
use super::style::{Style, stored_form};
use crate::error::Result;
use crate::format::ingr::parts::tiles::TileEntry;
use crate::format::ingr::read::level_data::TileData;
use crate::image::View;
use crate::io::Appender;
use crate::memory::zeroed;
use crate::model::band::Cell;
use crate::model::geometry::{Grid, Region, Window};
use crate::model::pixels::PixelRect;
use crate::model::sampling::Resampling;
use crate::parallel::{Progress, tell_progress};
use crate::pipeline::step1_plan::Area;

/// An overview is built this many lines at a time.
const STRIP_LINES: u32 = 256;

/// Hands `take` a window of what `source` becomes when scaled to `size`.
pub fn with_reduced<R>(
    source: View,
    size: (u32, u32),
    window: Window,
    sampling: Resampling,
    take: impl FnOnce(&PixelRect) -> Result<R>,
) -> Result<R> {
    let bands = source.image().bands();
    let window_size = (window.width, window.height);
    let line_bytes = Cell::of(bands).line_bytes(window.width as usize);
    let mut lines = zeroed(line_bytes * window.height as usize)?;
    let region = Region::behind(window, size, source.size());
    let area = Area::Scaled(region, window_size, sampling);
    source.run(area, &mut lines, &stored_form(source.image()))?;
    take(&PixelRect::of_lines(&lines, window_size, bands)?)
}

/// Appends a whole overview of `source`, and returns its entry for the overview packet.
pub fn append_overview(
    source: View,
    style: &Style,
    grid: Grid,
    sampling: Resampling,
    out: &mut Appender,
    progress: Option<Progress>,
) -> Result<TileEntry> {
    let start = out.position();
    let mut writer = LevelWriter::new(style, grid, start, false)?;
    writer.begin(out)?;
    for y in (0..grid.height).step_by(STRIP_LINES as usize) {
        let strip = Window::new(0, y, grid.width, (grid.height - y).min(STRIP_LINES));
        with_reduced(source, grid.size(), strip, sampling, |block| writer.lines(block, out))?;
        tell_progress(progress, f64::from(strip.rows().end) / f64::from(grid.height))?;
    }
    writer.finish(out)?;
    TileEntry::of(start, out.position(), style.base)
}

/// The same for an overview whose tiles are coded already.
pub fn append_coded_overview(
    tiles: Vec<TileData>,
    style: &Style,
    grid: Grid,
    out: &mut Appender,
    progress: Option<Progress>,
) -> Result<TileEntry> {
    let start = out.position();
    let mut writer = LevelWriter::new(style, grid, start, false)?;
    writer.begin(out)?;
    for (index, data) in tiles.into_iter().enumerate() {
        writer.store_tile(index, data, out)?;
    }
    writer.finish(out)?;
    tell_progress(progress, 1.0)?;
    TileEntry::of(start, out.position(), style.base)
}
