//! The report as CSV. We write one form, and read all that spreadsheets make of it.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Cursor, Read, SeekFrom};

use csv::{QuoteStyle, ReaderBuilder, StringRecord, Terminator, WriterBuilder};
use ingr::escape_controls;
use serde_json::Value;

use super::row::{COLUMNS, Entry};
use crate::inputs::unwrap_saved;

/// It makes Excel read the file as UTF-8.
const MARK: &str = "\u{FEFF}";
const SEPARATORS: [u8; 4] = *b",;\t|";
/// People put a title above the header.
const MOST_LINES_ABOVE: usize = 20;
/// A note in a column of the user's own may have several.
const MOST_LINES_IN_ROW: usize = 50;

fn text_of(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Bool(is_so) => if *is_so { "yes" } else { "no" }.into(),
        Value::String(text) => text.clone(),
        Value::Array(items) if items.iter().all(Value::is_string) => {
            items.iter().flat_map(Value::as_str).collect::<Vec<_>>().join(" | ")
        }
        other => other.to_string(),
    }
}

/// A spreadsheet would run a formula, and turn digits into a number or a date.
fn guarded(text: &str) -> String {
    let text = escape_controls(text);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '\'']);
    let is_number =
        !text.is_empty() && text.chars().all(|c| c.is_ascii_digit() || ".,/-:eE% ".contains(c));
    if is_formula || is_number { format!("'{text}") } else { text }
}

fn is_count(column: &str) -> bool {
    ["pages", "width", "height", "source_bytes"].contains(&column)
}

fn line_of(cells: impl Iterator<Item = String>, quoting: QuoteStyle) -> Vec<u8> {
    let mut builder = WriterBuilder::new();
    builder.quote_style(quoting).terminator(Terminator::CRLF).buffer_capacity(1024);
    let mut writer = builder.from_writer(Vec::new());
    writer.write_record(cells).expect("a vector takes all");
    writer.into_inner().expect("a vector takes all")
}

/// Ours, and then the user's own.
fn columns(further: &[String]) -> impl Iterator<Item = &str> {
    COLUMNS.into_iter().chain(further.iter().map(String::as_str))
}

pub fn header(further_columns: &[String]) -> Vec<u8> {
    [MARK.as_bytes(), &line_of(columns(further_columns).map(Into::into), QuoteStyle::Necessary)]
        .concat()
}

/// What is not ours to understand is written as it was read.
pub fn line(entry: &Entry, further_columns: &[String]) -> Vec<u8> {
    let is_understood = entry.status().is_some();
    let cell = |(index, column): (usize, &str)| {
        let text = entry.0.get(column).map(text_of).unwrap_or_default();
        let is_our_text = is_understood && index < COLUMNS.len() && !is_count(column);
        if is_our_text { guarded(&text) } else { text }
    };
    line_of(columns(further_columns).enumerate().map(cell), QuoteStyle::Always)
}

/// Splits one row at a time, so that a stray quote cannot swallow the rows after it.
struct Splitter(csv::Reader<Cursor<Vec<u8>>>);

impl Splitter {
    fn new(separator: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        Self(
            builder
                .has_headers(false)
                .flexible(true)
                .delimiter(separator)
                .from_reader(Cursor::default()),
        )
    }

    fn cells(&mut self, row: &str) -> StringRecord {
        *self.0.get_mut() = Cursor::new(row.into());
        let mut cells = StringRecord::new();
        // The text is in memory and is UTF-8, so neither can fail.
        let _ = self.0.seek_raw(SeekFrom::Start(0), csv::Position::new());
        let _ = self.0.read_record(&mut cells);
        cells
    }
}

/// The names of the columns, if this is the header.
fn column_names(cells: &StringRecord) -> Option<Vec<String>> {
    let mut names: Vec<String> = Vec::new();
    for (number, cell) in (1..).zip(cells) {
        let plain = cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\u{FEFF}'));
        let name = COLUMNS
            .into_iter()
            .find(|own| own.eq_ignore_ascii_case(&plain.replace(' ', "_")))
            .unwrap_or(cell);
        let is_usable = !name.trim().is_empty() && !names.iter().any(|earlier| earlier == name);
        names.push(if is_usable { name.into() } else { format!("column {number}") });
    }
    let has = |wanted: &&str| names.iter().any(|name| name == wanted);
    ["source", "output", "status"].iter().all(has).then_some(names)
}

pub struct Reader<'a> {
    lines: Box<dyn BufRead + 'a>,
    /// Lines that have been read, and not yet made into rows.
    ahead: VecDeque<String>,
    splitter: Splitter,
    columns: Vec<String>,
    /// Whether it starts as we write it, so that our rows can be added to it.
    pub is_as_written: bool,
    pub is_in_code_page: bool,
}

