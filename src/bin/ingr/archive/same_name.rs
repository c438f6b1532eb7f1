//! Finds the earlier outputs of inputs that share one name, as `x/a.cit` and `y/a.cit` do in a list
//! of files.
//!
//! Their outputs are numbered in the order of the list, which may differ from run to run. So an
//! output's name does not say which input it came from, and it is looked up by its record instead.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use ingr::OpenOptions;
use ingr::convert::{Document, Record};

use super::disk::is_taken;
use super::naming::OutputNames;

/// What the output folder has under the long names of one input name.
#[derive(Default)]
pub struct SameNameOutputs {
    by_source_location: HashMap<String, PathBuf>,
    by_source_content: HashMap<String, PathBuf>,
    /// Files without a record, under long names beyond the assigned ones.
    pub unrecorded: Vec<PathBuf>,
    next_free_number: AtomicUsize,
}

impl SameNameOutputs {
    /// Reads the records under all the assigned long names, and on up to the first free name.
    pub fn read(input: &Path, names: &OutputNames, output_folder: &Path) -> Self {
        let mut outputs = Self::default();
        let first_unassigned = names.next_number(input);
        let mut number = 1;
        loop {
            let path = output_folder.join(names.long(input, number));
            let is_unassigned = number >= first_unassigned;
            if is_unassigned && !is_taken(&path) {
                outputs.next_free_number = number.into();
                return outputs;
            }
            let output = Document::open(&path, &OpenOptions::default()).ok();
            if let Some(record) = output.as_ref().and_then(Record::of_output) {
                outputs.by_source_location.insert(record.location, path.clone());
                outputs.by_source_content.insert(record.content, path);
            } else if is_unassigned {
                outputs.unrecorded.push(path);
            }
            number += 1;
        }
    }

    /// The output that an earlier run made from the same path, or else from the same content.
    pub fn output_of(&self, source: &Record) -> Option<PathBuf> {
        let same_location = self.by_source_location.get(&source.location);
        let same_content = self.by_source_content.get(&source.content);
        same_location.or(same_content).cloned()
    }

    /// The number of a long name that no other input of this name is given.
    pub fn take_free_number(&self) -> usize {
        self.next_free_number.fetch_add(1, Ordering::Relaxed)
    }
}
