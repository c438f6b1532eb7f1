//! Keeps decoded pixels when the way a file is read would otherwise decode them again.
//!
//! A request's *cover* is what has to be decoded to serve it anyway: whole tiles, or whole
//! stored lines. One upright row of a scan in vertical lines is covered by the entire image.
//! When a cover is much larger than the request, and is likely to be wanted again, as much of
//! it as fits is decoded once and kept, bi-level pixels as packed bits.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::band::Cell;
use super::geometry::{Orientation, Window};
use super::store::{Access, Level};
use crate::codec::RESUME_INTERVAL;
use crate::error::{ErrorKind, Result};
use crate::memory::{Buffer, lock};

const MOST_ENTRIES: usize = 4;

/// A read, as the cache sees it.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub level: &'a Level,
    pub orientation: Orientation,
    pub cell: Cell,
    pub window: Window,
    /// Whether bands are left out, which others may ask for next.
    pub some_bands: bool,
}

/// An area of one level in one orientation.
#[derive(Clone, Copy)]
struct Place {
    view: (usize, Orientation),
    area: Window,
}

#[derive(Default)]
struct State {
    /// The newest first. An area that could not be decoded has no pixels, and is not tried again.
    entries: VecDeque<(Place, Option<Arc<Buffer>>)>,
    recent: VecDeque<Place>,
}

#[derive(Default)]
pub struct Cache {
    state: Mutex<State>,
    /// Held during a large fill, so that threads wait for it instead of repeating it.
    filling: Mutex<()>,
}

/// Decoded lines of an area that contains the request.
pub type Found = Option<(Window, Arc<Buffer>)>;

impl Request<'_> {
    fn place(&self, area: Window) -> Place {
        Place { view: (self.level.id, self.orientation), area }
    }

    fn stored(&self, window: Window) -> Window {
        self.orientation.to_stored(window, self.level.grid.size())
    }

    fn bytes(&self, area: Window) -> u64 {
        self.cell.line_bytes(area.width as usize) as u64 * u64::from(area.height)
    }

    fn cover(&self) -> Window {
        let (grid, stored) = (self.level.grid, self.stored(self.window));
        let widen = |range: Range<u32>, step: u32, size: u32| {
            range.start / step * step
                ..range.end.checked_next_multiple_of(step).map_or(size, |end| end.min(size))
        };
        let is_sliver =
            self.orientation.is_vertical() && self.cell.line_bytes(stored.width as usize) < 512;
        let (along, across) = match (grid.tile_size, self.level.access) {
            (Some(side), _) => (side, side),
            (None, Access::Stream) => (grid.width, RESUME_INTERVAL),
            (None, Access::Line) => (grid.width, 1),
            (None, Access::Pixel) => (if is_sliver { grid.width } else { 1 }, 1),
        };
        let cover = Window::of(
            widen(stored.columns(), along, grid.width),
            widen(stored.rows(), across, grid.height),
        );
        self.orientation.to_upright(cover, grid.size())
    }

    /// Whether it takes whole lines of an untiled image from where the last read ended, or from
    /// the start, so that a parked reader serves it at no extra cost.
    fn continues(&self, previous: Option<Window>) -> bool {
        let stored = self.stored(self.window);
        self.level.grid.tile_size.is_none()
            && stored.width == self.level.grid.width
            && stored.y == previous.map_or(0, |previous| self.stored(previous).rows().end)
    }

    /// As much of the cover as fits, on the side that reading is moving to.
    fn fit(&self, cover: Window, previous: Option<Window>, capacity: u64) -> Option<Window> {
        let (window, previous) = (self.window, previous.unwrap_or(self.window));
        let shrink = |cover: Range<u32>, wanted: Range<u32>, backwards: bool, cover_bytes: u64| {
            let len = (cover.len() as u128 * u128::from(capacity) / u128::from(cover_bytes)) as u32;
            let start = if backwards { wanted.end.saturating_sub(len) } else { wanted.start };
            let start = start.clamp(cover.start, cover.end - len);
            start..start + len
        };
        let bytes = self.bytes(cover);
        let area = if bytes <= capacity {
            cover
        } else if cover.height / window.height >= cover.width / window.width {
            Window::of(
                cover.columns(),
                shrink(cover.rows(), window.rows(), window.y < previous.y, bytes),
            )
        } else {
            Window::of(
                shrink(cover.columns(), window.columns(), window.x < previous.x, bytes),
                cover.rows(),
            )
        };
        area.contains(window).then_some(area)
    }
}

impl State {
    fn find(&mut self, request: &Request) -> Option<Found> {
        let wanted = request.place(request.window);
        let serves =
            |(place, _): &(Place, _)| place.view == wanted.view && place.area.contains(wanted.area);
        let entry = self.entries.remove(self.entries.iter().position(serves)?)?;
        self.entries.push_front(entry.clone());
        Some(entry.1.map(|pixels| (entry.0.area, pixels)))
    }

    /// The area worth keeping for this request, if there is one.
    fn plan(&self, request: &Request, capacity: u64) -> Option<Window> {
        let (window, cover) = (request.window, request.cover());
        let view = request.place(window).view;
        let mut earlier =
            self.recent.iter().filter(|place| place.view == view).map(|place| place.area);
        let previous = earlier.clone().next();
        let repeats_bands = request.some_bands && previous == Some(window);
        if request.continues(previous) {
            return None;
        }
        let is_whole_rows = window.width == request.orientation.turn(request.level.grid.size()).0;
        let seen_before = earlier.any(|area| area.intersection(cover).is_some());
        let area = request.fit(cover, previous, capacity)?;
        (repeats_bands || (area.area() >= 2 * window.area() && (is_whole_rows || seen_before)))
            .then_some(area)
    }

    fn make_room(&mut self, bytes: u64, capacity: u64) {
        let held = |state: &Self| {
            state.entries.iter().flat_map(|entry| &entry.1).map(|b| b.len() as u64).sum::<u64>()
        };
        while !self.entries.is_empty()
            && (self.entries.len() >= MOST_ENTRIES || held(self) + bytes > capacity)
        {
            self.entries.pop_back();
        }
    }
}

impl Cache {
    /// Finds the request in the cache, first calling `fill` for an area around it if that pays.
    pub fn serve(
        &self,
        request: Request,
        capacity: u64,
        fill: impl FnOnce(Window, u64) -> Result<Buffer>,
    ) -> Result<Found> {
        let area = {
            let mut state = lock(&self.state);
            let outcome = state.find(&request).ok_or_else(|| state.plan(&request, capacity));
            state.recent.truncate(MOST_ENTRIES - 1);
            state.recent.push_front(request.place(request.window));
            match outcome {
                Ok(found) => return Ok(found),
                Err(None) => return Ok(None),
                Err(Some(area)) => area,
            }
        };
        let bytes = request.bytes(area);
        let _turn = (bytes > capacity / 16).then(|| lock(&self.filling));
        {
            let mut state = lock(&self.state);
            if let Some(found) = state.find(&request) {
                return Ok(found);
            }
            state.make_room(bytes, capacity);
        }
        // What fails may lie outside the request, so that is left for a direct read to say.
        let pixels = match fill(area, bytes) {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            filled => filled.ok().map(Arc::new),
        };
        let mut state = lock(&self.state);
        state.make_room(bytes, capacity);
        state.entries.push_front((request.place(area), pixels.clone()));
        Ok(pixels.map(|pixels| (area, pixels)))
    }
}
