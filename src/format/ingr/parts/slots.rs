//! One header field between its bytes, its value and its text.

use std::str::FromStr;

use super::bytes::bytes_at;
use crate::codec::{swap_if_big_endian, vax};
use crate::error::{Result, ensure, error};
use crate::model::band::SampleType;
use crate::text::{self, TextEncoding, without_trailing_zeros};

/// How a header stores numbers and strings.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub vax: bool,
    pub strings: Strings,
    /// The type of the minimum and maximum.
    pub extremes: SampleType,
}

/// Whether strings start with their length or end in a zero. A string whose first byte cannot be
/// its length is always taken to end in a zero.
#[derive(Clone, Copy, PartialEq)]
pub enum Strings {
    Terminated,
    /// Counted only if the first byte is a control character, with which no text would start.
    CountedIfNoLetter,
    Counted,
}

/// The text of a field, if its first byte can be its length.
pub fn counted_text(field: &[u8]) -> Option<&[u8]> {
    let len = usize::from(field[0]);
    field.get(1..=len).filter(|text| !text.contains(&0))
}

/// A field's value in a header, by the way in which it is stored.
#[derive(PartialEq)]
pub enum Slot<'a> {
    U8(&'a mut u8),
    U16(&'a mut u16),
    I16(&'a mut i16),
    U32(&'a mut u32),
    Reals(&'a mut [f64]),
    Extreme(&'a mut f64),
    /// With the size of the field.
    Text(&'a mut Vec<u8>, usize),
    Bytes(&'a mut Vec<u8>, usize),
}

impl Dialect {
    fn read_real(self, bytes: [u8; 8]) -> f64 {
        if self.vax { vax::from_d(bytes) } else { f64::from_le_bytes(bytes) }
    }

    fn real_bytes(self, value: f64) -> Result<[u8; 8]> {
        let bytes = if self.vax { vax::to_d(value) } else { Some(value.to_le_bytes()) };
        bytes.ok_or_else(|| error!(Usage, "{value} is no VAX number, which this old file needs"))
    }

    fn read_extreme(self, mut bytes: [u8; 8]) -> f64 {
        let as_double = f64::from_le_bytes(bytes);
        match self.extremes {
            SampleType::F64 => self.read_real(bytes),
            SampleType::F32 if self.vax => vax::from_f(bytes_at(&bytes, 0)).into(),
            // Some writers give a double whatever the samples are. A small whole number then has
            // zeros where the sample would be.
            _ if bytes[..4] == [0; 4] && (1.0..1e10).contains(&as_double) => as_double,
            sample => {
                let mut value = [0.0];
                swap_if_big_endian(&mut bytes, sample.size());
                sample.load(&bytes, &mut value);
                value[0]
            }
        }
    }

    fn extreme_bytes(self, value: f64) -> Result<[u8; 8]> {
        if self.vax && self.extremes.is_float() {
            return self.real_bytes(value);
        }
        let mut bytes = [0; 8];
        self.extremes.store(&[value], &mut bytes);
        swap_if_big_endian(&mut bytes, self.extremes.size());
        Ok(bytes)
    }

    fn read_text(self, field: &[u8]) -> &[u8] {
        let is_count = match self.strings {
            Strings::Terminated => false,
            Strings::CountedIfNoLetter => field[0] < b' ',
            Strings::Counted => true,
        };
        match counted_text(field) {
            Some(counted) if is_count => counted,
            _ => text::until_nul(field),
        }
    }
}

fn number<T: FromStr>(text: &str) -> Result<T> {
    text.trim()
        .parse()
        .map_err(|_| error!(Usage, "{text:?} is not a number that the field can hold"))
}

/// With an exponent only if it is very large or very small.
fn real_text(value: f64) -> String {
    if value == 0.0 || (1e-6..1e16).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

fn from_hexadecimal(text: &str) -> Option<Vec<u8>> {
    let byte = |start: usize| u8::from_str_radix(text.get(start..start + 2)?, 16).ok();
    (0..text.len()).step_by(2).map(byte).collect()
}

/// The bytes, with zeros after them to fill their room.
fn padded(bytes: &[u8], room: usize) -> Result<Vec<u8>> {
    ensure!(bytes.len() <= room, Usage, "{} bytes do not fit the field's {room}", bytes.len());
    let mut padded = bytes.to_vec();
    padded.resize(room, 0);
    Ok(padded)
}

impl Slot<'_> {
    pub fn read(self, raw: &[u8], dialect: Dialect) {
        match self {
            Self::U8(value) => *value = u8::from_le_bytes(bytes_at(raw, 0)),
            Self::U16(value) => *value = u16::from_le_bytes(bytes_at(raw, 0)),
            Self::I16(value) => *value = i16::from_le_bytes(bytes_at(raw, 0)),
            Self::U32(value) => *value = u32::from_le_bytes(bytes_at(raw, 0)),
            Self::Reals(values) => {
                for (index, value) in values.iter_mut().enumerate() {
                    *value = dialect.read_real(bytes_at(raw, 8 * index));
                }
            }
            Self::Extreme(value) => *value = dialect.read_extreme(bytes_at(raw, 0)),
            Self::Text(text, size) => *text = dialect.read_text(&raw[..size]).to_vec(),
            Self::Bytes(bytes, size) => {
                let field = raw.get(..size).unwrap_or_default();
                *bytes = without_trailing_zeros(field).to_vec();
            }
        }
    }

    pub fn write(self, raw: &mut [u8], dialect: Dialect) -> Result<()> {
        let bytes = match self {
            Self::U8(value) => vec![*value],
            Self::U16(value) => value.to_le_bytes().to_vec(),
            Self::I16(value) => value.to_le_bytes().to_vec(),
            Self::U32(value) => value.to_le_bytes().to_vec(),
            Self::Reals(values) => {
                let mut bytes = Vec::new();
                for &value in values.iter() {
                    bytes.extend(dialect.real_bytes(value)?);
                }
                bytes
            }
            Self::Extreme(value) => dialect.extreme_bytes(*value)?.to_vec(),
            Self::Text(text, size) if dialect.strings == Strings::Counted => {
                let mut bytes = padded(text, size - 1)?;
                bytes.insert(0, text.len() as u8);
                bytes
            }
            Self::Text(bytes, size) | Self::Bytes(bytes, size) => padded(bytes, size)?,
        };
        raw[..bytes.len()].copy_from_slice(&bytes);
        Ok(())
    }

    /// Trades values with the same field of another header.
    pub fn swap(self, other: Self) {
        use std::mem::swap;
        match (self, other) {
            (Self::U8(a), Self::U8(b)) => swap(a, b),
            (Self::U16(a), Self::U16(b)) => swap(a, b),
            (Self::I16(a), Self::I16(b)) => swap(a, b),
            (Self::U32(a), Self::U32(b)) => swap(a, b),
            (Self::Reals(a), Self::Reals(b)) => a.swap_with_slice(b),
            (Self::Extreme(a), Self::Extreme(b)) => swap(a, b),
            (Self::Text(a, _), Self::Text(b, _)) | (Self::Bytes(a, _), Self::Bytes(b, _)) => {
                swap(a, b)
            }
            _ => unreachable!("all headers list their fields alike"),
        }
    }

    pub fn text(self, encoding: TextEncoding) -> String {
        match self {
            Self::U8(value) => value.to_string(),
            Self::U16(value) => value.to_string(),
            Self::I16(value) => value.to_string(),
            Self::U32(value) => value.to_string(),
            Self::Reals(values) => {
                let texts: Vec<String> = values.iter().copied().map(real_text).collect();
                texts.join(" ")
            }
            Self::Extreme(value) => real_text(*value),
            Self::Text(bytes, _) => encoding.decode(bytes),
            Self::Bytes(bytes, _) => bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
        }
    }

    pub fn parse(self, text: &str, encoding: TextEncoding) -> Result<()> {
        match self {
            Self::U8(value) => *value = number(text)?,
            Self::U16(value) => *value = number(text)?,
            Self::I16(value) => *value = number(text)?,
            Self::U32(value) => *value = number(text)?,
            Self::Reals(values) => {
                let given = text.split_whitespace().map(number).collect::<Result<Vec<f64>>>()?;
                ensure!(given.len() == values.len(), Usage, "{} numbers are needed", values.len());
                values.copy_from_slice(&given);
            }
            Self::Extreme(value) => *value = number(text)?,
            Self::Text(bytes, size) => *bytes = encoding.encode(text, size)?,
            Self::Bytes(bytes, _) => {
                *bytes = from_hexadecimal(text)
                    .ok_or_else(|| error!(Usage, "pairs of hexadecimal digits are needed"))?;
            }
        }
        Ok(())
    }
}
