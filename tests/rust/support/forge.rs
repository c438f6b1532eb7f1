//! Intergraph files put together from the guide's offsets, without the library.

use super::{Picture, offset};

pub fn words(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn longs(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn doubles(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn long_at(bytes: &[u8], start: usize) -> u32 {
    u32::from_le_bytes(bytes[start..start + 4].try_into().unwrap())
}

/// The length in bytes that a file's first header gives itself.
pub fn header_len(bytes: &[u8]) -> usize {
    let words_to_follow = long_at(bytes, offset::HEADER_TYPE) as usize >> 16;
    2 * words_to_follow + 4
}

pub trait Patch {
    /// The same bytes, overwritten from `start` on.
    fn with(self, start: usize, bytes: impl AsRef<[u8]>) -> Self;
    /// The same file with packets in the header's fourth block.
    fn with_packets(self, packets: &[u8]) -> Self;
}

impl Patch for Vec<u8> {
    fn with(mut self, start: usize, bytes: impl AsRef<[u8]>) -> Self {
        let patch = bytes.as_ref();
        self[start..start + patch.len()].copy_from_slice(patch);
        self
    }

    fn with_packets(self, packets: &[u8]) -> Self {
        let word_count = packets.len() as u32 / 2;
        let pointer = longs(&[offset::PACKETS as u32, word_count]);
        self.with(offset::PACKET_POINTER, pointer).with(offset::PACKETS, packets)
    }
}

pub const HEADER_LEN: usize = 2048;
/// The bytes of a tile directory that come before its entries.
pub const DIRECTORY_HEAD_LEN: usize = 128;
pub const TILE_ENTRY_LEN: usize = 12;
/// The offset of the tile size in a tile directory.
pub const TILE_SIZE_OFFSET: usize = 120;
/// The first word of a line header.
pub const LINE_MARKER: u16 = 0x5900;
/// Bytes that belong to no tile, and follow each forged one.
const TILE_GAP: [u8; 6] = [0xEE; 6];

/// An upright image of version 3, with a header of this many blocks.
pub fn forge_blocks(blocks: u16, code: u16, (width, height): (u32, u32), data: &[u8]) -> Vec<u8> {
    let header = vec![0; 512 * usize::from(blocks)]
        .with(offset::HEADER_TYPE, words(&[0x0908]))
        .with(offset::WORDS_TO_FOLLOW, words(&[256 * blocks - 2]))
        .with(offset::DATA_TYPE, words(&[code]))
        .with(offset::PIXELS_PER_LINE, longs(&[width, height]))
        .with(offset::ORIENTATION, [4])
        .with(offset::VERSION, [3]);
    [&header, data].concat()
}

pub fn forge(code: u16, size: (u32, u32), data: &[u8]) -> Vec<u8> {
    forge_blocks(4, code, size, data)
}

pub fn packet(application: u16, subtype: u16, data: &[u8]) -> Vec<u8> {
    let word_count = data.len() as u32 / 2;
    [&words(&[application, subtype]), &longs(&[word_count]), data].concat()
}

pub fn line_with_header(marker: u16, number: u16, first_pixel: u16, data: &[u8]) -> Vec<u8> {
    let words_to_follow = data.len() as u16 / 2 + 2;
    [&words(&[marker, words_to_follow, number, first_pixel]), data].concat()
}

pub enum Tile {
    Solid(u32),
    Coded(Vec<u8>),
}

/// A directory and its tiles, last first and with gaps, to lie `base` bytes after the header.
pub fn directory(code: u16, side: u32, base: usize, tiles: &[Tile]) -> Vec<u8> {
    let count = tiles.len();
    let words_to_follow = 60 + 6 * count as u16;
    let mut bytes = vec![0; DIRECTORY_HEAD_LEN + TILE_ENTRY_LEN * count]
        .with(0, words(&[1, 7, words_to_follow, 0, 1, 1, 0, 0, 0, code]))
        .with(TILE_SIZE_OFFSET, longs(&[side]));
    for (index, tile) in tiles.iter().enumerate().rev() {
        let entry = match tile {
            Tile::Solid(color) => [0, 0, *color],
            Tile::Coded(data) => {
                let start = base + bytes.len();
                bytes.extend(data);
                bytes.extend(TILE_GAP);
                let allocated = data.len() + TILE_GAP.len();
                [start, allocated, data.len()].map(|value| value as u32)
            }
        };
        bytes = bytes.with(DIRECTORY_HEAD_LEN + TILE_ENTRY_LEN * index, longs(&entry));
    }
    bytes
}

/// A picture's tiles, cropped at the edges.
pub fn cut(picture: &Picture, side: u32, encode: impl Fn(&Picture) -> Vec<u8>) -> Vec<Tile> {
    let mut tiles = Vec::new();
    for y in (0..picture.height).step_by(side as usize) {
        for x in (0..picture.width).step_by(side as usize) {
            let width = side.min(picture.width - x);
            let height = side.min(picture.height - y);
            let part = picture.crop(ingr::Window::new(x, y, width, height));
            tiles.push(Tile::Coded(encode(&part)));
        }
    }
    tiles
}

/// Group 4 by the `fax` crate, least significant bit first.
pub fn group4(picture: &Picture) -> Vec<u8> {
    let mut encoder = fax::encoder::Encoder::new(fax::VecWriter::new());
    for row in picture.rows() {
        let color = |&bit: &u8| if bit == 1 { fax::Color::Black } else { fax::Color::White };
        encoder.encode_line(row.iter().map(color), picture.width).unwrap();
    }
    let top_bit_first = encoder.finish().unwrap().finish();
    top_bit_first.iter().map(|byte| byte.reverse_bits()).collect()
}

/// The runs of a type 9 line.
pub fn bilevel_runs(row: &[u8]) -> Vec<u8> {
    // A line starts and ends with a run of background, which may be empty.
    let mut runs = Vec::new();
    if row[0] == 1 {
        runs.push(0);
    }
    runs.extend(row.chunk_by(|a, b| a == b).map(|run| run.len() as u16));
    if runs.len().is_multiple_of(2) {
        runs.push(0);
    }
    words(&runs)
}

/// Type 9 lines with their headers.
pub fn numbered_runs(picture: &Picture) -> Vec<Vec<u8>> {
    let line = |(number, row)| line_with_header(LINE_MARKER, number, 0, &bilevel_runs(row));
    (1..).zip(picture.rows()).map(line).collect()
}
