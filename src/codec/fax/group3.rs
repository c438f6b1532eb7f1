//! A T.4 stream: lines between end-of-line codes, in one dimension or, with tag bits, two.

use std::ops::Range;

use super::decode::{BitReader, Lines};
use super::tables::{Code, HORIZONTAL, RUN_CODES, VERTICAL};
use crate::codec::{Fault, LineDecoder, Oddity, Step};
use crate::error::{Result, ensure};

pub struct Group3 {
    lines: Lines,
    height: u32,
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
    reader.refill();
    if reader.peek(11) != 0 {
        return Ok(false);
    }
    while reader.has(1) {
        reader.refill();
        let zeros = reader.peek(48).trailing_zeros();
        if zeros < 48 {
            reader.consume(zeros + 1);
            return Ok(true);
        }
        reader.consume(48);
    }
    Err(Fault::Truncated)
}

/// Passes the runs of no pixels that some encoders put after a line's last run.
fn skip_empty_runs(reader: &mut BitReader, may_be_2d: bool) {
    let [white, black] = [0, 1].map(|colour| RUN_CODES[colour][0]);
    let take_all = |reader: &mut BitReader, codes: &[Code]| {
        let mut ahead = *reader;
        ahead.refill();
        let are_next = codes.iter().all(|&code| ahead.take(code));
        if are_next {
            *reader = ahead;
        }
        are_next
    };
    let alone: [&[Code]; 2] = [&[white], &[black]];
    let straight_down = VERTICAL[3];
    let modes: [&[Code]; 3] =
        [&[straight_down], &[HORIZONTAL, white, black], &[HORIZONTAL, black, white]];
    let forms = alone.iter().chain(if may_be_2d { &modes[..] } else { &[] });
    while forms.clone().any(|codes| take_all(reader, codes)) {}
}

/// Passes any other codes up to the next end-of-line code, as libtiff does, if there is such a
/// code. Returns whether it passed any.
fn skip_surplus(reader: &mut BitReader, at_end: bool) -> Result<bool, Fault> {
    let mut ahead = *reader;
    ahead.refill();
    while ahead.peek(11) != 0 {
        ahead.consume(1);
        ahead.refill();
    }
    if !ahead.has(12) {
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

    /// Has it go on at the next end-of-line code after damage, and warn of [`Oddity::Group3BadLine`].
    pub fn passing_bad_lines(self) -> Self {
        Self { passes_bad_lines: true, ..self }
    }

    /// Decodes a line, or else leaves the reader at its end.
    fn decode_or_pass_line(&mut self, reader: &mut BitReader, step: Step) -> Result<(), Fault> {
        let mut start = *reader;
        let result = self.decode_line(reader, step.line);
        self.follows_bad_line = match result {
            Ok(()) => false,
            Err(Fault::Truncated) => return result,
            Err(_) if !self.passes_bad_lines => return result,
            Err(_) => true,
        };
        if self.follows_bad_line {
            take_end_of_line(&mut start)?;
            if !skip_surplus(&mut start, step.at_end)? && start.peek(11) != 0 {
                return result;
            }
            *reader = start;
            self.lines.set(&[]);
        }
        Ok(())
    }

    /// For data whose form is known.
    pub fn in_form(width: usize, form: Group3Form) -> Result<Self> {
        let tagged = form == Group3Form::TwoDimensional;
        Ok(Self { tagged, form: Some(form), ..Self::new(width, 0)? })
    }

    fn decode_aligned_line(&mut self, reader: &mut BitReader) -> Result<(), Fault> {
        reader.refill();
        reader.consume(reader.position().wrapping_neg() as u32 % 8);
        self.lines.decode_1d(reader)
    }

    fn decode_line(&mut self, reader: &mut BitReader, line: u32) -> Result<(), Fault> {
        if line > 0 {
            skip_empty_runs(reader, self.tagged);
        }
        let delimited = take_end_of_line(reader)?;
        if !delimited && line > 0 {
            return reader.fault("no end-of-line code where one should be");
        }
        if self.tagged && delimited {
            let plain = reader.peek(1) == 1;
            reader.consume(1);
            if !plain && self.follows_bad_line {
                return reader.fault("it refers to a line that is damaged");
            }
            if !plain {
                return self.lines.decode_2d(reader);
            }
        }
        self.lines.decode_1d(reader)
    }

    /// How many of the first lines decode when read as `tagged` says.
    fn sound_lines(&mut self, step: Step, tagged: bool) -> Result<u32, Fault> {
        self.tagged = tagged;
        self.lines.set(&[]);
        let mut reader = BitReader::new(step.data, 0);
        let count = self.height.min(8);
        for line in 0..count {
            match self.decode_line(&mut reader, line) {
                Ok(()) => {}
                Err(Fault::Truncated) if !step.at_end => return Err(Fault::Truncated),
                Err(_) => return Ok(line),
            }
        }
        // A wrong reading can fill the last line by chance, but hardly end where that does.
        skip_empty_runs(&mut reader, tagged);
        reader.refill();
        Ok(if reader.peek(11) == 0 { u32::MAX } else { count })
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
            // Nothing in an Intergraph header tells the two forms apart.
            let plain = self.sound_lines(step, false)?;
            let tagged = self.sound_lines(step, true)?;
            self.tagged = tagged > plain;
            if plain == u32::MAX && tagged == u32::MAX && starts_with_end_of_line(step.data) {
                self.warning = Some(Oddity::Group3InBothForms);
            }
            self.lines.set(&[]);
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
        self.lines.save(self.skipped | u32::from(self.tagged) << 3)
    }

    fn restore(&mut self, state: &[u32]) {
        let flags = self.lines.restore(state);
        (self.skipped, self.tagged) = (flags & 7, flags & 8 != 0);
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
    len: usize,
}

impl<'a> Group3Decoder<'a> {
    /// Starts on lines of `width` pixels.
    pub fn new(data: &'a [u8], width: u32, form: Group3Form) -> Result<Self> {
        ensure!((1..1 << 30).contains(&width), Usage, "a line cannot be {width} pixels wide");
        let width = width as usize;
        let decoder = Group3::in_form(width, form)?;
        Ok(Self { decoder, form, reader: BitReader::new(data, 0), line: 0, width, len: data.len() })
    }

    /// Decodes a line to packed bits.
    pub fn next_packed(&mut self, line: &mut [u8]) -> Result<()> {
        ensure!(line.len() >= self.width.div_ceil(8), Usage, "the buffer is shorter than a line");
        let reader = &mut self.reader;
        let decoded = if self.form == Group3Form::ByteAligned {
            self.decoder.decode_aligned_line(reader)
        } else {
            self.decoder.decode_line(reader, self.line)
        };
        decoded.map_err(|fault| fault.into_error(0, self.len))?;
        self.line = self.line.saturating_add(1);
        self.decoder.copy(0..self.width, line)
    }
}
