//! `ingr convert` on trees, or on several files. A sheet that fails does not stop the rest; a full
//! disk, or a report that cannot be written, does.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use ingr::convert::location_of;
use ingr::escape_path;

use super::disk;
use super::inventory::Inventory;
use super::job::Job;
use super::naming::OutputNames;
use super::other_files::{self, SideFileUse};
use super::paths::case_folded;
use super::report::{Digest, Row, Status, UnfinishedMarker};
use super::resume::{CandidatePaths, Decision, Resumer};
use super::same_name::SameNameOutputs;
use super::task::{Outcome, Task};
use super::tree::NOTHING_FOUND;
use crate::args::convert::ConvertArgs;
use crate::args::thread_count;
use crate::console::{self, Failure, Result, Warnings, about, lock, nonzero_counts};
use crate::progress::Progress;
use crate::workers::map_in_order;

pub fn run(
    job: &mut Job,
    inputs: &[PathBuf],
    output_folder: &Path,
    extension: &str,
) -> Result<bool> {
    let args = job.args;
    if !args.dry_run {
        disk::make_folder(output_folder).map_err(|cause| about(output_folder, cause))?;
    }
    let inventory = Inventory::of(inputs, output_folder, job)?;
    let marker = mark_as_unfinished(args, inputs, extension)?;
    let found_nothing = inventory.sheets.is_empty() && inventory.unlisted.is_empty();
    if found_nothing {
        console::warn(NOTHING_FOUND);
    }
    if let Some(design) = &mut job.design {
        let paths: Vec<&Path> = inventory.sheets.iter().map(|sheet| &*sheet.path).collect();
        for warning in design.match_sheets(&paths) {
            design.warnings.add(about(&design.path, warning));
        }
    }

    let input_names: Vec<&Path> = inventory.sheets.iter().map(|sheet| sheet.name()).collect();
    let batch = Batch {
        job,
        inventory: &inventory,
        output_folder,
        names: OutputNames::new(&input_names, extension),
        same_name_outputs: Mutex::default(),
        report_failure: OnceLock::new(),
    };
    let mut totals = Totals::default();
    let is_one_input = inputs.len() == 1;
    let side_file_use = batch.convert_all(is_one_input, &mut totals);
    let others_reported = batch.account_for_other_files(&side_file_use, &mut totals);
    console::print_lines(&[totals.summary(args.dry_run)])?;

    if let Some(failure) = batch.report_failure.into_inner() {
        return Err(failure);
    }
    if disk::is_full() {
        let message = "the disk is full; make room, and run the same command again";
        return Err(about(output_folder, message));
    }
    others_reported?;
    if let Some(marker) = marker {
        marker.remove();
    }
    let fails_strict = args.strict && (totals.warned > 0 || found_nothing);
    Ok(totals.failed == 0 && !fails_strict)
}

/// Leaves a marker beside the report, if there is one. A run with the same inputs, part and
/// extension gets the same marker, and so removes it when it finishes.
fn mark_as_unfinished(
    args: &ConvertArgs,
    inputs: &[PathBuf],
    extension: &str,
) -> Result<Option<UnfinishedMarker>> {
    let Some(report) = &args.report else { return Ok(None) };
    if args.dry_run {
        return Ok(None);
    }
    let part = match args.part {
        Some(part) => format!(", part {}/{},", part.number, part.count),
        None => String::new(),
    };
    let mut locations = String::new();
    for input in inputs {
        let real_path = input.canonicalize().unwrap_or_else(|_| input.clone());
        locations += &location_of(&real_path);
    }
    let run_identity = format!("{locations}{part}{extension}");
    let first = inputs.first().map(|input| escape_path(input)).unwrap_or_default();
    let text = format!(
        "The conversion of {first}{part} to {extension} has not finished. Run it again, or delete this file."
    );
    let marker = UnfinishedMarker::create(report, &run_identity, &text)
        .map_err(|cause| about(report, cause))?;
    Ok(Some(marker))
}

struct Batch<'a> {
    job: &'a Job<'a>,
    inventory: &'a Inventory,
    output_folder: &'a Path,
    names: OutputNames<'a>,
    /// By the case-folded name of the inputs. Each is read when it is first needed.
    same_name_outputs: Mutex<HashMap<String, Arc<SameNameOutputs>>>,
    /// The first failure to write to the report, which stops the run.
    report_failure: OnceLock<Failure>,
}

