//! What an image's header, packets and directories say of where its parts are.

use std::sync::Arc;

use super::{identify, packet_search};
use crate::error::{Result, ensure};
use crate::format::driver::Opening;
use crate::format::ingr::parts::bytes::u16_at;
use crate::format::ingr::parts::data_type::{DataType, TILED};
use crate::format::ingr::parts::overviews::{self, Descriptor};
use crate::format::ingr::parts::packets::{self, StoredPacket};
use crate::format::ingr::parts::tiles::{Directory, TileEntry};
use crate::format::ingr::parts::{offsets, palette};
use crate::limits::{Limits, check};
use crate::memory::Claim;

/// About what a header's fields take as text.
const FIELD_TEXT_BYTES: usize = 4096;

/// The offsets at which something begins in the file, and that of its end.
pub struct Boundaries {
    sorted: Vec<u64>,
}

impl Boundaries {
    pub fn new(mut starts: Vec<u64>) -> Self {
        starts.sort_unstable();
        Self { sorted: starts }
    }

    /// Where untiled data ends. If its length is not known, and so 0, that is at the next boundary.
    pub fn end_of_data(&self, start: u64, len: u32) -> u64 {
        if len > 0 {
            return start + u64::from(len);
        }
        let next = self.sorted.partition_point(|&boundary| boundary <= start);
        self.sorted.get(next).copied().unwrap_or(start)
    }
}

/// An image whose header has been read, before we know what follows it in the file.
pub struct Outline {
    pub start: u64,
    pub raw: Vec<u8>,
    pub size: (u32, u32),
    pub packets: Vec<StoredPacket>,
    /// If it is tiled.
    pub directory: Option<Arc<Directory>>,
    pub overviews: Vec<OverviewOutline>,
    pub memory: Claim,
}

pub struct OverviewOutline {
    pub descriptor: Descriptor,
    /// If it is tiled.
    pub directory: Option<Arc<Directory>>,
}

impl Outline {
    pub fn read(file: &Opening, start: u64, raw: Vec<u8>) -> Result<Self> {
        let context = &file.context;
        // The header, its packets, its fields as text, and a colour table.
        let palette_bytes = 3 * palette::read(&raw).len();
        let held_bytes = 2 * raw.len() + FIELD_TEXT_BYTES + palette_bytes;
        let memory = context.budget.claim(held_bytes as u64)?;

        let size = identify::stored_size(&raw);
        let code = u16_at(&raw, offsets::DATA_TYPE_CODE);
        check_size(size, code, start, &file.options.limits)?;
        let directory = if code == TILED {
            let base = start + raw.len() as u64;
            Some(Arc::new(Directory::read(&*file.source, base, file.size, size, context)?))
        } else {
            None
        };
        let packets = packet_search::find(&raw, start, file)?;
        let mut outline =
            Self { start, raw, size, packets, directory, overviews: Vec::new(), memory };
        for descriptor in outline.listed_overviews(file)? {
            let opened = outline.open_overview(descriptor, file);
            let number = descriptor.index + 1;
            if let Some(overview) = context.do_without(format_args!("overview {number}"), opened)? {
                outline.overviews.push(overview);
            }
        }
        Ok(outline)
    }

    /// What the overview packet lists; nothing if it is damaged.
    fn listed_overviews(&self, file: &Opening) -> Result<Vec<Descriptor>> {
        let Some(stored) = packets::of_kind(&self.packets, packets::OVERVIEWS) else {
            return Ok(Vec::new());
        };
        let offset = self.start + u64::from(stored.offset);
        let parsed = overviews::parse(&stored.packet, &file.options.limits);
        let listed =
            file.context.tolerate(format_args!("the overview packet at byte {offset}"), parsed)?;
        Ok(listed.unwrap_or_default())
    }

