//! Leads one file from opening it to its rows of the report. `single` and `batch` both run this,
//! and differ only in how they decide where the output goes.

use std::io;
use std::path::{Path, PathBuf};

use ingr::convert::{Conversion, Document, Maker, Record};
use ingr::escape_path;

use super::job::Job;
use super::new_output::{self, WriteResult};
use super::open_sheet::OpenSheet;
use super::paths::other_set_members;
use super::replace::OutputSlot;
use super::report::{Digest, Row, Status};
use super::resume::{Decision, KeptOutput, Resumer};
use super::{georef_files, kept_output};
use crate::console::{self, Failure, Result, Warnings, about};
use crate::georeferencing::describe_origin;
use crate::progress::FileProgress;

/// Each time another run takes the output's name first, the decision is made again.
const MAX_ATTEMPTS: usize = 100;

pub fn is_standard_output(path: &Path) -> bool {
    path == Path::new("-")
}

pub struct Task<'a> {
    pub job: &'a Job<'a>,
    pub input: &'a Path,
    /// The input's name within its tree.
    pub name: &'a Path,
    pub threads: usize,
    pub progress: FileProgress<'a>,
    /// Among the inputs, only what we made may be replaced.
    pub is_among_inputs: &'a dyn Fn(&Path) -> bool,
    /// Says which output to keep, or where to write one.
    pub decide: &'a dyn Fn(&Resumer) -> Result<Decision>,
}

/// What became of one input.
#[derive(Default)]
pub struct Outcome {
    pub row: Row,
    /// The rows of the files that were set aside for its output, or written beside it.
    pub extra_rows: Vec<Row>,
    /// The side files that it accounts for: the source's that were read, and the output's.
    pub side_files: Vec<PathBuf>,
}

impl Outcome {
    fn rows(&self) -> impl Iterator<Item = &Row> {
        self.extra_rows.iter().chain([&self.row])
    }

    pub fn add_to_report(&self, job: &Job) -> Result<()> {
        self.rows().try_for_each(|row| job.add_to_report(row))
    }
}

enum Attempt {
    Done,
    /// Another program has taken the output's name meanwhile.
    NameTaken,
}

fn to_library_error(failure: Failure) -> ingr::Error {
    match failure.downcast::<ingr::Error>() {
        Ok(error) => *error,
        Err(other) => io::Error::other(other).into(),
    }
}

