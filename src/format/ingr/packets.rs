//! Application packets: finding them, and the small ones that we understand.

use super::header::BLOCK;
use super::{bytes_at, overviews, u16_at, u32_at};
use crate::codec::jpeg::Quantization;
use crate::error::{Result, ensure};
use crate::format::Opening;
use crate::io::read_up_to;
use crate::limits::check;

pub const TAG: usize = 8;
pub const TILE_DIRECTORY: (u16, u16) = (1, 7);
pub const OVERVIEWS: (u16, u16) = (1, 10);
pub const LINEWORK_COLORS: (u16, u16) = (1, 14);
const TONE_TABLE: (u16, u16) = (1, 2);
const JPEG: (u16, u16) = (2, 12);
/// Our own, since the format cannot say that integers are unsigned. Other readers skip it.
const UNSIGNED: (u16, u16) = (u16::from_le_bytes(*b"in"), u16::from_le_bytes(*b"gr"));
const UNSIGNED_DATA: &[u8] = b"unsigned";

pub const DEFAULT_JPEG_FACTOR: u16 = 30;

/// An application packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    /// The application's code.
    pub application: u16,
    /// The packet's code within the application.
    pub subtype: u16,
    /// What follows the 8-byte tag. It is stored in whole words, and cannot be empty.
    pub data: Vec<u8>,
}

impl Packet {
    pub(super) fn new((application, subtype): (u16, u16), data: Vec<u8>) -> Self {
        Self { application, subtype, data }
    }

    pub(super) fn kind(&self) -> (u16, u16) {
        (self.application, self.subtype)
    }

    /// Whether it describes how the pixels are stored, so that a copy must make its own.
    pub(super) fn is_structural(&self) -> bool {
        [TILE_DIRECTORY, OVERVIEWS, LINEWORK_COLORS, JPEG, UNSIGNED].contains(&self.kind())
    }

    /// If this is a tone table, its one curve, or three for red, green and blue. Reads do not
    /// apply it.
    pub fn tone_curves(&self) -> Option<&[[u8; 256]]> {
        let count = if self.data.len() > 2 * 144 { 3 } else { 1 };
        self.data.get(32 - TAG..).filter(|_| self.kind() == TONE_TABLE)?.as_chunks().0.get(..count)
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let words = self.data.len().div_ceil(2) as u32;
        let padding = &[0][..self.data.len() % 2];
        [
            &self.application.to_le_bytes()[..],
            &self.subtype.to_le_bytes(),
            &words.to_le_bytes(),
            &self.data,
            padding,
        ]
        .concat()
    }

    pub(super) fn unsigned() -> Self {
        Self::new(UNSIGNED, UNSIGNED_DATA.to_vec())
    }

    pub(super) fn jpeg(factor: u16) -> Self {
        let mut data = vec![0; 64];
        data[2..4].copy_from_slice(&factor.to_le_bytes());
        Self::new(JPEG, data)
    }
}

/// A packet and where its tag is, from the start of its image.
pub struct Found {
    pub packet: Packet,
    pub offset: u32,
}

/// The kind and the claimed data length of a packet at the start of `bytes`.
fn tag(bytes: &[u8]) -> Option<((u16, u16), usize)> {
    let len = (u32_at(bytes, 4) as usize).saturating_mul(2);
    (len > 0).then(|| ((u16_at(bytes, 0), u16_at(bytes, 2)), len))
}

fn is_whole_packet(bytes: &[u8]) -> bool {
    tag(bytes).is_some_and(|(kind, len)| kind.0 != 0 && len <= bytes.len() - TAG)
}

/// Walks from `at` to a zero count or the end of `raw`.
fn walk(raw: &[u8], mut at: usize, file: &Opening, found: &mut Vec<Found>) -> Result<()> {
    while let Some((kind, mut len)) = raw.get(at..).and_then(tag) {
        let body = &raw[at + TAG..];
        if kind == OVERVIEWS {
            // Bentley counts the tag too, so the next packet may be that much nearer.
            let nearer = len.saturating_sub(TAG);
            if nearer >= overviews::data_len(u32_at(body, 8) as usize)
                && body.get(nearer..).is_some_and(is_whole_packet)
            {
                len = nearer;
            }
        } else if len > body.len() {
            file.context.warn(format_args!(
                "the packet at header byte {at} passes the end of the header, and is cut there"
            ));
        }
        let data = body[..len.min(body.len())].to_vec();
        let offset = at as u32;
        at += TAG + data.len();
        found.push(Found { packet: Packet::new(kind, data), offset });
        check("packet_count", found.len() as u64, file.options.limits.packet_count)?;
    }
    Ok(())
}

/// All packets of the image that starts at byte `start` and has the header `raw`.
pub fn find(raw: &[u8], start: u64, file: &Opening) -> Result<Vec<Found>> {
    let (first, mut found) = (u32_at(raw, 540) as usize, Vec::new());
    if first < BLOCK {
        return Ok(found);
    }
    // In the guide's alternative placement APP leads to the overview packet alone, which may
    // even lie beyond the header, and the others start at the third block.
    let mut outside = [0; 4096];
    let len = if first < raw.len() {
        0
    } else {
        read_up_to(&*file.source, start + first as u64, &mut outside)?
    };
    let pointed_at = if first < raw.len() { &raw[first..] } else { &outside[..len] };
    let overview_len = tag(pointed_at).filter(|tag| tag.0 == OVERVIEWS).map(|tag| tag.1);
    let before = &raw[..first.min(raw.len())];
    if overview_len.is_some()
        && u16_at(raw, 532) == 0
        && before.get(2 * BLOCK..).is_some_and(is_whole_packet)
    {
        walk(before, 2 * BLOCK, file, &mut found)?;
    }
    match overview_len {
        _ if first < raw.len() => walk(raw, first, file, &mut found)?,
        Some(claimed) => {
            let data = outside[TAG..len.min(claimed.saturating_add(TAG))].to_vec();
            found.push(Found { packet: Packet::new(OVERVIEWS, data), offset: first as u32 });
        }
        None if first == raw.len() => {}
        None => file.context.warn("the packet pointer leads outside the header, to no packet"),
    }
    Ok(found)
}

pub fn says_unsigned(found: &[Found]) -> bool {
    found.iter().any(|found| found.packet == Packet::unsigned())
}

fn jpeg_data(found: &[Found]) -> &[u8] {
    found.iter().find(|found| found.packet.kind() == JPEG).map_or(&[], |found| &found.packet.data)
}

pub fn jpeg_factor(found: &[Found]) -> u16 {
    Some(u16_at(jpeg_data(found), 2)).filter(|&factor| factor > 0).unwrap_or(DEFAULT_JPEG_FACTOR)
}

/// The stored tables if there are any, else those of the factor.
pub fn quantization(found: &[Found]) -> Result<Quantization> {
    let data = jpeg_data(found);
    let count = usize::from(u16_at(data, 6)).min(2);
    if count == 0 {
        return Ok(Quantization::from_factor(jpeg_factor(found)));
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
