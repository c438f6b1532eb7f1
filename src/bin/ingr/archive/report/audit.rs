//! Reads a report for `ingr verify --report`: which outputs should exist with which checksums, and
//! what keeps those from being a full proof of the archive.
//!
//! A report may have several rows about one file, of which the latest counts.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;
use std::path::{Path, PathBuf};

use ingr::escape_path;

use super::link;
use super::read::for_each_row;
use super::row::{SavedRow, Status};
use super::unfinished::UnfinishedMarker;
use crate::console::{Result, about};
use crate::inputs::path_from_bytes;

/// A warning quotes this much of a row that is not understood.
const MAX_QUOTED_CHARS: usize = 60;

/// Later rows compare as greater. A spreadsheet may have sorted them, so the time comes first.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct RowOrder {
    /// Empty in the rows of version 1.1.
    time: String,
    number: usize,
}

/// An output, as the latest row about it has it.
pub struct RecordedOutput {
    pub path: PathBuf,
    pub sha256: String,
    pub status: Status,
    is_checked: bool,
    order: RowOrder,
}

impl RecordedOutput {
    fn is_unchecked_sheet(&self) -> bool {
        matches!(self.status, Status::Converted | Status::AlreadyThere) && !self.is_checked
    }
}

/// One source, by its location or by its checksum, and one format that it was converted to.
#[derive(PartialEq, Eq, Hash)]
struct ConversionKey {
    source: String,
    output_format: String,
}

impl ConversionKey {
    fn new(source: &str, output_format: &str) -> Self {
        Self { source: source.into(), output_format: output_format.into() }
    }
}

/// What a row says of its source.
struct SourceRow {
    order: RowOrder,
    path: String,
    checksum: String,
    output_format: String,
    has_output: bool,
    warnings: Vec<String>,
}

#[derive(Default)]
pub struct Audit {
    /// By their absolute paths.
    pub outputs: BTreeMap<PathBuf, RecordedOutput>,
    /// The latest row for each source, by its location.
    sources: HashMap<ConversionKey, SourceRow>,
    /// The latest row with an output for each source, by its checksum.
    latest_success: HashMap<ConversionKey, RowOrder>,
    /// The latest row for each source's path as it was typed.
    latest_mention: HashMap<String, RowOrder>,
    /// The start of each row that is not understood.
    unparsed: Vec<String>,
    row_count: usize,
}

impl Audit {
    pub fn of(report: &Path) -> Result<Self> {
        let folder = report.parent().unwrap_or(report);
        let mut audit = Self::default();
        for_each_row(report, |row| audit.add(&row, folder))?;
        // People may delete what was set aside.
        audit.outputs.retain(|_, output| output.status != Status::Replaced || output.path.exists());
        if audit.outputs.is_empty() {
            return Err(about(report, "it has no output with a checksum"));
        }
        Ok(audit)
    }

    /// All that stands in the way of taking the outputs for the whole archive.
    pub fn warnings(&self, report: &Path) -> Vec<String> {
        let mut warnings = Vec::new();
        for source in self.sources.values() {
            if !self.is_outdated(source) {
                warnings.extend_from_slice(&source.warnings);
            }
        }
        warnings.sort();
        let unchecked = self.outputs.values().filter(|output| output.is_unchecked_sheet()).count();
        if unchecked > 0 {
            warnings.push(format!(
                "{unchecked} output(s) are not on record as checked against their sources"
            ));
        }
        for start in &self.unparsed {
            warnings.push(format!("a row is not understood: {start}"));
        }
        for marker in UnfinishedMarker::find_all(report) {
            let name = escape_path(&marker);
            warnings.push(format!("a run has not finished, as {name} says; run it again"));
        }
        warnings.iter().map(|warning| about(report, warning).to_string()).collect()
    }

    /// Whether a row's warnings no longer count. A row without an output is outdated once the same
    /// content has been converted, from whatever location. A row of version 1.1, which has no time
    /// and no `source_id`, is outdated by any later row with its path.
    fn is_outdated(&self, source: &SourceRow) -> bool {
        let is_later = |order: &RowOrder| *order > source.order;
        let key = ConversionKey::new(&source.checksum, &source.output_format);
        let has_later_success = self.latest_success.get(&key).is_some_and(is_later);
        let has_later_mention = self.latest_mention.get(&source.path).is_some_and(is_later);
        let is_from_version_1_1 = source.order.time.is_empty();
        (!source.has_output && has_later_success) || (is_from_version_1_1 && has_later_mention)
    }

