//! The report as JSON: an array with an object on each line. The comma leads each line but the
//! first, so that adding a row changes no other.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use serde_json::{Map, Value};

use super::row::{RowWithText, SavedRow};
use crate::console::json_to_ascii;
use crate::inputs::decode_text_file;

pub const HEADER: &[u8] = b"[\n";
pub const FOOTER: &[u8] = b"]\n";
/// How a report with rows starts when we have written it.
const OUR_START: &[u8] = b"[\n {\"source\"";

type Object = Map<String, Value>;

pub fn line(row: &SavedRow, is_first: bool) -> Vec<u8> {
    let lead = if is_first { ' ' } else { ',' };
    let object = serde_json::to_string(&row.cells).expect("its keys are text");
    format!("{lead}{}\n", json_to_ascii(&object)).into_bytes()
}

pub enum Reader<'a> {
    /// Our own layout is read line by line, so that a torn row does not spoil the others.
    Lines(io::Split<Box<dyn BufRead + 'a>>),
    /// Another program has laid it out anew, so it is parsed as a whole.
    Reformatted(std::vec::IntoIter<Object>),
}

impl<'a> Reader<'a> {
    /// `None` if the file is not a report.
    pub fn new(mut file: impl Read + 'a) -> io::Result<Option<Self>> {
        let mut bytes = Vec::new();
        file.by_ref().take(OUR_START.len() as u64).read_to_end(&mut bytes)?;
        if bytes == OUR_START || bytes == [HEADER, FOOTER].concat() {
            let whole_file = Cursor::new(bytes).chain(file);
            let reader: Box<dyn BufRead> = Box::new(BufReader::new(whole_file));
            return Ok(Some(Self::Lines(reader.split(b'\n'))));
        }
        file.read_to_end(&mut bytes)?;
        let text = decode_text_file(bytes);
        let Ok(objects) = serde_json::from_slice::<Vec<Object>>(&text) else { return Ok(None) };
        let is_row =
            |object: &Object| object.contains_key("source") && object.contains_key("status");
        if !objects.iter().all(is_row) {
            return Ok(None);
        }
        Ok(Some(Self::Reformatted(objects.into_iter())))
    }

    pub fn next_row(&mut self) -> io::Result<Option<RowWithText>> {
        let lines = match self {
            Self::Lines(lines) => lines,
            Self::Reformatted(objects) => {
                let Some(cells) = objects.next() else { return Ok(None) };
                return Ok(Some(RowWithText { row: SavedRow { cells }, text: String::new() }));
            }
        };
        for line in lines {
            let line = String::from_utf8_lossy(&line?).into_owned();
            let text = line.trim_matches(|c: char| c.is_whitespace() || matches!(c, ',' | '\0'));
            if matches!(text, "" | "[" | "]") {
                continue;
            }
            let row = match serde_json::from_str(text) {
                Ok(cells) => SavedRow { cells },
                Err(_) => SavedRow::unparsed(text),
            };
            return Ok(Some(RowWithText { row, text: text.into() }));
        }
        Ok(None)
    }
}
