//! PDF's words and values.

use std::collections::BTreeMap;
use std::io::BufRead;

use crate::error::{Result, ensure, error};

/// Ours nest a few levels, and the parser recurses.
const DEEPEST: usize = 32;
const LONGEST_TOKEN: usize = 1 << 20;
const MOST_ITEMS: usize = 1 << 20;

pub type Dictionary = BTreeMap<String, Value>;

/// What an object is referred to by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Name {
    pub number: u32,
    pub generation: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(f64),
    Name(String),
    String(Vec<u8>),
    Array(Vec<Value>),
    Dictionary(Dictionary),
    Reference(Name),
    /// Any other word, such as `true`, `obj` or an operator. It is empty at the end of the data.
    Keyword(String),
}

impl Value {
    pub fn is_keyword(&self, word: &str) -> bool {
        matches!(self, Self::Keyword(own) if own == word)
    }

    pub fn is_name(&self, name: &str) -> bool {
        matches!(self, Self::Name(own) if own == name)
    }

    /// Filters and contents may be given as an array of one.
    pub fn only_item(&self) -> &Self {
        match self {
            Self::Array(items) if items.len() == 1 => &items[0],
            _ => self,
        }
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            _ => None,
        }
    }

    pub fn numbers(&self) -> Option<Vec<f64>> {
        match self {
            Self::Array(items) => items.iter().map(Self::number).collect(),
            _ => None,
        }
    }

    /// A string in UTF-16, or else taken as Latin-1.
    pub fn text(&self) -> Option<String> {
        let Self::String(bytes) = self else { return None };
        let Some(wide) = bytes.strip_prefix(b"\xFE\xFF") else {
            return Some(bytes.iter().copied().map(char::from).collect());
        };
        let units: Vec<u16> =
            wide.as_chunks().0.iter().map(|&unit| u16::from_be_bytes(unit)).collect();
        Some(String::from_utf16_lossy(&units))
    }
}

fn is_space(byte: u8) -> bool {
    byte == 0 || byte.is_ascii_whitespace()
}

fn is_regular(byte: u8) -> bool {
    !is_space(byte) && !b"()<>[]{}/%".contains(&byte)
}

pub struct Parser<R> {
    reader: R,
    /// The bytes taken so far.
    pub position: u64,
}

