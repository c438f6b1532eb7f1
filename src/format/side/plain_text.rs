//! Lines and numbers of text files, however an editor or a spreadsheet has saved them.

use crate::error::{Result, error};
use crate::text;

pub fn decode(bytes: &[u8]) -> String {
    text::decode(&text::unwrap_saved(bytes)).replace("\r\n", "\n")
}

/// Includes the end-of-file mark of DOS.
pub fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\0' | '\x1A' | '\u{FEFF}' | '\u{200B}')
}

/// The lines that are not blank, trimmed, each with its number.
pub fn lines(text: &str) -> impl Iterator<Item = (u32, &str)> {
    let trimmed = text.split(['\r', '\n']).map(|line| line.trim_matches(is_padding));
    (1..).zip(trimmed).filter(|(_, line)| !line.is_empty())
}

/// A finite number, also with Fortran's D or a typographer's minus.
pub fn number(word: &str, decimal_comma: bool) -> Result<f64> {
    let mut plain = word.replace(['D', 'd'], "e").replace('\u{2212}', "-");
    if decimal_comma {
        plain = plain.replace(',', ".");
    }
    plain.parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| {
        let shown: String = word.chars().take(40).collect();
        error!(Malformed, "{shown:?} is not a plain number, such as -1234.5")
    })
}
