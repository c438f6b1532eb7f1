//! Intergraph line headers, around any line coding: marker, words to follow, line number and
//! pixel offset.

use std::ops::Range;

use super::{Fault, LineDecoder, LineEncoder, Step, bits};
use crate::error::{Result, ensure};
use crate::memory::zeroed;

const HEADER: usize = 8;

/// Enough bytes for any line and the marker of the next.
pub const LONGEST_LINE: usize = 4 + 2 * 65535 + 3;

fn starts_with_marker(data: &[u8]) -> bool {
    matches!(data, [0 | 1, 0x59, ..])
}

struct Line {
    number: u16,
    offset: usize,
    /// From the marker to the next line.
    len: usize,
    /// Whether the word count leads to another marker or to the end of the data.
    chained: bool,
}

fn parse(data: &[u8], at_end: bool) -> Result<Line, Fault> {
    let header = data.first_chunk::<HEADER>().ok_or(Fault::Truncated)?;
    let word = |index: usize| u16::from_le_bytes([header[2 * index], header[2 * index + 1]]);
    if !starts_with_marker(header) {
        return Fault::invalid(0, "no line header where one should be");
    }
    if word(1) < 2 {
        return Fault::invalid(2, "the line header's word count is too small");
    }
    let counted = 4 + 2 * usize::from(word(1));
    if data.len() < counted + if at_end { 0 } else { 3 } {
        return Err(Fault::Truncated);
    }
    // Some writers round the count down for a line of an odd number of bytes.
    let leads_on = |&len: &usize| {
        data.get(len..).is_some_and(|rest| rest.is_empty() || starts_with_marker(rest))
    };
    let end = [counted, counted + 1].into_iter().find(leads_on);
    Ok(Line {
        number: word(2),
        offset: word(3).into(),
        len: end.unwrap_or(counted),
        chained: end.is_some(),
    })
}

/// Makes a decoder for lines of the given width.
pub type Factory = Box<dyn Fn(usize) -> Result<Box<dyn LineDecoder>> + Send>;

pub struct Decoder {
    factory: Factory,
    width: usize,
    /// Bytes in a pixel, or 0 if bi-level.
    pixel_size: usize,
    /// Decodes the pixels from `offset` on.
    inner: Box<dyn LineDecoder>,
    offset: usize,
    /// Whether the last header seen had its right number.
    numbered: bool,
    excess: bool,
}

impl Decoder {
    pub fn new(factory: Factory, width: usize, pixel_size: usize) -> Result<Self> {
        Ok(Self {
            inner: factory(width)?,
            factory,
            width,
            pixel_size,
            offset: 0,
            numbered: true,
            excess: false,
        })
    }

    /// Decodes what follows the header, and returns how many bytes of it are left over.
    fn decode_pixels(&mut self, line: &Line, data: &[u8]) -> Result<usize, Fault> {
        let payload = &data[HEADER..line.len];
        if line.offset >= self.width {
            return Fault::invalid(6, "the line header's pixel offset is outside the line");
        }
        if line.offset != self.offset {
            self.inner = (self.factory)(self.width - line.offset)?;
            self.offset = line.offset;
        }
        match self.inner.advance(Step { line: 0, data: payload, at_end: true, wanted: true }) {
            Ok(used) => Ok(payload.len() - used),
            Err(Fault::Truncated) => Fault::invalid(line.len, "the line holds too few pixels"),
            Err(fault) => Err(fault.after(HEADER)),
        }
    }

    /// The line at the start of `data`, if it has the whole shape of one.
    fn sound_line(&mut self, data: &[u8], at_end: bool) -> Option<Line> {
        let line = parse(data, at_end).ok()?;
        let followed = line.chained || data[line.len..].iter().take(HEADER).all(|&byte| byte == 0);
        let fits =
            followed && matches!(self.decode_pixels(&line, data), Ok(0..=4) | Err(Fault::Other(_)));
        let clipped = self.inner.take_warning().is_some();
        // A run that passes the end is tolerated, but is no evidence of a header.
        (fits && (!clipped || line.chained)).then_some(line)
    }

