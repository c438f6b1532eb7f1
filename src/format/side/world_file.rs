//! World files: six numbers, one to a line, that place the centre of the upper left pixel.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::error::{Result, ensure, error};
use crate::model::georef::GeoTransform;
use crate::text;

impl GeoTransform {
    /// Parses a world file, in UTF-8 or UTF-16, with any line ends and decimal points or commas.
    /// Text after a line's number, and lines after the sixth, are ignored.
    pub fn from_world_file(bytes: &[u8]) -> Result<Self> {
        let text = text::decode(&text::unwrap_saved(bytes)).replace("\r\n", "\n");
        let lines = text.split(['\r', '\n']).map(|line| line.trim_matches(is_padding));
        let words = (1..).zip(lines).filter(|(_, line)| !line.is_empty()).take(6);
        let words: Vec<(u32, &str)> =
            words.map(|(number, line)| (number, first_word(line))).collect();
        ensure!(
            words.len() == 6,
            Malformed,
            "a world file needs 6 lines of numbers, not {}",
            words.len()
        );
        // Beside decimal points, a comma would be grouping thousands or parting two values.
        let decimal_comma = words.iter().all(|(_, word)| !word.contains('.'));
        let mut terms = [0.0; 6];
        for (term, (line, word)) in terms.iter_mut().zip(words) {
            let plain = word.replace(['D', 'd'], "e").replace('\u{2212}', "-");
            let plain = if decimal_comma { plain.replace(',', ".") } else { plain };
            *term = plain.parse().map_err(|_| {
                let shown: String = word.chars().take(40).collect();
                error!(Malformed, "line {line}: {shown:?} is not a plain number, such as -1234.5")
            })?;
        }
        let [a, d, b, e, x, y] = terms;
        let transform = Self([x, a, b, y, d, e]).part(-0.5, -0.5, 1.0, 1.0);
        ensure!(transform.is_usable(), Malformed, "the world file gives pixels no size or place");
        Ok(transform)
    }

    /// Picks an image's world file from the names in its folder: for `a.cit` that is `a.ciw`,
    /// `a.ctw`, `a.citw` or `a.wld`, in this order and in any letter case.
    pub fn find_world_file<N: AsRef<OsStr>>(image: &Path, names: &[N]) -> Option<PathBuf> {
        let extension: Vec<char> =
            image.extension().unwrap_or_default().to_string_lossy().chars().collect();
        let mut endings = vec!["wld".to_owned()];
        if let ([first, second, ..], Some(last)) = (&extension[..], extension.last()) {
            let whole = String::from_iter(&extension) + "w";
            endings.splice(..0, [format!("{first}{second}w"), format!("{first}{last}w"), whole]);
        }
        let stem = image.file_stem()?;
        let name = endings.iter().find_map(|ending| {
            let has_ending =
                |name: &&Path| name.extension().is_some_and(|e| e.eq_ignore_ascii_case(ending));
            let mut candidates = names.iter().map(Path::new).filter(has_ending);
            let exact = candidates.clone().find(|name| name.file_stem() == Some(stem));
            exact.or_else(|| {
                candidates
                    .find(|name| name.file_stem().is_some_and(|s| s.eq_ignore_ascii_case(stem)))
            })
        })?;
        Some(image.with_file_name(name))
    }
}

/// Includes the end-of-file mark of DOS.
fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\0' | '\x1A' | '\u{FEFF}' | '\u{200B}')
}

/// The line up to a remark. Digits after a space are no remark: `440 720` must not read as 440.
fn first_word(line: &str) -> &str {
    match line.split_once(is_padding) {
        Some((word, rest)) if !rest.trim_start().starts_with(|c: char| c.is_ascii_digit()) => word,
        _ => line,
    }
}
