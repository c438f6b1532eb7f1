//! The report as CSV. We write one layout, and read all that spreadsheets make of it: other
//! separators and encodings, columns that are moved or added, and lines above the header.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Cursor, Read, SeekFrom};

use csv::{QuoteStyle, ReaderBuilder, StringRecord, Terminator, WriterBuilder};
use ingr::escape_controls;
use serde_json::Value;

use super::row::{COLUMNS, LIST_SEPARATOR, RowWithText, SavedRow, is_our_column};
use crate::inputs::decode_text_file;

/// It makes Excel read the file as UTF-8.
const BYTE_ORDER_MARK: char = '\u{FEFF}';
const DOS_END_OF_FILE: char = '\x1A';
const SEPARATORS: [u8; 4] = *b",;\t|";
/// A line is the header if it names these.
const REQUIRED_COLUMNS: [&str; 3] = ["source", "output", "status"];
/// A spreadsheet should take these for numbers.
const NUMBER_COLUMNS: [&str; 4] = ["pages", "width", "height", "source_bytes"];
/// People put a title above the header.
const MAX_LINES_ABOVE_HEADER: usize = 20;
/// A note in a column of the user's own may have several lines.
const MAX_EXTRA_LINES_IN_ROW: usize = 50;
const LINE_BUFFER_BYTES: usize = 1024;

pub fn header(user_columns: &[String]) -> Vec<u8> {
    let names = all_columns(user_columns).map(String::from);
    let mut bytes = BYTE_ORDER_MARK.to_string().into_bytes();
    bytes.extend(encode_line(names, QuoteStyle::Necessary));
    bytes
}

/// The user's cells, and rows that are not understood, are written as they were read.
pub fn line(row: &SavedRow, user_columns: &[String]) -> Vec<u8> {
    let is_understood = row.is_understood();
    let cells = all_columns(user_columns).enumerate().map(|(index, column)| {
        let text = row.cells.get(column).map(cell_text).unwrap_or_default();
        let is_ours = is_understood && index < COLUMNS.len();
        if is_ours && !NUMBER_COLUMNS.contains(&column) { protect_text(&text) } else { text }
    });
    encode_line(cells, QuoteStyle::Always)
}

fn all_columns(user_columns: &[String]) -> impl Iterator<Item = &str> {
    COLUMNS.into_iter().chain(user_columns.iter().map(String::as_str))
}

fn cell_text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Bool(true) => "yes".into(),
        Value::Bool(false) => "no".into(),
        Value::String(text) => text.clone(),
        Value::Array(items) if items.iter().all(Value::is_string) => {
            let texts: Vec<&str> = items.iter().filter_map(Value::as_str).collect();
            texts.join(LIST_SEPARATOR)
        }
        other => other.to_string(),
    }
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula, or turn into a number
/// or a date.
fn protect_text(text: &str) -> String {
    let text = escape_controls(text);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '\'']);
    let is_number =
        !text.is_empty() && text.chars().all(|c| c.is_ascii_digit() || ".,/-:eE% ".contains(c));
    if is_formula || is_number { format!("'{text}") } else { text }
}

fn encode_line(cells: impl Iterator<Item = String>, quoting: QuoteStyle) -> Vec<u8> {
    let mut builder = WriterBuilder::new();
    builder.quote_style(quoting).terminator(Terminator::CRLF).buffer_capacity(LINE_BUFFER_BYTES);
    let mut writer = builder.from_writer(Vec::new());
    writer.write_record(cells).expect("a vector takes all");
    writer.into_inner().expect("a vector takes all")
}

/// Splits one row at a time into cells, so that a stray quote cannot swallow the rows after it.
struct Splitter {
    parser: csv::Reader<Cursor<Vec<u8>>>,
}

impl Splitter {
    fn new(separator: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(separator);
        Self { parser: builder.from_reader(Cursor::default()) }
    }

    fn split(&mut self, text: &str) -> StringRecord {
        *self.parser.get_mut() = Cursor::new(text.into());
        let mut cells = StringRecord::new();
        // The text is in memory and is UTF-8, so neither can fail.
        let _ = self.parser.seek_raw(SeekFrom::Start(0), csv::Position::new());
        let _ = self.parser.read_record(&mut cells);
        cells
    }
}