impl<R: BufRead> Parser<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, position: 0 }
    }

    fn take_if(&mut self, suits: impl Fn(u8) -> bool) -> Result<Option<u8>> {
        let byte = self.reader.fill_buf()?.first().copied().filter(|&byte| suits(byte));
        if byte.is_some() {
            self.reader.consume(1);
            self.position += 1;
        }
        Ok(byte)
    }

    fn take(&mut self) -> Result<u8> {
        self.take_if(|_| true)?.ok_or_else(|| error!(Malformed, "the PDF ends early"))
    }

    fn take_while(&mut self, suits: impl Fn(u8) -> bool) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        while let Some(byte) = self.take_if(&suits)? {
            ensure!(bytes.len() < LONGEST_TOKEN, Malformed, "a word of the PDF never ends");
            bytes.push(byte);
        }
        Ok(bytes)
    }

    /// Passes the line end between the keyword `stream` and the data.
    pub fn skip_line_end(&mut self) -> Result<()> {
        self.take_if(|byte| byte == b'\r')?;
        self.take_if(|byte| byte == b'\n').map(drop)
    }

    fn escaped_byte(&mut self) -> Result<Option<u8>> {
        let is_octal = |byte: u8| (b'0'..=b'7').contains(&byte);
        Ok(Some(match self.take()? {
            b'n' => b'\n',
            b'r' => b'\r',
            b't' => b'\t',
            b'b' => 8,
            b'f' => 12,
            b'\n' => return Ok(None),
            first if is_octal(first) => {
                let mut value = first - b'0';
                for _ in 0..2 {
                    if let Some(digit) = self.take_if(is_octal)? {
                        value = value << 3 | (digit - b'0');
                    }
                }
                value
            }
            other => other,
        }))
    }

    fn literal_string(&mut self) -> Result<Value> {
        let mut bytes = Vec::new();
        let mut open = 0;
        loop {
            ensure!(bytes.len() < LONGEST_TOKEN, Malformed, "a string of the PDF never ends");
            match self.take()? {
                b')' if open == 0 => return Ok(Value::String(bytes)),
                b'\\' => bytes.extend(self.escaped_byte()?),
                byte => {
                    open += i32::from(byte == b'(') - i32::from(byte == b')');
                    bytes.push(byte);
                }
            }
        }
    }

    fn hex_string(&mut self) -> Result<Value> {
        let text = self.take_while(|byte| byte != b'>')?;
        self.take()?;
        let digits: Vec<u32> =
            text.iter().filter_map(|&byte| char::from(byte).to_digit(16)).collect();
        let byte = |pair: &[u32]| (pair[0] << 4 | pair.get(1).unwrap_or(&0)) as u8;
        Ok(Value::String(digits.chunks(2).map(byte).collect()))
    }

    fn word(&mut self) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.take_while(is_regular)?).into())
    }

    /// Any byte of it may be written as `#` and two digits.
    fn name(&mut self) -> Result<String> {
        let word = self.word()?;
        let mut parts = word.split('#');
        let mut name = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let code = part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
            name.push(code.map_or('#', char::from));
            name += if code.is_some() { &part[2..] } else { part };
        }
        Ok(name)
    }

    fn dictionary(&mut self, depth: usize) -> Result<Value> {
        let (items, _) = self.values_within(&[">>"], depth)?;
        let entry = |pair: &[Value]| match pair {
            [Value::Name(key), value] => Ok((key.clone(), value.clone())),
            _ => Err(error!(Malformed, "a dictionary of the PDF is damaged")),
        };
        items.chunks(2).map(entry).collect::<Result<_>>().map(Value::Dictionary)
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        ensure!(depth < DEEPEST, Malformed, "the PDF nests too deep");
        while self.take_if(is_space)?.is_some() || self.skip_comment()? {}
        Ok(match self.take_if(|byte| !is_regular(byte))? {
            Some(b'/') => Value::Name(self.name()?),
            Some(b'(') => self.literal_string()?,
            Some(b'[') => Value::Array(self.values_within(&["]"], depth + 1)?.0),
            Some(b'<') if self.take_if(|byte| byte == b'<')?.is_some() => {
                self.dictionary(depth + 1)?
            }
            Some(b'<') => self.hex_string()?,
            Some(b'>') if self.take_if(|byte| byte == b'>')?.is_some() => {
                Value::Keyword(">>".into())
            }
            Some(other) => Value::Keyword(char::from(other).into()),
            None => {
                let word = self.word()?;
                // PDF has no exponents.
                let is_plain = !word.contains(char::is_alphabetic);
                let number =
                    word.parse().ok().filter(|number: &f64| is_plain && number.is_finite());
                number.map_or(Value::Keyword(word), Value::Number)
            }
        })
    }

    fn skip_comment(&mut self) -> Result<bool> {
        let is_comment = self.take_if(|byte| byte == b'%')?.is_some();
        if is_comment {
            self.take_while(|byte| !matches!(byte, b'\r' | b'\n'))?;
        }
        Ok(is_comment)
    }

    pub fn next_value(&mut self) -> Result<Value> {
        self.value(0)
    }

    fn values_within(&mut self, ends: &[&str], depth: usize) -> Result<(Vec<Value>, String)> {
        let mut values = Vec::new();
        loop {
            match (self.value(depth)?, &values[..]) {
                (Value::Keyword(word), _) if ends.contains(&&*word) => return Ok((values, word)),
                (Value::Keyword(word), _) if word.is_empty() => {
                    return Err(error!(Malformed, "the PDF ends early"));
                }
                (Value::Keyword(word), &[.., Value::Number(number), Value::Number(generation)])
                    if word == "R" =>
                {
                    values.truncate(values.len() - 2);
                    values.push(Value::Reference(Name {
                        number: number as u32,
                        generation: generation as u32,
                    }));
                }
                (value, _) => values.push(value),
            }
            ensure!(values.len() < MOST_ITEMS, Malformed, "a list of the PDF never ends");
        }
    }

    /// The values up to one of these keywords, and that keyword. The empty one is the end of the data.
    pub fn values_until(&mut self, ends: &[&str]) -> Result<(Vec<Value>, String)> {
        self.values_within(ends, 0)
    }
}
