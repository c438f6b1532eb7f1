//! Guessing what only the data tells of its lines: whether they have headers, and how type 26
//! splits a word.
//!
//! The header's scannable flag should announce line headers, but real files have it wrong both
//! ways. Nor does the marker that starts a line header prove one, since a pixel or a run can equal
//! it. So this is decided once for each level, by the whole shape of a line, and if need be by
//! decoding all the data both ways.

use super::level_data::{CodedTile, LevelData, reads_cleanly};
use crate::codec::LineDecoder;
use crate::codec::line_header::{LONGEST_LINE, starts_with_marker};
use crate::error::{ErrorKind, Result, ensure};
use crate::format::guess::{LINE_HEADERS, TYPE26_LENGTH_HIGH};
use crate::format::ingr::parts::coding::LineLayout;
use crate::format::ingr::parts::data_type::{DataType, Method};
use crate::format::ingr::parts::options::ReadChoices;
use crate::io::read_up_to;
use crate::stored::context::Context;
use crate::stored::input::Input;
use crate::stored::reader::LineReader;

/// Line headers are looked for at the start of this many tiles, in case the first is damaged.
const TILES_EXAMINED: usize = 3;
/// By this many sound lines one reading of damaged type 26 must lead, to be taken.
const CLEAR_LEAD: u64 = 16;
/// So many bytes after the last line are looked at, to tell data from fill.
const REST_EXAMINED: usize = 512;

pub fn examine(data: &LevelData, choices: &ReadChoices, context: &Context) -> Result<LineLayout> {
    let data_type = data.coding.data_type;
    if !data_type.can_have_line_headers() {
        return Ok(LineLayout::default());
    }
    if data_type == DataType::VARIABLE_RUN_LENGTH {
        return choose_run_layout(data, choices, context);
    }
    let line_headers = match choices.line_headers {
        Some(forced) => forced,
        None => has_line_headers(data, context)?,
    };
    Ok(LineLayout { line_headers, length_high: false })
}

/// If the flag and the marker agree, that settles it. If they do not, the shape of the lines does.
/// Where there is no data to go by, the flag stands.
fn has_line_headers(data: &LevelData, context: &Context) -> Result<bool> {
    let coding = &data.coding;
    let is_announced = coding.scannable && coding.data_type.allows_line_headers();
    let mut has_seen_data = false;
    for CodedTile { extent, coded_size } in data.coded_tiles().take(TILES_EXAMINED) {
        let start = extent.range.start;
        let mut first_word = [0; 2];
        let room = extent.len().min(2) as usize;
        let read_len = read_up_to(&*extent.source, start, &mut first_word[..room])?;
        has_seen_data |= read_len == 2;
        match (starts_with_marker(&first_word), is_announced) {
            (true, true) => return Ok(true),
            (false, false) => continue,
            _ => {}
        }
        let _working = context.budget.claim(coding.working_bytes(coded_size) as u64)?;
        let mut input = Input::new(extent, &context.budget)?;
        let (width, _) = coded_size;
        let mut decoder = coding.header_decoder(width, LineLayout::default())?;
        let (bytes, at_end) = input.at(start, 2 * LONGEST_LINE)?;
        // Where headers are announced, the first may be the damaged one.
        if is_announced && decoder.find_line(bytes, at_end).is_some() {
            return Ok(true);
        }
        if decoder.recognizes(bytes, at_end) {
            return weigh_unannounced_headers(data, context);
        }
    }
    if is_announced && has_seen_data {
        context
            .warn(LINE_HEADERS.doubt("the header announces line headers, but the data has none"));
    }
    Ok(is_announced && !has_seen_data)
}

/// The first line has the shape of one with a header, although none is announced.
///
/// The data is taken to have headers if it does not decode without them. If it decodes both ways,
/// the reading that accounts for all of it wins. If that does not tell either, the data type
/// decides, with a warning.
fn weigh_unannounced_headers(data: &LevelData, context: &Context) -> Result<bool> {
    let attempt = |line_headers| match trial(
        data,
        LineLayout { line_headers, length_high: false },
        context,
    ) {
        Err(error) if error.kind() == ErrorKind::Unsupported => Ok(Trial::default()),
        tried => tried,
    };
    let bare = attempt(false)?;
    if !bare.is_whole {
        return Ok(true);
    }
    let headed = attempt(true)?;
    if !headed.is_whole {
        return Ok(false);
    }
    if bare.leaves_data != headed.leaves_data {
        return Ok(bare.leaves_data);
    }
    // Real files of these types have headers without the flag.
    let is_taken = matches!(data.coding.data_type.method(), Method::BitRuns | Method::PairRuns);
    context.warn(LINE_HEADERS.doubt(format_args!(
        "the data makes sense with line headers and without, and is read {}",
        if is_taken { "with them" } else { "without" }
    )));
    Ok(is_taken)
}

/// Type 26 packs a run's length and its value into one word, and the guide does not say which end
/// has the length. This takes the reading whose runs add up to the width of the lines. If both or
/// neither do, it returns an error, since a wrong guess would give other pixels without a sign.
fn choose_run_layout(
    data: &LevelData,
    choices: &ReadChoices,
    context: &Context,
) -> Result<LineLayout> {
    let data_type = data.coding.data_type;
    let bits = data.coding.modifier;
    ensure!((1..16).contains(&bits), Unsupported, "{data_type} with {bits} bits of run length");
    let line_headers = choices.line_headers.unwrap_or(data.coding.scannable);
    let reading = |length_high| LineLayout { line_headers, length_high };
    if let Some(length_high) = choices.type26_length_high {
        return Ok(reading(length_high));
    }
    let low = trial(data, reading(false), context)?;
    let high = trial(data, reading(true), context)?;
    let verdict = if low.is_whole { "both readings" } else { "neither reading" };
    ensure!(
        low.beats(&high) || high.beats(&low),
        Unsupported,
        "{}",
        TYPE26_LENGTH_HIGH.doubt(format_args!(
            "{data_type}: the runs add up to the line width in {verdict} of its words"
        ))
    );
    Ok(reading(high.beats(&low)))
}

/// How far one reading of the data gets.
#[derive(Default)]
struct Trial {
    /// The lines that decode exactly, before the first that does not.
    lines: u64,
    is_whole: bool,
    /// Whether something other than fill follows the last line.
    leaves_data: bool,
}

impl Trial {
    /// In a damaged file neither reading is sound to the end, but the right one is far ahead.
    fn beats(&self, other: &Self) -> bool {
        !other.is_whole && (self.is_whole || self.lines >= other.lines + CLEAR_LEAD)
    }
}

fn trial(data: &LevelData, layout: LineLayout, context: &Context) -> Result<Trial> {
    let mut trial = Trial::default();
    for CodedTile { extent, coded_size } in data.coded_tiles() {
        let mut stream = data.stream(extent.clone(), coded_size, layout, None, context)?;
        let (_, height) = coded_size;
        for line in 0..height {
            if !reads_cleanly(&mut stream, line, 0..0, &mut [])? {
                return Ok(trial);
            }
            trial.lines += 1;
        }
        let end = stream.coded_end()?.unwrap_or(extent.range.end);
        let rest_len = extent.range.end.saturating_sub(end).min(REST_EXAMINED as u64);
        let mut rest = [0; REST_EXAMINED];
        read_up_to(&*extent.source, end, &mut rest[..rest_len as usize])?;
        trial.leaves_data |= rest.iter().any(|&byte| byte != 0);
    }
    Ok(Trial { is_whole: true, ..trial })
}