/// The name for a column that has none of its own.
fn numbered_column(index: usize) -> String {
    format!("column {}", index + 1)
}

/// The column of ours that a header cell names, in any case and perhaps with spaces for `_`.
fn our_column_named(cell: &str) -> Option<&'static str> {
    let trimmed =
        cell.trim_matches(|c: char| c.is_whitespace() || c == '"' || c == BYTE_ORDER_MARK);
    let name = trimmed.replace(' ', "_");
    COLUMNS.into_iter().find(|column| column.eq_ignore_ascii_case(&name))
}

/// The names of the columns, if these cells are the header.
fn parse_header(cells: &StringRecord) -> Option<Vec<String>> {
    let mut names: Vec<String> = Vec::new();
    for (index, cell) in cells.iter().enumerate() {
        let name = our_column_named(cell).unwrap_or(cell);
        let is_usable = !name.trim().is_empty() && !names.iter().any(|earlier| earlier == name);
        names.push(if is_usable { name.into() } else { numbered_column(index) });
    }
    let has_column = |required: &str| names.iter().any(|name| name == required);
    let is_header = REQUIRED_COLUMNS.into_iter().all(has_column);
    if is_header { Some(names) } else { None }
}

/// Undoes [`protect_text`] in our own columns, and trims them.
fn unprotect_cells(row: &mut SavedRow) {
    for (column, cell) in &mut row.cells {
        if !is_our_column(column) {
            continue;
        }
        let mut text = cell.as_str().unwrap_or_default();
        // Spaces at the ends count only in paths.
        if column != "source" && column != "output" {
            text = text.trim();
        }
        *cell = text.strip_prefix('\'').unwrap_or(text).into();
    }
}

fn has_open_quote(text: &str) -> bool {
    let quote_count = text.bytes().filter(|&byte| byte == b'"').count();
    quote_count % 2 == 1
}

pub struct Reader<'a> {
    input: Box<dyn BufRead + 'a>,
    /// Lines that have been read, and not yet made into rows.
    pending_lines: VecDeque<String>,
    splitter: Splitter,
    columns: Vec<String>,
    /// Whether it starts as we write it, so that our rows can be appended.
    pub is_appendable: bool,
    pub is_in_code_page: bool,
}

impl<'a> Reader<'a> {
    /// `None` if the file is not a report.
    pub fn new(mut file: impl Read + 'a) -> io::Result<Option<Self>> {
        let our_header = header(&[]);
        let mut bytes = Vec::new();
        file.by_ref().take(our_header.len() as u64).read_to_end(&mut bytes)?;
        let before_user_columns = [our_header.trim_ascii_end(), b","].concat();
        let is_appendable = bytes == our_header || bytes.starts_with(&before_user_columns);

        let mut is_in_code_page = false;
        let input: Box<dyn BufRead> = if is_appendable {
            Box::new(BufReader::new(Cursor::new(bytes).chain(file)))
        } else {
            file.read_to_end(&mut bytes)?;
            let text = match String::from_utf8(decode_text_file(bytes)) {
                Ok(text) => text,
                Err(not_utf8) => {
                    is_in_code_page = true;
                    // This code page has a letter for every byte, so a wrong guess loses nothing.
                    let (text, _) =
                        encoding_rs::WINDOWS_1252.decode_without_bom_handling(not_utf8.as_bytes());
                    text.into_owned()
                }
            };
            Box::new(Cursor::new(text.replace("\r\n", "\n").replace('\r', "\n")))
        };
        let mut reader = Self {
            input,
            pending_lines: VecDeque::new(),
            splitter: Splitter::new(b','),
            columns: Vec::new(),
            is_appendable,
            is_in_code_page,
        };
        let has_header = reader.find_header()?;
        Ok(if has_header { Some(reader) } else { None })
    }

