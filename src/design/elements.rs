//! A design file is a series of elements. Each starts with two words: its level, type and flags, and
//! the number of words that follow.

use std::ops::Range;

use crate::codec::vax;
use crate::error::{Result, ensure};
use crate::io::{Source, read_up_to};
use crate::memory::zeroed;
use crate::text::{self, TextEncoding};

const END: [u8; 2] = [0xFF; 2];
const HEAD_LEN: usize = 4;
const LONGEST: usize = HEAD_LEN + 2 * u16::MAX as usize;
/// In the first byte, beside the level.
const COMPONENT_BIT: u8 = 0x80;
/// In the second byte, beside the type.
const DELETED_BIT: u8 = 0x80;

#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub offset: u64,
    /// With its first two words.
    pub bytes: &'a [u8],
}

impl Element<'_> {
    pub fn kind(&self) -> u8 {
        self.bytes[1] & !DELETED_BIT
    }

    pub fn is_deleted(&self) -> bool {
        self.bytes[1] & DELETED_BIT != 0
    }

    /// Whether it is part of a complex element, whose header is the last element that is no component.
    pub fn is_component(&self) -> bool {
        self.bytes[0] & COMPONENT_BIT != 0
    }

    pub fn word(&self, offset: usize) -> u16 {
        u16::from_le_bytes([self.bytes[offset], self.bytes[offset + 1]])
    }

    /// The high word comes first.
    pub fn long(&self, offset: usize) -> u32 {
        u32::from(self.word(offset)) << 16 | u32::from(self.word(offset + 2))
    }

    pub fn double(&self, offset: usize) -> f64 {
        vax::from_d(std::array::from_fn(|index| self.bytes[offset + index]))
    }

    /// X, Y and Z.
    pub fn point(&self, offset: usize) -> [f64; 3] {
        std::array::from_fn(|axis| self.double(offset + 8 * axis))
    }

    pub fn text(&self, field: Range<usize>, encoding: TextEncoding) -> String {
        encoding.decode(text::until_nul(&self.bytes[field])).trim().to_owned()
    }
}

/// The length of the element that `bytes` start with. If they end within its head, that of a head.
fn element_len(bytes: &[u8]) -> usize {
    match *bytes {
        [_, _, low, high, ..] => HEAD_LEN + 2 * usize::from(u16::from_le_bytes([low, high])),
        _ => HEAD_LEN,
    }
}

/// Gives `visit` each element, up to the end mark or the file's end.
pub fn walk(source: &dyn Source, mut visit: impl FnMut(Element) -> Result<()>) -> Result<()> {
    let mut buffer = zeroed(2 * LONGEST)?;
    let mut offset = 0;
    loop {
        let held = read_up_to(source, offset, &mut buffer)?;
        let is_last = held < buffer.len();
        let mut rest = &buffer[..held];
        // The buffer is filled again as soon as it might end inside an element.
        while is_last || rest.len() >= LONGEST {
            if rest.is_empty() || rest.starts_with(&END) {
                return Ok(());
            }
            let len = element_len(rest);
            ensure!(len <= rest.len(), Malformed, "byte {offset}: the file ends inside an element");
            visit(Element { offset, bytes: &rest[..len] })?;
            offset += len as u64;
            rest = &rest[len..];
        }
    }
}
