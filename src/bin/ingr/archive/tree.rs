//! Finding our files in a tree by their content, and listing all else that is there.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::kinds::{Passed, classify};
use super::naming::bare_name;
use super::takeover::REPLACED_FOLDER;
use crate::args::convert::InputKind;
use crate::console::{self, about};
use crate::workers::work_through;

/// What to look for.
pub struct Search<'a> {
    pub kinds: &'a [InputKind],
    /// Extensions of files that are no cause for a warning.
    pub ignored: &'a [String],
    /// The output folder, if it is in the tree. What has been set aside in it is not searched.
    pub output: Option<PathBuf>,
    pub threads: usize,
}

/// In the order of the names.
#[derive(Default)]
pub struct Found {
    /// With those that should be ours and cannot be read as such: opening them says why.
    pub files: Vec<PathBuf>,
    /// Folders that cannot be listed, and the cause.
    pub unlisted: Vec<(PathBuf, String)>,
    pub(super) passed: Vec<(PathBuf, Passed)>,
}

struct Entry {
    path: PathBuf,
    is_link: bool,
}

pub(super) const NOTHING_FOUND: &str = "no raster was found";

pub(super) fn passed_over(path: &Path, why: impl std::fmt::Display) -> String {
    about(path, format_args!("passed over: {why}")).to_string()
}

impl Found {
    fn walk(&mut self, root: &Path, output: Option<&Path>) -> Vec<Entry> {
        let mut entries = Vec::new();
        // The order of the file names, without taking each path apart for every comparison.
        let walk = WalkDir::new(root)
            .min_depth(1)
            .sort_by(|a, b| a.path().as_os_str().cmp(b.path().as_os_str()));
        let is_set_aside = |entry: &walkdir::DirEntry| {
            entry.file_name() == REPLACED_FOLDER
                && output.is_some_and(|output| entry.path().starts_with(output))
        };
        for entry in walk.into_iter().filter_entry(|entry| !is_set_aside(entry)) {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) => entries
                    .push(Entry { is_link: entry.path_is_symlink(), path: entry.into_path() }),
                Err(cause) => {
                    let path = cause.path().unwrap_or(root);
                    let cause = cause.io_error().map_or(cause.to_string(), ToString::to_string);
                    self.unlisted.push((path.into(), about(path, cause).to_string()));
                }
            }
        }
        entries
    }

    pub(super) fn search(&mut self, root: &Path, search: &Search) {
        let entries = self.walk(root, search.output.as_deref());
        let mut verdicts = Vec::new();
        let work =
            |entry: &Entry, _| classify(&entry.path, entry.is_link, search.kinds, search.ignored);
        work_through(&entries, search.threads, work, |verdict| verdicts.push(verdict));

        let mut sets = HashSet::new();
        for (Entry { path, .. }, verdict) in entries.into_iter().zip(verdicts) {
            match verdict {
                // The first stands for its set.
                Some(Passed::Member) if sets.insert(bare_name(&path)) => self.files.push(path),
                Some(why) => self.passed.push((path, why)),
                None => self.files.push(path),
            }
        }
    }

    /// The files among `paths`, and ours in the folders among them.
    pub fn all_of(paths: Vec<PathBuf>, threads: usize) -> Self {
        let mut found = Self::default();
        for path in paths {
            if path.is_dir() {
                found.search(
                    &path,
                    &Search { kinds: &[InputKind::Native], ignored: &[], output: None, threads },
                );
            } else {
                found.files.push(path);
            }
        }
        found
    }

    /// Warns of what may hide sheets, and returns the number of warnings.
    pub fn warn(&self) -> usize {
        let mut warnings = Vec::new();
        for (path, why) in &self.passed {
            if let Passed::Doubtful(why) = why {
                warnings.push(passed_over(path, why));
            }
        }
        if self.files.is_empty() && self.unlisted.is_empty() {
            warnings.push(NOTHING_FOUND.into());
        }
        warnings.iter().for_each(console::warning);
        warnings.len()
    }
}