impl Batch<'_> {
    fn convert_all(&self, is_one_input: bool, totals: &mut Totals) -> SideFileUse {
        let args = self.job.args;
        let sheets = &self.inventory.sheets;
        let mut indices: Vec<usize> =
            (0..sheets.len()).filter(|&index| sheets[index].is_in_part(args.part)).collect();
        if !is_one_input {
            // Each folder is then listed once, in whatever order a list has its files.
            indices.sort_by_key(|&index| sheets[index].path.parent());
        }
        let progress = Progress::for_files(indices.len(), args.progress);
        let mut side_file_use = SideFileUse::default();
        let convert = |&index: &usize, threads| self.convert(index, threads, &progress);
        map_in_order(&indices, thread_count(args.jobs), convert, |&index, outcome| match outcome {
            Some(outcome) => {
                totals.add(&outcome.row);
                side_file_use.add(outcome);
            }
            None => {
                totals.not_tried += 1;
                side_file_use.add_failed_sheet(&sheets[index].path);
            }
        });
        side_file_use
    }

    /// Converts one sheet, and adds its rows to the report. `None` if the run has stopped.
    fn convert(&self, index: usize, threads: usize, progress: &Progress) -> Option<Outcome> {
        if disk::is_full() || self.report_failure.get().is_some() {
            return None;
        }
        let sheet = &self.inventory.sheets[index];
        let task = Task {
            job: self.job,
            input: &sheet.path,
            name: sheet.name(),
            threads,
            progress: progress.start_file(),
            is_among_inputs: &|path| self.inventory.is_among_inputs(path),
            decide: &|resumer| self.decide(index, resumer),
        };
        let outcome = task.run(&Warnings::default());
        if let Err(failure) = outcome.add_to_report(self.job) {
            self.report_failure.get_or_init(|| failure);
        }
        Some(outcome)
    }

    /// Offers `resumer` the paths for a sheet's output: the assigned name first, and then the long
    /// names that are not assigned to any other sheet.
    fn decide(&self, index: usize, resumer: &Resumer) -> Result<Decision> {
        let name = self.inventory.sheets[index].name();
        let assigned = self.output_folder.join(&self.names.assigned[index]);
        // The sheet had the short name if the input that now rivals it was added later.
        let short = self.output_folder.join(self.names.short(name));
        let former = if short == assigned { None } else { Some(short) };
        let long_path = |number| self.unreserved_long_path(name, number);

        let Some(same_name) = self.same_name_outputs(name) else {
            let long_paths = (self.names.next_number(name)..).filter_map(long_path);
            let paths = std::iter::once(assigned).chain(long_paths);
            return resumer.decide(CandidatePaths { former, paths, min_tried: 2 });
        };
        // Inputs of one name find their own outputs by record, and draw new numbers from one
        // counter.
        let former = same_name.output_of(resumer.record).or(former);
        let unrecorded = same_name.unrecorded.iter().cloned();
        let free_numbers = std::iter::repeat_with(|| same_name.take_free_number());
        let long_paths = free_numbers.filter_map(long_path);
        let paths = std::iter::once(assigned).chain(unrecorded).chain(long_paths);
        resumer.decide(CandidatePaths { former, paths, min_tried: 1 })
    }

    fn unreserved_long_path(&self, input_name: &Path, number: usize) -> Option<PathBuf> {
        let name = self.names.long(input_name, number);
        if self.names.is_reserved(&name) {
            return None;
        }
        Some(self.output_folder.join(name))
    }

    /// `None` in the usual case, where the name has needed no number such as `~2`.
    fn same_name_outputs(&self, name: &Path) -> Option<Arc<SameNameOutputs>> {
        if self.names.next_number(name) <= 2 {
            return None;
        }
        let read = || Arc::new(SameNameOutputs::read(name, &self.names, self.output_folder));
        let mut known = lock(&self.same_name_outputs);
        let outputs = known.entry(case_folded(name)).or_insert_with(read);
        Some(outputs.clone())
    }

    /// Warns of, counts and reports everything that is not a sheet.
    fn account_for_other_files(
        &self,
        side_file_use: &SideFileUse,
        totals: &mut Totals,
    ) -> Result<()> {
        let job = self.job;
        let mut rows = other_files::rows(self.inventory, job, side_file_use);
        for warning in rows.iter().flat_map(|row| &row.warnings) {
            console::warn(warning);
        }
        // What belongs to no part is left to the first, so that it is reported once.
        let is_first_part = job.args.part.is_none_or(|part| part.number == 1);
        if is_first_part {
            for folder in &self.inventory.unlisted {
                console::print_error(&folder.error);
                let error = Some(folder.error.clone());
                rows.push(Row { error, ..Row::new(&folder.path, Status::Failed) });
            }
            if let Some(design) = &job.design {
                let warnings = design.warnings.list();
                rows.push(Row { warnings, ..Row::new(&design.path, Status::SideFile) });
            }
        }
        for row in &rows {
            totals.add(row);
        }
        if job.report.is_none() || self.report_failure.get().is_some() {
            return Ok(());
        }
        self.report_with_checksums(&rows)
    }

    fn report_with_checksums(&self, rows: &[Row]) -> Result<()> {
        let mut result = Ok(());
        let digest_of = |row: &Row, _threads| Digest::of(&row.source).ok();
        map_in_order(rows, thread_count(self.job.args.jobs), digest_of, |row, source_digest| {
            if result.is_ok() {
                result = self.job.add_to_report(&Row { source_digest, ..row.clone() });
            }
        });
        result
    }
}

/// The counts for the last line that a run prints.
#[derive(Default)]
struct Totals {
    converted: usize,
    already_there: usize,
    failed: usize,
    ignored: usize,
    side_files: usize,
    warned: usize,
    not_tried: usize,
    with_shortcomings: usize,
}

impl Totals {
    fn add(&mut self, row: &Row) {
        if !row.warnings.is_empty() {
            self.warned += 1;
        }
        if row.shortcoming.is_some() {
            self.with_shortcomings += 1;
        }
        match row.status {
            Status::Converted | Status::WouldConvert => self.converted += 1,
            Status::AlreadyThere => self.already_there += 1,
            Status::Failed => self.failed += 1,
            Status::Ignored => self.ignored += 1,
            Status::SideFile => self.side_files += 1,
            Status::PartOfSet | Status::Replaced | Status::SideOutput => {}
        }
    }

    fn summary(&self, is_dry_run: bool) -> String {
        let Self { converted, already_there, failed, ignored, .. } = self;
        let verb = if is_dry_run { "to convert" } else { "converted" };
        let rest = nonzero_counts(&[
            (self.side_files, "side files used"),
            (self.warned, "with warnings"),
            (self.with_shortcomings, "from version 1.1 that lack something"),
            (self.not_tried, "not tried"),
        ]);
        format!(
            "{converted} {verb}, {already_there} already there, {failed} failed, {ignored} other files ignored{rest}"
        )
    }
}
