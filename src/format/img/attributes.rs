//! The attributes: width, height and colour count in four columns each, then associated data.

use crate::error::{Result, ensure, error};
use crate::limits::{Limits, check};
use crate::model::description::Field;
use crate::text::{self, TextEncoding};

pub const ASSOCIATED_DATA: &str = "ASSOCIATED_DATA";
pub const COLOR_COUNT: &str = "COLOR_COUNT";

const NUMBER_LEN: usize = 4;
const NUMBERS_LEN: usize = 3 * NUMBER_LEN;
const LARGEST_SIDE: u32 = 9999;
/// What editors put at the end of a file: a line end, or DOS's end-of-file mark.
const FILE_ENDINGS: &[u8] = b"\r\n\x1A";

#[derive(Clone)]
pub struct Attributes {
    pub size: (u32, u32),
    pub color_count: Option<u32>,
    pub associated_data: Vec<u8>,
}

/// A number in a field of fixed width.
pub fn number(field: &[u8]) -> Option<u32> {
    let digits = field.trim_ascii();
    if !digits.iter().all(u8::is_ascii_digit) {
        return None;
    }
    str::from_utf8(digits).ok()?.parse().ok()
}

/// A width or a height.
fn side(field: &[u8]) -> Option<u32> {
    number(field).filter(|&side| side > 0)
}

/// The size from numbers that have lost their columns. They are believed only in a file that is
/// too short to hold more than the numbers.
fn unaligned_size(bytes: &[u8]) -> Option<(u32, u32)> {
    if bytes.trim_ascii().len() > NUMBERS_LEN + 2 {
        return None;
    }
    let mut words = bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let mut next_side = || words.next().filter(|word| word.len() <= NUMBER_LEN).and_then(side);
    let width = next_side()?;
    let height = next_side()?;
    Some((width, height))
}

impl Attributes {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        // The numbers may touch, so they are cut by column.
        let mut fields = bytes.chunks(NUMBER_LEN);
        let width = fields.next().and_then(side);
        let height = fields.next().and_then(side);
        let color_count = fields.next().and_then(number);
        let Some(size) = width.zip(height) else {
            return Err(error!(Malformed, "the attributes do not start with a width and a height"));
        };
        Ok(Self {
            size,
            color_count,
            associated_data: bytes.get(NUMBERS_LEN..).unwrap_or_default().to_vec(),
        })
    }

    /// Parses a `.a` file, which people edit: it may have gained a byte-order mark or a line end,
    /// or lost its alignment.
    pub fn parse_saved(bytes: &[u8]) -> Result<Self> {
        let bytes = text::unwrap_saved(bytes);
        let mut attributes = match Self::parse(&bytes) {
            Ok(attributes) => attributes,
            Err(error) => {
                let size = unaligned_size(&bytes).ok_or(error)?;
                Self { size, color_count: None, associated_data: Vec::new() }
            }
        };
        if attributes.associated_data.iter().all(|byte| FILE_ENDINGS.contains(byte)) {
            attributes.associated_data.clear();
        }
        Ok(Self { color_count: None, ..attributes })
    }

    pub fn check(&self, limits: &Limits) -> Result<()> {
        let (width, height) = self.size;
        check("line_width", width, limits.line_width)?;
        check("line_count", height, limits.line_count)
    }

    pub fn pixel_count(&self) -> u64 {
        let (width, height) = self.size;
        u64::from(width) * u64::from(height)
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let (width, height) = self.size;
        ensure!(
            width.max(height) <= LARGEST_SIDE,
            Limit,
            "Img holds at most {LARGEST_SIDE} pixels each way, not {width} x {height}"
        );
        let count = self.color_count.map(|count| count.to_string()).unwrap_or_default();
        let numbers = format!("{width:4}{height:4}{count:>4}");
        Ok([numbers.as_bytes(), &self.associated_data].concat())
    }

    pub fn fields(&self, encoding: TextEncoding) -> Vec<Field> {
        let mut fields = Vec::new();
        if let Some(count) = self.color_count {
            fields.push((COLOR_COUNT.to_owned(), count.to_string()));
        }
        fields.push((ASSOCIATED_DATA.to_owned(), encoding.decode(&self.associated_data)));
        fields
    }
}
