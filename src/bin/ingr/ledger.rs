//! The file of `--report`: a row for each file met, written as soon as its fate is known.
//!
//! It is whole after every row, and several runs may add to it, even at once. A row takes one line.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use ingr::{GeoTransform, escape_controls, escape_path};
use serde_json::{Value, json};

use crate::disk::{make_folder, watch};
use crate::naming::extension;
use crate::report::{Result, about, ascii, lock};

/// The mark at its start makes Excel read it as UTF-8.
const CSV_START: &str = "\u{FEFF}source,output,status,error,warnings,geotransform,placed_by,source_sha256,output_sha256\r\n";
const JSON_START: &str = "[\n";
const JSON_END: &str = "]\n";

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Status {
    Converted,
    AlreadyThere,
    WouldConvert,
    #[default]
    Failed,
    Ignored,
    PartOfSet,
}

#[derive(Default)]
pub struct Row {
    pub source: PathBuf,
    pub output: Option<PathBuf>,
    pub status: Status,
    pub error: Option<String>,
    pub warnings: Vec<String>,
    pub geotransform: Option<GeoTransform>,
    pub placed_by: Option<String>,
    pub source_sha256: Option<String>,
    pub output_sha256: Option<String>,
}

impl Row {
    fn to_json(&self) -> Value {
        let status = match self.status {
            Status::Converted => "converted",
            Status::AlreadyThere => "already there",
            Status::WouldConvert => "would convert",
            Status::Failed => "failed",
            Status::Ignored => "ignored",
            Status::PartOfSet => "part of a set",
        };
        json!({
            "source": escape_path(&self.source),
            "output": self.output.as_deref().map(escape_path),
            "status": status,
            "error": self.error,
            "warnings": self.warnings,
            "geotransform": self.geotransform.map(|transform| transform.0),
            "placed_by": self.placed_by,
            "source_sha256": self.source_sha256,
            "output_sha256": self.output_sha256,
        })
    }
}

fn cell(value: &Value) -> String {
    let text = escape_controls(&match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) if items.iter().all(Value::is_string) => {
            items.iter().flat_map(Value::as_str).collect::<Vec<_>>().join(" | ")
        }
        other => other.to_string(),
    });
    // A spreadsheet would run the first kind, and turn the second into a number or a date.
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '\'']);
    let is_number =
        !text.is_empty() && text.chars().all(|c| c.is_ascii_digit() || ".,/-:eE% ".contains(c));
    format!("\"{}{}\"", if is_formula || is_number { "'" } else { "" }, text.replace('"', "\"\""))
}

pub struct Ledger {
    path: PathBuf,
    file: Mutex<File>,
    is_json: bool,
    has_earlier_rows: bool,
}

impl Ledger {
    pub fn open(path: &Path) -> Result<Self> {
        let is_json = match &*extension(path) {
            kind @ ("json" | "csv") => kind == "json",
            _ => return Err(about(path, "a report's name ends in .csv or .json")),
        };
        let opened = make_folder(path.parent().unwrap_or(path)).and_then(|()| {
            File::options().read(true).write(true).create(true).truncate(false).open(path)
        });
        let file = Mutex::new(opened.map_err(|cause| about(path, cause))?);
        let mut ledger = Self { path: path.into(), file, is_json, has_earlier_rows: false };
        let (start, end) = ledger.frame();
        ledger.has_earlier_rows = ledger.locked(|mut file| {
            let mut head = Vec::new();
            file.take(start.len() as u64 + 10).read_to_end(&mut head)?;
            match head.strip_prefix(start.as_bytes()) {
                None if head.is_empty() => {
                    Ok(watch(file.write_all([start, end].concat().as_bytes())).map(|()| false)?)
                }
                Some(rest) if !is_json || rest == end.as_bytes() || rest == b" {\"source\"" => {
                    ledger.drop_torn_row(file).map(|()| true)
                }
                _ => Err("it is there already, and is no report of ours".into()),
            }
        })?;
        Ok(ledger)
    }

