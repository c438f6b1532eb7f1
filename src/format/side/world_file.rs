//! World files: six numbers that place the centre of the upper left pixel.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::folder::Listing;
use super::plain_text::{self, is_padding, lines, number};
use crate::error::{Result, ensure};
use crate::model::georef::GeoTransform;

impl GeoTransform {
    /// Parses a world file, in UTF-8 or UTF-16, with any line ends and decimal points or commas.
    /// The numbers are on one line, or on six. Then text after a line's number, and lines after the sixth, are ignored.
    pub fn from_world_file(bytes: &[u8]) -> Result<Self> {
        let text = plain_text::decode(bytes);
        let words: Vec<(u32, &str)> = match lines(&text).take(6).collect::<Vec<_>>()[..] {
            [(number, line)] => numbers_on(line).into_iter().map(|word| (number, word)).collect(),
            ref lines => lines.iter().map(|&(number, line)| (number, first_word(line))).collect(),
        };
        ensure!(words.len() == 6, Malformed, "a world file needs 6 numbers, not {}", words.len());
        // Beside decimal points, a comma would be grouping thousands or parting two values.
        let decimal_comma = words.iter().all(|(_, word)| !word.contains('.'));
        let mut terms = [0.0; 6];
        for (term, (line, word)) in terms.iter_mut().zip(words) {
            *term = number(word, decimal_comma)
                .map_err(|cause| cause.within(format_args!("line {line}")))?;
        }
        let [a, d, b, e, x, y] = terms;
        let transform = Self([x, a, b, y, d, e]).part(-0.5, -0.5, 1.0, 1.0);
        ensure!(transform.is_usable(), Malformed, "the world file gives pixels no size or place");
        Ok(transform)
    }

    /// Picks an image's world file from the names in its folder: for `a.cit` that is `a.ciw`,
    /// `a.ctw`, `a.citw`, `a.wld` or `a.cit.wld`, in this order and in any letter case.
    pub fn find_world_file<N: AsRef<OsStr>>(image: &Path, names: &[N]) -> Option<PathBuf> {
        let (listing, stem) = (Listing::new(names), image.file_stem()?);
        let name = endings(image).iter().find_map(|ending| listing.find(stem, ending))?;
        Some(image.with_file_name(name))
    }
}

/// What follows the stem in the names of an image's world files, from the best.
pub(super) fn endings(image: &Path) -> Vec<String> {
    let extension = image.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut endings = match extension.chars().collect::<Vec<_>>()[..] {
        [] => return vec![".w".into(), ".wld".into()],
        [_] => Vec::new(),
        [first, second] => vec![format!(".{first}{second}w")],
        [first, second, .., last] => vec![format!(".{first}{second}w"), format!(".{first}{last}w")],
    };
    endings.extend([format!(".{extension}w"), ".wld".into(), format!(".{extension}.wld")]);
    endings.dedup();
    endings
}

/// The same for the files that ArcGIS writes when a world file cannot say it all, or when the image
/// had a place already.
pub(super) fn endings_with_x(image: &Path) -> Vec<String> {
    let extension = image.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut endings = match extension.chars().collect::<Vec<_>>()[..] {
        [] => Vec::new(),
        [first, _, .., last] => vec![format!(".{first}{last}wx"), format!(".{extension}wx")],
        _ => vec![format!(".{extension}wx")],
    };
    endings.push(".wldx".into());
    endings
}

fn numbers_on(line: &str) -> Vec<&str> {
    let split = |at_commas: bool| {
        let words = line.split(move |c| is_padding(c) || c == ';' || at_commas && c == ',');
        words
            .map(|word| word.trim_end_matches(','))
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
    };
    split(split(false).len() == 1)
}

/// The line up to a remark. Digits after a space are no remark: `440 720` must not read as 440.
fn first_word(line: &str) -> &str {
    match line.split_once(is_padding) {
        Some((word, rest)) if !rest.trim_start().starts_with(|c: char| c.is_ascii_digit()) => word,
        _ => line,
    }
}
