//! Step 2: whether pixels come from the cache or the file.
//!
//! Every read uses the blocks that the cache already holds. What is chosen here is which blocks it
//! should add, judged by the shape of this read alone. A block is worth adding if later reads are
//! likely to want it, and if getting its pixels from the file again would be slow.

use super::step1_plan::Scaling;
use crate::model::band::Cell;
use crate::model::geometry::{Grid, Orientation, Window};
use crate::stored::cached::{Admission, BandShare, BlockGrid, Cached, Direction, Policy, Series};
use crate::stored::decoded::Decoded;
use crate::stored::level::Access;
use crate::stored::surface::Surface;

/// A sliver is narrower than this, in bi-level pixels or in others.
const SLIVER_BITS: u32 = 64;
const SLIVER_PIXELS: u32 = 16;
/// It is also at least this many times as tall as wide, and has at least this many lines.
const SLIVER_ASPECT: u32 = 16;
const SLIVER_LINES: u32 = 64;

/// A read is small if the cache could hold this many like it.
const SMALL_READS_IN_CACHE: u64 = 8;
/// A piece of an uncompressed line that has this many bytes is worth a system call of its own.
const WORTH_A_CALL: usize = 2048;
/// Picking one line in more than this many is much cheaper than decoding whole blocks.
const SPARSE_LINE_STEP: f64 = 8.0;
/// The side of the blocks of an overview that is computed from tiles.
const OVERVIEW_TILE_SIZE: u32 = 256;

/// Puts the cache in front of one level, for a view of this orientation.
#[derive(Clone, Copy)]
pub struct Fetcher<'a> {
    pub decoded: &'a Decoded<'a>,
    pub orientation: Orientation,
}

/// Whether a window takes a few pixels from each of many lines.
fn is_sliver(cell: Cell, window: Window) -> bool {
    let width_limit = if cell == Cell::Bit { SLIVER_BITS } else { SLIVER_PIXELS };
    window.width < width_limit && window.height >= (SLIVER_ASPECT * window.width).max(SLIVER_LINES)
}

impl<'a> Fetcher<'a> {
    /// The way that the view's rows go through the stored lines.
    pub fn direction(&self) -> Direction {
        if self.orientation.is_vertical() { Direction::AcrossLines } else { Direction::AlongLines }
    }

    /// The same for a window that goes straight to the caller. A sliver is likely to be followed by
    /// its neighbours, and each is then a plain copy if the blocks are kept turned.
    pub fn direction_for(&self, cell: Cell, window: Window) -> Direction {
        if is_sliver(cell, window) { Direction::Turned } else { self.direction() }
    }

    fn stored_series(&self, direction: Direction) -> Series {
        let Decoded { level, context, cell, .. } = *self.decoded;
        Series {
            level_id: level.id,
            overview_id: None,
            is_thumbnail: false,
            is_turned: direction == Direction::Turned,
            grid: BlockGrid::new(
                level.grid,
                cell,
                level.access,
                direction,
                context.cache_capacity(),
            ),
        }
    }