    fn add(&mut self, row: &SavedRow, report_folder: &Path) {
        self.row_count += 1;
        let Some(status) = row.status() else {
            let cells: Vec<&str> = row.cells.values().filter_map(|cell| cell.as_str()).collect();
            let start = cells.join(" ").chars().take(MAX_QUOTED_CHARS).collect();
            self.unparsed.push(start);
            return;
        };
        let order = RowOrder { time: row.text("time").into(), number: self.row_count };
        self.add_source(row, status, &order);
        self.add_output(row, status, order, report_folder);
    }

    fn add_source(&mut self, row: &SavedRow, status: Status, order: &RowOrder) {
        let source = SourceRow {
            order: order.clone(),
            path: row.text("source").into(),
            checksum: row.checksum("source_sha256"),
            output_format: row.output_format().into(),
            has_output: !row.text("output_sha256").is_empty(),
            warnings: warnings_for(row, status),
        };
        keep_latest(&mut self.latest_mention, source.path.clone(), order);
        if source.has_output {
            // It also settles the rows that name no format.
            for output_format in [source.output_format.as_str(), ""] {
                let key = ConversionKey::new(&source.checksum, output_format);
                keep_latest(&mut self.latest_success, key, order);
            }
        }
        // Two discs may have a sheet under one path, and one sheet may be named in two ways.
        let location = match row.text("source_id") {
            "" => &source.path,
            id => id,
        };
        let key = ConversionKey::new(location, &source.output_format);
        if self.sources.get(&key).is_none_or(|other| other.order < source.order) {
            self.sources.insert(key, source);
        }
    }

    fn add_output(
        &mut self,
        row: &SavedRow,
        status: Status,
        order: RowOrder,
        report_folder: &Path,
    ) {
        let sha256 = row.checksum("output_sha256");
        if sha256.is_empty() {
            return;
        }
        let path = output_path(row, report_folder);
        let key = match link::real_folder_of(&path) {
            Ok(folder) => folder.join(path.file_name().unwrap_or_default()),
            Err(_) => path.clone(),
        };
        if self.outputs.get(&key).is_none_or(|other| other.order < order) {
            let is_checked = row.is_checked();
            self.outputs.insert(key, RecordedOutput { path, sha256, status, is_checked, order });
        }
    }
}

fn keep_latest<K: Hash + Eq>(orders: &mut HashMap<K, RowOrder>, key: K, order: &RowOrder) {
    let latest = orders.entry(key).or_default();
    if *order > *latest {
        *latest = order.clone();
    }
}

fn warnings_for(row: &SavedRow, status: Status) -> Vec<String> {
    match status {
        Status::Failed => vec![format!("a sheet has failed: {}", row.text("error"))],
        Status::WouldConvert => vec![format!("{} has had only a dry run", row.text("source"))],
        _ => row.warnings().map(|warning| format!("on record: {warning}")).collect(),
    }
}

fn output_path(row: &SavedRow, report_folder: &Path) -> PathBuf {
    let link = row.text("output_link");
    if !link.is_empty() {
        return link::follow(report_folder, link);
    }
    // Version 1.1 has only the path as it was typed, which may start from here or from the report.
    let typed = unescape_path(row.text("output"));
    if typed.exists() { typed } else { report_folder.join(typed) }
}

/// Undoes `escape_path`: `\xNN` is a byte that is not UTF-8, and `\\` is a backslash.
fn unescape_path(cell: &str) -> PathBuf {
    if cfg!(windows) {
        return cell.into();
    }
    let mut bytes = Vec::new();
    let mut rest = cell;
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        if let Some(byte) = hex_escape(escape) {
            bytes.push(byte);
            rest = &escape["xNN".len()..];
        } else {
            bytes.push(b'\\');
            rest = escape.strip_prefix('\\').unwrap_or(escape);
        }
    }
    bytes.extend(rest.bytes());
    path_from_bytes(&bytes)
}

/// The byte, if the text starts with `xNN`.
fn hex_escape(text: &str) -> Option<u8> {
    let digits = text.strip_prefix('x')?.get(..2)?;
    u8::from_str_radix(digits, 16).ok()
}