impl Task<'_> {
    /// A failure is printed and put in the row. `warnings` may hold some already.
    pub fn run(&self, warnings: &Warnings) -> Outcome {
        let row = Row::new(self.input, Status::Failed);
        let mut outcome = Outcome { row, ..Outcome::default() };
        if let Err(failure) = self.open_and_convert(warnings, &mut outcome) {
            self.record_failure(&failure, &mut outcome.row);
        }
        outcome.row.warnings = warnings.list();
        outcome.row.options = Some(self.job.options_as_typed.clone());
        outcome
    }

    fn open_and_convert(&self, warnings: &Warnings, outcome: &mut Outcome) -> Result<()> {
        let job = self.job;
        let mut reading = job.request.reading.clone();
        reading.threads = self.threads;
        reading.on_warning = warnings.handler();
        let source = Document::open(self.input, &reading)?;
        let georeference =
            |index| job.georeference(self.input, &source, index).map_err(to_library_error);
        let conversion = Conversion::new(&source, &job.request, &reading, georeference)?;
        let record = conversion.record(self.name)?;
        self.progress.expect_pixels(conversion.pixel_count());
        self.record_source(&conversion, &record, outcome)?;

        let sheet = OpenSheet {
            job,
            input: self.input,
            conversion: &conversion,
            warnings,
            progress: &self.progress,
            is_among_inputs: self.is_among_inputs,
        };
        let resumer = Resumer {
            args: job.args,
            conversion: &conversion,
            record: &record,
            is_among_inputs: self.is_among_inputs,
        };
        for _ in 0..MAX_ATTEMPTS {
            match (self.decide)(&resumer)? {
                Decision::Keep(kept) => return self.keep(&sheet, &kept, outcome),
                Decision::Write { slot, reason } => {
                    if let Some(reason) = reason {
                        self.warn_of_outdated_output(&sheet, &slot.path, &reason);
                    }
                    match self.write(&sheet, &slot, &record, outcome)? {
                        Attempt::Done => return Ok(()),
                        Attempt::NameTaken => {}
                    }
                }
            }
        }
        Err("another program keeps changing it".into())
    }

    fn warn_of_outdated_output(&self, sheet: &OpenSheet, output: &Path, reason: &str) {
        let name = escape_path(output);
        let folder = escape_path(&self.job.replaced.root());
        let run = if self.job.args.strict { "a run without --strict" } else { "converting again" };
        sheet.warn(format_args!("{name} {reason}; {run} moves it to {folder}"));
    }

    fn write(
        &self,
        sheet: &OpenSheet,
        slot: &OutputSlot,
        record: &Record,
        outcome: &mut Outcome,
    ) -> Result<Attempt> {
        let args = self.job.args;
        let output = &slot.path;
        outcome.row.output = Some(output.clone());
        sheet.enforce_strict()?;
        if args.dry_run {
            outcome.row.status = Status::WouldConvert;
            let line = format!("{} -> {}", escape_path(self.input), escape_path(output));
            console::print_lines(&[line])?;
            return Ok(Attempt::Done);
        }

        outcome.row.status = Status::Converted;
        if is_standard_output(output) {
            new_output::write_to_stdout(sheet, record)?;
            return Ok(Attempt::Done);
        }
        let set_aside = match new_output::write(sheet, slot, record)? {
            WriteResult::Published { set_aside } => set_aside,
            WriteResult::NameTaken => return Ok(Attempt::NameTaken),
        };
        outcome.row.is_checked = args.check;
        if self.job.report.is_some() {
            for file in set_aside {
                let row = Row::in_output_folder(&file.from, &file.to, Status::Replaced);
                outcome.extra_rows.push(row);
            }
        }
        self.record_output(sheet, output, outcome)?;
        Ok(Attempt::Done)
    }

    fn keep(&self, sheet: &OpenSheet, kept: &KeptOutput, outcome: &mut Outcome) -> Result<()> {
        let args = self.job.args;
        outcome.row.shortcoming = kept_output::compare(sheet, kept)?;
        outcome.row.status = Status::AlreadyThere;
        outcome.row.output = Some(kept.path.clone());
        outcome.row.is_checked = args.check || kept.maker == Maker::Unknown;
        sheet.enforce_strict()?;
        if !args.dry_run {
            kept_output::complete(sheet, &kept.path)?;
        }
        self.record_output(sheet, &kept.path, outcome)?;
        self.warn_of_changed_checksums(sheet, outcome);
        if let Err(failure) = sheet.enforce_strict() {
            // A failure must not put the new checksums on record.
            outcome.extra_rows.clear();
            return Err(failure);
        }
        Ok(())
    }

    fn warn_of_changed_checksums(&self, sheet: &OpenSheet, outcome: &Outcome) {
        let Some(report) = self.job.report else { return };
        for path in outcome.rows().filter_map(|row| report.changed_output(row)) {
            let name = escape_path(path);
            sheet
                .warn(format_args!("{name} no longer has the checksum that the report has for it"));
        }
    }

    fn record_source(
        &self,
        conversion: &Conversion,
        record: &Record,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let row = &mut outcome.row;
        let len = self.input.metadata()?.len();
        row.source_digest = Some(Digest { sha256: record.content.clone(), len });
        row.geotransform = conversion.geotransform();
        row.placed_by = conversion.source_georeferencing().next().and_then(describe_origin);
        row.pages = Some(conversion.page_count());
        row.size = Some(conversion.size());
        for page in conversion.source_georeferencing() {
            outcome.side_files.extend_from_slice(&page.files);
        }
        Ok(())
    }

    /// Records the output's checksum, and the files beside it that are part of it.
    fn record_output(&self, sheet: &OpenSheet, output: &Path, outcome: &mut Outcome) -> Result<()> {
        let mut side_outputs = other_set_members(output);
        side_outputs.extend(georef_files::needed_paths(sheet, output));
        if self.job.report.is_some() {
            outcome.row.output_sha256 = Some(Digest::of(output)?.sha256);
            for file in side_outputs.iter().filter(|file| file.is_file()) {
                outcome.extra_rows.push(Row::in_output_folder(file, file, Status::SideOutput));
            }
        }
        outcome.side_files.extend(side_outputs);
        Ok(())
    }

    fn record_failure(&self, failure: &Failure, row: &mut Row) {
        let output = row.output.take();
        let message = self.failure_message(failure, output.as_deref());
        console::print_error(&message);
        row.status = Status::Failed;
        row.error = Some(message);
        row.output_sha256 = None;
        row.is_checked = false;
        if row.source_digest.is_none() && self.job.report.is_some() {
            row.source_digest = Digest::of(self.input).ok();
        }
    }

    /// It always starts with the input. Among thousands of files, a message about the output alone
    /// would not say which failed.
    fn failure_message(&self, failure: &Failure, output: Option<&Path>) -> String {
        let message = failure.to_string();
        if message.starts_with(&format!("{}: ", escape_path(self.input))) {
            return message;
        }
        let Some(output) = output.map(escape_path) else {
            return about(self.input, message).to_string();
        };
        let cause = message.strip_prefix(&format!("{output}: ")).unwrap_or(&message);
        about(self.input, format_args!("cannot write {output}: {cause}")).to_string()
    }
}
