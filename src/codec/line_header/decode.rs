//! Decoding lines that have headers, and finding the next header after damage.

use std::ops::Range;

use super::scanline::{
    HEADER_LEN, LINE_NUMBER, PIXEL_OFFSET, Scanline, WORD_COUNT, starts_with_marker,
    starts_with_split_line,
};
use crate::codec::{Fault, LineDecoder, Oddity, Step, bits};
use crate::error::Result;
use crate::memory::zeroed;

/// Up to this many bytes after a line's last pixel are taken for padding, whatever they hold.
const MOST_PADDING: usize = 4;
/// Each marker that may start a line costs a decode, so a search gives up after this many.
const MOST_CANDIDATES: usize = 256;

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
    is_numbered: bool,
    /// Whether data followed a line's last pixel, since the last warning.
    has_excess: bool,
    /// The pixels of the last line if it was made of several scanlines, and else nothing.
    joined: Vec<u8>,
}

/// The pixels of one of several scanlines.
struct Part {
    width: usize,
    pixels: Vec<u8>,
}

/// Asks a decoder for the one line that `payload` holds.
fn only_line(payload: &[u8]) -> Step<'_> {
    Step { line: 0, data: payload, at_end: true, wanted: true }
}

fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}

impl Decoder {
    pub fn new(factory: Factory, width: usize, pixel_size: usize) -> Result<Self> {
        Ok(Self {
            inner: factory(width)?,
            factory,
            width,
            pixel_size,
            offset: 0,
            is_numbered: true,
            has_excess: false,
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
        line: &mut Scanline,
        data: &[u8],
        at_end: bool,
    ) -> Result<usize, Fault> {
        self.joined.clear();
        let payload = &data[HEADER_LEN..line.len];
        if line.offset >= self.width {
            let cause = "the line header's pixel offset is outside the line";
            return Fault::invalid(PIXEL_OFFSET, cause);
        }
        if line.offset != self.offset {
            self.inner = (self.factory)(self.width - line.offset)?;
            self.offset = line.offset;
        }
        match self.inner.advance(only_line(payload)) {
            Ok(used) => Ok(payload.len() - used),
            Err(Fault::Truncated) => {
                if line.continuation(data, at_end)?.is_none() {
                    return Fault::invalid(line.len, "the line holds too few pixels");
                }
                self.join_scanlines(line, data, at_end)?;
                Ok(0)
            }
            Err(fault) => Err(fault.after(HEADER_LEN)),
        }
    }

    fn join_scanlines(
        &mut self,
        line: &mut Scanline,
        data: &[u8],
        at_end: bool,
    ) -> Result<(), Fault> {
        let mut joined = zeroed(self.line_bytes(self.width))?;
        let mut scanline = *line;
        let mut start = 0;
        loop {
            let next = scanline.continuation(&data[start..], at_end)?;
            let end_column = next.map_or(self.width, |next| next.offset);
            if end_column > self.width || scanline.offset >= end_column {
                return Fault::invalid(start, "a scanline's pixel offset is outside the line");
            }
            let payload = &data[start + HEADER_LEN..start + scanline.len];
            let part = self
                .decode_part(payload, end_column - scanline.offset)
                .map_err(|fault| fault.after(start + HEADER_LEN))?;
            if self.pixel_size > 0 {
                let rest = &mut joined[scanline.offset * self.pixel_size..];
                rest[..part.pixels.len()].copy_from_slice(&part.pixels);
            } else if part.width > 0 {
                bits::append(&mut joined, scanline.offset, &part.pixels, part.width);
            }
            start += scanline.len;
            let Some(next) = next else { break };
            scanline = next;
        }
        line.len = start;
        line.is_chained = scanline.is_chained;
        self.joined = joined;
        Ok(())
    }

    /// Decodes a scanline of at most `room` pixels.
    ///
    /// Nothing says how many it has. Most fill their room, so that is tried first. For one that
    /// leaves a gap, a binary search finds the greatest width at which its data does not run out.
    fn decode_part(&mut self, payload: &[u8], room: usize) -> Result<Part, Fault> {
        let mut fits = 0;
        let mut too_wide = room + 1;
        let mut width = room;
        let mut pixels = Vec::new();
        while width > fits {
            let mut decoder = (self.factory)(width)?;
            match decoder.advance(only_line(payload)) {
                Err(Fault::Truncated) => too_wide = width,
                // A width that is too small can cut a run in two, which some codings refuse.
                Err(Fault::Invalid { .. }) if width < room && width + 1 < too_wide => fits = width,
                Err(fault) => return Err(fault),
                Ok(used) => {
                    let is_cut = decoder.take_warning().is_some() || !is_blank(&payload[used..]);
                    self.has_excess |= width == room && is_cut;
                    fits = width;
                    pixels = zeroed(self.line_bytes(width))?;
                    decoder.copy(0..width, &mut pixels)?;
                }
            }
            width = fits.midpoint(too_wide);
        }
        if pixels.len() != self.line_bytes(fits) {
            return Fault::invalid(0, "a scanline's runs make no sense");
        }
        Ok(Part { width: fits, pixels })
    }

    /// The line at the start of `data`, if it has the whole shape of one.
    ///
    /// Coded pixels can look like a marker by chance. So the word count must also lead to another
    /// marker, to zeros or to the end, and the pixels must decode and use up their bytes.
    fn sound_line(&mut self, data: &[u8], at_end: bool) -> Option<Scanline> {
        let mut line = Scanline::parse(data, at_end).ok()?;
        let mut following = data[line.len..].iter().take(HEADER_LEN);
        let ends_well = line.is_chained || following.all(|&byte| byte == 0);
        let fits = ends_well
            && matches!(
                self.decode_pixels(&mut line, data, at_end),
                Ok(0..=MOST_PADDING) | Err(Fault::Other(_))
            );
        self.has_excess = false;
        let is_clipped = self.inner.take_warning().is_some();
        // A run that passes the end is tolerated, but is no evidence of a header.
        if fits && (!is_clipped || line.is_chained) { Some(line) } else { None }
    }

    /// Whether `data` starts with a line header and its line.
    pub fn recognizes(&mut self, data: &[u8], at_end: bool) -> bool {
        self.sound_line(data, at_end).is_some()
    }

    /// The index from 0 of a line that was found after damage, if its number can be believed: the
    /// line before the damage had its right number, and the header in `after` does not contradict
    /// it.
    fn believed_index(&self, line: Scanline, after: &[u8], at_end: bool) -> Option<u16> {
        let next = Scanline::parse(after, at_end);
        let is_contradicted = next.is_ok_and(|next| next.number != line.number.wrapping_add(1));
        if self.is_numbered && !is_contradicted { Some(line.number.wrapping_sub(1)) } else { None }
    }
}

impl LineDecoder for Decoder {
    fn advance(&mut self, step: Step) -> Result<usize, Fault> {
        let mut line = Scanline::parse(step.data, step.at_end)?;
        // A line passed over needs no decoding, unless the next number hints at a wrong count.
        let next_number = step.data.get(line.len + LINE_NUMBER..line.len + PIXEL_OFFSET);
        let is_in_sequence = next_number == Some(&line.number.wrapping_add(1).to_le_bytes());
        if step.wanted || !is_in_sequence {
            let unused = match self.decode_pixels(&mut line, step.data, step.at_end) {
                Err(Fault::Truncated) => return Err(Fault::Truncated),
                Err(_) if !step.wanted => 0,
                decoded => decoded?,
            };
            let rest = &step.data[line.len - unused..line.len];
            if rest.len() > HEADER_LEN && starts_with_marker(rest) {
                let cause = "the line header's word count takes in the next line";
                return Fault::invalid(WORD_COUNT, cause);
            }
            self.has_excess |= rest.len() > MOST_PADDING && !is_blank(rest);
        }
        self.is_numbered = line.number == step.line.wrapping_add(1) as u16;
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
        // The pixels left of the header's offset are not stored, and are zero.
        let blank = self.offset.saturating_sub(columns.start).min(columns.len());
        let stored =
            columns.start.saturating_sub(self.offset)..columns.end.saturating_sub(self.offset);
        if blank == 0 {
            return self.inner.copy(stored, out);
        }
        out.fill(0);
        if self.pixel_size > 0 {
            return self.inner.copy(stored, &mut out[blank * self.pixel_size..]);
        }
        if !stored.is_empty() {
            let mut packed = zeroed(stored.len().div_ceil(8))?;
            self.inner.copy(stored.clone(), &mut packed)?;
            bits::append(out, blank, &packed, stored.len());
        }
        Ok(())
    }

    fn save(&self) -> Result<Vec<u32>> {
        Ok(vec![u32::from(self.is_numbered)])
    }

    fn restore(&mut self, state: &[u32]) {
        self.is_numbered = state != [0];
    }

    fn take_warning(&mut self) -> Option<Oddity> {
        let excess = std::mem::take(&mut self.has_excess).then_some(Oddity::DataAfterLine);
        self.inner.take_warning().or(excess)
    }

    fn can_resync(&self) -> bool {
        true
    }

    fn find_line(&mut self, data: &[u8], at_end: bool) -> Option<(usize, Option<u16>)> {
        let candidates = (0..data.len()).filter(|&start| starts_with_marker(&data[start..]));
        for start in candidates.take(MOST_CANDIDATES) {
            let Some(line) = self.sound_line(&data[start..], at_end) else { continue };
            let after = &data[start + line.len..];
            // Among lines of several scanlines, one with an offset is the rest of a damaged one.
            if line.offset > 0 && starts_with_split_line(after, at_end) {
                continue;
            }
            return Some((start, self.believed_index(line, after, at_end)));
        }
        None
    }
}