    /// Whether `data` starts with a line header and its line.
    pub fn recognizes(&mut self, data: &[u8], at_end: bool) -> bool {
        self.sound_line(data, at_end).is_some()
    }
}

impl LineDecoder for Decoder {
    fn advance(&mut self, step: Step) -> Result<usize, Fault> {
        let line = parse(step.data, step.at_end)?;
        // A line passed over needs no decoding, unless the next number hints at a wrong count.
        let next_number = step.data.get(line.len + 4..line.len + 6);
        if step.wanted || next_number != Some(&line.number.wrapping_add(1).to_le_bytes()) {
            let unused = match self.decode_pixels(&line, step.data) {
                Err(_) if !step.wanted => 0,
                decoded => decoded?,
            };
            let rest = &step.data[line.len - unused..line.len];
            if rest.len() > HEADER && starts_with_marker(rest) {
                return Fault::invalid(2, "the line header's word count takes in the next line");
            }
            self.excess = rest.len() > 4 && rest.iter().any(|&byte| byte != 0);
        }
        self.numbered = line.number == step.line.wrapping_add(1) as u16;
        Ok(line.len)
    }

    fn copy(&mut self, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        let blank = self.offset.saturating_sub(columns.start).min(columns.len());
        let rest =
            columns.start.saturating_sub(self.offset)..columns.end.saturating_sub(self.offset);
        if blank == 0 {
            return self.inner.copy(rest, out);
        }
        out.fill(0);
        if self.pixel_size > 0 {
            return self.inner.copy(rest, &mut out[blank * self.pixel_size..]);
        }
        if !rest.is_empty() {
            let mut packed = zeroed(rest.len().div_ceil(8))?;
            self.inner.copy(rest.clone(), &mut packed)?;
            bits::append(out, blank, &packed, rest.len());
        }
        Ok(())
    }

    fn save(&self) -> Result<Vec<u32>> {
        Ok(vec![u32::from(self.numbered)])
    }

    fn restore(&mut self, state: &[u32]) {
        self.numbered = state != [0];
    }

    fn take_warning(&mut self) -> Option<&'static str> {
        let excess = std::mem::take(&mut self.excess)
            .then_some("data after the line's last pixel is ignored");
        self.inner.take_warning().or(excess)
    }

    fn can_resync(&self) -> bool {
        true
    }

    fn find_line(&mut self, data: &[u8], at_end: bool) -> Option<(usize, Option<u16>)> {
        // Each candidate costs a decode, so a stretch full of false ones is given up on.
        let candidates = (0..data.len()).filter(|&at| starts_with_marker(&data[at..])).take(256);
        let (at, line) =
            { candidates }.find_map(|at| Some((at, self.sound_line(&data[at..], at_end)?)))?;
        let next = parse(&data[at + line.len..], at_end);
        let in_sequence = !next.is_ok_and(|next| next.number != line.number.wrapping_add(1));
        Some((at, (self.numbered && in_sequence).then_some(line.number.wrapping_sub(1))))
    }
}

pub struct Encoder {
    inner: Box<dyn LineEncoder>,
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
        out.extend([0; HEADER]);
        self.inner.encode(line, out)?;
        out.resize(start + (out.len() - start).next_multiple_of(2), 0);
        let words = (out.len() - start) / 2 - 2;
        ensure!(
            words <= 65535,
            Limit,
            "a line of {words} words is too long for a line header; write tiles, or no line headers"
        );
        self.number = self.number.wrapping_add(1);
        let header = [0x5900, words as u16, self.number, 0].map(u16::to_le_bytes);
        out[start..start + HEADER].copy_from_slice(header.as_flattened());
        Ok(())
    }
}
