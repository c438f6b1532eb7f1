//! The report as JSON: an array with an object on each line. The comma leads each line but the
//! first, so that adding a row changes no other.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use serde_json::{Map, Value};

use super::row::Entry;
use crate::console::ascii;
use crate::inputs::unwrap_saved;

pub const START: &[u8] = b"[\n";
pub const END: &[u8] = b"]\n";

pub fn line(entry: &Entry, is_first: bool) -> Vec<u8> {
    let lead = if is_first { ' ' } else { ',' };
    let object = serde_json::to_string(&entry.0).expect("its keys are text");
    format!("{lead}{}\n", ascii(&object)).into_bytes()
}

pub enum Reader<'a> {
    AsWritten(io::Split<Box<dyn BufRead + 'a>>),
    /// Another program has laid it out anew.
    Reformatted(std::vec::IntoIter<Map<String, Value>>),
}

impl<'a> Reader<'a> {
    /// Nothing if it is no report.
    pub fn new(mut file: impl Read + 'a) -> io::Result<Option<Self>> {
        const FIRST_ROW: &[u8] = b"[\n {\"source\"";

        let mut start = Vec::new();
        file.by_ref().take(FIRST_ROW.len() as u64).read_to_end(&mut start)?;
        if start == FIRST_ROW || start == [START, END].concat() {
            let lines: Box<dyn BufRead> = Box::new(BufReader::new(Cursor::new(start).chain(file)));
            return Ok(Some(Self::AsWritten(lines.split(b'\n'))));
        }
        file.read_to_end(&mut start)?;
        let objects = serde_json::from_slice::<Vec<Map<String, Value>>>(&unwrap_saved(start)).ok();
        let is_row = |object: &Map<String, Value>| {
            object.contains_key("source") && object.contains_key("status")
        };
        Ok(objects
            .filter(|objects| objects.iter().all(is_row))
            .map(|objects| Self::Reformatted(objects.into_iter())))
    }

    /// The next row, and its text.
    pub fn next(&mut self) -> io::Result<Option<(Entry, String)>> {
        let lines = match self {
            Self::Reformatted(objects) => {
                return Ok(objects.next().map(|object| (Entry(object), String::new())));
            }
            Self::AsWritten(lines) => lines,
        };
        for line in lines {
            let line = String::from_utf8_lossy(&line?).into_owned();
            let text = line.trim_matches(|c: char| c.is_whitespace() || matches!(c, ',' | '\0'));
            if !matches!(text, "" | "[" | "]") {
                let entry = serde_json::from_str(text).map_or_else(|_| Entry::of_text(text), Entry);
                return Ok(Some((entry, text.into())));
            }
        }
        Ok(None)
    }
}
