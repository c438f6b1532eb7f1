//! Puts a sound header in front of any data, so that every input reaches a decoder.
//!
//! An input is the choice of type, flags, the width in two bytes, the height, and then the data.

use ingr::{File, Window};

use crate::reading::{exercise, options, read};

/// The data types that share a codec.
pub struct Codec(pub &'static [u16]);

pub const GROUP3: Codec = Codec(&[23]);
pub const GROUP4: Codec = Codec(&[24]);
pub const BILEVEL_RUNS: Codec = Codec(&[9]);
pub const INDEXED_RUNS: Codec = Codec(&[10, 25, 26]);
pub const ATOMS: Codec = Codec(&[27, 29, 67, 68]);
pub const JPEG: Codec = Codec(&[30, 31, 32]);

const TILE_SIZE: u32 = 512;

fn with_fields(len: usize, fields: &[(usize, u32)]) -> Vec<u8> {
    let mut bytes = vec![0; len];
    for &(at, value) in fields {
        bytes[at..at + 4].copy_from_slice(&value.to_le_bytes());
    }
    bytes
}

impl Codec {
    pub fn exercise(&self, input: &[u8]) {
        let Some((&[choice, flags, low, high, height], data)) = input.split_first_chunk() else {
            return;
        };
        let code = u32::from(self.0[usize::from(choice) % self.0.len()]);
        let (width, height) = (u32::from_le_bytes([low, high % 16, 0, 0]), u32::from(height));
        let (scannable, modifier) = (u32::from(flags & 1), u32::from(flags >> 4));
        let header = |code| {
            let sizes = [(184, width), (188, height), (194, 4 | scannable << 8), (212, modifier)];
            let start = [(0, 0x0908 | 510 << 16), (4, code), (508, 3 << 24)];
            with_fields(1024, &[&start[..], &sizes].concat())
        };
        let whole = [&header(code), data].concat();
        exercise(&whole);

        // The same data as the one tile of an image, which takes another path. JPEG tiles are
        // coded at full size.
        if width > TILE_SIZE || JPEG.0 == self.0 || data.is_empty() {
            return;
        }
        let len = data.len() as u32;
        let entry = [(120, TILE_SIZE), (128, 140), (132, len), (136, len)];
        let start = [(0, 1 | 7 << 16), (4, 66), (8, 1 | 1 << 16), (18, code)];
        let directory = with_fields(140, &[&start[..], &entry].concat());
        // Only a tile can be taken for padded.
        let mut options = options(false);
        options.intergraph.padded_lines = Some(false);
        let [untiled, tiled] = [whole, [&header(65), &directory, data].concat()].map(|bytes| {
            let file = File::from_bytes(bytes, &options).ok()?;
            read(file.images()[0].upright(), Window::new(0, 0, width, height)).ok()
        });
        assert!(untiled == tiled);
    }
}
