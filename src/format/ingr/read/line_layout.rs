//! What only the data tells of its lines: whether they have headers, and how type 26 splits a word.

use super::level_data::{LevelData, reads_cleanly};
use crate::codec::LineDecoder;
use crate::codec::line_header::{LONGEST_LINE, starts_with_marker};
use crate::error::{ErrorKind, Result, ensure};
use crate::format::guess::{LINE_HEADERS, TYPE26_LENGTH_HIGH};
use crate::format::ingr::parts::coding::Traits;
use crate::format::ingr::parts::data_type::{DataType, Method};
use crate::format::ingr::parts::options::ReadChoices;
use crate::io::read_up_to;
use crate::stored::context::Context;
use crate::stored::input::Input;
use crate::stored::reader::LineReader;

pub fn examine(data: &LevelData, choices: &ReadChoices, context: &Context) -> Result<Traits> {
    let data_type = data.coding.data_type;
    if !data_type.can_have_line_headers() {
        return Ok(Traits::default());
    }
    if data_type == DataType::VARIABLE_RUN_LENGTH {
        return choose_run_layout(data, choices, context);
    }
    let line_headers = choices.line_headers.map_or_else(|| has_line_headers(data, context), Ok)?;
    Ok(Traits { line_headers, length_high: false })
}

/// The scannable flag is wrong both ways in real files, and pixels can equal the marker, so this
/// goes by the whole shape of a line.
fn has_line_headers(data: &LevelData, context: &Context) -> Result<bool> {
    let coding = &data.coding;
    let expected = coding.scannable && coding.data_type.allows_line_headers();
    let mut examined = false;
    for (extent, size) in data.coded_tiles().take(3) {
        let mut first = [0; 2];
        let room = extent.len().min(2) as usize;
        examined |= read_up_to(&*extent.source, extent.range.start, &mut first[..room])? == 2;
        match (starts_with_marker(&first), expected) {
            (true, true) => return Ok(true),
            (false, false) => continue,
            _ => {}
        }
        let _working = context.budget.claim(coding.working_bytes(size) as u64)?;
        let (start, mut input) = (extent.range.start, Input::new(extent, &context.budget)?);
        let mut decoder = coding.header_decoder(size.0, Traits::default())?;
        let (bytes, at_end) = input.at(start, 2 * LONGEST_LINE)?;
        // Where headers are expected, the first may be the damaged one.
        if expected && decoder.find_line(bytes, at_end).is_some() {
            return Ok(true);
        }
        if decoder.recognizes(bytes, at_end) {
            return weigh_unannounced_headers(data, context);
        }
    }
    if expected && examined {
        context
            .warn(LINE_HEADERS.doubt("the header announces line headers, but the data has none"));
    }
    Ok(expected && !examined)
}

/// The first line has the shape of one with a header, although none is announced.
fn weigh_unannounced_headers(data: &LevelData, context: &Context) -> Result<bool> {
    let attempt =
        |line_headers| match trial(data, Traits { line_headers, length_high: false }, context) {
            Err(error) if error.kind() == ErrorKind::Unsupported => Ok(Trial::default()),
            tried => tried,
        };
    let bare = attempt(false)?;
    if !bare.is_whole {
        return Ok(true);
    }
    let headed = attempt(true)?;
    if !headed.is_whole || bare.leaves_data != headed.leaves_data {
        return Ok(headed.is_whole && bare.leaves_data);
    }
    // Real files of these types have headers without the flag.
    let is_taken = matches!(data.coding.data_type.method(), Method::BitRuns | Method::PairRuns);
    context.warn(LINE_HEADERS.doubt(format_args!(
        "the data makes sense with line headers and without, and is read {}",
        if is_taken { "with them" } else { "without" }
    )));
    Ok(is_taken)
}

/// Type 26: takes the reading whose runs add up to the width of the lines.
fn choose_run_layout(data: &LevelData, choices: &ReadChoices, context: &Context) -> Result<Traits> {
    let (data_type, bits) = (data.coding.data_type, data.coding.modifier);
    ensure!((1..16).contains(&bits), Unsupported, "{data_type} with {bits} bits of run length");
    let line_headers = choices.line_headers.unwrap_or(data.coding.scannable);
    let reading = |length_high| Traits { line_headers, length_high };
    if let Some(length_high) = choices.type26_length_high {
        return Ok(reading(length_high));
    }
    let (low, high) = (trial(data, reading(false), context)?, trial(data, reading(true), context)?);
    // In a damaged file neither reading is sound to the end, but the right one is far ahead.
    let wins = |one: &Trial, other: &Trial| {
        !other.is_whole && (one.is_whole || one.lines >= other.lines + 16)
    };
    let verdict = if low.is_whole { "both readings" } else { "neither reading" };
    ensure!(
        wins(&low, &high) || wins(&high, &low),
        Unsupported,
        "{}",
        TYPE26_LENGTH_HIGH.doubt(format_args!(
            "{data_type}: the runs add up to the line width in {verdict} of its words"
        ))
    );
    Ok(reading(wins(&high, &low)))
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

fn trial(data: &LevelData, traits: Traits, context: &Context) -> Result<Trial> {
    let mut trial = Trial::default();
    for (extent, size) in data.coded_tiles() {
        let mut stream = data.stream(extent.clone(), size, traits, None, context)?;
        for line in 0..size.1 {
            if !reads_cleanly(&mut stream, line, 0..0, &mut [])? {
                return Ok(trial);
            }
            trial.lines += 1;
        }
        let end = stream.coded_end()?.unwrap_or(extent.range.end);
        let rest = &mut [0; 512][..extent.range.end.saturating_sub(end).min(512) as usize];
        read_up_to(&*extent.source, end, rest)?;
        trial.leaves_data |= rest.iter().any(|&byte| byte != 0);
    }
    Ok(Trial { is_whole: true, ..trial })
}
