//! World files: six numbers that give a pixel's size and rotation, and the coordinates of the
//! centre of the upper left pixel.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::folder::Listing;
use super::plain_text::{self, Line, is_padding, lines, localized_number};
use crate::error::{Result, ensure};
use crate::model::georef::GeoTransform;

impl GeoTransform {
    /// Parses a world file, in UTF-8 or UTF-16, with any line ends and decimal points or commas.
    /// The numbers are all on one line, or each on its own. In the second form, text after a line's
    /// number and lines after the sixth are ignored.
    ///
    /// ```
    /// use ingr::GeoTransform;
    ///
    /// let transform = GeoTransform::from_world_file(b"2\n0\n0\n-2\n1001\n4999\n")?;
    /// assert_eq!(transform.apply(0.0, 0.0), (1000.0, 5000.0));
    /// # Ok::<(), ingr::Error>(())
    /// ```
    pub fn from_world_file(bytes: &[u8]) -> Result<Self> {
        let text = plain_text::decode(bytes);
        let words = number_words(&text);
        ensure!(words.len() == 6, Malformed, "a world file needs 6 numbers, not {}", words.len());
        // Beside decimal points, a comma would be grouping thousands or parting two values.
        let decimal_comma = words.iter().all(|word| !word.text.contains('.'));
        let mut terms = [0.0; 6];
        for (term, word) in terms.iter_mut().zip(words) {
            *term =
                localized_number(word.text, decimal_comma).map_err(|cause| word.blame(cause))?;
        }
        let [a, d, b, e, x, y] = terms;
        let from_center = Self([x, a, b, y, d, e]);
        let transform = from_center.part(-0.5, -0.5, 1.0, 1.0);
        ensure!(
            transform.is_usable(),
            Malformed,
            "the world file gives pixels no size or position"
        );
        Ok(transform)
    }

    /// Picks an image's world file from the names in its folder: for `a.cit` that is `a.ciw`,
    /// `a.ctw`, `a.citw`, `a.wld` or `a.cit.wld`, in this order and in any letter case.
    pub fn find_world_file<N: AsRef<OsStr>>(image: &Path, names: &[N]) -> Option<PathBuf> {
        let listing = Listing::new(names);
        let stem = image.file_stem()?;
        let name = endings(image).iter().find_map(|ending| listing.find(stem, ending))?;
        Some(image.with_file_name(name))
    }
}

fn lowercase_extension(image: &Path) -> String {
    image.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// What follows the stem in the names of an image's world files, best first.
pub(super) fn endings(image: &Path) -> Vec<String> {
    let extension = lowercase_extension(image);
    let letters: Vec<char> = extension.chars().collect();
    let mut endings = match letters[..] {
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
/// had georeferencing already.
pub(super) fn endings_with_x(image: &Path) -> Vec<String> {
    let extension = lowercase_extension(image);
    let letters: Vec<char> = extension.chars().collect();
    let mut endings = match letters[..] {
        [] => Vec::new(),
        [first, _, .., last] => vec![format!(".{first}{last}wx"), format!(".{extension}wx")],
        _ => vec![format!(".{extension}wx")],
    };
    endings.push(".wldx".into());
    endings
}

/// The words that should be numbers, each as the line that it is on, cut down to that word.
fn number_words(text: &str) -> Vec<Line<'_>> {
    let lines: Vec<Line> = lines(text).take(6).collect();
    if let [line] = lines[..] {
        return words_on(line.text).into_iter().map(|text| Line { text, ..line }).collect();
    }
    lines.into_iter().map(|line| Line { text: first_word(line.text), ..line }).collect()
}

/// Commas part the words only if nothing else does, since they may be decimal commas.
fn words_on(line: &str) -> Vec<&str> {
    let is_separator = |c: char| is_padding(c) || c == ';';
    let words = split_words(line, is_separator);
    if words.len() == 1 { split_words(line, |c| is_separator(c) || c == ',') } else { words }
}

fn split_words(line: &str, is_separator: impl Fn(char) -> bool) -> Vec<&str> {
    let words = line.split(is_separator).map(|word| word.trim_end_matches(','));
    words.filter(|word| !word.is_empty()).collect()
}

/// The line up to a remark. Digits after a space are no remark: `440 720` must not read as 440.
fn first_word(line: &str) -> &str {
    match line.split_once(is_padding) {
        Some((word, rest)) if !rest.trim_start().starts_with(|c: char| c.is_ascii_digit()) => word,
        _ => line,
    }
}
