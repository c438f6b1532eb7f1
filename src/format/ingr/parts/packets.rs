//! Application packets, and the small ones that we understand. A packet is a tag, which gives its
//! kind and its length in words, and then its data.

use super::bytes::{set_u16, set_u32, u16_at};

/// The guide starts every packet on a multiple of this.
pub const ALIGNMENT: usize = 8;
pub const TAG_LEN: usize = 8;
/// Where a tag has the count of words that follow it.
pub const WORDS_AT: usize = 4;

/// What a packet holds, as the start of its tag says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Kind {
    pub application: u16,
    pub subtype: u16,
}

impl Kind {
    pub fn of_tag(tag: &[u8]) -> Self {
        Self { application: u16_at(tag, 0), subtype: u16_at(tag, 2) }
    }

    /// The tag of a packet of this kind.
    pub fn tag(self, word_count: u32) -> [u8; TAG_LEN] {
        let mut tag = [0; TAG_LEN];
        set_u16(&mut tag, 0, self.application);
        set_u16(&mut tag, 2, self.subtype);
        set_u32(&mut tag, WORDS_AT, word_count);
        tag
    }
}

pub const TILE_DIRECTORY: Kind = Kind { application: 1, subtype: 7 };
pub const OVERVIEWS: Kind = Kind { application: 1, subtype: 10 };
pub const LINEWORK_COLORS: Kind = Kind { application: 1, subtype: 14 };
const TONE_TABLE: Kind = Kind { application: 1, subtype: 2 };
pub const JPEG: Kind = Kind { application: 2, subtype: 12 };
/// Our own, since the format cannot say that integers are unsigned. Other readers skip it.
const UNSIGNED: Kind =
    Kind { application: u16::from_le_bytes(*b"in"), subtype: u16::from_le_bytes(*b"gr") };
const UNSIGNED_DATA: &[u8] = b"unsigned";

/// Where a tone table's curves start in its data.
const TONE_CURVES_AT: usize = 24;
/// A tone table with more data than this has three curves.
const LONGEST_GRAY_TONE_TABLE: usize = 288;

/// An application packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    /// The application's code.
    pub application: u16,
    /// The packet's code within the application.
    pub subtype: u16,
    /// What follows the 8-byte tag. It cannot be empty. It is stored in whole words and, if
    /// another packet follows, filled with zeros to a multiple of 8 bytes.
    pub data: Vec<u8>,
}

impl Packet {
    pub(in crate::format::ingr) fn new(kind: Kind, data: Vec<u8>) -> Self {
        Self { application: kind.application, subtype: kind.subtype, data }
    }

    pub(in crate::format::ingr) fn kind(&self) -> Kind {
        Kind { application: self.application, subtype: self.subtype }
    }

    /// Whether it describes how the pixels are stored, so that a copy must make its own.
    pub(crate) fn is_structural(&self) -> bool {
        [TILE_DIRECTORY, OVERVIEWS, LINEWORK_COLORS, JPEG, UNSIGNED].contains(&self.kind())
    }

    /// If this is a tone table, its one curve, or three for red, green and blue. Reads do not
    /// apply it.
    pub fn tone_curves(&self) -> Option<&[[u8; 256]]> {
        if self.kind() != TONE_TABLE {
            return None;
        }
        let count = if self.data.len() > LONGEST_GRAY_TONE_TABLE { 3 } else { 1 };
        let (curves, _) = self.data.get(TONE_CURVES_AT..)?.as_chunks();
        curves.get(..count)
    }

    /// The packets one after another. Each counts the fill after it, so that readers find the next
    /// whether or not they realign.
    pub(in crate::format::ingr) fn join(packets: &[Self]) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (index, packet) in packets.iter().enumerate() {
            let is_last = index + 1 == packets.len();
            let multiple = if is_last { 2 } else { ALIGNMENT };
            let len = packet.data.len().next_multiple_of(multiple);
            bytes.extend(packet.kind().tag(len as u32 / 2));
            let end = bytes.len() + len;
            bytes.extend_from_slice(&packet.data);
            bytes.resize(end, 0);
        }
        bytes
    }

    pub(in crate::format::ingr) fn unsigned() -> Self {
        Self::new(UNSIGNED, UNSIGNED_DATA.to_vec())
    }
}

/// A packet and where its tag is, from the start of its image.
pub struct StoredPacket {
    pub packet: Packet,
    pub offset: u32,
}

impl StoredPacket {
    /// Its bytes, from the start of its image.
    pub fn range(&self) -> std::ops::Range<usize> {
        let start = self.offset as usize;
        start..start + TAG_LEN + self.packet.data.len()
    }
}

pub fn of_kind(packets: &[StoredPacket], kind: Kind) -> Option<&StoredPacket> {
    packets.iter().find(|stored| stored.packet.kind() == kind)
}

pub fn says_unsigned(packets: &[StoredPacket]) -> bool {
    packets.iter().any(|stored| stored.packet == Packet::unsigned())
}
