//! The rows and warnings for the files of a batch that are not sheets. They come last, since only
//! then is it known which side files the sheets have used.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::classify::SkipReason;
use super::disk::is_same_file;
use super::inventory::Inventory;
use super::job::Job;
use super::paths::{case_folded, without_extension};
use super::report::{Row, Status};
use super::task::Outcome;
use super::tree::skip_warning;
use crate::args::convert::Georef;

/// As in `a.cit.aux.xml`.
const MAX_SIDE_FILE_EXTENSIONS: usize = 3;

/// Which side files the sheets have used.
#[derive(Default)]
pub struct SideFileUse {
    /// For each side file that was used, the output that it went into.
    outputs: HashMap<PathBuf, Option<PathBuf>>,
    /// The sheets that failed, case-folded and without their extensions. They may not have looked
    /// for their side files, so those are not warned of as unused.
    failed_sheets: HashSet<String>,
}

impl SideFileUse {
    pub fn add(&mut self, outcome: Outcome) {
        if outcome.row.status == Status::Failed {
            self.add_failed_sheet(&outcome.row.source);
            return;
        }
        for file in outcome.side_files {
            self.outputs.insert(file, outcome.row.output.clone());
        }
    }

    pub fn add_failed_sheet(&mut self, sheet: &Path) {
        self.failed_sheets.insert(case_folded(&without_extension(sheet)));
    }

    fn belongs_to_failed_sheet(&self, side_file: &Path) -> bool {
        let mut stem = side_file.to_owned();
        for _ in 0..MAX_SIDE_FILE_EXTENSIONS {
            stem = stem.with_extension("");
            if self.failed_sheets.contains(&case_folded(&stem)) {
                return true;
            }
        }
        false
    }
}

fn warning_for(path: &Path, reason: SkipReason, job: &Job, used: &SideFileUse) -> Option<String> {
    let message = match reason {
        SkipReason::Harmless | SkipReason::SetMember => return None,
        SkipReason::SideFile => {
            if job.args.georef != Georef::Auto || used.belongs_to_failed_sheet(path) {
                return None;
            }
            "it is a side file that no sheet has used".into()
        }
        SkipReason::DesignFile => {
            "it is a design file, which may place sheets; see --design-file and --ignore".into()
        }
        SkipReason::OtherImageFormat(format) => {
            format!("it is a file in {format} format, which is not converted; see --ignore")
        }
        SkipReason::Unknown => "ingr does not know its format; see --ignore".into(),
        SkipReason::MayHideSheets(message) => message.into(),
    };
    Some(skip_warning(path, message))
}

fn row_for(path: &Path, reason: SkipReason, job: &Job, used: &SideFileUse) -> Row {
    if let Some(output) = used.outputs.get(path) {
        return Row { output: output.clone(), ..Row::new(path, Status::SideFile) };
    }
    let status = if reason == SkipReason::SetMember { Status::PartOfSet } else { Status::Ignored };
    let mut row = Row::new(path, status);
    row.warnings.extend(warning_for(path, reason, job, used));
    row
}

/// The rows of the skipped files in this run's part. The file of `--design-file` is left out, since
/// `batch` gives it a row of its own.
pub fn rows(inventory: &Inventory, job: &Job, used: &SideFileUse) -> Vec<Row> {
    let is_design_in_use =
        |path: &Path| job.design.as_ref().is_some_and(|design| is_same_file(path, &design.path));
    let mut rows = Vec::new();
    for skipped in &inventory.skipped {
        let file = &skipped.file;
        if file.is_in_part(job.args.part) && !is_design_in_use(&file.path) {
            rows.push(row_for(&file.path, skipped.reason, job, used));
        }
    }
    rows
}
