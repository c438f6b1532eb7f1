//! A T.4 stream: lines between end-of-line codes, in one dimension or, with tag bits, two.

use std::fmt;
use std::ops::Range;

use super::checks::{check_line_len, check_width};
use super::decode::{Lines, Saved};
use super::reader::BitReader;
use super::tables::{Code, END_OF_LINE, HORIZONTAL, RUN_CODES, VERTICAL, VERTICAL_REACH};
use crate::codec::{Fault, LineDecoder, Oddity, Step};
use crate::error::Result;

/// How many lines are tried, to tell whether a stream has tag bits.
const TRIAL_LINES: u32 = 8;

/// How well the first lines decode in one form. Later variants, and more lines, are better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// This many lines decode.
    Lines(u32),
    /// All decode, and the last ends where a line should.
    Exact,
}

pub struct Group3 {
    lines: Lines,
    height: u32,
    /// Bits of the next byte that belong to the last line.
    skipped: u32,
    /// Whether a tag bit follows each end-of-line code.
    tagged: bool,
    warning: Option<Oddity>,
    /// Nothing where the file does not say, and the data must show it.
    form: Option<Group3Form>,
    passes_bad_lines: bool,
    /// Whether the line above was passed, so that one which refers to it is lost too.
    follows_bad_line: bool,
}

/// Passes fill bits and an end-of-line code, if that is what comes next.
fn take_end_of_line(reader: &mut BitReader) -> Result<bool, Fault> {
    /// Fill bits are passed this many at a time, which a refill always makes available.
    const STRIDE: u32 = 48;
    reader.refill();
    if !reader.is_at_end_of_line() {
        return Ok(false);
    }
    while reader.has(1) {
        reader.refill();
        let zeros = reader.peek(STRIDE).trailing_zeros();
        if zeros < STRIDE {
            reader.consume(zeros + 1);
            return Ok(true);
        }
        reader.consume(STRIDE);
    }
    Err(Fault::Truncated)
}

/// Passes these codes if all of them come next.
fn take_all(reader: &mut BitReader, codes: &[Code]) -> bool {
    let mut ahead = *reader;
    ahead.refill();
    let are_next = codes.iter().all(|&code| ahead.take(code));
    if are_next {
        *reader = ahead;
    }
    are_next
}

/// Passes a run of no pixels if one comes next, in any of the ways to code it.
fn take_empty_run(reader: &mut BitReader, may_be_2d: bool) -> bool {
    let white = RUN_CODES[0][0];
    let black = RUN_CODES[1][0];
    if take_all(reader, &[white]) || take_all(reader, &[black]) {
        return true;
    }
    if !may_be_2d {
        return false;
    }
    let straight_down = VERTICAL[VERTICAL_REACH];
    take_all(reader, &[straight_down])
        || take_all(reader, &[HORIZONTAL, white, black])
        || take_all(reader, &[HORIZONTAL, black, white])
}

/// Passes the runs of no pixels that some encoders put after a line's last run.
fn skip_empty_runs(reader: &mut BitReader, may_be_2d: bool) {
    while take_empty_run(reader, may_be_2d) {}
}

/// Passes any other codes up to the next end-of-line code, as libtiff does, if there is such a
/// code. Returns whether it passed any.
fn skip_surplus(reader: &mut BitReader, at_end: bool) -> Result<bool, Fault> {
    let mut ahead = *reader;
    ahead.refill();
    while !ahead.is_at_end_of_line() {
        ahead.consume(1);
        ahead.refill();
    }
    if !ahead.has(END_OF_LINE.len.into()) {
        return if at_end { Ok(false) } else { Err(Fault::Truncated) };
    }
    let has_passed = ahead.position() > reader.position();
    *reader = ahead;
    Ok(has_passed)
}

fn starts_with_end_of_line(data: &[u8]) -> bool {
    matches!(take_end_of_line(&mut BitReader::new(data, 0)), Ok(true))
}

