//! The ceilings that keep a damaged or hostile file from taking all memory, as C sets them.

use super::pointers::{Growable, read_options, write_struct};
use super::status::{guard, ingr_status};
use crate::Limits;
use crate::error::Result;

/// Ceilings on what a file may claim. Exceeding one gives INGR_ERROR_LIMIT. 0 keeps a default;
/// ingr_get_default_limits gives those.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_limits {
    pub size: u32,
    /// Bands of one image.
    pub band_count: u32,
    /// Pixels in one stored line.
    pub line_width: u64,
    /// Stored lines in one image.
    pub line_count: u64,
    /// Pixels along the side of a tile.
    pub tile_size: u64,
    /// Tiles in one image or overview.
    pub tile_count: u64,
    pub image_count: u64,
    pub overview_count: u64,
    pub packet_count: u64,
    /// Bytes that one compressed (.Z) file may unpack to.
    pub unpacked_bytes: u64,
    /// Bytes that one open file may hold: directories, indexes, cache and decoding buffers.
    pub memory_bytes: u64,
}

unsafe impl Growable for ingr_limits {}

pub(super) unsafe fn limits_from(limits: *const ingr_limits) -> Result<Limits> {
    let given = read_options(limits, "limits")?;
    let default = Limits::default();
    let or_default = |given: u64, default: u64| if given == 0 { default } else { given };
    Ok(Limits {
        band_count: or_default(given.band_count.into(), default.band_count),
        line_width: or_default(given.line_width, default.line_width),
        line_count: or_default(given.line_count, default.line_count),
        tile_size: or_default(given.tile_size, default.tile_size),
        tile_count: or_default(given.tile_count, default.tile_count),
        image_count: or_default(given.image_count, default.image_count),
        overview_count: or_default(given.overview_count, default.overview_count),
        packet_count: or_default(given.packet_count, default.packet_count),
        unpacked_bytes: or_default(given.unpacked_bytes, default.unpacked_bytes),
        memory_bytes: or_default(given.memory_bytes, default.memory_bytes),
    })
}

/// Gives the limits that apply where the caller sets none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_default_limits(limits: *mut ingr_limits) -> ingr_status {
    let default = Limits::default();
    let filled = ingr_limits {
        size: 0,
        band_count: default.band_count as u32,
        line_width: default.line_width,
        line_count: default.line_count,
        tile_size: default.tile_size,
        tile_count: default.tile_count,
        image_count: default.image_count,
        overview_count: default.overview_count,
        packet_count: default.packet_count,
        unpacked_bytes: default.unpacked_bytes,
        memory_bytes: default.memory_bytes,
    };
    guard(|| write_struct(limits, "limits", filled))
}
