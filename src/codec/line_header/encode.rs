//! Putting a header in front of each coded line.

use super::scanline::{HEADER_LEN, MARKER, MOST_WORDS, UNCOUNTED_LEN};
use crate::codec::LineEncoder;
use crate::error::{Result, ensure};

pub struct Encoder {
    inner: Box<dyn LineEncoder>,
    /// That of the last line written.
    number: u16,
}

impl Encoder {
    pub fn new(inner: Box<dyn LineEncoder>) -> Self {
        Self { inner, number: 0 }
    }
}

impl LineEncoder for Encoder {
    fn encode(&mut self, line: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let start = out.len();
        out.extend([0; HEADER_LEN]);
        self.inner.encode(line, out)?;
        let len = (out.len() - start).next_multiple_of(2);
        out.resize(start + len, 0);
        let words = (len - UNCOUNTED_LEN) / 2;
        ensure!(
            words <= MOST_WORDS,
            Limit,
            "a line of {words} words is too long for a line header; write tiles, or no line headers"
        );
        self.number = self.number.wrapping_add(1);
        let header = [MARKER, words as u16, self.number, 0].map(u16::to_le_bytes);
        out[start..start + HEADER_LEN].copy_from_slice(header.as_flattened());
        Ok(())
    }
}
