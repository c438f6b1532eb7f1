//! Intergraph line headers, around any line coding: marker, words to follow, line number and
//! pixel offset.

use std::ops::Range;

use super::{Fault, LineDecoder, LineEncoder, Oddity, Step, bits};
use crate::error::{Result, ensure};
use crate::memory::zeroed;

const HEADER: usize = 8;

/// Enough bytes for any line and the marker of the next.
pub const LONGEST_LINE: usize = 4 + 2 * 65535 + 3;

pub fn starts_with_marker(data: &[u8]) -> bool {
    matches!(data, [0 | 1, 0x59, ..])
}

#[derive(Clone, Copy)]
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

/// The scanline after `part`, which starts `data`, if it goes on with the same line.
fn continuation(part: Line, data: &[u8], at_end: bool) -> Result<Option<Line>, Fault> {
    match parse(&data[part.len..], at_end) {
        Ok(next) => Ok((next.number == part.number && next.offset > part.offset).then_some(next)),
        Err(Fault::Truncated) if !at_end => Err(Fault::Truncated),
        Err(_) => Ok(None),
    }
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
    /// The pixels of the last line if it was made of several scanlines, and else nothing.
    joined: Vec<u8>,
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
            joined: Vec::new(),
        })
    }

    fn line_bytes(&self, width: usize) -> usize {
        if self.pixel_size == 0 { width.div_ceil(8) } else { width * self.pixel_size }
    }

    /// Decodes what follows the header, and returns how many bytes of it are left over. If the
    /// line goes on in further scanlines, `line` is extended over them.
    fn decode_pixels(
        &mut self,
        line: &mut Line,
        data: &[u8],
        at_end: bool,
    ) -> Result<usize, Fault> {
        self.joined.clear();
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
            Err(Fault::Truncated) if continuation(*line, data, at_end)?.is_some() => {
                self.join_scanlines(line, data, at_end).map(|()| 0)
            }
            Err(Fault::Truncated) => Fault::invalid(line.len, "the line holds too few pixels"),
            Err(fault) => Err(fault.after(HEADER)),
        }
    }

    fn join_scanlines(&mut self, line: &mut Line, data: &[u8], at_end: bool) -> Result<(), Fault> {
        let mut joined = zeroed(self.line_bytes(self.width))?;
        let (mut part, mut start) = (*line, 0);
        loop {
            let next = continuation(part, &data[start..], at_end)?;
            let end = next.map_or(self.width, |next| next.offset);
            if end > self.width || part.offset >= end {
                return Fault::invalid(start, "a scanline's pixel offset is outside the line");
            }
            let (count, pixels) = self
                .decode_scanline(&data[start + HEADER..start + part.len], end - part.offset)
                .map_err(|fault| fault.after(start + HEADER))?;
            match self.pixel_size {
                _ if count == 0 => {}
                0 => bits::append(&mut joined, part.offset, &pixels, count),
                size => joined[part.offset * size..][..pixels.len()].copy_from_slice(&pixels),
            }
            start += part.len;
            let Some(next) = next else { break };
            part = next;
        }
        (line.len, line.chained, self.joined) = (start, part.chained, joined);
        Ok(())
    }

    /// The number of pixels in a scanline that has room for `room`, and those pixels.
    fn decode_scanline(&mut self, payload: &[u8], room: usize) -> Result<(usize, Vec<u8>), Fault> {
        let step = Step { line: 0, data: payload, at_end: true, wanted: true };
        // Nothing gives its length, so one that leaves a gap is measured by halving.
        let (mut fits, mut too_many, mut count, mut pixels) = (0, room + 1, room, Vec::new());
        while count > fits {
            let mut decoder = (self.factory)(count)?;
            match decoder.advance(step) {
                Err(Fault::Truncated) => too_many = count,
                Err(Fault::Invalid { .. }) if count < room && count + 1 < too_many => fits = count,
                Err(fault) => return Err(fault),
                Ok(used) => {
                    let is_cut = decoder.take_warning().is_some()
                        || payload[used..].iter().any(|&byte| byte != 0);
                    self.excess |= count == room && is_cut;
                    (fits, pixels) = (count, zeroed(self.line_bytes(count))?);
                    decoder.copy(0..count, &mut pixels)?;
                }
            }
            count = fits.midpoint(too_many);
        }
        if pixels.len() != self.line_bytes(fits) {
            return Fault::invalid(0, "a scanline's runs make no sense");
        }
        Ok((fits, pixels))
    }

    /// The line at the start of `data`, if it has the whole shape of one.
    fn sound_line(&mut self, data: &[u8], at_end: bool) -> Option<Line> {
        let mut line = parse(data, at_end).ok()?;
        let followed = line.chained || data[line.len..].iter().take(HEADER).all(|&byte| byte == 0);
        let fits = followed
            && matches!(
                self.decode_pixels(&mut line, data, at_end),
                Ok(0..=4) | Err(Fault::Other(_))
            );
        self.excess = false;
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
        let mut line = parse(step.data, step.at_end)?;
        // A line passed over needs no decoding, unless the next number hints at a wrong count.
        let next_number = step.data.get(line.len + 4..line.len + 6);
        if step.wanted || next_number != Some(&line.number.wrapping_add(1).to_le_bytes()) {
            let unused = match self.decode_pixels(&mut line, step.data, step.at_end) {
                Err(Fault::Truncated) => return Err(Fault::Truncated),
                Err(_) if !step.wanted => 0,
                decoded => decoded?,
            };
            let rest = &step.data[line.len - unused..line.len];
            if rest.len() > HEADER && starts_with_marker(rest) {
                return Fault::invalid(2, "the line header's word count takes in the next line");
            }
            self.excess |= rest.len() > 4 && rest.iter().any(|&byte| byte != 0);
        }
        self.numbered = line.number == step.line.wrapping_add(1) as u16;
        Ok(line.len)
    }

    fn copy(&mut self, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        if !self.joined.is_empty() {
            match self.pixel_size {
                0 => bits::crop(&self.joined, columns, out),
                size => out.copy_from_slice(&self.joined[columns.start * size..columns.end * size]),
            }
            return Ok(());
        }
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

    fn take_warning(&mut self) -> Option<Oddity> {
        let excess = std::mem::take(&mut self.excess).then_some(Oddity::DataAfterLine);
        self.inner.take_warning().or(excess)
    }

    fn can_resync(&self) -> bool {
        true
    }

    fn find_line(&mut self, data: &[u8], at_end: bool) -> Option<(usize, Option<u16>)> {
        // Each candidate costs a decode, so a stretch full of false ones is given up on.
        let candidates = (0..data.len()).filter(|&at| starts_with_marker(&data[at..])).take(256);
        let (at, line) = { candidates }.find_map(|at| {
            let line = self.sound_line(&data[at..], at_end)?;
            // Among lines of several scanlines, one with an offset is the rest of a damaged one.
            let after = &data[at + line.len..];
            let next_is_split =
                parse(after, at_end).and_then(|next| continuation(next, after, at_end));
            (line.offset == 0 || !matches!(next_is_split, Ok(Some(_)))).then_some((at, line))
        })?;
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
