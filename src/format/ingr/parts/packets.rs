//! Application packets, and the small ones that we understand.

use super::bytes::{bytes_at, u16_at};
use crate::codec::jpeg::Quantization;
use crate::error::{Result, ensure};

/// The guide starts every packet on a multiple of this.
pub const ALIGNMENT: usize = 8;
pub const TAG: usize = 8;
pub const TILE_DIRECTORY: (u16, u16) = (1, 7);
pub const OVERVIEWS: (u16, u16) = (1, 10);
pub const LINEWORK_COLORS: (u16, u16) = (1, 14);
const TONE_TABLE: (u16, u16) = (1, 2);
pub const JPEG: (u16, u16) = (2, 12);
/// Our own, since the format cannot say that integers are unsigned. Other readers skip it.
const UNSIGNED: (u16, u16) = (u16::from_le_bytes(*b"in"), u16::from_le_bytes(*b"gr"));
const UNSIGNED_DATA: &[u8] = b"unsigned";

/// What real files have, and so what data has that names no factor.
pub const USUAL_JPEG_FACTOR: u16 = 30;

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
    pub(crate) fn new((application, subtype): (u16, u16), data: Vec<u8>) -> Self {
        Self { application, subtype, data }
    }

    pub(crate) fn kind(&self) -> (u16, u16) {
        (self.application, self.subtype)
    }

    /// Whether it describes how the pixels are stored, so that a copy must make its own.
    pub(crate) fn is_structural(&self) -> bool {
        [TILE_DIRECTORY, OVERVIEWS, LINEWORK_COLORS, JPEG, UNSIGNED].contains(&self.kind())
    }

    /// If this is a tone table, its one curve, or three for red, green and blue. Reads do not
    /// apply it.
    pub fn tone_curves(&self) -> Option<&[[u8; 256]]> {
        let count = if self.data.len() > 2 * 144 { 3 } else { 1 };
        self.data.get(32 - TAG..).filter(|_| self.kind() == TONE_TABLE)?.as_chunks().0.get(..count)
    }

    /// The packets one after another. Each counts the fill after it, so that readers find the next
    /// whether or not they realign.
    pub(crate) fn join(packets: &[Self]) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (number, packet) in (1..).zip(packets) {
            let len = packet.data.len().next_multiple_of(if number < packets.len() {
                ALIGNMENT
            } else {
                2
            });
            bytes.extend([packet.application, packet.subtype].map(u16::to_le_bytes).as_flattened());
            bytes.extend((len as u32 / 2).to_le_bytes());
            bytes.extend(packet.data.iter().copied().chain(std::iter::repeat(0)).take(len));
        }
        bytes
    }

    pub(crate) fn unsigned() -> Self {
        Self::new(UNSIGNED, UNSIGNED_DATA.to_vec())
    }

    pub(crate) fn jpeg(factor: u16) -> Self {
        let mut data = vec![0; 64];
        data[2..4].copy_from_slice(&factor.to_le_bytes());
        Self::new(JPEG, data)
    }

    pub(crate) fn jpeg_with_tables(factor: u16, tables: &Quantization) -> Self {
        let mut packet = Self::jpeg(factor);
        let precision = 8u16;
        let count = tables.0.len() as u16;
        packet.data[4..6].copy_from_slice(&precision.to_le_bytes());
        packet.data[6..8].copy_from_slice(&count.to_le_bytes());
        // For each step, its number in the zigzag order, counted from 1.
        let numbers = std::array::from_fn(|index| index as u8 + 1);
        let Quantization([numbers, _]) = Quantization::from_zigzag([numbers; 2]);
        for table in tables.0 {
            let mut steps = Vec::from_iter(numbers.into_iter().zip(table));
            steps.sort_unstable();
            packet.data.extend(steps.into_iter().map(|(_, step)| step));
        }
        packet
    }
}

/// A packet and where its tag is, from the start of its image.
pub struct Found {
    pub packet: Packet,
    pub offset: u32,
}

impl Found {
    /// Its bytes, from the start of its image.
    pub fn range(&self) -> std::ops::Range<usize> {
        self.offset as usize..self.offset as usize + TAG + self.packet.data.len()
    }
}

pub fn of_kind(found: &[Found], kind: (u16, u16)) -> Option<&Found> {
    found.iter().find(|found| found.packet.kind() == kind)
}

pub fn says_unsigned(found: &[Found]) -> bool {
    found.iter().any(|found| found.packet == Packet::unsigned())
}

/// The factor in a JPEG packet's data.
pub fn jpeg_factor(data: &[u8]) -> u16 {
    Some(u16_at(data, 2)).filter(|&factor| factor > 0).unwrap_or(USUAL_JPEG_FACTOR)
}

/// The tables in a JPEG packet's data if there are any, else those of its factor.
pub fn quantization(data: &[u8]) -> Result<Quantization> {
    let count = usize::from(u16_at(data, 6)).min(2);
    if count == 0 {
        return Ok(Quantization::from_factor(jpeg_factor(data)));
    }
    let size = if matches!(u16_at(data, 4), 0 | 8) { 1 } else { 2 };
    let tables = data.get(64..).unwrap_or_default();
    ensure!(
        tables.len() >= count * 64 * size,
        Malformed,
        "the JPEG packet is too short for its tables"
    );
    let value = |index: usize| {
        if size == 1 {
            bytes_at::<1>(tables, index)[0]
        } else {
            u16_at(tables, 2 * index).min(255) as u8
        }
    };
    Ok(Quantization::from_zigzag(
        [0, count - 1].map(|table| std::array::from_fn(|i| value(64 * table + i))),
    ))
}
