//! Text from files, whose encoding nobody recorded.

use crate::error::{Result, ensure};

/// The bytes as they are if they are UTF-8, else read as Latin-1.
pub(crate) fn decode(bytes: &[u8]) -> String {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.iter().map(|&byte| char::from(byte)).collect(),
    }
}

/// Text for a field of `size` bytes: UTF-8, or Latin-1 if only that fits and [`decode`] undoes it.
pub(crate) fn encode(text: &str, size: usize) -> Result<Vec<u8>> {
    let latin1 = || text.chars().map(|c| u8::try_from(c).ok()).collect::<Option<Vec<u8>>>();
    let shorter = (text.len() > size).then(latin1).flatten().filter(|bytes| decode(bytes) == text);
    let bytes = shorter.unwrap_or_else(|| text.into());
    ensure!(bytes.len() <= size, Usage, "{} bytes do not fit the field's {size}", bytes.len());
    Ok(bytes)
}

/// A fixed-size field up to its first zero byte.
pub(crate) fn until_nul(field: &[u8]) -> &[u8] {
    &field[..field.iter().position(|&byte| byte == 0).unwrap_or(field.len())]
}

/// A file saved by a text editor, without its byte-order mark and no longer in UTF-16.
pub(crate) fn unwrap_saved(bytes: &[u8]) -> Vec<u8> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units).into_bytes()
    };
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => rest.to_vec(),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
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
        if c.is_control() || reorders {
            escaped.extend(c.escape_default());
        } else {
            escaped.push(c);
        }
    }
    escaped
}