impl Group3 {
    pub fn new(width: usize, height: u32) -> Result<Self> {
        let lines = Lines::new(width)?;
        Ok(Self {
            lines,
            height,
            skipped: 0,
            tagged: false,
            form: None,
            passes_bad_lines: false,
            follows_bad_line: false,
            warning: None,
        })
    }

    /// After damage, goes on at the next end-of-line code and warns of [`Oddity::Group3BadLine`].
    pub fn passing_bad_lines(self) -> Self {
        Self { passes_bad_lines: true, ..self }
    }

    /// Decodes a line, or else leaves the reader at its end.
    fn decode_or_pass_line(&mut self, reader: &mut BitReader, step: Step) -> Result<(), Fault> {
        let mut ahead = *reader;
        let result = self.decode_line(reader, step.line);
        match result {
            Ok(()) => {
                self.follows_bad_line = false;
                return Ok(());
            }
            Err(Fault::Truncated) => return result,
            Err(_) if !self.passes_bad_lines => return result,
            Err(_) => self.follows_bad_line = true,
        }
        // The bad line reaches from its own end-of-line code to the next, if there is one.
        take_end_of_line(&mut ahead)?;
        let has_skipped = skip_surplus(&mut ahead, step.at_end)?;
        if !has_skipped && !ahead.is_at_end_of_line() {
            return result;
        }
        *reader = ahead;
        self.lines.set(&[]);
        Ok(())
    }

    /// For data whose form is known.
    pub fn in_form(width: usize, form: Group3Form) -> Result<Self> {
        let tagged = form == Group3Form::TwoDimensional;
        Ok(Self { tagged, form: Some(form), ..Self::new(width, 0)? })
    }

    fn decode_aligned_line(&mut self, reader: &mut BitReader) -> Result<(), Fault> {
        reader.refill();
        let padding = reader.position().next_multiple_of(8) - reader.position();
        reader.consume(padding as u32);
        self.lines.decode_1d(reader)
    }

    fn decode_line(&mut self, reader: &mut BitReader, line: u32) -> Result<(), Fault> {
        if line > 0 {
            skip_empty_runs(reader, self.tagged);
        }
        let is_delimited = take_end_of_line(reader)?;
        if !is_delimited && line > 0 {
            return reader.fault("no end-of-line code where one should be");
        }
        if self.tagged && is_delimited {
            let refers_to_line_above = reader.peek(1) == 0;
            reader.consume(1);
            if refers_to_line_above {
                if self.follows_bad_line {
                    return reader.fault("it refers to a line that is damaged");
                }
                return self.lines.decode_2d(reader);
            }
        }
        self.lines.decode_1d(reader)
    }

    /// Decides whether the stream has tag bits, which nothing in an Intergraph header says.
    ///
    /// The first lines are decoded both ways, and the better fit wins. A tie goes to one dimension,
    /// with a warning if both ways are faultless and there is an end-of-line code to carry a tag.
    fn detect_form(&mut self, step: Step) -> Result<(), Fault> {
        let untagged_fit = self.try_form(step, false)?;
        let tagged_fit = self.try_form(step, true)?;
        self.tagged = tagged_fit > untagged_fit;
        let both_fit = untagged_fit == Fit::Exact && tagged_fit == Fit::Exact;
        if both_fit && starts_with_end_of_line(step.data) {
            self.warning = Some(Oddity::Group3InBothForms);
        }
        self.lines.set(&[]);
        Ok(())
    }

    fn try_form(&mut self, step: Step, tagged: bool) -> Result<Fit, Fault> {
        self.tagged = tagged;
        self.lines.set(&[]);
        let mut reader = BitReader::new(step.data, 0);
        let count = self.height.min(TRIAL_LINES);
        for line in 0..count {
            match self.decode_line(&mut reader, line) {
                Ok(()) => {}
                Err(Fault::Truncated) if !step.at_end => return Err(Fault::Truncated),
                Err(_) => return Ok(Fit::Lines(line)),
            }
        }
        // A wrong reading can fill the last line by chance, but hardly end where that does.
        skip_empty_runs(&mut reader, tagged);
        reader.refill();
        Ok(if reader.is_at_end_of_line() { Fit::Exact } else { Fit::Lines(count) })
    }
}

