//! Rectangles of pixels, and the eight ways to store them.

use std::fmt;
use std::ops::Range;

use crate::error::{Result, ensure};

/// A rectangle of whole pixels; `x` and `y` count from the left and the top.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Window {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl Window {
    /// A window from its corner and size.
    pub fn new(x: u32, y: u32, width: u32, height: u32) -> Self {
        Self { x, y, width, height }
    }

    pub(crate) fn of(columns: Range<u32>, rows: Range<u32>) -> Self {
        Self::new(columns.start, rows.start, columns.end - columns.start, rows.end - rows.start)
    }

    /// All of an image of this size.
    pub(crate) fn of_size((width, height): (u32, u32)) -> Self {
        Self::new(0, 0, width, height)
    }

    pub(crate) fn size(self) -> (u32, u32) {
        (self.width, self.height)
    }

    pub(crate) fn columns(self) -> Range<u32> {
        self.x..self.x + self.width
    }

    pub(crate) fn rows(self) -> Range<u32> {
        self.y..self.y + self.height
    }

    /// Those of the image's `columns` that lie in this window, counted from its left edge.
    pub(crate) fn columns_within(self, columns: &Range<u32>) -> Range<usize> {
        let from_left = |x: u32| (x.clamp(self.x, self.x + self.width) - self.x) as usize;
        from_left(columns.start)..from_left(columns.end)
    }

    pub(crate) fn area(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    pub(crate) fn intersection(self, other: Self) -> Option<Self> {
        let overlap = |a: Range<u32>, b: Range<u32>| a.start.max(b.start)..a.end.min(b.end);
        let columns = overlap(self.columns(), other.columns());
        let rows = overlap(self.rows(), other.rows());
        if columns.is_empty() || rows.is_empty() {
            return None;
        }
        Some(Self::of(columns, rows))
    }

    pub(crate) fn contains(self, other: Self) -> bool {
        self.intersection(other) == Some(other)
    }

    pub(crate) fn transposed(self) -> Self {
        Self::new(self.y, self.x, self.height, self.width)
    }

    /// Refuses a window that is empty or not inside an image of this size.
    pub(crate) fn check_inside(self, (width, height): (u32, u32)) -> Result<()> {
        let fits = |start: u32, len: u32, size| {
            len > 0 && start.checked_add(len).is_some_and(|end| end <= size)
        };
        ensure!(
            fits(self.x, self.width, width) && fits(self.y, self.height, height),
            Usage,
            "the window {self} is empty or outside the {width} x {height} image"
        );
        Ok(())
    }
}

impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} x {} at ({}, {})", self.width, self.height, self.x, self.y)
    }
}

/// A rectangle whose edges may lie inside pixels, as what a scaled read takes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Region {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl Region {
    /// The part of an image of size `full` that a window shows, once the image is `scaled`.
    pub fn behind(window: Window, scaled: (u32, u32), full: (u32, u32)) -> Self {
        let (scaled_width, scaled_height) = scaled;
        let (full_width, full_height) = full;
        let across =
            |pixels: u32| f64::from(pixels) * f64::from(full_width) / f64::from(scaled_width);
        let down =
            |pixels: u32| f64::from(pixels) * f64::from(full_height) / f64::from(scaled_height);
        Self {
            x: across(window.x),
            y: down(window.y),
            width: across(window.width),
            height: down(window.height),
        }
    }
}

impl From<Window> for Region {
    fn from(Window { x, y, width, height }: Window) -> Self {
        Self { x: x.into(), y: y.into(), width: width.into(), height: height.into() }
    }
}

// The bits of Intergraph's orientation code.
const FROM_RIGHT: u8 = 1;
const FROM_BOTTOM: u8 = 2;
const HORIZONTAL: u8 = 4;

/// Where the first stored pixel belongs, and which way stored lines run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Orientation(u8);

impl Default for Orientation {
    fn default() -> Self {
        Self::UPRIGHT
    }
}

impl Orientation {
    /// Rows from the top, each from the left.
    pub const UPRIGHT: Self = Self(HORIZONTAL);
    /// Rows from the bottom, each from the left.
    pub const BOTTOM_UP: Self = Self(HORIZONTAL | FROM_BOTTOM);

    /// From Intergraph's code, 0 to 7.
    pub fn from_code(code: u8) -> Option<Self> {
        (code < 8).then_some(Self(code))
    }

