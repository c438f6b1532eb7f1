//! All that a batch meets in its inputs, and which of it falls to this part of the work.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use ingr::convert::{Document, Record, Target, sha256_of};
use ingr::{Format, OpenOptions, escape_path};

use super::job::Job;
use super::kinds::Passed;
use super::naming::extension;
use super::tree::{Found, Search};
use crate::args::convert::{InputKind, Part};
use crate::args::threads;
use crate::console::{Result, about};

/// A file that was met.
pub struct Met {
    pub path: PathBuf,
    /// How many parts of its path are not its name within the tree.
    depth: usize,
}

impl Met {
    pub fn name(&self) -> &Path {
        let mut parts = self.path.components();
        for _ in 0..self.depth {
            parts.next();
        }
        parts.as_path()
    }

    /// This depends on its folder within the tree and on its name up to the first dot, and on
    /// nothing else. So a sheet and its side files stay together, on any system, whatever is added.
    pub fn falls_to(&self, part: Option<Part>) -> bool {
        let Some(part) = part else { return true };
        let mut names: Vec<String> =
            self.name().iter().map(|name| escape_path(name.as_ref()).to_lowercase()).collect();
        if let Some(last) = names.last_mut() {
            last.truncate(last.find('.').unwrap_or(last.len()));
        }
        let digest = sha256_of(names.join("/").as_bytes()).unwrap_or_default();
        let number = u64::from_str_radix(&digest[..15], 16).unwrap_or_default();
        number % part.count + 1 == part.number
    }
}

#[derive(Default)]
pub struct Survey {
    pub sheets: Vec<Met>,
    pub passed: Vec<(Met, Passed)>,
    /// Folders that cannot be listed, and the cause.
    pub unlisted: Vec<(PathBuf, String)>,
    /// The folders among the inputs.
    trees: Vec<PathBuf>,
    /// Those that hold inputs which were named one by one, or are links.
    folders: HashSet<PathBuf>,
}

/// Whether a file in the output folder is there because some run put it there.
fn is_output(path: &Path, job: &Job) -> bool {
    match job.request.target {
        Target::Native(Format::Rla | Format::Img) => {
            extension(path) == extension(&job.request.sample_name)
        }
        _ => Document::open(path, &OpenOptions::default())
            .is_ok_and(|output| Record::of_output(&output).is_some()),
    }
}

/// Leaves out what is in an output folder inside the tree, unless it may be a sheet that has no output.
fn leave_out(found: &mut Found, inner: &Path, job: &Job) {
    found
        .passed
        .retain(|(path, why)| !path.starts_with(inner) || matches!(why, Passed::Doubtful(_)));
    let inside: Vec<PathBuf> = found.files.extract_if(.., |path| path.starts_with(inner)).collect();
    for stray in inside.into_iter().filter(|path| !is_output(path, job)) {
        found.passed.push((stray, Passed::Doubtful("it lies in the output folder")));
    }
}

/// Where the outputs go beside their sources, files of their kind are where they should be.
fn excuse_outputs(found: &mut Found, job: &Job) {
    let output_formats =
        [Target::Tiff, Target::Png, Target::Pdf, job.request.target].map(Target::name);
    let mut outputs = HashSet::new();
    for (path, why) in &mut found.passed {
        if matches!(why, Passed::Scan(format) if output_formats.contains(format)) {
            *why = Passed::Harmless;
            outputs.insert(super::naming::with_ending(path, super::kinds::AUX_XML));
        }
    }
    for (_, why) in found.passed.iter_mut().filter(|(path, _)| outputs.contains(path)) {
        *why = Passed::Harmless;
    }
}

impl Survey {
    fn search_tree(&mut self, input: &Path, output: &Path, job: &Job) -> Result<Found> {
        let args = job.args;
        let root = input.canonicalize().map_err(|cause| about(input, cause))?;
        let output_root = output.canonicalize().ok();
        let inner = output_root.as_ref().and_then(|output| output.strip_prefix(&root).ok());
        let is_in_place = inner == Some(Path::new(""));
        if is_in_place
            && matches!(job.request.target, Target::Native(_))
            && args.from.contains(&InputKind::Native)
        {
            return Err(about(
                output,
                "the outputs would be taken for inputs; choose another folder",
            ));
        }

        let mut found = Found::default();
        found.search(
            input,
            &Search {
                kinds: &args.from,
                ignored: &args.ignore,
                output: inner.map(|inner| input.join(inner)),
                threads: threads(args.jobs),
            },
        );
        if is_in_place {
            excuse_outputs(&mut found, job);
        } else if let Some(inner) = inner {
            leave_out(&mut found, &input.join(inner), job);
        }
        found.passed.retain(|(path, _)| !job.report.is_some_and(|report| report.is_own_file(path)));
        self.trees.push(root);
        Ok(found)
    }

    pub fn of(inputs: &[PathBuf], output: &Path, job: &Job) -> Result<Self> {
        let mut survey = Self::default();
        for input in inputs {
            let is_tree = input.is_dir();
            let mut found = if is_tree {
                survey.search_tree(input, output, job)?
            } else {
                Found { files: vec![input.clone()], ..Found::default() }
            };
            for file in found.files.iter().filter(|file| !is_tree || file.is_symlink()) {
                let real = file.canonicalize().unwrap_or_default();
                survey.folders.extend(real.parent().map(Path::to_owned));
            }
            // Among several inputs, a folder keeps its own name.
            let keeps_name = (inputs.len() > 1 || !is_tree) && input.file_name().is_some();
            let depth = input.components().count() - usize::from(keeps_name);
            survey.sheets.extend(found.files.into_iter().map(|path| Met { path, depth }));
            survey
                .passed
                .extend(found.passed.into_iter().map(|(path, why)| (Met { path, depth }, why)));
            survey.unlisted.append(&mut found.unlisted);
        }
        Ok(survey)
    }

    /// Whether a file lies among the inputs, where only what we made may be replaced.
    pub fn holds(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|path| {
            let is_in_tree = self.trees.iter().any(|tree| path.starts_with(tree));
            is_in_tree || path.parent().is_some_and(|folder| self.folders.contains(folder))
        })
    }
}
