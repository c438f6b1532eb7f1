//! Step 2: whether pixels come from the cache or the file, by the shape of this read alone.

use super::step1_plan::Scaling;
use crate::model::band::Cell;
use crate::model::geometry::{Orientation, Window};
use crate::stored::cached::{Admission, BlockGrid, Cached, Direction, Policy, Series};
use crate::stored::decoded::Decoded;
use crate::stored::level::Access;
use crate::stored::surface::Surface;

/// A level's share of the cache, and the way that its view goes through it.
#[derive(Clone, Copy)]
pub struct Fetcher<'a> {
    pub source: &'a Decoded<'a>,
    pub orientation: Orientation,
}

fn bytes(cell: Cell, window: Window) -> u64 {
    cell.line_bytes(window.width as usize) as u64 * u64::from(window.height)
}

/// Whether a window takes a few pixels from each of many lines.
fn is_sliver(cell: Cell, window: Window) -> bool {
    window.width < if cell == Cell::Bit { 64 } else { 16 }
        && window.height >= (16 * window.width).max(64)
}

impl<'a> Fetcher<'a> {
    fn direction(&self, cell: Cell, window: Option<Window>) -> Direction {
        match window {
            Some(window) if is_sliver(cell, window) => Direction::Turned,
            _ if self.orientation.is_vertical() => Direction::AcrossLines,
            _ => Direction::AlongLines,
        }
    }

    fn stored_series(&self, direction: Direction) -> Series {
        let (level, capacity) = (self.source.level, self.source.context.cache_capacity());
        let grid = BlockGrid::new(
            level.grid.size(),
            self.source.cell,
            level.grid.tile_size,
            level.access,
            direction,
            capacity,
        );
        Series {
            level: level.id,
            made: 0,
            is_thumbnail: false,
            is_turned: direction == Direction::Turned,
            grid,
        }
    }

    /// For a read of stored pixels that gives out `bands.0` of `bands.1` bands.
    pub fn unscaled(&self, window: Window, bands: (usize, usize)) -> Cached<'a> {
        let Decoded { level, context, cell, .. } = *self.source;
        let direction = self.direction(cell, Some(window));
        let (series, is_tiled) = (self.stored_series(direction), level.grid.tile_size.is_some());
        let is_small = bytes(cell, window) <= context.cache_capacity() / 8;
        let (has_all_bands, is_wide) = (bands.0 >= bands.1, window.width > level.grid.width / 2);
        let partial = match level.access {
            _ if direction == Direction::Turned => Admission::Always,
            // The system's own cache serves these as well, unless the pieces are small.
            Access::Pixel
                if has_all_bands && (is_wide || cell.line_bytes(window.width as usize) >= 2048) =>
            {
                Admission::Never
            }
            Access::Pixel => Admission::OnSecondMiss,
            Access::Line if has_all_bands && window.width == level.grid.width => Admission::Never,
            _ => Admission::Always,
        };
        // Whole blocks go straight to the caller, but for those of a screen that may be panned.
        let is_screen = is_tiled && is_small && !series.grid.is_aligned(window);
        let is_kept = direction == Direction::Turned || is_screen || !has_all_bands && is_small;
        let policy = Policy {
            partial,
            covered: if is_kept { partial } else { Admission::Never },
            bands: Some(bands),
        };
        Cached { inner: self.source, context, series, window, policy }
    }

    /// For the stored pixels behind a window of the scaled surface.
    pub fn for_scaling(&self, scaling: &Scaling, window: Window) -> Cached<'a> {
        let Decoded { level, context, cell, .. } = *self.source;
        let whole = Window::new(0, 0, level.grid.width, level.grid.height);
        let window = scaling.behind(window);
        let series = self.stored_series(self.direction(cell, None));
        let is_large = bytes(cell, whole) > context.cache_capacity() / 2;
        let admission = match level.access {
            // Whoever looks from so far out has many sheets in view, and will come close to few.
            _ if scaling.is_thumbnail() => Admission::Never,
            // Decoding whole tiles again costs less than the memory to keep them.
            _ if is_large
                && cell != Cell::Bit
                && level.grid.tile_size.is_some()
                && series.grid.is_aligned(scaling.widened(window, whole))
                && scaling.blend.is_nearest() =>
            {
                Admission::Never
            }
            // What is made of them is kept, and would be crowded out.
            _ if scaling.made_level.is_some()
                && !scaling.blend.is_nearest()
                && is_large
                && !self.orientation.is_vertical() =>
            {
                Admission::Never
            }
            Access::Pixel if !self.orientation.is_vertical() => Admission::Never,
            // One preview needs only a few of the lines.
            _ if scaling.blend.is_nearest() && scaling.across.step > 8.0 => Admission::OnSecondMiss,
            _ => Admission::Always,
        };
        let policy = Policy { partial: admission, covered: admission, bands: None };
        Cached { inner: self.source, context, series, window, policy }
    }

    /// For a window of a level of the pyramid, whose blocks are made when first asked for.
    pub fn made(
        &self,
        scaled: &'a dyn Surface,
        scaling: &Scaling,
        window: Window,
        may_turn: bool,
    ) -> Cached<'a> {
        let Decoded { level, context, .. } = *self.source;
        let cell = scaled.cell();
        let direction = self.direction(cell, may_turn.then_some(window));
        let tile_size = level.grid.tile_size.map(|_| 256);
        let grid = BlockGrid::new(
            scaled.size(),
            cell,
            tile_size,
            Access::Line,
            direction,
            context.cache_capacity(),
        );
        let series = Series {
            level: level.id,
            made: scaling.made_level.unwrap_or_default(),
            is_thumbnail: scaling.is_thumbnail(),
            is_turned: direction == Direction::Turned,
            grid,
        };
        let policy = Policy { partial: Admission::Always, covered: Admission::Always, bands: None };
        Cached { inner: scaled, context, series, window, policy }
    }
}
