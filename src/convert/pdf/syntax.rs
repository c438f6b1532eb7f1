//! PDF's words and values.

use std::collections::BTreeMap;
use std::io::BufRead;

use crate::error::{Result, ensure, error};

/// Ours nest a few levels, and the parser recurses.
const DEEPEST: usize = 32;
const LONGEST_TOKEN: usize = 1 << 20;
const MOST_ITEMS: usize = 1 << 20;

/// The keyword that the parser gives when there is no more data.
pub const END_OF_DATA: &str = "";

pub type Dictionary = BTreeMap<String, Value>;

/// What an object is referred to by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ObjectId {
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
    Reference(ObjectId),
    /// Any other word, such as `true`, `obj` or an operator, or else [`END_OF_DATA`].
    Keyword(String),
}

impl Value {
    pub fn is_keyword(&self, word: &str) -> bool {
        matches!(self, Self::Keyword(found) if found == word)
    }

    pub fn is_name(&self, name: &str) -> bool {
        matches!(self, Self::Name(found) if found == name)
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
        let (pairs, _) = wide.as_chunks();
        let units: Vec<u16> = pairs.iter().map(|&pair| u16::from_be_bytes(pair)).collect();
        Some(String::from_utf16_lossy(&units))
    }
}

fn is_space(byte: u8) -> bool {
    byte == 0 || byte.is_ascii_whitespace()
}

fn is_regular(byte: u8) -> bool {
    !is_space(byte) && !b"()<>[]{}/%".contains(&byte)
}

/// Values up to a keyword that ends them.
pub struct Sequence {
    pub values: Vec<Value>,
    pub end: String,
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

    /// Takes the next byte if it is this one, and says whether it was.
    fn skip(&mut self, wanted: u8) -> Result<bool> {
        Ok(self.take_if(|byte| byte == wanted)?.is_some())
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
        self.skip(b'\r')?;
        self.skip(b'\n')?;
        Ok(())
    }

    fn escaped_byte(&mut self) -> Result<Option<u8>> {
        const BACKSPACE: u8 = 8;
        const FORM_FEED: u8 = 12;
        let is_octal = |byte: u8| (b'0'..=b'7').contains(&byte);
        Ok(Some(match self.take()? {
            b'n' => b'\n',
            b'r' => b'\r',
            b't' => b'\t',
            b'b' => BACKSPACE,
            b'f' => FORM_FEED,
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
        let mut open_parentheses = 0;
        loop {
            ensure!(bytes.len() < LONGEST_TOKEN, Malformed, "a string of the PDF never ends");
            match self.take()? {
                b')' if open_parentheses == 0 => return Ok(Value::String(bytes)),
                b'\\' => bytes.extend(self.escaped_byte()?),
                byte => {
                    open_parentheses += i32::from(byte == b'(') - i32::from(byte == b')');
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
            match code {
                Some(code) => {
                    name.push(char::from(code));
                    name += &part[2..];
                }
                None => {
                    name.push('#');
                    name += part;
                }
            }
        }
        Ok(name)
    }

    fn dictionary(&mut self, depth: usize) -> Result<Value> {
        let items = self.values_within(&[">>"], depth)?.values;
        let mut entries = Dictionary::new();
        for pair in items.chunks(2) {
            let [Value::Name(key), value] = pair else {
                return Err(error!(Malformed, "a dictionary of the PDF is damaged"));
            };
            entries.insert(key.clone(), value.clone());
        }
        Ok(Value::Dictionary(entries))
    }

    fn number_or_keyword(&mut self) -> Result<Value> {
        let word = self.word()?;
        // PDF has no exponents.
        let is_plain = !word.contains(char::is_alphabetic);
        Ok(match word.parse::<f64>() {
            Ok(number) if is_plain && number.is_finite() => Value::Number(number),
            _ => Value::Keyword(word),
        })
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        ensure!(depth < DEEPEST, Malformed, "the PDF nests too deep");
        self.skip_spaces_and_comments()?;
        Ok(match self.take_if(|byte| !is_regular(byte))? {
            Some(b'/') => Value::Name(self.name()?),
            Some(b'(') => self.literal_string()?,
            Some(b'[') => Value::Array(self.values_within(&["]"], depth + 1)?.values),
            Some(b'<') if self.skip(b'<')? => self.dictionary(depth + 1)?,
            Some(b'<') => self.hex_string()?,
            Some(b'>') if self.skip(b'>')? => Value::Keyword(">>".into()),
            Some(other) => Value::Keyword(char::from(other).into()),
            None => self.number_or_keyword()?,
        })
    }

    fn skip_spaces_and_comments(&mut self) -> Result<()> {
        while let Some(byte) = self.take_if(|byte| is_space(byte) || byte == b'%')? {
            if byte == b'%' {
                self.take_while(|byte| !matches!(byte, b'\r' | b'\n'))?;
            }
        }
        Ok(())
    }

    pub fn next_value(&mut self) -> Result<Value> {
        self.value(0)
    }

    fn values_within(&mut self, ends: &[&str], depth: usize) -> Result<Sequence> {
        let mut values = Vec::new();
        loop {
            match (self.value(depth)?, &values[..]) {
                (Value::Keyword(word), _) if ends.contains(&&*word) => {
                    return Ok(Sequence { values, end: word });
                }
                (Value::Keyword(word), _) if word == END_OF_DATA => {
                    return Err(error!(Malformed, "the PDF ends early"));
                }
                (Value::Keyword(word), &[.., Value::Number(number), Value::Number(generation)])
                    if word == "R" =>
                {
                    values.truncate(values.len() - 2);
                    values.push(Value::Reference(ObjectId {
                        number: number as u32,
                        generation: generation as u32,
                    }));
                }
                (value, _) => values.push(value),
            }
            ensure!(values.len() < MOST_ITEMS, Malformed, "a list of the PDF never ends");
        }
    }

    /// The values up to one of these keywords.
    pub fn values_until(&mut self, ends: &[&str]) -> Result<Sequence> {
        self.values_within(ends, 0)
    }
}