    /// The next row that is not blank. Its text is its first line.
    pub fn next_row(&mut self) -> io::Result<Option<RowWithText>> {
        while let Some(line) = self.next_line()? {
            let mut row = self.parse_row(&line);
            if has_open_quote(&line) {
                match self.read_multiline_row(&line)? {
                    Some(whole_row) => row = whole_row,
                    // It is a row of ours that a power cut has torn.
                    None if line.starts_with('"') => row = SavedRow::unparsed(&line),
                    None => {}
                }
            }
            let is_blank = row.cells.values().all(|cell| cell_text(cell).trim().is_empty());
            if !is_blank {
                return Ok(Some(RowWithText { row, text: line }));
            }
        }
        Ok(None)
    }

    fn next_line(&mut self) -> io::Result<Option<String>> {
        match self.pending_lines.pop_front() {
            Some(line) => Ok(Some(line)),
            None => self.read_line(),
        }
    }

    fn read_line(&mut self) -> io::Result<Option<String>> {
        let mut bytes = Vec::new();
        let count = self.input.read_until(b'\n', &mut bytes)?;
        if count == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&bytes);
        Ok(Some(line.trim_end_matches(['\r', '\n', DOS_END_OF_FILE, '\0']).into()))
    }

    /// Finds the columns and the separator. Lines above the header are kept, and become rows.
    fn find_header(&mut self) -> io::Result<bool> {
        while self.pending_lines.len() < MAX_LINES_ABOVE_HEADER {
            let Some(line) = self.read_line()? else { break };
            for separator in SEPARATORS {
                self.splitter = Splitter::new(separator);
                let cells = self.splitter.split(&line);
                if let Some(columns) = parse_header(&cells) {
                    self.columns = columns;
                    return Ok(true);
                }
            }
            let is_excel_separator_hint = line.trim_start_matches('"').starts_with("sep=");
            if !is_excel_separator_hint {
                self.pending_lines.push_back(line);
            }
        }
        Ok(false)
    }

    /// Where its list separator is a semicolon, Excel takes each of our rows for one cell, or
    /// breaks it at semicolons, and saves it so, with our quotes doubled. Such a row is unwrapped
    /// first.
    fn parse_row(&mut self, text: &str) -> SavedRow {
        let row = self.parse_cells(text);
        if row.is_understood() || !text.contains("\"\"") {
            return row;
        }
        let excel_cells = Splitter::new(b';').split(text);
        let pieces: Vec<&str> = excel_cells.iter().collect();
        let original_text = pieces.join(";");
        let unwrapped = self.parse_cells(original_text.trim_end_matches(';'));
        if unwrapped.is_understood() { unwrapped } else { row }
    }

    /// A row that is not understood keeps its cells exactly as they are.
    fn parse_cells(&mut self, text: &str) -> SavedRow {
        let mut raw = SavedRow::default();
        for (index, cell) in self.splitter.split(text).iter().enumerate() {
            if cell.is_empty() {
                continue;
            }
            let column = self.columns.get(index).cloned().unwrap_or_else(|| numbered_column(index));
            raw.cells.insert(column, cell.into());
        }
        let mut cleaned = raw.clone();
        unprotect_cells(&mut cleaned);
        if cleaned.is_understood() { cleaned } else { raw }
    }

    /// The row that starts with this line and goes on in the next ones, if there is such a row.
    fn read_multiline_row(&mut self, first_line: &str) -> io::Result<Option<SavedRow>> {
        let mut text = first_line.to_owned();
        for line_count in 1..=MAX_EXTRA_LINES_IN_ROW {
            if self.pending_lines.len() < line_count {
                let Some(line) = self.read_line()? else { break };
                self.pending_lines.push_back(line);
            }
            text.push('\n');
            text.push_str(&self.pending_lines[line_count - 1]);
            if has_open_quote(&text) {
                continue;
            }
            let row = self.parse_row(&text);
            // No cell of ours has a line break. With one, these are two rows, of which one is torn.
            let breaks_our_cell = COLUMNS.iter().any(|column| row.text(column).contains('\n'));
            if !row.is_understood() || breaks_our_cell {
                break;
            }
            self.pending_lines.drain(..line_count);
            return Ok(Some(row));
        }
        Ok(None)
    }
}