    fn frame(&self) -> (&'static str, &'static str) {
        if self.is_json { (JSON_START, JSON_END) } else { (CSV_START, "") }
    }

    fn locked<T>(&self, work: impl FnOnce(&File) -> Result<T>) -> Result<T> {
        let file = lock(&self.file);
        // On a share without locks, each part needs a report of its own.
        let _ = file.lock();
        let result = work(&file);
        let _ = file.unlock();
        result.map_err(|cause| about(&self.path, cause))
    }

    /// Each whole row after the start, with its offset and without JSON's comma.
    fn rows<'a>(
        &self,
        mut file: &'a File,
    ) -> Result<impl Iterator<Item = (u64, String)> + use<'a>> {
        let (mut at, is_json) =
            (file.seek(SeekFrom::Start(self.frame().0.len() as u64))?, self.is_json);
        let (mut reader, ending) = (BufReader::new(file), if is_json { "}\n" } else { "\n" });
        Ok(std::iter::from_fn(move || {
            let mut line = String::new();
            let start = at;
            at = start + reader.read_line(&mut line).ok()? as u64;
            line.ends_with(ending).then(|| (start, line.split_off(is_json.into())))
        }))
    }

    fn end_at(&self, mut file: &File, offset: u64) -> Result<()> {
        file.set_len(file.seek(SeekFrom::Start(offset))?)?;
        Ok(watch(file.write_all(self.frame().1.as_bytes()))?)
    }

    /// A power cut can leave half a row.
    fn drop_torn_row(&self, file: &File) -> Result<()> {
        let end = self
            .rows(file)?
            .last()
            .map(|(at, row)| at + u64::from(self.is_json) + row.len() as u64);
        self.end_at(file, end.unwrap_or(self.frame().0.len() as u64))
    }

    /// JSON's comma leads each row but the first, so that adding a row changes no other.
    fn lead(&self, offset: u64) -> &'static str {
        if !self.is_json {
            ""
        } else if offset == JSON_START.len() as u64 {
            " "
        } else {
            ","
        }
    }

    pub fn add(&self, row: &Row) -> Result<()> {
        let line = match row.to_json() {
            Value::Object(cells) if !self.is_json => {
                cells.values().map(cell).collect::<Vec<_>>().join(",") + "\r\n"
            }
            object => ascii(&object.to_string()) + "\n",
        };
        self.locked(|mut file| {
            let at = file.seek(SeekFrom::End(-(self.frame().1.len() as i64)))?;
            let written =
                watch(file.write_all([self.lead(at), &line, self.frame().1].concat().as_bytes()));
            written.or_else(|cause| self.end_at(file, at).and(Err(cause.into())))
        })
    }

    /// A kill while rows are being moved can leave the end of one between the others.
    fn is_whole(&self, row: &str) -> bool {
        if self.is_json {
            row.starts_with("{\"source\":")
        } else {
            row.starts_with('"') && row.matches("\",\"").count() >= CSV_START.matches(',').count()
        }
    }

    /// Keeps only the last row of each source.
    pub fn close(self) -> Result<()> {
        let between_cells = if self.is_json { "\",\"output\":" } else { "\",\"" };
        let source = |row: &str| row.split(between_cells).next().unwrap_or_default().to_owned();
        self.locked(|mut file| {
            if self.has_earlier_rows {
                let last: HashMap<String, u64> = self
                    .rows(file)?
                    .filter(|(_, row)| self.is_whole(row))
                    .map(|(at, row)| (source(&row), at))
                    .collect();
                let mut kept: Vec<u64> = last.into_values().collect();
                kept.sort_unstable();
                let mut end = self.frame().0.len() as u64;
                for at in kept {
                    let mut row = String::new();
                    file.seek(SeekFrom::Start(at + u64::from(self.is_json)))?;
                    BufReader::with_capacity(1024, file).read_line(&mut row)?;
                    file.seek(SeekFrom::Start(end))?;
                    file.write_all([self.lead(end), &row].concat().as_bytes())?;
                    end = file.stream_position()?;
                }
                self.end_at(file, end)?;
            }
            Ok(file.sync_data()?)
        })
    }
}
