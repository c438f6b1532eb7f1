//! Lines and numbers of text files, however an editor or a spreadsheet has saved them.

use crate::error::{Error, Result, error};
use crate::text;

/// How many characters of a bad value a message shows.
const EXCERPT_LEN: usize = 40;

#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// Counted from 1.
    pub number: u32,
    pub text: &'a str,
}

impl Line<'_> {
    /// Puts the line's number in front of an error's message.
    pub fn blame(self, cause: Error) -> Error {
        cause.within(format_args!("line {}", self.number))
    }
}

pub fn decode(bytes: &[u8]) -> String {
    text::decode(&text::unwrap_saved(bytes)).replace("\r\n", "\n")
}

/// White space, NUL, the end-of-file mark of DOS, a byte order mark, or a space of zero width.
pub fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\0' | '\x1A' | '\u{FEFF}' | '\u{200B}')
}

/// The lines that are not blank, trimmed.
pub fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let trimmed = text.split(['\r', '\n']).map(|line| line.trim_matches(is_padding));
    let numbered = (1..).zip(trimmed).map(|(number, text)| Line { number, text });
    numbered.filter(|line| !line.text.is_empty())
}

/// The start of a bad value, for a message.
pub fn excerpt(text: &str) -> String {
    text.chars().take(EXCERPT_LEN).collect()
}

/// A finite number, also with Fortran's D or a typographer's minus.
pub fn number(word: &str) -> Result<f64> {
    localized_number(word, false)
}

/// The same where a comma may stand for the decimal point.
pub fn localized_number(word: &str, decimal_comma: bool) -> Result<f64> {
    let mut plain = word.replace(['D', 'd'], "e").replace('\u{2212}', "-");
    if decimal_comma {
        plain = plain.replace(',', ".");
    }
    match plain.parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        _ => Err(error!(Malformed, "{:?} is not a plain number, such as -1234.5", excerpt(word))),
    }
}