    /// Intergraph's code: bit 0 for an origin at the right, bit 1 at the bottom, and bit 2 for
    /// horizontal lines.
    pub fn code(self) -> u8 {
        self.0
    }

    /// Intergraph's name, such as `Upper Left Horizontal`.
    pub fn name(self) -> String {
        let end = if self.flips_y() { "Lower" } else { "Upper" };
        let side = if self.flips_x() { "Right" } else { "Left" };
        let lines = if self.is_vertical() { "Vertical" } else { "Horizontal" };
        format!("{end} {side} {lines}")
    }

    /// Whether stored lines are upright columns.
    pub fn is_vertical(self) -> bool {
        self.0 & HORIZONTAL == 0
    }

    pub(crate) fn flips_x(self) -> bool {
        self.0 & FROM_RIGHT != 0
    }

    pub(crate) fn flips_y(self) -> bool {
        self.0 & FROM_BOTTOM != 0
    }

    /// The orientation that gives the same picture from transposed lines.
    pub(crate) fn transposed(self) -> Self {
        Self(self.0 ^ HORIZONTAL)
    }

    /// The orientation that undoes this one.
    pub(crate) fn inverse(self) -> Self {
        if !self.is_vertical() {
            return self;
        }
        // Transposing swaps the axes, and so the flips.
        let x_flip = if self.flips_y() { FROM_RIGHT } else { 0 };
        let y_flip = if self.flips_x() { FROM_BOTTOM } else { 0 };
        Self(x_flip | y_flip)
    }

    /// A stored size as upright, or an upright one as stored.
    pub(crate) fn turn<T>(self, (width, height): (T, T)) -> (T, T) {
        if self.is_vertical() { (height, width) } else { (width, height) }
    }

    /// Where a stored window lies in the upright image.
    pub(crate) fn to_upright(self, stored: Window, stored_size: (u32, u32)) -> Window {
        let (width, height) = self.turn(stored_size);
        let mut window = if self.is_vertical() { stored.transposed() } else { stored };
        if self.flips_x() {
            window.x = width - window.x - window.width;
        }
        if self.flips_y() {
            window.y = height - window.y - window.height;
        }
        window
    }

    /// Where an upright window is stored.
    pub(crate) fn to_stored(self, upright: Window, stored_size: (u32, u32)) -> Window {
        self.inverse().to_upright(upright, self.turn(stored_size))
    }
}

/// The order in which a read gives pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Frame {
    /// As the picture is meant to be seen.
    #[default]
    Upright,
    /// As they lie in the file: each row is a stored line.
    Stored,
}

/// Stored pixels cut into square tiles, numbered along the stored lines. Edge tiles are cropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Grid {
    pub width: u32,
    pub height: u32,
    /// `None` for one piece of the whole size.
    pub tile_size: Option<u32>,
}

impl Grid {
    pub fn size(self) -> (u32, u32) {
        (self.width, self.height)
    }

    pub fn whole(self) -> Window {
        Window::of_size(self.size())
    }

    /// The side of a tile; an untiled image lies within the first.
    pub fn side(self) -> u32 {
        self.tile_size.unwrap_or(u32::MAX)
    }

    /// The number of tiles in a row.
    pub fn across(self) -> u32 {
        self.width.div_ceil(self.side())
    }

    pub fn count(self) -> u64 {
        u64::from(self.across()) * u64::from(self.height.div_ceil(self.side()))
    }

    pub fn tile(self, index: usize) -> Window {
        let across = self.across() as usize;
        let side = self.side();
        let x = (index % across) as u32 * side;
        let y = (index / across) as u32 * side;
        Window::new(x, y, side.min(self.width - x), side.min(self.height - y))
    }

    pub fn checked_tile(self, index: usize) -> Result<Window> {
        ensure!(
            (index as u64) < self.count(),
            Usage,
            "there is no tile {index} among {}",
            self.count()
        );
        Ok(self.tile(index))
    }

    /// The tiles that a window touches, in their order.
    pub fn tiles_in(self, window: Window) -> impl Iterator<Item = usize> {
        let touched =
            move |range: Range<u32>| range.start / self.side()..range.end.div_ceil(self.side());
        touched(window.rows()).flat_map(move |row| {
            touched(window.columns())
                .map(move |column| row as usize * self.across() as usize + column as usize)
        })
    }
}
