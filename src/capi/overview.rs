//! Tiles and overviews of an image to be written.

use super::constants::*;
use crate::error::Result;
use crate::intergraph::{Overview, Tiling};

/// An Intergraph overview, to be built from the image.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_overview {
    /// How many times smaller it is each way. If this is 0, `width` and `height` give its upright
    /// size.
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
    let tiled = CHOICES.value(tiled)?;
    Ok(match (tiled, size) {
        (Some(false), _) => Tiling::Untiled,
        (None, 0) => Tiling::Auto,
        (Some(true), 0) => Tiling::Tiled,
        (_, size) => Tiling::Size(size),
    })
}

/// The two fields in which C states a [`Tiling`].
pub(super) struct TilingFields {
    pub tiled: u32,
    pub tile_size: u32,
}

impl From<Tiling> for TilingFields {
    fn from(tiling: Tiling) -> Self {
        match tiling {
            Tiling::Auto => Self { tiled: INGR_AUTO, tile_size: 0 },
            Tiling::Untiled => Self { tiled: INGR_NO, tile_size: 0 },
            Tiling::Tiled => Self { tiled: INGR_YES, tile_size: 0 },
            Tiling::Size(tile_size) => Self { tiled: INGR_YES, tile_size },
        }
    }
}

pub(super) fn overview_from(given: &ingr_overview, image_size: (u32, u32)) -> Result<Overview> {
    let size = if given.reduction == 0 {
        (given.width, given.height)
    } else {
        Overview::reduced(image_size, given.reduction).size
    };
    Ok(Overview {
        size,
        sampling: RESAMPLINGS.value(given.resampling)?,
        tiling: tiling_from(given.tiled, given.tile_size)?,
    })
}

impl From<&Overview> for ingr_overview {
    fn from(overview: &Overview) -> Self {
        let (width, height) = overview.size;
        let TilingFields { tiled, tile_size } = overview.tiling.into();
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
