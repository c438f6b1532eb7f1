//! Walks folders to find the sheets in them, and lists all else that is there. `convert`, `info`
//! and `verify` share this, so that they agree on what a tree holds.

use std::collections::HashSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::classify::{FileClass, SkipReason, classify};
use super::paths::without_extension;
use super::replace::REPLACED_FOLDER;
use crate::args::convert::InputFormat;
use crate::console::{self, about};
use crate::workers::map_in_order;

pub(super) const NOTHING_FOUND: &str =
    "no raster was found; in a folder, ingr looks for Intergraph, RLA and Img files";

/// What to look for.
pub struct Search<'a> {
    pub formats: &'a [InputFormat],
    /// Other files with these extensions are no cause for a warning.
    pub ignored_extensions: &'a [String],
    /// The output folder, if it is in the tree. What has been set aside in it is not searched.
    pub output_folder: Option<&'a Path>,
    pub threads: usize,
}

/// A folder whose files cannot be listed.
pub struct UnlistedFolder {
    pub path: PathBuf,
    pub error: String,
}

pub(super) struct SkippedFile {
    pub path: PathBuf,
    pub reason: SkipReason,
}

/// The files of each tree are in the order of their names.
#[derive(Default)]
pub struct FoundFiles {
    /// This includes files that should be sheets and are not recognised: opening them says why.
    pub sheets: Vec<PathBuf>,
    pub unlisted: Vec<UnlistedFolder>,
    pub(super) skipped: Vec<SkippedFile>,
}

struct TreeEntry {
    path: PathBuf,
    is_link: bool,
}

pub(super) fn skip_warning(path: &Path, reason: impl Display) -> String {
    about(path, format_args!("passed over: {reason}")).to_string()
}

impl FoundFiles {
    /// The files among `paths`, and the sheets in our own formats in the folders among them.
    pub fn in_paths(paths: Vec<PathBuf>, threads: usize) -> Self {
        let search = Search {
            formats: &[InputFormat::Native],
            ignored_extensions: &[],
            output_folder: None,
            threads,
        };
        let mut found = Self::default();
        for path in paths {
            if path.is_dir() {
                found.search(&path, &search);
            } else {
                found.sheets.push(path);
            }
        }
        found
    }

    /// Adds the files of one tree.
    pub(super) fn search(&mut self, root: &Path, search: &Search) {
        let entries = self.walk(root, search.output_folder);
        let mut classes = Vec::new();
        let class_of = |entry: &TreeEntry, _threads| {
            classify(&entry.path, entry.is_link, search.formats, search.ignored_extensions)
        };
        map_in_order(&entries, search.threads, class_of, |_, class| classes.push(class));

        let mut seen_sets = HashSet::new();
        for (TreeEntry { path, .. }, mut class) in entries.into_iter().zip(classes) {
            // The first file of an Img set stands for the whole set.
            if class == FileClass::Skipped(SkipReason::SetMember) {
                let is_first = seen_sets.insert(without_extension(&path));
                if is_first {
                    class = FileClass::Sheet;
                }
            }
            match class {
                FileClass::Sheet => self.sheets.push(path),
                FileClass::Skipped(reason) => self.skipped.push(SkippedFile { path, reason }),
            }
        }
    }

    /// Returns all that is not a folder, and adds to `unlisted`.
    fn walk(&mut self, root: &Path, output_folder: Option<&Path>) -> Vec<TreeEntry> {
        // This gives the order of the file names, without taking each path apart to compare it.
        let by_path = |a: &DirEntry, b: &DirEntry| a.path().as_os_str().cmp(b.path().as_os_str());
        let is_set_aside = |entry: &DirEntry| {
            entry.file_name() == REPLACED_FOLDER
                && output_folder.is_some_and(|output| entry.path().starts_with(output))
        };
        let walk = WalkDir::new(root).min_depth(1).sort_by(by_path);
        let mut entries = Vec::new();
        for entry in walk.into_iter().filter_entry(|entry| !is_set_aside(entry)) {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) => {
                    let is_link = entry.path_is_symlink();
                    entries.push(TreeEntry { path: entry.into_path(), is_link });
                }
                Err(cause) => {
                    let path = cause.path().unwrap_or(root);
                    let message = cause.io_error().map_or(cause.to_string(), ToString::to_string);
                    let error = about(path, message).to_string();
                    self.unlisted.push(UnlistedFolder { path: path.into(), error });
                }
            }
        }
        entries
    }

    /// Warns of files that may hide sheets, or that nothing was found. Returns how many warnings.
    pub fn warn(&self) -> usize {
        let mut warnings = Vec::new();
        for file in &self.skipped {
            if let SkipReason::MayHideSheets(message) = file.reason {
                warnings.push(skip_warning(&file.path, message));
            }
        }
        if self.sheets.is_empty() && self.unlisted.is_empty() {
            warnings.push(NOTHING_FOUND.into());
        }
        warnings.iter().for_each(console::warn);
        warnings.len()
    }
}
