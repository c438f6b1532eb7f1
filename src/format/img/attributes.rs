//! The attributes: width, height and colour count in four columns each, then associated data.

use crate::error::{Result, ensure, error};
use crate::limits::{Limits, check};
use crate::model::description::Field;
use crate::text::{self, TextEncoding};

pub const NUMBERS_LEN: usize = 12;
pub const ASSOCIATED_DATA: &str = "ASSOCIATED_DATA";

#[derive(Clone)]
pub struct Attributes {
    pub size: (u32, u32),
    pub color_count: Option<u32>,
    pub associated_data: Vec<u8>,
}

/// A number in a field of fixed width.
pub fn number(field: &[u8]) -> Option<u32> {
    let digits = field.trim_ascii();
    digits.iter().all(u8::is_ascii_digit).then(|| str::from_utf8(digits).ok()?.parse().ok())?
}

impl Attributes {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let column = |index: usize| bytes.chunks(4).nth(index).and_then(number);
        let size = column(0).zip(column(1)).filter(|&(width, height)| width > 0 && height > 0);
        let size = size.ok_or_else(|| {
            error!(Malformed, "the attributes do not start with a width and a height")
        })?;
        Ok(Self {
            size,
            color_count: column(2),
            associated_data: bytes.get(NUMBERS_LEN..).unwrap_or_default().to_vec(),
        })
    }

    /// Parses a `.a` file, which people edit: it may have gained a byte-order mark or a line end,
    /// or lost its alignment.
    pub fn parse_saved(bytes: &[u8]) -> Result<Self> {
        let bytes = text::unwrap_saved(bytes);
        let mut attributes = Self::parse(&bytes).or_else(|error| {
            let mut words = bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
            let mut side = || {
                words
                    .next()
                    .filter(|word| word.len() <= 4)
                    .and_then(number)
                    .filter(|&side| side > 0)
            };
            let size = side()
                .zip(side())
                .filter(|_| bytes.trim_ascii().len() <= NUMBERS_LEN + 2)
                .ok_or(error)?;
            Ok::<_, crate::Error>(Self { size, color_count: None, associated_data: Vec::new() })
        })?;
        if attributes.associated_data.iter().all(|byte| b"\r\n\x1A".contains(byte)) {
            attributes.associated_data.clear();
        }
        Ok(Self { color_count: None, ..attributes })
    }

    pub fn check(&self, limits: &Limits) -> Result<()> {
        check("line_width", self.size.0, limits.line_width)?;
        check("line_count", self.size.1, limits.line_count)
    }

    pub fn pixel_count(&self) -> u64 {
        u64::from(self.size.0) * u64::from(self.size.1)
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let (width, height) = self.size;
        ensure!(
            width.max(height) <= 9999,
            Limit,
            "Img holds at most 9999 pixels each way, not {width} x {height}"
        );
        let count = self.color_count.map(|count| count.to_string()).unwrap_or_default();
        Ok([format!("{width:4}{height:4}{count:>4}").as_bytes(), &self.associated_data].concat())
    }

    pub fn fields(&self, encoding: TextEncoding) -> Vec<Field> {
        let count = self.color_count.map(|count| ("COLOR_COUNT".to_owned(), count.to_string()));
        count
            .into_iter()
            .chain([(ASSOCIATED_DATA.to_owned(), encoding.decode(&self.associated_data))])
            .collect()
    }
}
