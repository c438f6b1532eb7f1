//! The two forms of a report behind one face.

use std::io::Read;
use std::path::Path;

use super::row::Entry;
use super::{json, table};
use crate::console::{Result, about};

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Csv,
    Json,
}

/// How a report was found to be saved.
pub struct Saved {
    /// Whether our rows can be added to it as it is.
    pub is_as_written: bool,
    pub is_in_code_page: bool,
}

impl Form {
    pub fn of(path: &Path) -> Result<Self> {
        match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "csv" => Ok(Self::Csv),
            "json" => Ok(Self::Json),
            _ => Err(about(path, "a report's name ends in .csv or .json")),
        }
    }

    pub fn start(self, further_columns: &[String]) -> Vec<u8> {
        match self {
            Self::Csv => table::header(further_columns),
            Self::Json => json::START.into(),
        }
    }

    pub fn line(self, entry: &Entry, further_columns: &[String], is_first: bool) -> Vec<u8> {
        match self {
            Self::Csv => table::line(entry, further_columns),
            Self::Json => json::line(entry, is_first),
        }
    }

    pub fn end(self) -> &'static [u8] {
        match self {
            Self::Csv => b"",
            Self::Json => json::END,
        }
    }

    /// Shows `visit` each row and its text. Returns nothing if the file is no report.
    pub fn read(
        self,
        file: impl Read,
        visit: &mut dyn FnMut(Entry, &str) -> Result<()>,
    ) -> Result<Option<Saved>> {
        if self == Self::Csv {
            let Some(mut reader) = table::Reader::new(file)? else { return Ok(None) };
            while let Some((entry, text)) = reader.next()? {
                visit(entry, &text)?;
            }
            return Ok(Some(Saved {
                is_as_written: reader.is_as_written,
                is_in_code_page: reader.is_in_code_page,
            }));
        }
        let Some(mut reader) = json::Reader::new(file)? else { return Ok(None) };
        while let Some((entry, text)) = reader.next()? {
            visit(entry, &text)?;
        }
        Ok(Some(Saved {
            is_as_written: matches!(reader, json::Reader::AsWritten(_)),
            is_in_code_page: false,
        }))
    }
}
