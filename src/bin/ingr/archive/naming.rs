//! Assigns each sheet of a batch the name of its output, so that no two share one.
//!
//! A sheet gets the *short* name if it can: `a.cit` becomes `a.tif`. If another input would have
//! the same short name, as `a.rle` would, or a folder has it, the sheet gets a *long* name:
//! `a.cit.tif`, or if that is assigned too, `a.cit~2.tif`, `a.cit~3.tif` and so on.
//!
//! The result depends only on the list of inputs, and not on what is in the output folder, so that
//! several machines agree on it. `resume` then deals with files that are in the way.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::paths::{case_folded, with_suffix, without_extension};

/// All names here are relative: an input's to its tree, and an output's to the output folder.
pub struct OutputNames<'a> {
    extension: &'a str,
    /// In the order of the inputs.
    pub assigned: Vec<PathBuf>,
    /// The assigned names and the names of the folders, case-folded.
    reserved: HashSet<String>,
    /// For each input that has been assigned a long name, the number of its next long name.
    next_numbers: HashMap<String, usize>,
}

/// The folders that the output tree needs, case-folded.
fn folders_of(inputs: &[&Path]) -> HashSet<String> {
    let mut folders = HashSet::new();
    for siblings in inputs.chunk_by(|one, next| one.parent() == next.parent()) {
        folders.extend(siblings[0].ancestors().skip(1).map(case_folded));
    }
    folders
}

impl<'a> OutputNames<'a> {
    pub fn new(inputs: &[&Path], extension: &'a str) -> Self {
        let mut names = Self {
            extension,
            assigned: Vec::new(),
            reserved: folders_of(inputs),
            next_numbers: HashMap::new(),
        };
        let stem_of = |input: &Path| case_folded(&without_extension(input));
        let mut stem_counts = HashMap::new();
        for input in inputs {
            *stem_counts.entry(stem_of(input)).or_insert(0) += 1;
        }
        for input in inputs {
            let has_unique_stem = stem_counts[&stem_of(input)] == 1;
            let mut name = names.short(input);
            if !has_unique_stem || names.is_reserved(&name) {
                name = names.next_free_long_name(input);
            }
            names.reserved.insert(case_folded(&name));
            names.assigned.push(name);
        }
        names
    }

    fn next_free_long_name(&mut self, input: &Path) -> PathBuf {
        loop {
            let number = self.next_number(input);
            self.next_numbers.insert(case_folded(input), number + 1);
            let name = self.long(input, number);
            if !self.is_reserved(&name) {
                return name;
            }
        }
    }

    pub fn short(&self, input: &Path) -> PathBuf {
        with_suffix(&without_extension(input), &format!(".{}", self.extension))
    }

    /// Number 1 is `a.cit.tif`, number 2 is `a.cit~2.tif`, and so on.
    pub fn long(&self, input: &Path, number: usize) -> PathBuf {
        let counter = if number == 1 { String::new() } else { format!("~{number}") };
        with_suffix(input, &format!("{counter}.{}", self.extension))
    }

    /// The input's long names below this number are all reserved.
    pub fn next_number(&self, input: &Path) -> usize {
        self.next_numbers.get(&case_folded(input)).copied().unwrap_or(1)
    }

    /// Whether a name is assigned to some input, or is that of a folder.
    pub fn is_reserved(&self, name: &Path) -> bool {
        self.reserved.contains(&case_folded(name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_inputs_share_an_output() {
        let inputs =
            ["A.cit", "a.cit", "a.cit.x", "b.cit", "c.p.Z", "d.cit", "d.tif/e"].map(Path::new);
        let expected = [
            "A.cit.tif",
            "a.cit~2.tif",
            "a.cit.x.tif",
            "b.tif",
            "c.tif",
            "d.cit.tif",
            "d.tif/e.tif",
        ];
        assert_eq!(OutputNames::new(&inputs, "tif").assigned, expected.map(PathBuf::from));
    }
}
