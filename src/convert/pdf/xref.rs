//! Cross-reference tables, and the streams that stand for them since PDF 1.5.

use std::collections::{HashMap, HashSet};

use super::streams::{object_at, parser_at, unfiltered};
use super::syntax::{Dictionary, Value};
use crate::error::{Error, Result, error};
use crate::io::read_up_to;
use crate::stored::reader::Extent;

/// Viewers look for the end of the file within this many bytes of it.
const TAIL: u64 = 1024;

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
    let tail = String::from_utf8_lossy(&tail);
    let offset = || tail.rsplit_once("startxref")?.1.split_once("%%EOF")?.0.trim().parse().ok();
    Ok(offset())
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
        while let Some(offset) = next.filter(|&offset| seen.insert(offset)) {
            let is_table = parser_at(file, offset).next_value()?.is_keyword("xref");
            let trailer = if is_table {
                index.add_table(file, offset)
            } else {
                index.add_stream(file, offset)
            }?;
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
        parser.next_value()?;
        let mut deleted = Vec::new();
        let mut word = parser.next_value()?;
        while let Value::Number(first) = word {
            let count = parser.next_value()?.number().ok_or_else(|| damaged(offset))?;
            for number in first as u32..(first + count) as u32 {
                let start = parser.next_value()?.number().ok_or_else(|| damaged(offset))?;
                parser.next_value()?.number().ok_or_else(|| damaged(offset))?;
                if parser.next_value()?.is_keyword("n") {
                    self.locations.entry(number).or_insert(Location::At(start as u64));
                } else {
                    deleted.push(number);
                }
            }
            word = parser.next_value()?;
        }
        let (true, Value::Dictionary(trailer)) = (word.is_keyword("trailer"), parser.next_value()?)
        else {
            return Err(damaged(offset));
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

    fn add_stream(&mut self, file: &Extent, offset: u64) -> Result<Dictionary> {
        let length = |entries: &Dictionary| Ok(entries.get("Length").and_then(Value::number));
        let stream = object_at(file, offset)?.into_stream(file, length)?;
        let rows = unfiltered(&stream)?;
        let entries = stream.entries;
        let widths = entries.get("W").and_then(Value::numbers).unwrap_or_default();
        let widths: Vec<usize> = widths.iter().map(|&width| width as usize).collect();
        let [kind_width @ 0..=8, place_width @ 1..=8, last_width @ 0..=8] = widths[..] else {
            return Err(damaged(offset));
        };
        let all = || Some(vec![0.0, entries.get("Size")?.number()?]);
        let spans = entries
            .get("Index")
            .and_then(Value::numbers)
            .or_else(all)
            .ok_or_else(|| damaged(offset))?;
        let numbers = spans
            .as_chunks()
            .0
            .iter()
            .flat_map(|&[first, count]| first as u32..(first + count) as u32);

        let integer =
            |bytes: &[u8]| bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte));
        for (number, row) in numbers.zip(rows.chunks_exact(kind_width + place_width + last_width)) {
            let kind = if kind_width == 0 { 1 } else { integer(&row[..kind_width]) };
            let place = integer(&row[kind_width..][..place_width]);
            self.locations.entry(number).or_insert(match kind {
                1 => Location::At(place),
                2 => Location::Within(place as u32),
                _ => Location::Deleted,
            });
        }
        Ok(entries)
    }
}
