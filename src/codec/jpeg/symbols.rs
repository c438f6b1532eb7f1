//! Look-up tables for the standard Huffman codes, which bare JPEG data always uses. They are built
//! at compile time.

use super::tables::{AC_HUFFMAN, DC_HUFFMAN};

pub const LONGEST_CODE: u32 = 16;
/// Codes of up to this many bits are found by one look-up.
pub const QUICK_BITS: u32 = 10;
/// Longer codes all start with six ones, so the last ten of 16 bits tell them apart.
pub const LONG_MASK: usize = (1 << 10) - 1;

/// What an end-of-block code adds to the coefficient index: enough to tell it from any run.
pub const END_OF_BLOCK: u8 = 128;

/// A code, and the value after it.
#[derive(Clone, Copy)]
#[repr(align(4))]
pub struct Symbol {
    /// Bits of the code and of the value after it; 0 if there is no such code.
    pub len: u8,
    /// For AC, the coefficients passed; for DC, the bits of the value.
    pub effect: u8,
    /// The bits of the value.
    pub size: u8,
}

impl Symbol {
    const NONE: Self = Self { len: 0, effect: 0, size: 0 };
}

#[derive(Clone, Copy)]
pub struct Code {
    pub bits: u32,
    pub len: u32,
}

pub struct Huffman {
    /// By the next bits, for short codes.
    pub quick: [Symbol; 1 << QUICK_BITS],
    /// The same codes' lengths without their values.
    quick_code_lens: [u8; 1 << QUICK_BITS],
    /// By the next 16 bits under [`LONG_MASK`], for long codes.
    pub long: [Symbol; LONG_MASK + 1],
    /// For writing DC: the code, by the bits of the value.
    pub dc_codes: [Code; 12],
}

impl Huffman {
    /// `definition` has the number of codes of each length, and then what each code stands for.
    const fn new(definition: &[u8], is_dc: bool) -> Self {
        let mut table = Self {
            quick: [Symbol::NONE; _],
            quick_code_lens: [0; _],
            long: [Symbol::NONE; _],
            dc_codes: [Code { bits: 0, len: 0 }; _],
        };
        let (counts, meanings) = definition.split_at(LONGEST_CODE as usize);
        let mut code = Code { bits: 0, len: 0 };
        let mut left_of_this_len = 0;
        let mut index = 0;
        while index < meanings.len() {
            while left_of_this_len == 0 {
                left_of_this_len = counts[code.len as usize];
                code.bits <<= 1;
                code.len += 1;
            }
            let meaning = meanings[index];
            let zeros = meaning >> 4;
            let size = meaning & 15;
            let effect = if is_dc {
                meaning
            } else if meaning == 0 {
                END_OF_BLOCK
            } else {
                zeros + 1
            };
            table.enter(code, Symbol { len: code.len as u8 + size, effect, size });
            if is_dc {
                table.dc_codes[meaning as usize] = code;
            }
            code.bits += 1;
            left_of_this_len -= 1;
            index += 1;
        }
        table
    }

    /// Puts `symbol` at every index that starts with `code`.
    const fn enter(&mut self, code: Code, symbol: Symbol) {
        let is_quick = code.len <= QUICK_BITS;
        let index_bits = if is_quick { QUICK_BITS } else { LONGEST_CODE };
        let suffix_bits = index_bits - code.len;
        let mut suffix = 0;
        while suffix < 1 << suffix_bits {
            let index = (code.bits << suffix_bits | suffix) as usize;
            if is_quick {
                self.quick[index] = symbol;
                self.quick_code_lens[index] = code.len as u8;
            } else {
                self.long[index & LONG_MASK] = symbol;
            }
            suffix += 1;
        }
    }
}

/// For luminance and chrominance.
pub static DC: [Huffman; 2] =
    [Huffman::new(DC_HUFFMAN[0], true), Huffman::new(DC_HUFFMAN[1], true)];
pub static AC: [Huffman; 2] =
    [Huffman::new(AC_HUFFMAN[0], false), Huffman::new(AC_HUFFMAN[1], false)];

pub const LEAP_BITS: u32 = 12;
/// A leap that has passed this many coefficients takes no further symbol, so that it stays within
/// one block, and below [`END_OF_BLOCK`] unless it includes that code.
const LEAP_COEFFICIENTS: u8 = 48;

/// By the next bits: all the AC symbols of a block whose codes lie in them, taken as one. This
/// speeds up passing over blocks, where the values are not needed.
pub static LEAPS: [[Symbol; 1 << LEAP_BITS]; 2] = [leaps(&AC[0]), leaps(&AC[1])];

const fn leaps(table: &Huffman) -> [Symbol; 1 << LEAP_BITS] {
    let mut leaps = [Symbol::NONE; _];
    let mut bits = 0;
    while bits < leaps.len() {
        let leap = &mut leaps[bits];
        while (leap.len as u32) < LEAP_BITS && leap.effect < LEAP_COEFFICIENTS {
            let unread = (bits << leap.len) % (1 << LEAP_BITS);
            let index = unread >> (LEAP_BITS - QUICK_BITS);
            let next = table.quick[index];
            let code_end = leap.len + table.quick_code_lens[index];
            if next.len == 0 || code_end as u32 > LEAP_BITS {
                break;
            }
            leap.len += next.len;
            leap.effect += next.effect;
        }
        bits += 1;
    }
    leaps
}
