//! Unix `compress` (.Z): LZW with codes of 9 to 16 bits.
//!
//! Codes are packed in groups of eight. When their width changes, the rest of the group is padding.

use super::bits::word_at;
use crate::error::{Result, ensure};
use crate::memory::{collect, reserve};

pub const MAGIC: [u8; 2] = [0x1F, 0x9D];
/// The magic number, and a byte of flags.
const HEADER_LEN: usize = 3;
/// In the flags: the width of the widest code.
const WIDTH_MASK: u8 = 0x1F;
/// In the flags: the stream may use [`CLEAR`].
const BLOCK_MODE: u8 = 0x80;

const LEAST_BITS: usize = 9;
const MOST_BITS: usize = 16;
const GROUP_CODES: usize = 8;

/// Codes below this stand for single bytes.
const BYTE_CODES: usize = 256;
/// Empties the table.
const CLEAR: usize = 256;

/// A string of the table. Each already stands in the output, so this is only where.
#[derive(Clone, Copy, Default)]
struct Span {
    start: usize,
    len: usize,
}

/// Reads codes from the low end of each byte. Positions count bits.
struct CodeReader<'a> {
    data: &'a [u8],
    position: usize,
    /// Where codes of this width began. Groups count from there.
    width_start: usize,
    bits: usize,
}

impl CodeReader<'_> {
    #[inline]
    fn next_code(&mut self) -> Option<usize> {
        if self.position + self.bits > 8 * self.data.len() {
            return None;
        }
        let window = word_at(self.data, self.position / 8).swap_bytes() >> (self.position % 8);
        self.position += self.bits;
        Some(window as usize & ((1 << self.bits) - 1))
    }

    #[inline]
    fn change_width(&mut self, bits: usize) {
        let used = self.position - self.width_start;
        self.position = self.width_start + used.next_multiple_of(GROUP_CODES * self.bits);
        self.width_start = self.position;
        self.bits = bits;
    }

    /// The offset in the file of the code just read.
    #[inline]
    fn last_offset(&self) -> usize {
        HEADER_LEN + (self.position - self.bits) / 8
    }
}

/// Unpacks into `out`, stopping without an error once it holds at least `enough` bytes.
/// On an error `out` keeps all that came before the damage.
pub fn unpack(packed: &[u8], enough: usize, out: &mut Vec<u8>) -> Result<()> {
    let has_header = packed.len() >= HEADER_LEN && packed.starts_with(&MAGIC);
    ensure!(has_header, Malformed, "byte 0: not compressed data");
    let flags = packed[MAGIC.len()];
    let most_bits = usize::from(flags & WIDTH_MASK);
    let can_clear = flags & BLOCK_MODE != 0;
    ensure!(
        (LEAST_BITS..=MOST_BITS).contains(&most_bits),
        Malformed,
        "byte 2: codes of {most_bits} bits"
    );

    let data = &packed[HEADER_LEN..];
    let mut reader = CodeReader { data, position: 0, width_start: 0, bits: LEAST_BITS };
    let mut strings: Vec<Span> = filled_with_default(1 << most_bits)?;
    let first_free = if can_clear { CLEAR + 1 } else { BYTE_CODES };
    let mut next_free = first_free;
    let mut previous: Option<Span> = None;
    while out.len() < enough {
        if next_free >= 1 << reader.bits && reader.bits < most_bits {
            reader.change_width(reader.bits + 1);
        }
        let Some(code) = reader.next_code() else { break };
        if code == CLEAR && can_clear {
            reader.change_width(LEAST_BITS);
            next_free = first_free;
            previous = None;
            continue;
        }
        if let Some(Span { start, len }) = previous
            && next_free < strings.len()
        {
            strings[next_free] = Span { start, len: len + 1 };
            next_free += 1;
        }
        ensure!(code < next_free, Malformed, "byte {}: an undefined code", reader.last_offset());
        let start = out.len();
        if code < BYTE_CODES {
            reserve(out, 1)?;
            out.push(code as u8);
        } else {
            let string = strings[code];
            let last = string.start + string.len - 1;
            reserve(out, string.len)?;
            // The last byte is copied apart: for the newest string it is one that this copy writes.
            out.extend_from_within(string.start..last);
            out.push(out[last]);
        }
        previous = Some(Span { start, len: out.len() - start });
    }
    Ok(())
}

/// A table of `len` empty entries.
fn filled_with_default<T: Default>(len: usize) -> Result<Vec<T>> {
    collect((0..len).map(|_| T::default()))
}

/// A slot of the packer's hash table.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// A string's prefix code and last byte, plus one; or 0 if the slot is empty.
    key: u32,
    code: u32,
}

/// Packs a stream piece by piece.
pub struct Packer {
    /// The strings that have codes, by open addressing.
    table: Vec<Entry>,
    /// The code of the longest string that matches the input not yet written.
    prefix: Option<u32>,
    next_free: u32,
    bits: usize,
    codes_in_group: usize,
    pending: u32,
    pending_bits: usize,
}

impl Packer {
    /// There are twice as many slots as codes, so the table is at most half full.
    const SLOT_BITS: usize = MOST_BITS + 1;
    /// 2^32 over the golden ratio, which spreads keys evenly.
    const HASH_FACTOR: u32 = 0x9E37_79B1;
    const FIRST_FREE: u32 = CLEAR as u32 + 1;

    /// Starts a stream, appending its header.
    pub fn new(out: &mut Vec<u8>) -> Result<Self> {
        out.extend(MAGIC);
        out.push(BLOCK_MODE | MOST_BITS as u8);
        Ok(Self {
            table: filled_with_default(1 << Self::SLOT_BITS)?,
            prefix: None,
            next_free: Self::FIRST_FREE,
            bits: LEAST_BITS,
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
        self.codes_in_group = (self.codes_in_group + 1) % GROUP_CODES;
    }

    fn change_width(&mut self, bits: usize, out: &mut Vec<u8>) {
        while self.codes_in_group != 0 {
            self.put(0, out);
        }
        self.bits = bits;
    }

    /// The slot that has `key`, or the empty one where it belongs.
    #[inline]
    fn find_slot(&self, key: u32) -> usize {
        let mut slot = (key.wrapping_mul(Self::HASH_FACTOR) >> (32 - Self::SLOT_BITS)) as usize;
        while self.table[slot].key != 0 && self.table[slot].key != key {
            slot = (slot + 1) % self.table.len();
        }
        slot
    }

    fn clear(&mut self, out: &mut Vec<u8>) {
        self.put(CLEAR as u32, out);
        self.change_width(LEAST_BITS, out);
        self.table.fill(Entry::default());
        self.next_free = Self::FIRST_FREE;
    }

    pub fn pack(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Result<()> {
        // At worst a code for each byte, and some groups of padding.
        reserve(out, 2 * bytes.len() + 64)?;
        for &byte in bytes {
            let Some(prefix) = self.prefix.replace(byte.into()) else { continue };
            let key = (prefix << 8 | u32::from(byte)) + 1;
            let slot = self.find_slot(key);
            if self.table[slot].key == key {
                self.prefix = Some(self.table[slot].code);
                continue;
            }
            self.put(prefix, out);
            if self.next_free == 1 << MOST_BITS {
                self.clear(out);
                continue;
            }
            if self.next_free == 1 << self.bits {
                self.change_width(self.bits + 1, out);
            }
            self.table[slot] = Entry { key, code: self.next_free };
            self.next_free += 1;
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
