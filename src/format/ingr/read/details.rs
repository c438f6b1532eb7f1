//! What only an Intergraph image has.

use std::sync::Arc;

use super::store::IngrStore;
use crate::format::ingr::parts::coding::Coding;
use crate::format::ingr::parts::compose::application_blocks;
use crate::format::ingr::parts::data_type::DataType;
use crate::format::ingr::parts::header::{ENVIRON_V, Header};
use crate::format::ingr::parts::microstation::TILE_MULTIPLE;
use crate::format::ingr::parts::options::{ColorTable, Overview, Tiling, WriteChoices};
use crate::format::ingr::parts::overviews;
use crate::format::ingr::parts::packets::{self, Found, Packet};
use crate::format::ingr::parts::slots::Dialect;
use crate::image::Image;
use crate::memory::Claim;
use crate::model::geometry::Grid;
use crate::model::sampling::Resampling;

/// What only an Intergraph image has; see [`Image::intergraph`].
pub struct Details {
    pub(crate) header: Header,
    pub(crate) jpeg_factor: u16,
    /// Where its header is in the file.
    pub(crate) start: u64,
    pub(crate) dialect: Dialect,
    pub(crate) packets: Vec<Found>,
    pub(crate) coding: Arc<Coding>,
    pub(crate) store: IngrStore,
    /// Largest first, as the image's levels are.
    pub(crate) overviews: Vec<(overviews::Stored, IngrStore)>,
    pub(crate) _memory: Claim,
}

impl Details {
    /// The header's fields.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// How the pixels are coded, whether or not they are tiled.
    pub fn data_type(&self) -> DataType {
        self.coding.data_type
    }

    /// The application packets, in the file's order.
    pub fn packets(&self) -> impl ExactSizeIterator<Item = &Packet> {
        self.packets.iter().map(|found| &found.packet)
    }

    /// The quantisation factor in use, if the type is JPEG.
    pub fn jpeg_factor(&self) -> Option<u16> {
        self.data_type().is_jpeg().then_some(self.jpeg_factor)
    }

    /// How a stored overview, counted from 1, was made.
    pub fn overview_sampling(&self, level: usize) -> Option<Resampling> {
        Some(self.overviews.get(level.checked_sub(1)?)?.0.sampling)
    }

    pub(crate) fn overview_packet(&self) -> Option<&Found> {
        packets::of_kind(&self.packets, packets::OVERVIEWS)
    }

    /// Where its header ends, from which offsets count.
    pub(crate) fn base(&self) -> u64 {
        self.start + 2 * (u64::from(self.header.words_to_follow) + 2)
    }

    /// The choices that make a copy of `image`, whose details these are.
    pub(crate) fn choices_for_copy(&self, image: &Image) -> WriteChoices {
        let overviews = self.overviews.iter().map(|(stored, store)| Overview {
            size: image.orientation().turn(stored.size),
            sampling: Some(stored.sampling),
            tiling: tiling_of(store.grid()),
        });
        WriteChoices {
            data_type: Some(self.data_type()).filter(|data_type| data_type.is_writable()),
            tiling: tiling_of(self.store.grid()),
            line_headers: None,
            jpeg_factor: self.jpeg_factor(),
            color_table: (self.header.color_table_type == ENVIRON_V)
                .then_some(ColorTable::EnvironV),
            overviews: overviews.collect(),
            header: Some(self.header.clone()),
            packets: self.packets().cloned().collect(),
            application_blocks: application_blocks(image.raw_header(), &self.packets),
            ink: Default::default(),
            nodata: None,
            ones_as_ink: false,
            inherited: Some(self.header.clone()),
        }
    }
}

impl Image {
    /// The header and packets, if this image is from an Intergraph file.
    pub fn intergraph(&self) -> Option<&Details> {
        self.details.downcast_ref()
    }
}

/// The nearest to a grid that we write.
pub fn tiling_of(grid: Grid) -> Tiling {
    let nearest = |size: u32| Tiling::Size(size.next_multiple_of(TILE_MULTIPLE));
    grid.tile_size.map_or(Tiling::Untiled, nearest)
}
