//! Decides which rows of a report may be dropped, so that repeating a run does not make it grow.
//!
//! A row states that a source with some checksum had an output with some checksum, or with empty
//! cells only a part of that. A row is dropped when a later one *supersedes* it, which means that:
//!
//! - the later row is further down, and its time is not earlier;
//! - it states all that the earlier row did, and perhaps more;
//! - the two do not have different notes in a column that the user has added.
//!
//! So a conversion supersedes an earlier failure or dry run of the same source, but if a checksum
//! has changed, both rows stay. The later row inherits the user's notes. If the output's checksum
//! is the same, it also inherits `checked` and `first_time`.
//!
//! A row that is not understood stays, unless it is a fragment of a whole row.
//!
//! A report may have millions of rows, so they are not held here. The caller reads the file several
//! times: for `add`, perhaps for `drop_fragments_of`, and for `take_merged`.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::time::SystemTime;

use serde_json::Value;

use super::row::{SavedRow, is_our_column};

/// Each unparsed row is compared with every whole row, so with more than this that is not done.
const MAX_FRAGMENTS: usize = 100;
/// The hash of an empty cell, and of no other.
const EMPTY: u64 = 0;

/// What a row states, as hashes of its cells.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct RowKey {
    source: u64,
    source_checksum: u64,
    output: u64,
    output_checksum: u64,
    output_format: u64,
}

impl RowKey {
    /// The keys of the rows that this one supersedes: its own, and those with cells left empty.
    fn superseded_keys(self) -> impl Iterator<Item = Self> {
        let keys = [
            self,
            Self { output_checksum: EMPTY, ..self },
            Self { output_checksum: EMPTY, output_format: EMPTY, ..self },
            Self { output: EMPTY, output_checksum: EMPTY, ..self },
            Self { output: EMPTY, output_checksum: EMPTY, output_format: EMPTY, ..self },
            Self { output_format: EMPTY, ..self },
        ];
        keys.into_iter().flat_map(|key| [key, Self { source_checksum: EMPTY, ..key }])
    }
}

/// A cell in a column that the user has added.
struct UserCell {
    column: String,
    value: Value,
}

/// The cells that a row hands on to the one that supersedes it.
struct InheritedCells {
    first_time: Box<str>,
    is_checked: bool,
    user_cells: Vec<UserCell>,
}

impl InheritedCells {
    fn of(row: &SavedRow) -> Self {
        let mut user_cells = Vec::new();
        for (column, value) in &row.cells {
            if !is_our_column(column) {
                user_cells.push(UserCell { column: column.clone(), value: value.clone() });
            }
        }
        Self { first_time: row.text("first_time").into(), is_checked: row.is_checked(), user_cells }
    }

    fn conflicts_with(&self, other: &Self) -> bool {
        self.user_cells.iter().any(|cell| {
            let mut others = other.user_cells.iter();
            others.any(|other| other.column == cell.column && other.value != cell.value)
        })
    }

    fn inherit(&mut self, earlier: Self, has_same_output: bool) {
        self.user_cells.extend(earlier.user_cells);
        if has_same_output {
            self.is_checked |= earlier.is_checked;
            // Version 1.1 gave no time. Its empty text sorts first, so the time stays unknown.
            if earlier.first_time < self.first_time {
                self.first_time = earlier.first_time;
            }
        }
    }
}

/// A row that nothing has superseded so far.
#[derive(Clone, Copy)]
struct CurrentRow {
    index: usize,
    time: SystemTime,
}

/// A row that is not understood.
struct UnparsedRow {
    index: usize,
    text: String,
}

#[derive(Default)]
pub struct Merge {
    hasher: RandomState,
    current: HashMap<RowKey, CurrentRow>,
    /// By the index of the row. `None` once that row is dropped.
    kept: Vec<Option<InheritedCells>>,
    unparsed: Vec<UnparsedRow>,
    /// The columns that the user has added.
    pub user_columns: Vec<String>,
}

impl Merge {
    fn hash(&self, cell: &str) -> u64 {
        if cell.is_empty() { EMPTY } else { self.hasher.hash_one(cell) | 1 }
    }

    fn key_of(&self, row: &SavedRow) -> RowKey {
        RowKey {
            source: self.hash(row.text("source")),
            source_checksum: self.hash(&row.checksum("source_sha256")),
            output: self.hash(row.text("output")),
            output_checksum: self.hash(&row.checksum("output_sha256")),
            output_format: self.hash(row.output_format()),
        }
    }

    /// Takes each row in the order of the file, with its text, and drops those that it supersedes.
    pub fn add(&mut self, row: &SavedRow, text: &str) {
        let index = self.kept.len();
        let mut cells = InheritedCells::of(row);
        for UserCell { column, .. } in &cells.user_cells {
            if !self.user_columns.contains(column) {
                self.user_columns.push(column.clone());
            }
        }
        if row.is_understood() {
            let key = self.key_of(row);
            let time = row.time();
            self.drop_superseded(key, time, &mut cells);
            self.current.insert(key, CurrentRow { index, time });
        } else {
            self.unparsed.push(UnparsedRow { index, text: text.into() });
        }
        self.kept.push(Some(cells));
    }

    fn drop_superseded(&mut self, key: RowKey, time: SystemTime, cells: &mut InheritedCells) {
        for earlier_key in key.superseded_keys() {
            let Some(&earlier) = self.current.get(&earlier_key) else { continue };
            // A spreadsheet may have sorted the rows, so one further up can be newer.
            if earlier.time > time {
                continue;
            }
            let earlier_cells = &mut self.kept[earlier.index];
            if earlier_cells.as_ref().is_some_and(|earlier| earlier.conflicts_with(cells)) {
                continue;
            }
            self.current.remove(&earlier_key);
            if let Some(inherited) = earlier_cells.take() {
                let has_same_output = earlier_key.output_checksum == key.output_checksum;
                cells.inherit(inherited, has_same_output);
            }
        }
    }

    pub fn should_look_for_fragments(&self) -> bool {
        (1..=MAX_FRAGMENTS).contains(&self.unparsed.len())
    }

    /// Drops the unparsed rows that are the start or the end of this whole row, as a kill or a
    /// power cut leaves them.
    pub fn drop_fragments_of(&mut self, row: &SavedRow, text: &str) {
        if !row.is_understood() {
            return;
        }
        for unparsed in &self.unparsed {
            let fragment = unparsed.text.as_str();
            if !fragment.is_empty() && (text.starts_with(fragment) || text.ends_with(fragment)) {
                self.kept[unparsed.index] = None;
            }
        }
    }

    pub fn drops_any(&self) -> bool {
        self.kept.iter().any(Option::is_none)
    }

    /// The row with this index and all that it inherits, or `None` if it is dropped.
    pub fn take_merged(&mut self, index: usize, mut row: SavedRow) -> Option<SavedRow> {
        let inherited = self.kept.get_mut(index)?.take()?;
        if let Some(cell) = row.cells.get_mut("first_time") {
            *cell = match &*inherited.first_time {
                "" => Value::Null,
                time => time.into(),
            };
        }
        if inherited.is_checked && !row.is_checked() {
            row.cells.insert("checked".into(), true.into());
        }
        for UserCell { column, value } in inherited.user_cells {
            row.cells.insert(column, value);
        }
        Some(row)
    }
}
