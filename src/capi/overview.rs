//! Tiles and overviews of an image to be written.

use super::constants::*;
use crate::error::Result;
use crate::intergraph::{Overview, Tiling};

/// An Intergraph overview, to be built from the image.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_overview {
    /// How many times smaller it is each way; or 0, and then its upright width and height.
    pub reduction: u32,
    pub width: u32,
    pub height: u32,
    /// INGR_RESAMPLING_*.
    pub resampling: u32,
    /// As in ingr_image_spec, but by default it follows the image.
    pub tiled: u32,
    pub tile_size: u32,
}

pub(super) fn tiling_from(tiled: u32, size: u32) -> Result<Tiling> {
    Ok(match (CHOICES.value(tiled)?, size) {
        (Some(false), _) => Tiling::Untiled,
        (None, 0) => Tiling::Auto,
        (Some(true), 0) => Tiling::Tiled,
        (_, size) => Tiling::Size(size),
    })
}

pub(super) fn tiling_codes(tiling: Tiling) -> (u32, u32) {
    match tiling {
        Tiling::Auto => (INGR_AUTO, 0),
        Tiling::Untiled => (INGR_NO, 0),
        Tiling::Tiled => (INGR_YES, 0),
        Tiling::Size(size) => (INGR_YES, size),
    }
}

impl From<&Overview> for ingr_overview {
    fn from(overview: &Overview) -> Self {
        let ((width, height), (tiled, tile_size)) = (overview.size, tiling_codes(overview.tiling));
        Self {
            reduction: 0,
            width,
            height,
            resampling: RESAMPLINGS.code(overview.sampling),
            tiled,
            tile_size,
        }
    }
}
