//! What an open image keeps of its Intergraph file, for callers, for copies and for the editor.

use std::fmt;
use std::sync::Arc;

use super::store::IngrStore;
use crate::format::ingr::parts::coding::Coding;
use crate::format::ingr::parts::compose::application_blocks;
use crate::format::ingr::parts::data_type::DataType;
use crate::format::ingr::parts::header::{ENVIRON_V, Header};
use crate::format::ingr::parts::options::{ColorTable, Overview, Tiling, WriteChoices};
use crate::format::ingr::parts::overviews;
use crate::format::ingr::parts::packets::{self, Packet, StoredPacket};
use crate::format::ingr::parts::slots::Dialect;
use crate::image::Image;
use crate::memory::Claim;
use crate::model::sampling::Resampling;

/// What only an Intergraph image has; see [`Image::intergraph`].
///
/// ```
/// use ingr::File;
/// use ingr::intergraph::DataType;
///
/// # use ingr::{ImageSpec, Pixels, SampleType, WriteOptions, Writer};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sheet.cit");
/// # let mut writer = Writer::create(&path, &WriteOptions::default())?;
/// # writer.begin_image(&ImageSpec::new(3, 2, SampleType::Bit, 1))?;
/// # writer.write_lines(2, Pixels::new(&[0, 1, 0, 1, 1, 1]))?;
/// # writer.finish()?;
/// let file = File::open(&path)?;
/// let details = file.image(0)?.intergraph().ok_or("not an Intergraph file")?;
///
/// assert_eq!(details.data_type(), DataType::GROUP4);
/// assert_eq!(details.header().version, 3);
/// for packet in details.packets() {
///     println!("packet {}, {}: {} bytes", packet.application, packet.subtype, packet.data.len());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Details {
    pub(super) header: Header,
    pub(in crate::format::ingr) jpeg_factor: u16,
    /// Where its header is in the file.
    pub(in crate::format::ingr) start: u64,
    pub(in crate::format::ingr) dialect: Dialect,
    pub(in crate::format::ingr) packets: Vec<StoredPacket>,
    pub(in crate::format::ingr) coding: Arc<Coding>,
    pub(in crate::format::ingr) store: IngrStore,
    /// Largest first, as the image's levels are.
    pub(in crate::format::ingr) overviews: Vec<StoredOverview>,
    pub(super) _memory: Claim,
}

pub struct StoredOverview {
    pub descriptor: overviews::Descriptor,
    pub store: IngrStore,
}

impl fmt::Debug for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Details")
            .field("data_type", &self.data_type())
            .field("header", &self.header)
            .field("packet_count", &self.packets.len())
            .field("overview_count", &self.overviews.len())
            .finish_non_exhaustive()
    }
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
        self.packets.iter().map(|stored| &stored.packet)
    }

    /// The quantisation factor in use, if the type is JPEG.
    pub fn jpeg_factor(&self) -> Option<u16> {
        self.data_type().is_jpeg().then_some(self.jpeg_factor)
    }

    /// How a stored overview, counted from 1, was made.
    pub fn overview_sampling(&self, level: usize) -> Option<Resampling> {
        let overview = self.overviews.get(level.checked_sub(1)?)?;
        Some(overview.descriptor.sampling)
    }

    pub(in crate::format::ingr) fn overview_packet(&self) -> Option<&StoredPacket> {
        packets::of_kind(&self.packets, packets::OVERVIEWS)
    }

    /// Where its header ends, from which offsets count.
    pub(in crate::format::ingr) fn base(&self) -> u64 {
        self.start + 2 * (u64::from(self.header.words_to_follow) + 2)
    }

    /// The choices that make a copy of `image`, whose details these are.
    pub(in crate::format::ingr) fn choices_for_copy(&self, image: &Image) -> WriteChoices {
        let overviews =
            self.overviews.iter().map(|StoredOverview { descriptor, store }| Overview {
                size: image.orientation().turn(descriptor.size),
                sampling: Some(descriptor.sampling),
                tiling: Tiling::nearest_to(store.grid()),
            });
        let is_environ_v = self.header.color_table_type == ENVIRON_V;
        WriteChoices {
            data_type: Some(self.data_type()).filter(|data_type| data_type.is_writable()),
            tiling: Tiling::nearest_to(self.store.grid()),
            line_headers: None,
            jpeg_factor: self.jpeg_factor(),
            color_table: is_environ_v.then_some(ColorTable::EnvironV),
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