    /// Checks an overview, and reads its directory if it has one.
    fn open_overview(&self, descriptor: Descriptor, file: &Opening) -> Result<OverviewOutline> {
        let base = self.base();
        let start = base + u64::from(descriptor.entry.start);
        let (width, height) = descriptor.size;
        let (image_width, image_height) = self.size;
        let fits = (1..=image_width).contains(&width) && (1..=image_height).contains(&height);
        ensure!(
            fits,
            Malformed,
            "byte {start}: {width} x {height} pixels is no overview of this image"
        );
        ensure!(start > base, Malformed, "byte {start}: it starts where the image does");
        if !descriptor.tiled {
            return Ok(OverviewOutline { descriptor, directory: None });
        }
        let directory =
            Directory::read(&*file.source, start, file.size, descriptor.size, &file.context)?;
        ensure!(
            directory.data_type() == self.data_type(),
            Malformed,
            "byte {start}: its data type is not the image's"
        );
        ensure!(
            directory.is_consistent(),
            Malformed,
            "byte {start}: its tile size does not fit its directory"
        );
        Ok(OverviewOutline { descriptor, directory: Some(Arc::new(directory)) })
    }

    /// Where its header ends, from which offsets count.
    pub fn base(&self) -> u64 {
        self.start + self.raw.len() as u64
    }

    pub fn data_type(&self) -> DataType {
        match &self.directory {
            Some(directory) => directory.data_type(),
            None => DataType(u16_at(&self.raw, offsets::DATA_TYPE_CODE)),
        }
    }

    pub fn has_untiled_level(&self) -> bool {
        self.directory.is_none()
            || self.overviews.iter().any(|overview| overview.directory.is_none())
    }

    /// Those of its overviews, and its own.
    pub fn directories(&self) -> impl Iterator<Item = &Directory> {
        let of_overviews =
            self.overviews.iter().filter_map(|overview| overview.directory.as_deref());
        of_overviews.chain(self.directory.as_deref())
    }

    /// Where its overviews, its tiles and its overview packet begin.
    pub fn part_starts(&self) -> impl Iterator<Item = u64> {
        let overviews = self.overviews.iter().map(|overview| overview.descriptor.entry.start);
        // Only an edit puts tiles behind other things. An entry that damage has aimed elsewhere
        // must not cut a sound image short.
        let edited = self.directories().filter(|directory| directory.is_out_of_order());
        let tiles = edited.flat_map(|directory| directory.starts());
        let packet = packets::of_kind(&self.packets, packets::OVERVIEWS);
        let starts = overviews.chain(tiles).map(|start| self.base() + u64::from(start));
        starts.chain(packet.map(|stored| self.start + u64::from(stored.offset)))
    }

    /// Where the last of its parts ends.
    pub fn end(&self, boundaries: &Boundaries) -> u64 {
        let base = self.base();
        let mut end = match &self.directory {
            Some(directory) => end_of_tiles(directory, base),
            None => boundaries.end_of_data(base, 0),
        };
        for overview in &self.overviews {
            let entry = overview.descriptor.entry;
            let data_end = match &overview.directory {
                Some(directory) => end_of_tiles(directory, base),
                None => boundaries.end_of_data(base + u64::from(entry.start), entry.used),
            };
            end = end.max(data_end).max(base + entry.end());
        }
        for packet in &self.packets {
            end = end.max(self.start + packet.range().end as u64);
        }
        end
    }
}

fn end_of_tiles(directory: &Directory, base: u64) -> u64 {
    let last_tile = directory.entries().map(TileEntry::end).max().unwrap_or(0);
    directory.range().end.max(base + last_tile)
}

/// An image needs pixels, unless it is of a type of which only the header can be read.
fn check_size((width, height): (u32, u32), code: u16, start: u64, limits: &Limits) -> Result<()> {
    let is_bare_header = code != TILED && !DataType(code).is_readable();
    ensure!(
        (width > 0 && height > 0) || is_bare_header,
        Malformed,
        "byte {}: an image of {width} x {height} pixels",
        start + offsets::PIXELS_PER_LINE as u64
    );
    check("line_width", width, limits.line_width.min(Limits::WIDEST))?;
    check("line_count", height, limits.line_count)
}
