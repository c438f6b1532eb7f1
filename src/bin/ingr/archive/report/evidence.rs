//! What a report proves, and what it leaves open.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use ingr::escape_path;

use super::row::{Entry, Status};
use super::unfinished::Unfinished;
use super::{link, rows};
use crate::console::{Result, about};
use crate::inputs::path_of;

/// A row's time and number. A spreadsheet may have sorted the rows, so the time comes first.
type Age = (String, usize);

/// A file, as the latest row about it has it.
pub struct Expected {
    pub path: PathBuf,
    pub sha256: String,
    pub status: Status,
    is_checked: bool,
    age: Age,
}

/// The latest row about one source and one kind of output.
struct Fate {
    age: Age,
    source: String,
    content: String,
    target: String,
    has_output: bool,
    doubts: Vec<String>,
}

#[derive(Default)]
pub struct Evidence {
    /// By their absolute paths.
    pub outputs: BTreeMap<PathBuf, Expected>,
    fates: HashMap<(String, String), Fate>,
    /// For a source's content and a kind of output, its latest row that has an output.
    successes: HashMap<(String, String), Age>,
    /// For a source as it was typed, its latest row.
    mentions: HashMap<String, Age>,
    not_understood: Vec<String>,
    row_count: usize,
}

/// A path from a cell, in which bytes that are not UTF-8 have been escaped.
fn unescaped(cell: &str) -> PathBuf {
    if cfg!(windows) {
        return cell.into();
    }
    let mut bytes = Vec::new();
    let mut rest = cell;
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let code = escape
            .strip_prefix('x')
            .and_then(|digits| u8::from_str_radix(digits.get(..2)?, 16).ok());
        bytes.push(code.unwrap_or(b'\\'));
        rest =
            if code.is_some() { &escape[3..] } else { escape.strip_prefix('\\').unwrap_or(escape) };
    }
    bytes.extend(rest.bytes());
    path_of(&bytes)
}

fn output_of(entry: &Entry, folder: &Path) -> PathBuf {
    let link = entry.text("output_link");
    if !link.is_empty() {
        return link::follow(folder, link);
    }
    // Version 1.1 has only the path as it was typed, which may start from here or from the report.
    let typed = unescaped(entry.text("output"));
    if typed.exists() { typed } else { folder.join(typed) }
}

fn doubts_in(entry: &Entry, status: Status) -> Vec<String> {
    let mut doubts = match status {
        Status::Failed => vec![format!("a sheet has failed: {}", entry.text("error"))],
        Status::WouldConvert => vec![format!("{} has had only a dry run", entry.text("source"))],
        _ => Vec::new(),
    };
    if doubts.is_empty() {
        doubts.extend(entry.warnings().map(|warning| format!("on record: {warning}")));
    }
    doubts
}

fn keep_latest<K: std::hash::Hash + Eq>(ages: &mut HashMap<K, Age>, key: K, age: &Age) {
    let latest = ages.entry(key).or_default();
    *latest = age.max(latest).clone();
}

impl Evidence {
    fn add_fate(&mut self, entry: &Entry, status: Status, age: &Age) {
        let fate = Fate {
            age: age.clone(),
            source: entry.text("source").into(),
            content: entry.text("source_sha256").to_lowercase(),
            target: entry.target().into(),
            has_output: !entry.text("output_sha256").is_empty(),
            doubts: doubts_in(entry, status),
        };
        keep_latest(&mut self.mentions, fate.source.clone(), age);
        if fate.has_output {
            keep_latest(&mut self.successes, (fate.content.clone(), fate.target.clone()), age);
            keep_latest(&mut self.successes, (fate.content.clone(), String::new()), age);
        }
        // Two discs may have a sheet under one path, and one sheet may be named in two ways.
        let identity =
            Some(entry.text("source_id")).filter(|id| !id.is_empty()).unwrap_or(&fate.source);
        let key = (identity.to_owned(), fate.target.clone());
        if self.fates.get(&key).is_none_or(|other| other.age < fate.age) {
            self.fates.insert(key, fate);
        }
    }

    fn add(&mut self, entry: &Entry, folder: &Path) {
        self.row_count += 1;
        let Some(status) = entry.status() else {
            let cells: Vec<&str> = entry.0.values().filter_map(|cell| cell.as_str()).collect();
            return self.not_understood.push(cells.join(" ").chars().take(60).collect());
        };
        let age = (entry.text("time").to_owned(), self.row_count);
        self.add_fate(entry, status, &age);
        let sha256 = entry.text("output_sha256").to_lowercase();
        if sha256.is_empty() {
            return;
        }
        let path = output_of(entry, folder);
        let real =
            link::folder_of(&path).map(|real| real.join(path.file_name().unwrap_or_default()));
        let key = real.unwrap_or_else(|_| path.clone());
        if self.outputs.get(&key).is_none_or(|other| other.age < age) {
            self.outputs.insert(
                key,
                Expected { path, sha256, status, is_checked: entry.is_checked(), age },
            );
        }
    }

    pub fn of(report: &Path) -> Result<Self> {
        let folder = report.parent().unwrap_or(report);
        let mut evidence = Self::default();
        rows::read(report, |entry| evidence.add(&entry, folder))?;
        // People may clear out what was replaced.
        evidence.outputs.retain(|_, own| own.status != Status::Replaced || own.path.exists());
        if evidence.outputs.is_empty() {
            return Err(about(report, "it has no output with a checksum"));
        }
        Ok(evidence)
    }

    /// Whether a later row has dealt with the same content, wherever that lay. The rows of version
    /// 1.1 have no time, and give way to any later one with their path.
    fn is_overtaken(&self, fate: &Fate) -> bool {
        let is_later = |age: &Age| *age > fate.age;
        let has_later_success =
            self.successes.get(&(fate.content.clone(), fate.target.clone())).is_some_and(is_later);
        let is_old = fate.age.0.is_empty();
        has_later_success && !fate.has_output
            || is_old && self.mentions.get(&fate.source).is_some_and(is_later)
    }

    /// All that stands in the way of taking the outputs for the whole archive.
    pub fn doubts(&self, report: &Path) -> Vec<String> {
        let standing = self.fates.values().filter(|fate| !self.is_overtaken(fate));
        let mut doubts: Vec<String> = standing.flat_map(|fate| fate.doubts.clone()).collect();
        doubts.sort();
        let is_sheet =
            |own: &&Expected| matches!(own.status, Status::Converted | Status::AlreadyThere);
        let unchecked =
            self.outputs.values().filter(is_sheet).filter(|own| !own.is_checked).count();
        if unchecked > 0 {
            doubts.push(format!(
                "{unchecked} output(s) are not on record as checked against their sources"
            ));
        }
        doubts.extend(
            self.not_understood.iter().map(|start| format!("a row is not understood: {start}")),
        );
        for note in Unfinished::all_of(report) {
            doubts.push(format!(
                "a run has not finished, as {} says; run it again",
                escape_path(&note)
            ));
        }
        doubts.iter().map(|words| about(report, words).to_string()).collect()
    }
}