impl<'a> Reader<'a> {
    /// Nothing if it is no report.
    pub fn new(mut file: impl Read + 'a) -> io::Result<Option<Self>> {
        let own_header = header(&[]);
        let mut start = Vec::new();
        file.by_ref().take(own_header.len() as u64).read_to_end(&mut start)?;
        // A user's own columns may follow ours.
        let ours = own_header.trim_ascii_end();
        let is_as_written = start == own_header || start.starts_with(&[ours, b","].concat());

        let mut is_in_code_page = false;
        let lines: Box<dyn BufRead> = if is_as_written {
            Box::new(BufReader::new(Cursor::new(start).chain(file)))
        } else {
            file.read_to_end(&mut start)?;
            // This code page has a letter for every byte, so a wrong guess loses nothing.
            let text = String::from_utf8(unwrap_saved(start)).unwrap_or_else(|not_utf8| {
                is_in_code_page = true;
                encoding_rs::WINDOWS_1252.decode_without_bom_handling(not_utf8.as_bytes()).0.into()
            });
            Box::new(Cursor::new(text.replace("\r\n", "\n").replace('\r', "\n")))
        };
        let splitter = Splitter::new(b',');
        let mut reader = Self {
            lines,
            ahead: VecDeque::new(),
            splitter,
            columns: Vec::new(),
            is_as_written,
            is_in_code_page,
        };
        Ok(reader.find_header()?.then_some(reader))
    }

    fn read_line(&mut self) -> io::Result<Option<String>> {
        let mut bytes = Vec::new();
        if self.lines.read_until(b'\n', &mut bytes)? == 0 {
            return Ok(None);
        }
        Ok(Some(
            String::from_utf8_lossy(&bytes).trim_end_matches(['\r', '\n', '\x1A', '\0']).into(),
        ))
    }

    fn find_header(&mut self) -> io::Result<bool> {
        while self.ahead.len() < MOST_LINES_ABOVE {
            let Some(line) = self.read_line()? else { break };
            for separator in SEPARATORS {
                self.splitter = Splitter::new(separator);
                if let Some(columns) = column_names(&self.splitter.cells(&line)) {
                    self.columns = columns;
                    return Ok(true);
                }
            }
            // This line tells Excel the separator.
            if !line.trim_start_matches('"').starts_with("sep=") {
                self.ahead.push_back(line);
            }
        }
        Ok(false)
    }

    /// Where its list separator is a semicolon, Excel takes each of our rows for one cell, or
    /// breaks it at semicolons, and saves it so.
    fn entry_of(&mut self, row: &str) -> Entry {
        let entry = self.entry_of_cells(row);
        if entry.status().is_some() || !row.contains("\"\"") {
            return entry;
        }
        let pieces = Splitter::new(b';').cells(row);
        let inner = pieces.iter().collect::<Vec<_>>().join(";");
        Some(self.entry_of_cells(inner.trim_end_matches(';')))
            .filter(|inner| inner.status().is_some())
            .unwrap_or(entry)
    }

    fn entry_of_cells(&mut self, row: &str) -> Entry {
        let mut entry = Entry::default();
        for (index, cell) in self.splitter.cells(row).iter().enumerate() {
            if cell.is_empty() {
                continue;
            }
            let column =
                self.columns.get(index).cloned().unwrap_or_else(|| format!("column {}", index + 1));
            entry.0.insert(column, cell.into());
        }
        let mut plain = entry.clone();
        for (column, cell) in
            plain.0.iter_mut().filter(|(column, _)| COLUMNS.contains(&column.as_str()))
        {
            let text = cell.as_str().unwrap_or_default();
            // Spaces at the ends count only in names.
            let text = if matches!(&**column, "source" | "output") { text } else { text.trim() };
            *cell = text.strip_prefix('\'').unwrap_or(text).into();
        }
        if plain.status().is_some() { plain } else { entry }
    }

    /// The row that starts with this line and goes on in the next, if there is one.
    fn longer_entry(&mut self, first_line: &str) -> io::Result<Option<Entry>> {
        let mut row = first_line.to_owned();
        for count in 1..=MOST_LINES_IN_ROW {
            if self.ahead.len() < count {
                let Some(line) = self.read_line()? else { break };
                self.ahead.push_back(line);
            }
            row = format!("{row}\n{}", self.ahead[count - 1]);
            if has_open_quote(&row) {
                continue;
            }
            // No cell of ours has a line break, so then these are two rows, of which one is torn.
            let entry = self.entry_of(&row);
            if entry.status().is_none()
                || COLUMNS.iter().any(|column| entry.text(column).contains('\n'))
            {
                break;
            }
            self.ahead.drain(..count);
            return Ok(Some(entry));
        }
        Ok(None)
    }

    /// The next row that is not blank, and its first line.
    pub fn next(&mut self) -> io::Result<Option<(Entry, String)>> {
        loop {
            let line = match self.ahead.pop_front() {
                Some(line) => line,
                None => match self.read_line()? {
                    Some(line) => line,
                    None => return Ok(None),
                },
            };
            let mut entry = self.entry_of(&line);
            if has_open_quote(&line) {
                match self.longer_entry(&line)? {
                    Some(longer) => entry = longer,
                    // A power cut has torn it.
                    None if line.starts_with('"') => entry = Entry::of_text(&line),
                    None => {}
                }
            }
            if entry.0.values().any(|cell| !text_of(cell).trim().is_empty()) {
                return Ok(Some((entry, line)));
            }
        }
    }
}

fn has_open_quote(text: &str) -> bool {
    text.bytes().filter(|&byte| byte == b'"').count() % 2 == 1
}
