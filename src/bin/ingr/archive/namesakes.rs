//! Inputs of one name, such as a list of files gives. Their outputs are numbered in the list's
//! order, which may differ from run to run, so each output is found by its record.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use ingr::OpenOptions;
use ingr::convert::{Document, Record};

use super::disk::is_taken;
use super::naming::Names;

pub struct Namesakes {
    by_location: HashMap<String, PathBuf>,
    by_content: HashMap<String, PathBuf>,
    /// Files that have one of the names that are not assigned, and no record.
    pub unrecorded: Vec<PathBuf>,
    next_number: AtomicUsize,
}

impl Namesakes {
    /// Reads what is in the output folder under the names for `input`.
    pub fn find(input: &Path, names: &Names, output_folder: &Path) -> Self {
        let mut found = Self {
            by_location: HashMap::new(),
            by_content: HashMap::new(),
            unrecorded: Vec::new(),
            next_number: AtomicUsize::new(0),
        };
        let first_unassigned = names.next_number(input);
        let mut number = 1;
        loop {
            let path = output_folder.join(names.numbered(input, number));
            if number >= first_unassigned && !is_taken(&path) {
                found.next_number = number.into();
                return found;
            }
            let output = Document::open(&path, &OpenOptions::default()).ok();
            match output.as_ref().and_then(Record::of_output) {
                Some(record) => {
                    found.by_location.insert(record.location, path.clone());
                    found.by_content.insert(record.content, path);
                }
                None if number >= first_unassigned => found.unrecorded.push(path),
                None => {}
            }
            number += 1;
        }
    }

    /// The output that an earlier run made of a source.
    pub fn output_of(&self, source: &Record) -> Option<PathBuf> {
        self.by_location.get(&source.location).or(self.by_content.get(&source.content)).cloned()
    }

    /// One that no other namesake is given.
    pub fn fresh_number(&self) -> usize {
        self.next_number.fetch_add(1, Ordering::Relaxed)
    }
}
