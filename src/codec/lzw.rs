//! Unix `compress` (.Z): LZW with codes of 9 to 16 bits, packed in groups of eight.

use crate::error::{Result, ensure};
use crate::memory::{reserve, zeroed};

pub const MAGIC: [u8; 2] = [0x1F, 0x9D];
const BLOCK_MODE: u8 = 0x80;
const CLEAR: usize = 256;

/// Unpacks into `out`, stopping without an error once it holds at least `enough` bytes.
/// On an error `out` keeps all that came before the damage.
pub fn unpack(packed: &[u8], enough: usize, out: &mut Vec<u8>) -> Result<()> {
    ensure!(packed.len() >= 3 && packed[..2] == MAGIC, Malformed, "byte 0: not compressed data");
    let (most_bits, can_clear) = (usize::from(packed[2] & 0x1F), packed[2] & BLOCK_MODE != 0);
    ensure!((9..=16).contains(&most_bits), Malformed, "byte 2: codes of {most_bits} bits");
    let data = &packed[3..];
    let first_free = 256 + usize::from(can_clear);
    // Every string in the table already stands in the output: where, and how long.
    let mut strings: Vec<[usize; 2]> = zeroed(1 << most_bits)?;
    let (mut free, mut bits) = (first_free, 9);
    let (mut position, mut group_start) = (0, 0);
    let mut previous: Option<[usize; 2]> = None;
    let next_group = |position: usize, start: usize, bits: usize| {
        start + (position - start).next_multiple_of(8 * bits)
    };
    while out.len() < enough {
        if free >= 1 << bits && bits < most_bits {
            position = next_group(position, group_start, bits);
            (group_start, bits) = (position, bits + 1);
        }
        if position + bits > 8 * data.len() {
            break;
        }
        let window = super::bits::word_at(data, position / 8).swap_bytes();
        let code = (window >> (position % 8)) as usize & ((1 << bits) - 1);
        position += bits;
        if code == CLEAR && can_clear {
            position = next_group(position, group_start, bits);
            (group_start, bits, free, previous) = (position, 9, first_free, None);
            continue;
        }
        if let Some([start, len]) = previous.filter(|_| free < strings.len()) {
            strings[free] = [start, len + 1];
            free += 1;
        }
        ensure!(code < free, Malformed, "byte {}: an undefined code", 3 + (position - bits) / 8);
        let start = out.len();
        if code < 256 {
            reserve(out, 1)?;
            out.push(code as u8);
        } else {
            // The last byte apart: for the newest string it is one that this copy writes.
            let [from, len] = strings[code];
            reserve(out, len)?;
            out.extend_from_within(from..from + len - 1);
            out.push(out[from + len - 1]);
        }
        previous = Some([start, out.len() - start]);
    }
    Ok(())
}

/// Packs a stream piece by piece.
pub struct Packer {
    /// Open addressing: a string's prefix code and last byte, plus one, then its own code.
    table: Vec<[u32; 2]>,
    prefix: Option<u32>,
    free: u32,
    bits: u32,
    codes_in_group: u32,
    pending: u32,
    pending_bits: u32,
}

impl Packer {
    const SLOT_BITS: u32 = 17;

    /// Starts a stream, appending its header.
    pub fn new(out: &mut Vec<u8>) -> Result<Self> {
        out.extend([MAGIC[0], MAGIC[1], BLOCK_MODE | 16]);
        let table = zeroed(1 << Self::SLOT_BITS)?;
        Ok(Self {
            table,
            prefix: None,
            free: 257,
            bits: 9,
            codes_in_group: 0,
            pending: 0,
            pending_bits: 0,
        })
    }

    fn put(&mut self, code: u32, out: &mut Vec<u8>) {
        self.pending |= code << self.pending_bits;
        self.pending_bits += self.bits;
        while self.pending_bits >= 8 {
            out.push(self.pending as u8);
            self.pending >>= 8;
            self.pending_bits -= 8;
        }
        self.codes_in_group = (self.codes_in_group + 1) % 8;
    }

    fn change_width(&mut self, bits: u32, out: &mut Vec<u8>) {
        while self.codes_in_group != 0 {
            self.put(0, out);
        }
        self.bits = bits;
    }

    pub fn pack(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Result<()> {
        reserve(out, 2 * bytes.len() + 64)?;
        for &byte in bytes {
            let Some(prefix) = self.prefix.replace(byte.into()) else { continue };
            let key = (prefix << 8 | u32::from(byte)) + 1;
            let mut slot = (key.wrapping_mul(0x9E37_79B1) >> (32 - Self::SLOT_BITS)) as usize;
            while self.table[slot][0] != 0 && self.table[slot][0] != key {
                slot = (slot + 1) % self.table.len();
            }
            if self.table[slot][0] == key {
                self.prefix = Some(self.table[slot][1]);
                continue;
            }
            self.put(prefix, out);
            if self.free == 1 << 16 {
                self.put(CLEAR as u32, out);
                self.change_width(9, out);
                self.table.fill([0; 2]);
                self.free = 257;
                continue;
            }
            if self.free == 1 << self.bits {
                self.change_width(self.bits + 1, out);
            }
            self.table[slot] = [key, self.free];
            self.free += 1;
        }
        Ok(())
    }

    pub fn finish(&mut self, out: &mut Vec<u8>) {
        if let Some(prefix) = self.prefix.take() {
            self.put(prefix, out);
        }
        if self.pending_bits > 0 {
            out.push(self.pending as u8);
        }
    }
}
