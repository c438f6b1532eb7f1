//! The list of every file among a batch's inputs, made before anything is converted. Each machine
//! that runs a `--part` makes the same full list, so that all agree on the names of the outputs.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use ingr::convert::{Document, Record, Target, sha256_of};
use ingr::{Format, OpenOptions};

use super::classify::{AUX_XML, SkipReason};
use super::job::Job;
use super::paths::{case_folded, extension, with_suffix};
use super::tree::{FoundFiles, Search, SkippedFile, UnlistedFolder};
use crate::args::convert::{InputFormat, Part};
use crate::args::thread_count;
use crate::console::{Result, about};

/// This many hexadecimal digits of a file's hash choose its part.
const PART_HASH_DIGITS: usize = 15;

pub struct InputFile {
    pub path: PathBuf,
    /// How many components of its path come before its name within the tree.
    root_depth: usize,
}

impl InputFile {
    /// Its name within the tree, which the output folder mirrors.
    pub fn name(&self) -> &Path {
        let mut components = self.path.components();
        for _ in 0..self.root_depth {
            components.next();
        }
        components.as_path()
    }

    /// Whether a run with this `--part` deals with it. That depends only on its folder within the
    /// tree and on its name up to the first dot. So a sheet and its side files are in the same
    /// part, on any system, whatever files are added.
    pub fn is_in_part(&self, part: Option<Part>) -> bool {
        let Some(part) = part else { return true };
        let mut components: Vec<String> =
            self.name().iter().map(|component| case_folded(component.as_ref())).collect();
        if let Some(file_name) = components.last_mut()
            && let Some(first_dot) = file_name.find('.')
        {
            file_name.truncate(first_dot);
        }
        let digest = sha256_of(components.join("/").as_bytes()).unwrap_or_default();
        let hash = u64::from_str_radix(&digest[..PART_HASH_DIGITS], 16).unwrap_or_default();
        hash % part.count + 1 == part.number
    }
}

pub struct SkippedInput {
    pub file: InputFile,
    pub reason: SkipReason,
}

#[derive(Default)]
pub struct Inventory {
    pub sheets: Vec<InputFile>,
    pub skipped: Vec<SkippedInput>,
    pub unlisted: Vec<UnlistedFolder>,
    /// The real paths of the inputs that are folders.
    trees: Vec<PathBuf>,
    /// The real folders of the sheets that were named one by one, or that are links.
    sheet_folders: HashSet<PathBuf>,
}

impl Inventory {
    pub fn of(inputs: &[PathBuf], output_folder: &Path, job: &Job) -> Result<Self> {
        let mut inventory = Self::default();
        for input in inputs {
            let is_tree = input.is_dir();
            let found = if is_tree {
                inventory.search_tree(input, output_folder, job)?
            } else {
                FoundFiles { sheets: vec![input.clone()], ..FoundFiles::default() }
            };
            for sheet in &found.sheets {
                if !is_tree || sheet.is_symlink() {
                    inventory.add_folder_of(sheet);
                }
            }
            // A file keeps its own name, and so does a folder that is one of several inputs.
            let keeps_name = (inputs.len() > 1 || !is_tree) && input.file_name().is_some();
            let mut root_depth = input.components().count();
            if keeps_name {
                root_depth -= 1;
            }
            inventory.add(found, root_depth);
        }
        Ok(inventory)
    }

    /// Whether a file lies in an input tree, or in the same folder as an input.
    pub fn is_among_inputs(&self, path: &Path) -> bool {
        let Ok(path) = path.canonicalize() else { return false };
        let is_in_tree = self.trees.iter().any(|tree| path.starts_with(tree));
        is_in_tree || path.parent().is_some_and(|folder| self.sheet_folders.contains(folder))
    }

    fn add_folder_of(&mut self, sheet: &Path) {
        let real_path = sheet.canonicalize().unwrap_or_default();
        if let Some(folder) = real_path.parent() {
            self.sheet_folders.insert(folder.into());
        }
    }

    fn add(&mut self, found: FoundFiles, root_depth: usize) {
        for path in found.sheets {
            self.sheets.push(InputFile { path, root_depth });
        }
        for SkippedFile { path, reason } in found.skipped {
            self.skipped.push(SkippedInput { file: InputFile { path, root_depth }, reason });
        }
        self.unlisted.extend(found.unlisted);
    }

    fn search_tree(&mut self, tree: &Path, output_folder: &Path, job: &Job) -> Result<FoundFiles> {
        let args = job.args;
        let real_tree = tree.canonicalize().map_err(|cause| about(tree, cause))?;
        let real_output = output_folder.canonicalize().ok();
        let output_from_tree =
            real_output.as_ref().and_then(|output| output.strip_prefix(&real_tree).ok());
        let output_in_tree = output_from_tree.map(|relative| tree.join(relative));

        let is_in_place = output_from_tree == Some(Path::new(""));
        let writes_native = matches!(job.request.target, Target::Native(_));
        if is_in_place && writes_native && args.from.contains(&InputFormat::Native) {
            let message = "the outputs would be taken for inputs; choose another folder";
            return Err(about(output_folder, message));
        }

        let search = Search {
            formats: &args.from,
            ignored_extensions: &args.ignore,
            output_folder: output_in_tree.as_deref(),
            threads: thread_count(args.jobs),
        };
        let mut found = FoundFiles::default();
        found.search(tree, &search);
        if is_in_place {
            mark_outputs_harmless(&mut found, job);
        } else if let Some(output_folder) = &output_in_tree {
            leave_out_output_folder(&mut found, output_folder, job);
        }
        if let Some(report) = job.report {
            found.skipped.retain(|file| !report.owns_file(&file.path));
        }
        self.trees.push(real_tree);
        Ok(found)
    }
}

/// Whether a file in the output folder is there because some run put it there.
fn is_output(path: &Path, job: &Job) -> bool {
    match job.request.target {
        // These formats have no room for a record.
        Target::Native(Format::Rla | Format::Img) => {
            extension(path) == extension(&job.request.sample_name)
        }
        _ => Document::open(path, &OpenOptions::default())
            .is_ok_and(|output| Record::of_output(&output).is_some()),
    }
}

/// Nothing in an output folder inside the tree is converted. But a sheet there that no run has
/// made, or a file that may hide one, is warned of: it would otherwise go without an output unseen.
fn leave_out_output_folder(found: &mut FoundFiles, output_folder: &Path, job: &Job) {
    found.skipped.retain(|file| {
        !file.path.starts_with(output_folder) || matches!(file.reason, SkipReason::MayHideSheets(_))
    });
    for path in found.sheets.extract_if(.., |path| path.starts_with(output_folder)) {
        if !is_output(&path, job) {
            let reason = SkipReason::MayHideSheets("it lies in the output folder");
            found.skipped.push(SkippedFile { path, reason });
        }
    }
}

/// When the outputs go beside their sources, files in an output format are to be expected in the
/// tree. Neither they nor their `.aux.xml` files are warned of.
fn mark_outputs_harmless(found: &mut FoundFiles, job: &Job) {
    let output_formats =
        [Target::Tiff, Target::Png, Target::Pdf, job.request.target].map(Target::name);
    let mut aux_xml_files = HashSet::new();
    for file in &mut found.skipped {
        if let SkipReason::OtherImageFormat(format) = file.reason
            && output_formats.contains(&format)
        {
            file.reason = SkipReason::Harmless;
            aux_xml_files.insert(with_suffix(&file.path, AUX_XML));
        }
    }
    for file in &mut found.skipped {
        if aux_xml_files.contains(&file.path) {
            file.reason = SkipReason::Harmless;
        }
    }
}
