//! One interface to the two formats of a report, CSV and JSON.

use std::io::Read;
use std::path::Path;

use super::row::{RowWithText, SavedRow};
use super::{csv, json};
use crate::console::{Result, about};

#[derive(Clone, Copy, PartialEq)]
pub enum ReportFormat {
    Csv,
    Json,
}

/// How a report was found to be saved.
pub struct Layout {
    /// Whether it is laid out as we write it, so that our rows can be appended.
    pub is_appendable: bool,
    /// Whether it is not Unicode, so that its encoding had to be guessed.
    pub is_in_code_page: bool,
}

/// Is called with each row and its text.
pub type RowVisitor<'a> = &'a mut dyn FnMut(SavedRow, &str) -> Result<()>;

impl ReportFormat {
    pub fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        match extension.as_str() {
            "csv" => Ok(Self::Csv),
            "json" => Ok(Self::Json),
            _ => Err(about(path, "a report's name ends in .csv or .json")),
        }
    }

    pub fn header(self, user_columns: &[String]) -> Vec<u8> {
        match self {
            Self::Csv => csv::header(user_columns),
            Self::Json => json::HEADER.into(),
        }
    }

    pub fn line(self, row: &SavedRow, user_columns: &[String], is_first: bool) -> Vec<u8> {
        match self {
            Self::Csv => csv::line(row, user_columns),
            Self::Json => json::line(row, is_first),
        }
    }

    pub fn footer(self) -> &'static [u8] {
        match self {
            Self::Csv => b"",
            Self::Json => json::FOOTER,
        }
    }

    /// Returns `None` if the file is not a report.
    pub fn read(self, file: impl Read, visit: RowVisitor) -> Result<Option<Layout>> {
        match self {
            Self::Csv => read_csv(file, visit),
            Self::Json => read_json(file, visit),
        }
    }
}

fn read_csv(file: impl Read, visit: RowVisitor) -> Result<Option<Layout>> {
    let Some(mut reader) = csv::Reader::new(file)? else { return Ok(None) };
    while let Some(RowWithText { row, text }) = reader.next_row()? {
        visit(row, &text)?;
    }
    Ok(Some(Layout {
        is_appendable: reader.is_appendable,
        is_in_code_page: reader.is_in_code_page,
    }))
}

fn read_json(file: impl Read, visit: RowVisitor) -> Result<Option<Layout>> {
    let Some(mut reader) = json::Reader::new(file)? else { return Ok(None) };
    while let Some(RowWithText { row, text }) = reader.next_row()? {
        visit(row, &text)?;
    }
    let is_appendable = matches!(reader, json::Reader::Lines(_));
    Ok(Some(Layout { is_appendable, is_in_code_page: false }))
}
