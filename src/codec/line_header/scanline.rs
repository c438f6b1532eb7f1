//! The layout of a line header, and finding where its scanline ends.

use crate::codec::Fault;

pub const MARKER: u16 = 0x5900;
pub const HEADER_LEN: usize = 8;

// The byte offsets of the words after the marker.
pub const WORD_COUNT: usize = 2;
pub const LINE_NUMBER: usize = 4;
pub const PIXEL_OFFSET: usize = 6;

/// The word count leaves out the marker and itself.
pub const UNCOUNTED_LEN: usize = 4;
pub const MOST_WORDS: usize = u16::MAX as usize;

/// What it takes to see that a count is right: an odd byte, and the next marker.
const LOOKAHEAD: usize = 3;

/// Enough bytes for any line and the marker of the next.
pub const LONGEST_LINE: usize = UNCOUNTED_LEN + 2 * MOST_WORDS + LOOKAHEAD;

/// Accepts 0x5901 as well as [`MARKER`].
pub fn starts_with_marker(data: &[u8]) -> bool {
    matches!(data, [0 | 1, 0x59, ..])
}

#[derive(Clone, Copy)]
pub struct Scanline {
    pub number: u16,
    /// The column of its first pixel.
    pub offset: usize,
    /// The bytes from its marker to the next.
    pub len: usize,
    /// Whether the word count leads to another marker or to the end of the data.
    pub is_chained: bool,
}

impl Scanline {
    /// Reads the header at the start of `data`.
    pub fn parse(data: &[u8], at_end: bool) -> Result<Self, Fault> {
        let header = data.first_chunk::<HEADER_LEN>().ok_or(Fault::Truncated)?;
        let word = |offset: usize| u16::from_le_bytes([header[offset], header[offset + 1]]);
        if !starts_with_marker(header) {
            return Fault::invalid(0, "no line header where one should be");
        }
        let counted_len = UNCOUNTED_LEN + 2 * usize::from(word(WORD_COUNT));
        if counted_len < HEADER_LEN {
            return Fault::invalid(WORD_COUNT, "the line header's word count is too small");
        }
        let lookahead = if at_end { 0 } else { LOOKAHEAD };
        if data.len() < counted_len + lookahead {
            return Err(Fault::Truncated);
        }
        // Some writers round the count down for a line of an odd number of bytes.
        let leads_on = |&len: &usize| {
            data.get(len..).is_some_and(|rest| rest.is_empty() || starts_with_marker(rest))
        };
        let chained_len = [counted_len, counted_len + 1].into_iter().find(leads_on);
        Ok(Self {
            number: word(LINE_NUMBER),
            offset: word(PIXEL_OFFSET).into(),
            len: chained_len.unwrap_or(counted_len),
            is_chained: chained_len.is_some(),
        })
    }

    /// The scanline after this one, which starts `data`, if it goes on with the same line.
    pub fn continuation(self, data: &[u8], at_end: bool) -> Result<Option<Self>, Fault> {
        match Self::parse(&data[self.len..], at_end) {
            Ok(next) if next.number == self.number && next.offset > self.offset => Ok(Some(next)),
            Err(Fault::Truncated) if !at_end => Err(Fault::Truncated),
            _ => Ok(None),
        }
    }
}

/// Whether `data` starts with a line of several scanlines.
pub fn starts_with_split_line(data: &[u8], at_end: bool) -> bool {
    let Ok(first) = Scanline::parse(data, at_end) else { return false };
    matches!(first.continuation(data, at_end), Ok(Some(_)))
}
