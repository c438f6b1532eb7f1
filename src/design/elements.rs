//! A design file is a row of elements.

use crate::codec::vax;
use crate::error::{Result, ensure};
use crate::io::{Source, read_up_to};
use crate::memory::zeroed;

const END: [u8; 2] = [0xFF; 2];
const LONGEST: usize = 4 + 2 * 65535;

#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub offset: u64,
    /// With its first two words.
    pub bytes: &'a [u8],
}

impl Element<'_> {
    pub fn kind(&self) -> u8 {
        self.bytes[1] & 0x7F
    }

    pub fn is_deleted(&self) -> bool {
        self.bytes[1] & 0x80 != 0
    }

    /// Whether it belongs to the element before it that is not.
    pub fn is_component(&self) -> bool {
        self.bytes[0] & 0x80 != 0
    }

    pub fn word(&self, at: usize) -> u16 {
        u16::from_le_bytes([self.bytes[at], self.bytes[at + 1]])
    }

    /// The high word comes first.
    pub fn long(&self, at: usize) -> u32 {
        u32::from(self.word(at)) << 16 | u32::from(self.word(at + 2))
    }

    pub fn double(&self, at: usize) -> f64 {
        vax::from_d(std::array::from_fn(|index| self.bytes[at + index]))
    }
}

/// Gives `visit` each element, up to the end mark or the file's end.
pub fn walk(source: &dyn Source, mut visit: impl FnMut(Element) -> Result<()>) -> Result<()> {
    let (mut buffer, mut start) = (zeroed(2 * LONGEST)?, 0);
    loop {
        let held = read_up_to(source, start, &mut buffer)?;
        let (mut rest, is_last) = (&buffer[..held], held < buffer.len());
        while is_last || rest.len() >= LONGEST {
            if rest.is_empty() || rest.starts_with(&END) {
                return Ok(());
            }
            let len = rest
                .get(2..4)
                .map_or(4, |words| 4 + 2 * usize::from(u16::from_le_bytes([words[0], words[1]])));
            ensure!(len <= rest.len(), Malformed, "byte {start}: the file ends inside an element");
            visit(Element { offset: start, bytes: &rest[..len] })?;
            (start, rest) = (start + len as u64, &rest[len..]);
        }
    }
}
