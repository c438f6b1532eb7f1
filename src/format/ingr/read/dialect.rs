//! How an old header stores numbers and strings, which version 2 does not say.

use crate::codec::vax;
use crate::format::guess::{COUNTED_STRINGS, VAX_NUMBERS};
use crate::format::ingr::parts::bytes::bytes_at;
use crate::format::ingr::parts::offsets as at;
use crate::format::ingr::parts::options::ReadChoices;
use crate::format::ingr::parts::slots::{Dialect, Strings, counted_text};
use crate::model::band::SampleType;

/// The dialect, and a warning for each guess that may be wrong. `extremes` is the type of the
/// minimum and maximum, and so of the samples.
pub fn detect(raw: &[u8], extremes: SampleType, choices: &ReadChoices) -> (Dialect, Vec<String>) {
    let mut doubts = Vec::new();
    let vax = choices.vax_numbers.unwrap_or_else(|| has_vax_numbers(raw, extremes, &mut doubts));
    let strings = match (choices.counted_strings, raw[at::VERSION]) {
        (Some(true), _) | (None, 1) => Strings::Counted,
        (None, 2) => guess_strings(raw, vax, &mut doubts),
        _ => Strings::Terminated,
    };
    (Dialect { vax, strings, extremes }, doubts)
}

fn has_vax_numbers(raw: &[u8], samples: SampleType, doubts: &mut Vec<String>) -> bool {
    let version = raw[at::VERSION];
    let places = (at::VIEW_ORIGIN..at::PIXELS_PER_LINE).step_by(8);
    let doubles = places.chain([at::ROTATION, at::SKEW, at::ASPECT_RATIO]);
    let doubles = doubles.map(|at| bytes_at::<8>(raw, at)).filter(|&bytes| bytes != [0; 8]);
    // A matrix has ones on its diagonal, and few numbers are absurdly large or small.
    let flaws = |read: fn([u8; 8]) -> f64| {
        let has_one = [10, 15].iter().any(|term| read(bytes_at(raw, at::MATRIX + 8 * term)) == 1.0);
        let absurd = doubles.clone().filter(|&bytes| !(1e-20..1e20).contains(&read(bytes).abs()));
        (!has_one, absurd.count())
    };
    let (as_vax, as_ieee) = (flaws(vax::from_d), flaws(f64::from_le_bytes));
    let matters = samples.is_float() || doubles.clone().next().is_some();
    let (is_vax, doubt) = match version {
        1 => (
            true,
            (as_ieee < as_vax).then_some(
                "version 1 has VAX numbers, and they are read so; but they look like IEEE",
            ),
        ),
        2 => (
            as_vax < as_ieee,
            (as_vax == as_ieee && matters)
                .then_some("its numbers may be VAX or IEEE, and are read as IEEE"),
        ),
        _ => (false, None),
    };
    doubts.extend(doubt.map(|doubt| VAX_NUMBERS.doubt(doubt)));
    is_vax
}

fn guess_strings(raw: &[u8], vax: bool, doubts: &mut Vec<String>) -> Strings {
    let names =
        [at::DESIGN_FILE, at::DATABASE_FILE, at::PARENT_FILE].map(|at| (at, at::FILE_NAME_SIZE));
    let (mut counted, mut terminated, mut open) = (false, false, false);
    for (start, size) in names.into_iter().chain([(at::DESCRIPTION, at::DESCRIPTION_SIZE)]) {
        let field = &raw[start..start + size];
        match counted_text(field) {
            Some([]) => {}
            None => terminated = true,
            Some(_) if field[0] < b' ' => counted = true,
            // The count is also a letter. Only on a VAX is junk after the text likely.
            Some(text) => open |= vax || field.get(text.len() + 1).is_none_or(|&next| next == 0),
        }
    }
    let is_counted = if counted == terminated { vax } else { counted };
    if open && counted == terminated {
        let taken = if is_counted { "its length" } else { "a letter" };
        doubts.push(COUNTED_STRINGS.doubt(format_args!(
            "a text's first byte may be its length or a letter, and is read as {taken}"
        )));
    }
    if is_counted { Strings::Counted } else { Strings::CountedIfNoLetter }
}
