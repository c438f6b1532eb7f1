//! `ingr convert` on trees, or on several files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use ingr::convert::location_of;
use ingr::escape_path;

use super::disk;
use super::job::Job;
use super::leftovers::{self, SideFiles};
use super::namesakes::Namesakes;
use super::naming::{Names, folded};
use super::report::{Digest, Row, Status, Unfinished};
use super::resume::{Candidates, Chooser, Step};
use super::survey::Survey;
use super::task::{Outcome, Task};
use super::tree::NOTHING_FOUND;
use crate::args::convert::ConvertArgs;
use crate::args::threads;
use crate::console::{self, Failure, Result, Warnings, about, further_counts, lock};
use crate::progress::Meter;
use crate::workers::work_through;

#[derive(Default)]
struct Totals {
    converted: usize,
    already_there: usize,
    failed: usize,
    ignored: usize,
    side_files: usize,
    warned: usize,
    untried: usize,
    falling_short: usize,
}

impl Totals {
    fn count(&mut self, row: &Row) {
        self.warned += usize::from(!row.warnings.is_empty());
        self.falling_short += usize::from(row.shortcoming.is_some());
        match row.status {
            Status::Converted | Status::WouldConvert => self.converted += 1,
            Status::AlreadyThere => self.already_there += 1,
            Status::Failed => self.failed += 1,
            Status::Ignored => self.ignored += 1,
            Status::SideFile => self.side_files += 1,
            Status::PartOfSet | Status::Replaced | Status::SideOutput => {}
        }
    }

    fn line(&self, is_dry_run: bool) -> String {
        let Self { converted, already_there, failed, ignored, .. } = self;
        let done = if is_dry_run { "to convert" } else { "converted" };
        let further = further_counts(&[
            (self.side_files, "side files used"),
            (self.warned, "with warnings"),
            (self.falling_short, "from version 1.1 that lack something"),
            (self.untried, "not tried"),
        ]);
        format!(
            "{converted} {done}, {already_there} already there, {failed} failed, {ignored} other files ignored{further}"
        )
    }
}

struct Batch<'a> {
    job: &'a Job<'a>,
    survey: &'a Survey,
    output: &'a Path,
    names: Names<'a>,
    namesakes: Mutex<HashMap<String, Arc<Namesakes>>>,
    /// What keeps the report from being written.
    stop: OnceLock<Failure>,
}

impl Batch<'_> {
    fn namesakes_of(&self, name: &Path) -> Option<Arc<Namesakes>> {
        if self.names.next_number(name) <= 2 {
            return None;
        }
        let find = || Arc::new(Namesakes::find(name, &self.names, self.output));
        Some(lock(&self.namesakes).entry(folded(name)).or_insert_with(find).clone())
    }

    fn choose(&self, index: usize, chooser: &Chooser) -> Result<Step> {
        let name = self.survey.sheets[index].name();
        let assigned = self.output.join(&self.names.assigned[index]);
        let short =
            Some(self.output.join(self.names.short(name))).filter(|short| *short != assigned);
        let longer = |number| {
            let longer = self.names.numbered(name, number);
            (!self.names.is_assigned(&longer)).then(|| self.output.join(longer))
        };
        let Some(namesakes) = self.namesakes_of(name) else {
            let names =
                [assigned].into_iter().chain((self.names.next_number(name)..).filter_map(longer));
            return chooser.choose(Candidates { former: short, names, least_count: 2 });
        };
        let fresh = std::iter::repeat_with(|| namesakes.fresh_number()).filter_map(longer);
        let names = [assigned].into_iter().chain(namesakes.unrecorded.iter().cloned()).chain(fresh);
        chooser.choose(Candidates {
            former: namesakes.output_of(chooser.record).or(short),
            names,
            least_count: 1,
        })
    }

    /// Nothing if the run has stopped.
    fn convert(&self, index: usize, threads: usize, meter: &Meter) -> Option<Outcome> {
        if disk::is_full() || self.stop.get().is_some() {
            return None;
        }
        let sheet = &self.survey.sheets[index];
        let task = Task {
            job: self.job,
            input: &sheet.path,
            name: sheet.name(),
            threads,
            share: meter.share(),
            is_guarded: &|path| self.survey.holds(path),
            choose: &|chooser| self.choose(index, chooser),
        };
        let outcome = task.run(&Warnings::default());
        if let Err(failure) = outcome.note(self.job) {
            self.stop.get_or_init(|| failure);
        }
        Some(outcome)
    }

    fn convert_all(&self, is_one_tree: bool, totals: &mut Totals) -> SideFiles {
        let args = self.job.args;
        let sheets = &self.survey.sheets;
        let mut own: Vec<usize> =
            (0..sheets.len()).filter(|&index| sheets[index].falls_to(args.part)).collect();
        if !is_one_tree {
            // Each folder is then listed once, in whatever order a list has its files.
            own.sort_by_key(|&index| sheets[index].path.parent());
        }
        let meter = Meter::of_files(own.len(), args.progress);
        let mut side_files = SideFiles::new();
        let work = |&index: &usize, threads| (index, self.convert(index, threads, &meter));
        work_through(&own, threads(args.jobs), work, |(index, outcome)| match outcome {
            Some(outcome) => {
                totals.count(&outcome.row);
                side_files.note(outcome);
            }
            None => {
                totals.untried += 1;
                side_files.note_failure(&sheets[index].path);
            }
        });
        side_files
    }

    /// The rows of all that is no sheet. The first part has those that belong to none.
    fn account_for_others(&self, side_files: &SideFiles, totals: &mut Totals) -> Result<()> {
        let job = self.job;
        let mut rows: Vec<Row> = leftovers::rows(self.survey, job, side_files).collect();
        rows.iter().flat_map(|row| &row.warnings).for_each(console::warning);
        if job.args.part.is_none_or(|part| part.number == 1) {
            for (path, cause) in &self.survey.unlisted {
                console::error(cause);
                rows.push(Row { error: Some(cause.clone()), ..Row::about(path, Status::Failed) });
            }
            if let Some(design) = &job.design {
                rows.push(Row {
                    warnings: design.warnings.list(),
                    ..Row::about(&design.path, Status::SideFile)
                });
            }
        }
        rows.iter().for_each(|row| totals.count(row));
        if job.report.is_none() || self.stop.get().is_some() {
            return Ok(());
        }
        let mut noted = Ok(());
        let digest =
            |row: &Row, _| Row { source_digest: Digest::of(&row.source).ok(), ..row.clone() };
        work_through(&rows, threads(job.args.jobs), digest, |row| {
            if noted.is_ok() {
                noted = job.note(&row);
            }
        });
        noted
    }
}

