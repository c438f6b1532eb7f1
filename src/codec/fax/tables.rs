//! The codes of T.4, written as the standard prints them, and the tables made from them.

/// Runs of 0 to 63, then 64, 128 and so on to 1728.
const WHITE: &str = "\
    00110101 000111 0111 1000 1011 1100 1110 1111 10011 10100 00111 01000 001000 000011 110100 \
    110101 101010 101011 0100111 0001100 0001000 0010111 0000011 0000100 0101000 0101011 0010011 \
    0100100 0011000 00000010 00000011 00011010 00011011 00010010 00010011 00010100 00010101 \
    00010110 00010111 00101000 00101001 00101010 00101011 00101100 00101101 00000100 00000101 \
    00001010 00001011 01010010 01010011 01010100 01010101 00100100 00100101 01011000 01011001 \
    01011010 01011011 01001010 01001011 00110010 00110011 00110100 11011 10010 010111 0110111 \
    00110110 00110111 01100100 01100101 01101000 01100111 011001100 011001101 011010010 \
    011010011 011010100 011010101 011010110 011010111 011011000 011011001 011011010 011011011 \
    010011000 010011001 010011010 011000 010011011";
const BLACK: &str = "\
    0000110111 010 11 10 011 0011 0010 00011 000101 000100 0000100 0000101 0000111 00000100 \
    00000111 000011000 0000010111 0000011000 0000001000 00001100111 00001101000 00001101100 \
    00000110111 00000101000 00000010111 00000011000 000011001010 000011001011 000011001100 \
    000011001101 000001101000 000001101001 000001101010 000001101011 000011010010 000011010011 \
    000011010100 000011010101 000011010110 000011010111 000001101100 000001101101 000011011010 \
    000011011011 000001010100 000001010101 000001010110 000001010111 000001100100 000001100101 \
    000001010010 000001010011 000000100100 000000110111 000000111000 000000100111 000000101000 \
    000001011000 000001011001 000000101011 000000101100 000001011010 000001100110 000001100111 \
    0000001111 000011001000 000011001001 000001011011 000000110011 000000110100 000000110101 \
    0000001101100 0000001101101 0000001001010 0000001001011 0000001001100 0000001001101 \
    0000001110010 0000001110011 0000001110100 0000001110101 0000001110110 0000001110111 \
    0000001010010 0000001010011 0000001010100 0000001010101 0000001011010 0000001011011 \
    0000001100100 0000001100101";
/// Runs of 1792 to 2560, the same for both colours.
const LONG: &str = "\
    00000001000 00000001100 00000001101 000000010010 000000010011 000000010100 000000010101 \
    000000010110 000000010111 000000011100 000000011101 000000011110 000000011111";
/// From three to the left to three to the right.
const VERTICAL_TEXT: &str = "0000010 000010 010 1 011 000011 0000011";

/// A code with its first bit lowest.
#[derive(Clone, Copy)]
pub struct Code {
    pub bits: u16,
    pub len: u8,
}

pub const VERTICAL: [Code; 7] = parse(&[VERTICAL_TEXT]);
pub const HORIZONTAL: Code = parse::<1>(&["001"])[0];
pub const PASS: Code = parse::<1>(&["0001"])[0];
pub const END_OF_LINE: Code = parse::<1>(&["000000000001"])[0];
/// The zeros that an end-of-line code starts with. No other codes give as many in a row.
pub const END_OF_LINE_ZEROS: u32 = END_OF_LINE.len as u32 - 1;
/// Two end-of-line codes.
pub const END_OF_BLOCK: u64 = END_OF_LINE.bits as u64 * (1 << END_OF_LINE.len | 1);
pub const END_OF_BLOCK_BITS: u32 = 2 * END_OF_LINE.len as u32;

/// How far a vertical mode reaches to either side. It is also the index of the one straight down.
pub const VERTICAL_REACH: usize = 3;
/// The length of the longest vertical code.
pub const VERTICAL_BITS: u32 = 7;
/// The length of the longest run code.
pub const RUN_BITS: u32 = 13;

/// Make-up codes stand for multiples of this. A shorter run has a code that ends the run.
pub const MAKE_UP_STEP: u32 = 64;
pub const LONGEST_RUN: u32 = 2560;
const RUN_CODE_COUNT: usize = 104;
/// By colour; a run under 64 is its own index, and a multiple of 64 is at 63 + run / 64.
pub static RUN_CODES: [[Code; RUN_CODE_COUNT]; 2] = [parse(&[WHITE, LONG]), parse(&[BLACK, LONG])];

const fn parse<const COUNT: usize>(texts: &[&str]) -> [Code; COUNT] {
    let mut codes = [Code { bits: 0, len: 0 }; COUNT];
    let mut text = 0;
    let mut index = 0;
    while text < texts.len() {
        let mut digits = texts[text].as_bytes();
        while let [digit, rest @ ..] = digits {
            if *digit == b' ' {
                index += 1;
            } else {
                codes[index].bits |= ((*digit - b'0') as u16) << codes[index].len;
                codes[index].len += 1;
            }
            digits = rest;
        }
        text += 1;
        index += 1;
    }
    assert!(index == COUNT);
    codes
}

/// Puts `entry` at every index that starts with `code`.
const fn enter<T: Copy>(table: &mut [T], code: Code, entry: T) {
    let mut index = code.bits as usize;
    while index < table.len() {
        table[index] = entry;
        index += 1 << code.len;
    }
}

/// By colour and the next [`RUN_BITS`] bits: the run times 16 plus the code's length, or 0.
pub static RUNS: [[u16; 1 << RUN_BITS]; 2] = {
    let mut tables = [[0; 1 << RUN_BITS]; 2];
    let mut i = 0;
    while i < 2 * RUN_CODE_COUNT {
        let colour = i / RUN_CODE_COUNT;
        let index = i % RUN_CODE_COUNT;
        let run = if index < 64 { index } else { (index - 63) * 64 };
        let code = RUN_CODES[colour][index];
        enter(&mut tables[colour], code, (run as u16) << 4 | code.len as u16);
        i += 1;
    }
    tables
};

/// A vertical mode: the length of its code, 0 if it is none, and its distance from the line above.
#[derive(Clone, Copy)]
pub struct Vertical {
    pub len: u8,
    pub shift: i8,
}

/// By the next [`VERTICAL_BITS`] bits.
pub static VERTICALS: [Vertical; 1 << VERTICAL_BITS] = {
    let mut table = [Vertical { len: 0, shift: 0 }; 1 << VERTICAL_BITS];
    let mut i = 0;
    while i < VERTICAL.len() {
        let code = VERTICAL[i];
        let shift = i as i8 - VERTICAL_REACH as i8;
        enter(&mut table, code, Vertical { len: code.len, shift });
        i += 1;
    }
    table
};
