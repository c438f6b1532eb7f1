//! Puts a sound header in front of any data, so that every input reaches a decoder.
//!
//! An input is the choice of type, flags, the width in two bytes, the height, and then the data.

use ingr::{File, Window};

use crate::reading::{exercise, options, read};

/// The data types that share a codec.
#[derive(Debug)]
pub struct Codec {
    pub data_types: &'static [u16],
}

pub const GROUP3: Codec = Codec { data_types: &[23] };
pub const GROUP4: Codec = Codec { data_types: &[24] };
pub const BILEVEL_RUNS: Codec = Codec { data_types: &[9] };
pub const INDEXED_RUNS: Codec = Codec { data_types: &[10, 25, 26] };
pub const ATOMS: Codec = Codec { data_types: &[27, 29, 67, 68] };
pub const JPEG: Codec = Codec { data_types: &[30, 31, 32] };

const TILE_SIZE: u32 = 512;

/// The data type in the header of a tiled image.
const TILED: u32 = 65;

/// Zeros, but for 32-bit values at the given offsets.
fn with_fields(len: usize, fields: &[(usize, u32)]) -> Vec<u8> {
    let mut bytes = vec![0; len];
    for &(offset, value) in fields {
        bytes[offset..offset + 4].copy_from_slice(&value.to_le_bytes());
    }
    bytes
}

/// A directory of one tile, whose `len` bytes of data follow it.
fn tile_directory(code: u32, len: u32) -> Vec<u8> {
    let fields = [
        (0, 1 | 7 << 16), // Application and subtype.
        (4, 66),          // Words to follow.
        (8, 1 | 1 << 16), // Version and identifier.
        (18, code),
        (120, TILE_SIZE),
        (128, 140), // The tile's start.
        (132, len), // Bytes allocated.
        (136, len), // Bytes used.
    ];
    with_fields(140, &fields)
}

impl Codec {
    pub fn exercise(&self, input: &[u8]) {
        let Some((&[choice, flags, width_low, width_high, height], data)) =
            input.split_first_chunk()
        else {
            return;
        };
        let code = u32::from(self.data_types[usize::from(choice) % self.data_types.len()]);
        let width = u32::from_le_bytes([width_low, width_high % 16, 0, 0]);
        let height = u32::from(height);
        let scannable = u32::from(flags & 1);
        let modifier = u32::from(flags >> 4);
        let header = |code| {
            let fields = [
                (0, 0x0908 | 510 << 16), // Header type and words to follow.
                (4, code),
                (184, width),
                (188, height),
                (194, 4 | scannable << 8), // Upright, with or without line headers.
                (212, modifier),
                (508, 3 << 24), // Version 3.
            ];
            with_fields(1024, &fields)
        };
        let untiled = [&header(code), data].concat();
        exercise(&untiled);

        // The same data as the one tile of an image, which takes another path. JPEG tiles are
        // coded at full size.
        if width > TILE_SIZE || JPEG.data_types == self.data_types || data.is_empty() {
            return;
        }
        let directory = tile_directory(code, data.len() as u32);
        let tiled = [&header(TILED), &directory, data].concat();
        // Only a tile can be taken for padded.
        let mut options = options(false);
        options.intergraph.padded_lines = Some(false);
        let pixels_of = |bytes: Vec<u8>| {
            let file = File::from_bytes(bytes, &options).ok()?;
            read(file.images()[0].upright(), Window::new(0, 0, width, height)).ok()
        };
        assert!(pixels_of(untiled) == pixels_of(tiled));
    }
}
