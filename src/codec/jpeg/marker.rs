//! The markers of T.81, each as the byte that follows 0xFF.

pub const FIRST_FRAME: u8 = 0xC0;
pub const BASELINE_FRAME: u8 = 0xC0;
pub const EXTENDED_FRAME: u8 = 0xC1;
pub const PROGRESSIVE_FRAME: u8 = 0xC2;
pub const LOSSLESS_FRAME: u8 = 0xC3;
pub const HUFFMAN_TABLES: u8 = 0xC4;
pub const FIRST_HIERARCHICAL_FRAME: u8 = 0xC5;
pub const LAST_HIERARCHICAL_FRAME: u8 = 0xC7;
pub const FIRST_ARITHMETIC_FRAME: u8 = 0xC9;
pub const LAST_FRAME: u8 = 0xCF;
pub const FIRST_RESTART: u8 = 0xD0;
pub const LAST_RESTART: u8 = 0xD7;
pub const START_OF_IMAGE: u8 = 0xD8;
pub const END_OF_IMAGE: u8 = 0xD9;
pub const SCAN: u8 = 0xDA;
pub const QUANTIZATION_TABLES: u8 = 0xDB;
pub const LINE_COUNT: u8 = 0xDC;
pub const RESTART_INTERVAL: u8 = 0xDD;
pub const FIRST_APPLICATION: u8 = 0xE0;
pub const JFIF: u8 = 0xE0;
pub const ADOBE: u8 = 0xEE;
pub const LAST_APPLICATION: u8 = 0xEF;
pub const COMMENT: u8 = 0xFE;

/// The offset of the first marker. In coded data, 0xFF before a zero is only a byte of the data.
pub fn find(data: &[u8]) -> Option<usize> {
    data.windows(2).position(|pair| pair[0] == 0xFF && pair[1] != 0)
}
