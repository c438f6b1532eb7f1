//! Finding a PDF's objects as a viewer does, through its cross-reference tables.

use std::collections::{HashMap, HashSet};
use std::io::{BufReader, Read};

use flate2::bufread::ZlibDecoder;

use super::syntax::{Dictionary, Parser, Value};
use crate::convert::streams::{ExtentReader, decoding_error};
use crate::error::{Result, ensure, error};
use crate::io::read_up_to;
use crate::source::reader::Extent;

/// Viewers look for the end of the file within this many bytes of it.
const TAIL: u64 = 1024;
/// For a page's drawing or its notes.
const LONGEST_SMALL_STREAM: u64 = 16 << 20;

pub struct Object {
    pub value: Value,
    /// Where its stream starts, if it has one.
    data_start: Option<u64>,
}

pub struct Stream {
    pub entries: Dictionary,
    pub data: Extent,
}

fn parser_at(file: &Extent, offset: u64) -> Parser<BufReader<ExtentReader>> {
    let rest = Extent { source: file.source.clone(), range: offset..file.range.end };
    Parser::new(ExtentReader::buffered(rest))
}

pub fn object_at(file: &Extent, offset: u64) -> Result<Object> {
    let mut parser = parser_at(file, offset);
    let (values, end) = parser.values_until(&["endobj", "stream"])?;
    parser.skip_line_end()?;
    match &values[..] {
        [Value::Number(_), Value::Number(_), keyword, value] if keyword.is_keyword("obj") => {
            Ok(Object {
                value: value.clone(),
                data_start: (end == "stream").then_some(offset + parser.position),
            })
        }
        _ => Err(error!(Malformed, "byte {offset}: no object where one should be")),
    }
}

/// Where the last table starts, unless the file has been cut short.
pub fn last_table(file: &Extent) -> Result<Option<u64>> {
    let mut tail = vec![0; file.len().min(TAIL) as usize];
    read_up_to(&*file.source, file.len() - tail.len() as u64, &mut tail)?;
    let tail = String::from_utf8_lossy(&tail);
    let offset = || tail.rsplit_once("startxref")?.1.split_once("%%EOF")?.0.trim().parse().ok();
    Ok(offset())
}

pub struct Objects {
    file: Extent,
    /// Nothing for one that has been deleted.
    offsets: HashMap<u32, Option<u64>>,
    pub trailer: Dictionary,
}

impl Objects {
    /// Reads the table at `offset`, and those that it updates.
    pub fn read(file: Extent, offset: u64) -> Result<Self> {
        let mut objects = Self { file, offsets: HashMap::new(), trailer: Dictionary::new() };
        let mut seen = HashSet::new();
        let mut next = Some(offset);
        while let Some(offset) = next.filter(|&offset| seen.insert(offset)) {
            let trailer = objects.add_table(offset)?;
            next = trailer.get("Prev").and_then(Value::number).map(|offset| offset as u64);
            for (key, value) in trailer {
                objects.trailer.entry(key).or_insert(value);
            }
        }
        Ok(objects)
    }

    /// Returns its trailer.
    fn add_table(&mut self, offset: u64) -> Result<Dictionary> {
        let mut parser = parser_at(&self.file, offset);
        ensure!(
            parser.next_value()?.is_keyword("xref"),
            Unsupported,
            "another program has saved it in a form of PDF that ingr does not read"
        );
        let damaged = || error!(Malformed, "byte {offset}: the cross-reference table is damaged");
        while let Value::Number(first) = parser.next_value()? {
            let count = parser.next_value()?.number().ok_or_else(damaged)?;
            for number in first as u32..(first + count) as u32 {
                let start = parser.next_value()?.number().ok_or_else(damaged)?;
                let _generation = parser.next_value()?;
                let is_in_use = parser.next_value()?.is_keyword("n");
                self.offsets.entry(number).or_insert(is_in_use.then_some(start as u64));
            }
        }
        match parser.next_value()? {
            Value::Dictionary(trailer) => Ok(trailer),
            _ => Err(damaged()),
        }
    }

    fn object(&self, number: u32) -> Result<Object> {
        let offset = self.offsets.get(&number).copied().flatten();
        object_at(
            &self.file,
            offset.ok_or_else(|| error!(Malformed, "object {number} is missing"))?,
        )
    }

    /// The value itself, or the one that it refers to.
    pub fn resolve(&self, value: &Value) -> Result<Value> {
        match value {
            Value::Reference(number) => Ok(self.object(*number)?.value),
            direct => Ok(direct.clone()),
        }
    }

    pub fn get(&self, entries: &Dictionary, key: &str) -> Result<Option<Value>> {
        entries.get(key).map(|value| self.resolve(value)).transpose()
    }

    pub fn dictionary(&self, entries: &Dictionary, key: &str) -> Result<Dictionary> {
        match self.get(entries, key)? {
            Some(Value::Dictionary(found)) => Ok(found),
            _ => Err(error!(Malformed, "the dictionary /{key} is missing")),
        }
    }

    pub fn number(&self, entries: &Dictionary, key: &str) -> Result<Option<f64>> {
        Ok(self.get(entries, key)?.as_ref().and_then(Value::number))
    }

    pub fn stream(&self, entries: &Dictionary, key: &str) -> Result<Stream> {
        let missing = || error!(Malformed, "the stream /{key} is missing");
        let number = match entries.get(key) {
            Some(Value::Reference(number)) => *number,
            Some(Value::Array(list)) => match list[..] {
                [Value::Reference(number)] => number,
                _ => return Err(error!(Unsupported, "/{key} is not one stream")),
            },
            _ => return Err(missing()),
        };
        let Object { value: Value::Dictionary(entries), data_start: Some(start) } =
            self.object(number)?
        else {
            return Err(missing());
        };
        let len = self.number(&entries, "Length")?.ok_or_else(missing)? as u64;
        let range = start..start.saturating_add(len).min(self.file.range.end);
        Ok(Stream { entries, data: Extent { source: self.file.source.clone(), range } })
    }

    /// All the bytes of a stream that is no image.
    pub fn small_stream(&self, entries: &Dictionary, key: &str) -> Result<Vec<u8>> {
        let stream = self.stream(entries, key)?;
        let coded = ExtentReader::buffered(stream.data);
        let reader: Box<dyn Read> = match stream.entries.get("Filter") {
            None => Box::new(coded),
            Some(Value::Name(filter)) if filter == "FlateDecode" => {
                Box::new(ZlibDecoder::new(coded))
            }
            Some(_) => {
                return Err(error!(
                    Unsupported,
                    "the stream /{key} has a filter that ingr does not read"
                ));
            }
        };
        let mut bytes = Vec::new();
        reader.take(LONGEST_SMALL_STREAM).read_to_end(&mut bytes).map_err(decoding_error)?;
        Ok(bytes)
    }
}
