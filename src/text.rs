//! Text from files, whose encoding nobody recorded.

use std::str::FromStr;

use oem_cp::code_table::{DECODING_TABLE_CP_MAP, ENCODING_TABLE_CP_MAP};

use crate::error::{Error, Result, ensure, error};

/// The code page of text in a file. It parses from a name such as `CP1250`, `CP852`, `ISO-8859-2`,
/// `KOI8-R` or `Shift_JIS`.
///
/// The default, `AUTO`, reads UTF-8 if the text is valid as such and else Latin-1. It writes UTF-8,
/// or Latin-1 if only that fits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TextEncoding(CodePage);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum CodePage {
    #[default]
    Auto,
    Dos(u16),
    Standard(&'static encoding_rs::Encoding),
}

impl FromStr for TextEncoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let lower = name.trim().to_ascii_lowercase();
        if lower == "auto" {
            return Ok(Self::default());
        }
        let label = match code_page_number(&lower) {
            Some(number) if DECODING_TABLE_CP_MAP.get(&number).is_some() => {
                return Ok(Self(CodePage::Dos(number)));
            }
            Some(932) => "shift_jis".into(),
            Some(936) => "gbk".into(),
            Some(950) => "big5".into(),
            Some(number) => format!("windows-{number}"),
            None => lower,
        };
        match encoding_rs::Encoding::for_label(label.as_bytes()) {
            // Not UTF-16, whose zero bytes would end a field.
            Some(encoding) if encoding.is_ascii_compatible() => {
                Ok(Self(CodePage::Standard(encoding)))
            }
            _ => Err(error!(
                Usage,
                "{name:?} is not a text encoding, such as CP1250, CP852 or ISO-8859-2"
            )),
        }
    }
}

/// The number in a lower-case name such as `cp852`, `windows-1250` or `437`.
fn code_page_number(name: &str) -> Option<u16> {
    let after_prefix = ["cp", "ibm", "windows"].iter().find_map(|prefix| name.strip_prefix(prefix));
    after_prefix.unwrap_or(name).trim_start_matches('-').parse().ok()
}

/// A name that it parses from.
impl std::fmt::Display for TextEncoding {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.0 {
            CodePage::Auto => f.write_str("AUTO"),
            CodePage::Dos(number) => write!(f, "CP{number}"),
            CodePage::Standard(encoding) => f.write_str(encoding.name()),
        }
    }
}

impl TextEncoding {
    pub(crate) fn decode(self, bytes: &[u8]) -> String {
        match self.0 {
            CodePage::Auto => match str::from_utf8(bytes) {
                Ok(text) => text.into(),
                Err(_) => bytes.iter().map(|&byte| char::from(byte)).collect(),
            },
            CodePage::Dos(number) => DECODING_TABLE_CP_MAP[&number].decode_string_lossy(bytes),
            CodePage::Standard(encoding) => {
                let (text, _) = encoding.decode_without_bom_handling(bytes);
                text.into()
            }
        }
    }

    /// Text for a field of `size` bytes.
    pub(crate) fn encode(self, text: &str, size: usize) -> Result<Vec<u8>> {
        let bytes = match self.0 {
            CodePage::Auto => Some(encode_auto(text, size)),
            CodePage::Dos(number) => {
                oem_cp::encode_string_checked(text, ENCODING_TABLE_CP_MAP[&number])
            }
            CodePage::Standard(encoding) => {
                let (bytes, _, has_unmappable) = encoding.encode(text);
                if has_unmappable { None } else { Some(bytes.into()) }
            }
        };
        let bytes = bytes.ok_or_else(|| error!(Usage, "the text encoding cannot hold {text:?}"))?;
        ensure!(bytes.len() <= size, Usage, "{} bytes do not fit the field's {size}", bytes.len());
        Ok(bytes)
    }
}

/// UTF-8, unless that is too long for the field. Latin-1 is shorter, and is used if it has all the
/// characters and would not be mistaken for UTF-8 when it is read back.
fn encode_auto(text: &str, size: usize) -> Vec<u8> {
    if text.len() > size
        && let Some(latin1) = to_latin1(text)
        && decode(&latin1) == text
    {
        return latin1;
    }
    text.into()
}

fn to_latin1(text: &str) -> Option<Vec<u8>> {
    text.chars().map(|character| u8::try_from(character).ok()).collect()
}

/// The bytes as they are if they are UTF-8, else read as Latin-1.
pub(crate) fn decode(bytes: &[u8]) -> String {
    TextEncoding::default().decode(bytes)
}

/// A fixed-size field up to its first zero byte.
pub(crate) fn until_nul(field: &[u8]) -> &[u8] {
    let end = field.iter().position(|&byte| byte == 0).unwrap_or(field.len());
    &field[..end]
}

/// A padded field without its padding. Unlike [`until_nul`], it keeps zeros within the data.
pub(crate) fn without_trailing_zeros(bytes: &[u8]) -> &[u8] {
    let len = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    &bytes[..len]
}

/// A file saved by a text editor, without its byte-order mark and no longer in UTF-16.
pub(crate) fn unwrap_saved(bytes: &[u8]) -> Vec<u8> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, _) = bytes.as_chunks();
        let units: Vec<u16> = pairs.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units).into_bytes()
    };
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => rest.to_vec(),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // Without a mark, two ASCII characters between zero bytes give UTF-16 away.
        [1..=0x7F, 0, 1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=0x7F, 0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes),
        _ => bytes.to_vec(),
    }
}

/// Writes control characters as escapes, so that the text cannot steer a terminal or a log.
pub fn escape_controls(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        let reorders = matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        let is_barred_from_xml = matches!(c, '\u{FFFE}' | '\u{FFFF}');
        if c.is_control() || reorders || is_barred_from_xml {
            escaped.extend(c.escape_default());
        } else {
            escaped.push(c);
        }
    }
    escaped
}

/// A path for a message. Bytes that are not UTF-8 become escapes such as `\xe8`, so that two names
/// never read the same.
pub fn escape_path(path: &std::path::Path) -> String {
    let mut shown = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        if cfg!(windows) {
            shown.push_str(chunk.valid());
        } else {
            // A backslash in a name must not read as the start of an escape.
            shown.push_str(&chunk.valid().replace('\\', "\\\\"));
        }
        shown.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    shown
}