/// Leaves a note beside the report, if there is one, that this work has begun.
fn note_start(
    args: &ConvertArgs,
    inputs: &[PathBuf],
    extension: &str,
) -> Result<Option<Unfinished>> {
    let Some(report) = args.report.as_deref().filter(|_| !args.dry_run) else { return Ok(None) };
    let part =
        args.part.map(|part| format!(", part {}/{},", part.number, part.count)).unwrap_or_default();
    let locations: String = inputs
        .iter()
        .map(|input| location_of(&input.canonicalize().unwrap_or_else(|_| input.clone())))
        .collect();
    let first = inputs.first().map(|input| escape_path(input)).unwrap_or_default();
    let words = format!(
        "The conversion of {first}{part} to {extension} has not finished. Run it again, or delete this file."
    );
    let note = Unfinished::note(report, &format!("{locations}{part}{extension}"), &words);
    note.map(Some).map_err(|cause| about(report, cause))
}

pub fn run(job: &mut Job, inputs: &[PathBuf], output: &Path, extension: &str) -> Result<bool> {
    let args = job.args;
    if !args.dry_run {
        disk::make_folder(output).map_err(|cause| about(output, cause))?;
    }
    let survey = Survey::of(inputs, output, job)?;
    let unfinished = note_start(args, inputs, extension)?;
    let has_nothing = survey.sheets.is_empty() && survey.unlisted.is_empty();
    if has_nothing {
        console::warning(NOTHING_FOUND);
    }
    if let Some(design) = &mut job.design {
        let paths: Vec<&Path> = survey.sheets.iter().map(|sheet| &*sheet.path).collect();
        for words in design.meet(&paths) {
            design.warnings.add(about(&design.path, words));
        }
    }

    let names: Vec<&Path> = survey.sheets.iter().map(|sheet| sheet.name()).collect();
    let names = Names::new(&names, extension);
    let batch = Batch {
        job,
        survey: &survey,
        output,
        names,
        namesakes: Mutex::default(),
        stop: OnceLock::new(),
    };
    let mut totals = Totals::default();
    let side_files = batch.convert_all(inputs.len() == 1, &mut totals);
    let accounted = batch.account_for_others(&side_files, &mut totals);
    console::lines(&[totals.line(args.dry_run)])?;

    if let Some(failure) = batch.stop.into_inner() {
        return Err(failure);
    }
    if disk::is_full() {
        return Err(about(output, "the disk is full; make room, and run the same command again"));
    }
    accounted?;
    unfinished.into_iter().for_each(Unfinished::finish);
    let fails_strictly = args.strict && (totals.warned > 0 || has_nothing);
    Ok(totals.failed == 0 && !fails_strictly)
}
