//! Intergraph files put together from the guide's offsets, without the library.

use super::Picture;

pub fn words(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn longs(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn doubles(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn long_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap())
}

pub trait Patch {
    /// The same bytes with others in their place from `at` on.
    fn with(self, at: usize, bytes: impl AsRef<[u8]>) -> Self;
    /// The same file with packets at byte 1536.
    fn with_packets(self, packets: &[u8]) -> Self;
}

impl Patch for Vec<u8> {
    fn with(mut self, at: usize, bytes: impl AsRef<[u8]>) -> Self {
        self[at..at + bytes.as_ref().len()].copy_from_slice(bytes.as_ref());
        self
    }

    fn with_packets(self, packets: &[u8]) -> Self {
        self.with(540, longs(&[1536, packets.len() as u32 / 2])).with(1536, packets)
    }
}

pub const HEADER_LEN: usize = 2048;

/// An upright image of version 3, with a header of this many blocks.
pub fn forge_blocks(blocks: u16, code: u16, (width, height): (u32, u32), data: &[u8]) -> Vec<u8> {
    let header = vec![0; 512 * usize::from(blocks)]
        .with(0, words(&[0x0908, 256 * blocks - 2, code]))
        .with(184, longs(&[width, height]))
        .with(194, [4])
        .with(511, [3]);
    [&header, data].concat()
}

pub fn forge(code: u16, size: (u32, u32), data: &[u8]) -> Vec<u8> {
    forge_blocks(4, code, size, data)
}

pub fn packet(application: u16, subtype: u16, data: &[u8]) -> Vec<u8> {
    [&words(&[application, subtype]), &longs(&[data.len() as u32 / 2]), data].concat()
}

pub fn line_with_header(marker: u16, number: u16, offset: u16, data: &[u8]) -> Vec<u8> {
    [&words(&[marker, data.len() as u16 / 2 + 2, number, offset]), data].concat()
}

pub enum Tile {
    Solid(u32),
    Coded(Vec<u8>),
}

/// A directory and its tiles, last first and with gaps, to lie `base` bytes after the header.
pub fn directory(code: u16, side: u32, base: usize, tiles: &[Tile]) -> Vec<u8> {
    let count = tiles.len();
    let mut bytes = vec![0; 128 + 12 * count]
        .with(0, words(&[1, 7, 60 + 6 * count as u16, 0, 1, 1, 0, 0, 0, code]))
        .with(120, longs(&[side]));
    for (index, tile) in tiles.iter().enumerate().rev() {
        let entry = match tile {
            Tile::Solid(color) => [0, 0, *color],
            Tile::Coded(data) => {
                let start = base + bytes.len();
                bytes.extend([&data[..], &[0xEE; 6]].concat());
                [start, data.len() + 6, data.len()].map(|value| value as u32)
            }
        };
        bytes = bytes.with(128 + 12 * index, longs(&entry));
    }
    bytes
}

/// A picture's tiles, cropped at the edges.
pub fn cut(picture: &Picture, side: u32, encode: impl Fn(&Picture) -> Vec<u8>) -> Vec<Tile> {
    let starts = |len: u32| (0..len).step_by(side as usize);
    let corners = starts(picture.height).flat_map(|y| starts(picture.width).map(move |x| (x, y)));
    let tile = |(x, y)| {
        let (width, height) = (side.min(picture.width - x), side.min(picture.height - y));
        Tile::Coded(encode(&picture.crop(ingr::Window::new(x, y, width, height))))
    };
    corners.map(tile).collect()
}

/// Group 4 by the `fax` crate, least significant bit first.
pub fn group4(picture: &Picture) -> Vec<u8> {
    let mut encoder = fax::encoder::Encoder::new(fax::VecWriter::new());
    for row in picture.rows() {
        let color = |&bit: &u8| if bit == 1 { fax::Color::Black } else { fax::Color::White };
        encoder.encode_line(row.iter().map(color), picture.width).unwrap();
    }
    encoder.finish().unwrap().finish().iter().map(|byte| byte.reverse_bits()).collect()
}

/// The runs of a type 9 line.
pub fn bilevel_runs(row: &[u8]) -> Vec<u8> {
    let mut runs = vec![0; usize::from(row[0])];
    runs.extend(row.chunk_by(|a, b| a == b).map(|run| run.len() as u16));
    runs.resize(runs.len() | 1, 0);
    words(&runs)
}

/// Type 9 lines with their headers.
pub fn numbered_runs(picture: &Picture) -> Vec<Vec<u8>> {
    let line = |(number, row)| line_with_header(0x5900, number, 0, &bilevel_runs(row));
    (1..).zip(picture.rows()).map(line).collect()
}
