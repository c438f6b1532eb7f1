//! Cross-reference tables, and the streams that stand for them since PDF 1.5.

use std::collections::{HashMap, HashSet};

use super::streams::{object_at, parser_at, unfiltered};
use super::syntax::{Dictionary, Value};
use crate::error::{Error, Result, error};
use crate::io::read_up_to;
use crate::stored::reader::Extent;

/// Viewers look for the end of the file within this many bytes of it.
const TAIL: u64 = 1024;
/// The kinds of row in a cross-reference stream.
const ROW_AT_OFFSET: u64 = 1;
const ROW_WITHIN_STREAM: u64 = 2;

#[derive(Clone, Copy)]
pub enum Location {
    Deleted,
    At(u64),
    /// In the object stream of this number.
    Within(u32),
}

#[derive(Default)]
pub struct Index {
    pub locations: HashMap<u32, Location>,
    pub trailer: Dictionary,
}

/// Where the last table starts, unless the file has been cut short.
pub fn last_table(file: &Extent) -> Result<Option<u64>> {
    let mut tail = vec![0; file.len().min(TAIL) as usize];
    read_up_to(&*file.source, file.len() - tail.len() as u64, &mut tail)?;
    Ok(stated_offset(&String::from_utf8_lossy(&tail)))
}

fn stated_offset(tail: &str) -> Option<u64> {
    let (_, after_keyword) = tail.rsplit_once("startxref")?;
    let (digits, _) = after_keyword.split_once("%%EOF")?;
    digits.trim().parse().ok()
}

fn damaged(offset: u64) -> Error {
    error!(Malformed, "byte {offset}: the cross-reference table is damaged")
}

fn offset_in(trailer: &Dictionary, key: &str) -> Option<u64> {
    trailer.get(key).and_then(Value::number).map(|offset| offset as u64)
}

impl Index {
    /// Reads the table at `offset`, and those that it updates.
    pub fn read(file: &Extent, offset: u64) -> Result<Self> {
        let mut index = Self::default();
        let mut seen = HashSet::new();
        let mut next = Some(offset);
        while let Some(offset) = next {
            if !seen.insert(offset) {
                break;
            }
            let is_table = parser_at(file, offset).next_value()?.is_keyword("xref");
            let trailer = if is_table {
                index.add_table(file, offset)?
            } else {
                index.add_stream(file, offset)?
            };
            next = offset_in(&trailer, "Prev");
            for (key, value) in trailer {
                index.trailer.entry(key).or_insert(value);
            }
        }
        Ok(index)
    }

    /// Returns its trailer.
    fn add_table(&mut self, file: &Extent, offset: u64) -> Result<Dictionary> {
        let mut parser = parser_at(file, offset);
        let _keyword = parser.next_value()?;
        let mut deleted = Vec::new();
        let mut word = parser.next_value()?;
        while let Value::Number(first) = word {
            let count = parser.next_value()?.number().ok_or_else(|| damaged(offset))?;
            for number in first as u32..(first + count) as u32 {
                let start = parser.next_value()?.number().ok_or_else(|| damaged(offset))?;
                let _generation = parser.next_value()?.number().ok_or_else(|| damaged(offset))?;
                let is_in_use = parser.next_value()?.is_keyword("n");
                if is_in_use {
                    self.locations.entry(number).or_insert(Location::At(start as u64));
                } else {
                    deleted.push(number);
                }
            }
            word = parser.next_value()?;
        }
        let trailer = match parser.next_value()? {
            Value::Dictionary(trailer) if word.is_keyword("trailer") => trailer,
            _ => return Err(damaged(offset)),
        };
        // A hybrid file hides objects from old viewers as deleted, and lists them in a stream.
        if let Some(offset) = offset_in(&trailer, "XRefStm") {
            self.add_stream(file, offset)?;
        }
        for number in deleted {
            self.locations.entry(number).or_insert(Location::Deleted);
        }
        Ok(trailer)
    }

    /// Returns the stream's dictionary, which stands for a trailer.
    fn add_stream(&mut self, file: &Extent, offset: u64) -> Result<Dictionary> {
        let length = |entries: &Dictionary| Ok(entries.get("Length").and_then(Value::number));
        let stream = object_at(file, offset)?.into_stream(file, length)?;
        let rows = unfiltered(&stream)?;
        let entries = stream.entries;
        let widths = entries.get("W").and_then(Value::numbers).unwrap_or_default();
        let widths: Vec<usize> = widths.iter().map(|&width| width as usize).collect();
        let [kind_width @ 0..=8, value_width @ 1..=8, last_width @ 0..=8] = widths[..] else {
            return Err(damaged(offset));
        };
        let all_objects = || Some(vec![0.0, entries.get("Size")?.number()?]);
        let listed = entries.get("Index").and_then(Value::numbers);
        let span_numbers = listed.or_else(all_objects).ok_or_else(|| damaged(offset))?;
        let (spans, _) = span_numbers.as_chunks();
        let numbers = spans.iter().flat_map(|&[first, count]| first as u32..(first + count) as u32);

        let integer =
            |bytes: &[u8]| bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte));
        for (number, row) in numbers.zip(rows.chunks_exact(kind_width + value_width + last_width)) {
            let kind = if kind_width == 0 { ROW_AT_OFFSET } else { integer(&row[..kind_width]) };
            let value = integer(&row[kind_width..][..value_width]);
            let location = match kind {
                ROW_AT_OFFSET => Location::At(value),
                ROW_WITHIN_STREAM => Location::Within(value as u32),
                _ => Location::Deleted,
            };
            self.locations.entry(number).or_insert(location);
        }
        Ok(entries)
    }
}