    /// For a read of stored pixels.
    pub fn unscaled(&self, window: Window, bands: BandShare) -> Cached<'a> {
        let Decoded { context, cell, .. } = *self.decoded;
        let series = self.stored_series(self.direction_for(cell, window));
        let partial = self.partial_admission(series, window, bands);
        let is_kept = self.keeps_covered_blocks(series, window, bands);
        let covered = if is_kept { partial } else { Admission::Never };
        let policy = Policy { partial, covered, bands: Some(bands) };
        Cached { inner: self.decoded, context, series, window, policy }
    }

    /// A block that a read covers in part is added, since the next read probably wants the rest. The
    /// exceptions are for data of which the file gives just that part cheaply.
    fn partial_admission(&self, series: Series, window: Window, bands: BandShare) -> Admission {
        let Decoded { level, cell, .. } = *self.decoded;
        if series.is_turned {
            return Admission::Always;
        }
        match level.access {
            Access::Pixel => {
                // The system's own cache serves these as well, unless the pieces are small.
                let is_wide = window.width > level.grid.width / 2
                    || cell.line_bytes(window.width as usize) >= WORTH_A_CALL;
                if bands.is_all() && is_wide { Admission::Never } else { Admission::OnSecondMiss }
            }
            Access::Line if bands.is_all() && window.width == level.grid.width => Admission::Never,
            Access::Line | Access::Stream => Admission::Always,
        }
    }

    /// A block that a read covers whole goes straight to the caller, who is then done with it. It is
    /// kept only if it has to be turned, or if a small read suggests that it will be wanted again.
    fn keeps_covered_blocks(&self, series: Series, window: Window, bands: BandShare) -> bool {
        let Decoded { level, context, cell, .. } = *self.decoded;
        let is_small = cell.window_bytes(window) <= context.cache_capacity() / SMALL_READS_IN_CACHE;
        // A window that ignores the tile edges looks like a screen, which may be panned.
        let is_screen = level.grid.tile_size.is_some() && !series.grid.is_aligned(window);
        let has_bands_left = !bands.is_all();
        series.is_turned || (is_small && (is_screen || has_bands_left))
    }

    /// For the stored pixels behind a window of the scaled surface.
    pub fn for_scaling(&self, scaling: &Scaling, scaled_window: Window) -> Cached<'a> {
        let window = scaling.behind(scaled_window);
        let series = self.stored_series(self.direction());
        let admission = self.scaling_admission(series, scaling, window);
        let policy = Policy { partial: admission, covered: admission, bands: None };
        Cached { inner: self.decoded, context: self.decoded.context, series, window, policy }
    }

    /// The pixels behind a scaled read are added, since a viewer pans and zooms over them, unless one
    /// of the reasons below speaks against it.
    fn scaling_admission(&self, series: Series, scaling: &Scaling, window: Window) -> Admission {
        let Decoded { level, context, cell, .. } = *self.decoded;
        let whole = level.grid.whole();
        let is_large = cell.window_bytes(whole) > context.cache_capacity() / 2;
        let is_nearest = scaling.blend.is_nearest();
        // Otherwise each row of the view crosses all stored lines, and is slow without the cache.
        let is_along_lines = !self.orientation.is_vertical();

        // Whoever looks from so far out has many sheets in view, and will zoom in on few.
        if scaling.is_thumbnail() {
            return Admission::Never;
        }
        // No tile is shared with the next read, and decoding again costs less than the memory.
        let picks_from_whole_tiles = is_nearest
            && level.grid.tile_size.is_some()
            && series.grid.is_aligned(scaling.widened(window, whole));
        if is_large && cell != Cell::Bit && picks_from_whole_tiles {
            return Admission::Never;
        }
        // The overview is cached, and the pixels behind it would crowd it out.
        if is_large && scaling.overview_id.is_some() && !is_nearest && is_along_lines {
            return Admission::Never;
        }
        // The system's own cache serves uncompressed lines as well.
        if level.access == Access::Pixel && is_along_lines {
            return Admission::Never;
        }
        // One preview needs only a few of the lines.
        if is_nearest && scaling.across.step > SPARSE_LINE_STEP {
            return Admission::OnSecondMiss;
        }
        Admission::Always
    }

    /// For a window of a computed overview. Its blocks are small and costly, so all are added.
    pub fn overview(
        &self,
        scaled: &'a dyn Surface,
        scaling: &Scaling,
        window: Window,
        direction: Direction,
    ) -> Cached<'a> {
        let Decoded { level, context, .. } = *self.decoded;
        let (width, height) = scaled.size();
        let tile_size = level.grid.tile_size.map(|_| OVERVIEW_TILE_SIZE);
        let grid = Grid { width, height, tile_size };
        let capacity = context.cache_capacity();
        let series = Series {
            level_id: level.id,
            overview_id: scaling.overview_id,
            is_thumbnail: scaling.is_thumbnail(),
            is_turned: direction == Direction::Turned,
            grid: BlockGrid::new(grid, scaled.cell(), Access::Line, direction, capacity),
        };
        let policy = Policy { partial: Admission::Always, covered: Admission::Always, bands: None };
        Cached { inner: scaled, context, series, window, policy }
    }
}
