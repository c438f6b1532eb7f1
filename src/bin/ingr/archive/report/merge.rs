//! Which rows of a report may go: only those of which a later row says all that they said.
//!
//! A row says that a source with some content had an output with some content. If it has no output,
//! it says that the source was met, or failed to become some kind of file.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use std::time::SystemTime;

use serde_json::Value;

use super::row::{COLUMNS, Entry};

/// Of more scraps than this, none is looked for in the whole rows.
const MOST_SCRAPS: usize = 100;

/// What a row says, as hashes of its cells; 0 where it says nothing.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Claim {
    source: u64,
    source_content: u64,
    output: u64,
    output_content: u64,
    target: u64,
}

impl Claim {
    /// Itself, and all claims that say less.
    fn implied(self) -> impl Iterator<Item = Self> {
        let about_output = [
            self,
            Self { output_content: 0, ..self },
            Self { output_content: 0, target: 0, ..self },
            Self { output: 0, output_content: 0, ..self },
            Self { output: 0, output_content: 0, target: 0, ..self },
            Self { target: 0, ..self },
        ];
        about_output.into_iter().flat_map(|claim| [claim, Self { source_content: 0, ..claim }])
    }
}

/// What a row hands on to the one that supersedes it.
#[derive(Default)]
struct Legacy {
    first_time: Box<str>,
    is_checked: bool,
    /// The user's own cells.
    notes: Vec<(String, Value)>,
}

#[derive(Default)]
pub struct Merge {
    hasher: RandomState,
    /// The rows that stand so far, by number.
    standing: HashMap<Claim, (usize, SystemTime)>,
    /// For each row, nothing once it is superseded.
    legacies: Vec<Option<Legacy>>,
    /// The numbers and texts of the rows that are not understood.
    scraps: Vec<(usize, String)>,
    /// Those that a user has added.
    pub further_columns: Vec<String>,
}

impl Merge {
    fn claim_of(&self, entry: &Entry) -> Claim {
        let hash = |text: &str| if text.is_empty() { 0 } else { self.hasher.hash_one(text) | 1 };
        Claim {
            source: hash(entry.text("source")),
            source_content: hash(&entry.text("source_sha256").to_lowercase()),
            output: hash(entry.text("output")),
            output_content: hash(&entry.text("output_sha256").to_lowercase()),
            target: hash(entry.target()),
        }
    }

    /// Takes note of each row in turn.
    pub fn add(&mut self, entry: &Entry, text: &str) {
        let number = self.legacies.len();
        let mut legacy = Legacy {
            first_time: entry.text("first_time").into(),
            is_checked: entry.is_checked(),
            notes: Vec::new(),
        };
        for (column, cell) in
            entry.0.iter().filter(|(column, _)| !COLUMNS.contains(&column.as_str()))
        {
            legacy.notes.push((column.clone(), cell.clone()));
            if !self.further_columns.contains(column) {
                self.further_columns.push(column.clone());
            }
        }
        if entry.status().is_none() {
            self.scraps.push((number, text.into()));
            return self.legacies.push(Some(legacy));
        }

        let claim = self.claim_of(entry);
        let time = entry.time();
        for implied in claim.implied() {
            // A spreadsheet may have sorted the rows.
            let Some(&(earlier, _)) = self.standing.get(&implied).filter(|(_, then)| *then <= time)
            else {
                continue;
            };
            // Two notes in one column both stay.
            let notes = self.legacies[earlier].iter().flat_map(|own| &own.notes);
            if notes.into_iter().any(|(column, cell)| {
                legacy.notes.iter().any(|own| own.0 == *column && own.1 != *cell)
            }) {
                continue;
            }
            self.standing.remove(&implied);
            let Some(inherited) = self.legacies[earlier].take() else { continue };
            legacy.notes.extend(inherited.notes);
            if implied.output_content == claim.output_content {
                legacy.is_checked |= inherited.is_checked;
                // Version 1.1 gave no time, so then the first time is not known.
                legacy.first_time = legacy.first_time.min(inherited.first_time);
            }
        }
        self.standing.insert(claim, (number, time));
        self.legacies.push(Some(legacy));
    }

    pub fn has_scraps(&self) -> bool {
        (1..=MOST_SCRAPS).contains(&self.scraps.len())
    }

    /// Drops the scraps that are pieces of this whole row, as a kill or a power cut leaves them.
    pub fn drop_scraps_of(&mut self, entry: &Entry, text: &str) {
        let is_piece =
            |scrap: &str| !scrap.is_empty() && (text.starts_with(scrap) || text.ends_with(scrap));
        if entry.status().is_some() {
            let pieces: HashSet<usize> = self
                .scraps
                .iter()
                .filter(|(_, scrap)| is_piece(scrap))
                .map(|(number, _)| *number)
                .collect();
            pieces.into_iter().for_each(|number| self.legacies[number] = None);
        }
    }

    pub fn drops_any(&self) -> bool {
        self.legacies.iter().any(Option::is_none)
    }

    /// The row of this number with what it inherits, if it stays.
    pub fn finish(&mut self, number: usize, mut entry: Entry) -> Option<Entry> {
        let legacy = self.legacies.get_mut(number)?.take()?;
        if entry.0.contains_key("first_time") {
            entry.0["first_time"] =
                Some(&*legacy.first_time).filter(|time| !time.is_empty()).into();
        }
        if legacy.is_checked && !entry.is_checked() {
            entry.0.insert("checked".into(), true.into());
        }
        entry.0.extend(legacy.notes);
        Some(entry)
    }
}