impl LineDecoder for Group3 {
    fn advance(&mut self, step: Step) -> Result<usize, Fault> {
        if self.form == Some(Group3Form::ByteAligned) {
            let mut reader = BitReader::new(step.data, 0);
            self.decode_aligned_line(&mut reader)?;
            return Ok(reader.position().div_ceil(8));
        }
        if step.line == 0 && self.form.is_none() {
            self.detect_form(step)?;
        }
        let mut reader = BitReader::new(step.data, self.skipped);
        let mut follows_surplus = false;
        if step.line > 0 {
            skip_empty_runs(&mut reader, self.tagged);
            follows_surplus = skip_surplus(&mut reader, step.at_end)?;
        }
        self.decode_or_pass_line(&mut reader, step)?;
        if self.follows_bad_line {
            self.warning = Some(Oddity::Group3BadLine);
        } else if follows_surplus {
            self.warning = Some(Oddity::Group3LineTooLong);
        }
        self.skipped = reader.position() as u32 % 8;
        Ok(reader.position() / 8)
    }

    fn copy(&mut self, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        self.lines.pack(columns, out)
    }

    fn trailer_len(&self, rest: &[u8]) -> usize {
        // A page ends with six end-of-line codes.
        let mut reader = BitReader::new(rest, self.skipped);
        skip_empty_runs(&mut reader, self.tagged);
        let mut end = reader.position();
        while let Ok(true) = take_end_of_line(&mut reader) {
            if self.tagged && reader.peek(1) == 1 {
                reader.consume(1);
            }
            end = reader.position();
        }
        end.div_ceil(8)
    }

    fn take_warning(&mut self) -> Option<Oddity> {
        self.warning.take()
    }

    fn save(&self) -> Result<Vec<u32>> {
        self.lines.save(Saved { skipped: self.skipped, flag: self.tagged })
    }

    fn restore(&mut self, state: &[u32]) {
        let saved = self.lines.restore(state);
        self.skipped = saved.skipped;
        self.tagged = saved.flag;
    }
}

/// How the lines of a Group 3 stream follow one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Group3Form {
    /// Each after an end-of-line code.
    OneDimensional,
    /// Each after an end-of-line code, and a bit that says whether it refers to the line above.
    TwoDimensional,
    /// Each from the start of a byte, with no end-of-line codes: TIFF's compression 2.
    ByteAligned,
}

/// Decodes a Group 3 stream that is all in memory.
pub struct Group3Decoder<'a> {
    decoder: Group3,
    form: Group3Form,
    reader: BitReader<'a>,
    line: u32,
    width: usize,
    data_len: usize,
}

impl fmt::Debug for Group3Decoder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Group3Decoder")
            .field("width", &self.width)
            .field("form", &self.form)
            .field("line", &self.line)
            .finish_non_exhaustive()
    }
}

impl<'a> Group3Decoder<'a> {
    /// Starts on lines of `width` pixels.
    pub fn new(data: &'a [u8], width: u32, form: Group3Form) -> Result<Self> {
        check_width(width)?;
        let width = width as usize;
        let decoder = Group3::in_form(width, form)?;
        Ok(Self {
            decoder,
            form,
            reader: BitReader::new(data, 0),
            line: 0,
            width,
            data_len: data.len(),
        })
    }

    /// Decodes a line to packed bits.
    pub fn next_packed(&mut self, line: &mut [u8]) -> Result<()> {
        check_line_len(line, self.width)?;
        let reader = &mut self.reader;
        let decoded = if self.form == Group3Form::ByteAligned {
            self.decoder.decode_aligned_line(reader)
        } else {
            self.decoder.decode_line(reader, self.line)
        };
        decoded.map_err(|fault| fault.into_error(0, self.data_len))?;
        self.line = self.line.saturating_add(1);
        self.decoder.copy(0..self.width, line)
    }
}
