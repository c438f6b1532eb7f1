//! Guessing how an old header stores numbers and strings.
//!
//! Version 1 has VAX numbers, and strings that start with their length. Version 3 has IEEE numbers,
//! and strings that end in a zero. Version 2 is found with either, and does not say which.

use crate::codec::vax;
use crate::format::guess::{COUNTED_STRINGS, VAX_NUMBERS};
use crate::format::ingr::parts::bytes::bytes_at;
use crate::format::ingr::parts::offsets;
use crate::format::ingr::parts::options::ReadChoices;
use crate::format::ingr::parts::slots::{Dialect, Strings, counted_text};
use crate::model::band::SampleType;

/// Coordinates, scales and angles other than 0 are of this size. Read in the wrong format, they
/// mostly are not.
const PLAUSIBLE: std::ops::Range<f64> = 1e-20..1e20;

pub struct Detected {
    pub dialect: Dialect,
    /// A warning for each guess that may be wrong.
    pub doubts: Vec<String>,
}

/// `extremes` is the type of the minimum and maximum, and so of the samples.
pub fn detect(raw: &[u8], extremes: SampleType, choices: &ReadChoices) -> Detected {
    let mut doubts = Vec::new();
    let vax = choices.vax_numbers.unwrap_or_else(|| has_vax_numbers(raw, extremes, &mut doubts));
    let strings = match (choices.counted_strings, raw[offsets::VERSION]) {
        (Some(true), _) | (None, 1) => Strings::Counted,
        (None, 2) => guess_strings(raw, vax, &mut doubts),
        _ => Strings::Terminated,
    };
    Detected { dialect: Dialect { vax, strings, extremes }, doubts }
}

/// What speaks against one reading of a header's numbers. The first field outweighs the second.
#[derive(PartialEq, PartialOrd)]
struct Flaws {
    /// Nearly every matrix has a 1 in one of the last two terms of its diagonal.
    lacks_one: bool,
    implausible_count: usize,
}

impl Flaws {
    fn of(raw: &[u8], read: fn([u8; 8]) -> f64) -> Self {
        let term = |index: usize| read(bytes_at(raw, offsets::MATRIX + 8 * index));
        let has_one = term(10) == 1.0 || term(15) == 1.0;
        let sizes = nonzero_doubles(raw).map(|bytes| read(bytes).abs());
        let implausible_count = sizes.filter(|size| !PLAUSIBLE.contains(size)).count();
        Self { lacks_one: !has_one, implausible_count }
    }
}

/// The view fields, the matrix, the angles and the aspect ratio. Zero is the same in both formats.
fn nonzero_doubles(raw: &[u8]) -> impl Iterator<Item = [u8; 8]> {
    let view_and_matrix = (offsets::VIEW_ORIGIN..offsets::PIXELS_PER_LINE).step_by(8);
    let positions =
        view_and_matrix.chain([offsets::ROTATION, offsets::SKEW, offsets::ASPECT_RATIO]);
    positions.map(|position| bytes_at(raw, position)).filter(|&bytes| bytes != [0; 8])
}

/// Version 2 gets the reading with fewer flaws. A tie goes to IEEE, which is what Bentley writes in
/// that version, and is a warning if any number depends on it.
fn has_vax_numbers(raw: &[u8], samples: SampleType, doubts: &mut Vec<String>) -> bool {
    let as_vax = Flaws::of(raw, vax::from_d);
    let as_ieee = Flaws::of(raw, f64::from_le_bytes);
    match raw[offsets::VERSION] {
        1 => {
            if as_ieee < as_vax {
                let doubt =
                    "version 1 has VAX numbers, and they are read so; but they look like IEEE";
                doubts.push(VAX_NUMBERS.doubt(doubt));
            }
            true
        }
        2 => {
            let matters = samples.is_float() || nonzero_doubles(raw).next().is_some();
            if as_vax == as_ieee && matters {
                let doubt = "its numbers may be VAX or IEEE, and are read as IEEE";
                doubts.push(VAX_NUMBERS.doubt(doubt));
            }
            as_vax < as_ieee
        }
        _ => false,
    }
}

/// The four text fields of a version 2 header are taken to be stored alike, so one that can be read
/// in only one way decides for all. If none does, or they disagree, strings are counted only beside
/// VAX numbers, as in version 1. That is a warning if some field makes sense both ways.
fn guess_strings(raw: &[u8], vax: bool, doubts: &mut Vec<String>) -> Strings {
    let fields = [
        &raw[offsets::DESIGN_FILE..][..offsets::FILE_NAME_SIZE],
        &raw[offsets::DATABASE_FILE..][..offsets::FILE_NAME_SIZE],
        &raw[offsets::PARENT_FILE..][..offsets::FILE_NAME_SIZE],
        &raw[offsets::DESCRIPTION..][..offsets::DESCRIPTION_SIZE],
    ];
    let mut has_counted = false;
    let mut has_terminated = false;
    let mut has_ambiguous = false;
    for field in fields {
        match counted_text(field) {
            Some([]) => {}
            None => has_terminated = true,
            Some(_) if field[0] < b' ' => has_counted = true,
            // The count is also a letter. Only on a VAX is junk after the text likely.
            Some(text) => {
                let ends_cleanly = field.get(text.len() + 1).is_none_or(|&next| next == 0);
                has_ambiguous |= vax || ends_cleanly;
            }
        }
    }
    let is_decided = has_counted != has_terminated;
    let is_counted = if is_decided { has_counted } else { vax };
    if has_ambiguous && !is_decided {
        let taken = if is_counted { "its length" } else { "a letter" };
        doubts.push(COUNTED_STRINGS.doubt(format_args!(
            "a text's first byte may be its length or a letter, and is read as {taken}"
        )));
    }
    if is_counted { Strings::Counted } else { Strings::CountedIfNoLetter }
}
