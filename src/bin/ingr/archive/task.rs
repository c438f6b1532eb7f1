//! One file, from opening it to its rows of the report.

use std::io;
use std::path::{Path, PathBuf};

use ingr::convert::{Conversion, Document, Maker, Record};
use ingr::escape_path;

use super::job::Job;
use super::making::Making;
use super::report::{Digest, Row, Status};
use super::resume::{Chooser, Kept, Step};
use crate::console::{self, Failure, Result, Warnings, about};
use crate::georeferencing::origin;
use crate::progress::Share;

pub const STANDARD_OUTPUT: &str = "-";
/// Each time another run takes the name first, the choice is made again.
const MOST_ATTEMPTS: usize = 100;

pub struct Task<'a> {
    pub job: &'a Job<'a>,
    pub input: &'a Path,
    /// The input's name within its tree.
    pub name: &'a Path,
    pub threads: usize,
    pub share: Share<'a>,
    pub is_guarded: &'a dyn Fn(&Path) -> bool,
    /// Says where the output goes.
    pub choose: &'a dyn Fn(&Chooser) -> Result<Step>,
}

/// What became of one input.
#[derive(Default)]
pub struct Outcome {
    pub row: Row,
    /// Of the files that were set aside for its output, or written beside it.
    pub further_rows: Vec<Row>,
    /// Its own side files that were read, and its output's world file.
    pub side_files: Vec<PathBuf>,
}

impl Outcome {
    pub fn note(&self, job: &Job) -> Result<()> {
        self.further_rows.iter().chain([&self.row]).try_for_each(|row| job.note(row))
    }
}

fn as_library_error(failure: Failure) -> ingr::Error {
    failure.downcast().map_or_else(|other| io::Error::other(other).into(), |own| *own)
}

impl Task<'_> {
    /// A failure is printed, and is in the row. `warnings` may hold some already.
    pub fn run(&self, warnings: &Warnings) -> Outcome {
        let mut outcome =
            Outcome { row: Row::about(self.input, Status::Failed), ..Outcome::default() };
        if let Err(failure) = self.open_and_convert(warnings, &mut outcome) {
            let row = &mut outcome.row;
            let message = self.message_for(&failure, row.output.take().as_deref());
            console::error(&message);
            row.status = Status::Failed;
            row.error = Some(message);
            row.output_sha256 = None;
            row.is_checked = false;
            if row.source_digest.is_none() && self.job.report.is_some() {
                row.source_digest = Digest::of(self.input).ok();
            }
        }
        outcome.row.warnings = warnings.list();
        outcome.row.options = Some(self.job.options_as_typed.clone());
        outcome
    }

    /// Among thousands of files, a message about the output alone would not say which failed.
    fn message_for(&self, failure: &Failure, output: Option<&Path>) -> String {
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

    fn open_and_convert(&self, warnings: &Warnings, outcome: &mut Outcome) -> Result<()> {
        let job = self.job;
        let mut reading = job.request.reading.clone();
        reading.threads = self.threads;
        reading.on_warning = warnings.handler();
        let source = Document::open(self.input, &reading)?;
        let georeference =
            |index| job.georeference(self.input, &source, index).map_err(as_library_error);
        let conversion = Conversion::new(&source, &job.request, &reading, georeference)?;
        let record = conversion.record(self.name)?;
        self.share.expect_pixels(conversion.pixel_count());

        let row = &mut outcome.row;
        row.source_digest =
            Some(Digest { sha256: record.content.clone(), len: self.input.metadata()?.len() });
        row.geotransform = conversion.geotransform();
        row.placed_by = conversion.source_georeferencing().next().and_then(origin);
        row.pages = Some(conversion.page_count());
        row.size = Some(conversion.size());
        outcome.side_files =
            conversion.source_georeferencing().flat_map(|found| found.files.clone()).collect();

        let making = Making {
            job,
            input: self.input,
            conversion: &conversion,
            warnings,
            share: &self.share,
            is_guarded: self.is_guarded,
        };
        for _ in 0..MOST_ATTEMPTS {
            if self.attempt(&making, &record, outcome)? {
                return Ok(());
            }
        }
        Err("another program keeps changing it".into())
    }

    /// Returns false if another program has taken the output's name meanwhile.
    fn attempt(&self, making: &Making, record: &Record, outcome: &mut Outcome) -> Result<bool> {
        let args = self.job.args;
        let chooser =
            Chooser { args, conversion: making.conversion, record, is_guarded: self.is_guarded };
        let (takeover, reason) = match (self.choose)(&chooser)? {
            Step::Keep(kept) => return self.keep(making, &kept, outcome).map(|()| true),
            Step::Make { takeover, reason } => (takeover, reason),
        };
        let path = &takeover.path;
        outcome.row.output = Some(path.clone());
        if let Some(reason) = reason {
            let folder = escape_path(&self.job.replaced.parent());
            making.warn(format_args!(
                "{} {reason}; converting again moves it to {folder}",
                escape_path(path)
            ));
        }
        making.be_strict()?;
        if args.dry_run {
            outcome.row.status = Status::WouldConvert;
            console::lines(&[format!("{} -> {}", escape_path(self.input), escape_path(path))])?;
            return Ok(true);
        }

        outcome.row.status = Status::Converted;
        if path == Path::new(STANDARD_OUTPUT) {
            return making.print(record).map(|()| true);
        }
        let Some(moves) = making.make(&takeover, record)? else { return Ok(false) };
        outcome.row.is_checked = args.check;
        if self.job.report.is_some() {
            for moved in moves {
                outcome.further_rows.push(Row::of_own_file(
                    &moved.from,
                    &moved.to,
                    Status::Replaced,
                ));
            }
        }
        self.account_for_output(making, path, outcome)?;
        Ok(true)
    }

    fn keep(&self, making: &Making, kept: &Kept, outcome: &mut Outcome) -> Result<()> {
        outcome.row.shortcoming = making.prove(kept)?;
        outcome.row.status = Status::AlreadyThere;
        outcome.row.output = Some(kept.path.clone());
        outcome.row.is_checked = self.job.args.check || kept.maker == Maker::Unknown;
        making.be_strict()?;
        if !self.job.args.dry_run {
            making.complete(&kept.path)?;
        }
        self.account_for_output(making, &kept.path, outcome)?;

        if let Some(report) = self.job.report {
            let rows = outcome.further_rows.iter().chain([&outcome.row]);
            for path in rows.filter_map(|row| report.changed_output(row)) {
                making.warn(format_args!(
                    "{} no longer has the checksum that the report has for it",
                    escape_path(path)
                ));
            }
        }
        // A failure must not put the new checksums on record.
        making.be_strict().inspect_err(|_| outcome.further_rows.clear())
    }

    fn account_for_output(
        &self,
        making: &Making,
        output: &Path,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let side_outputs = making.side_outputs(output);
        if self.job.report.is_some() {
            outcome.row.output_sha256 = Some(Digest::of(output)?.sha256);
            for file in side_outputs.iter().filter(|file| file.is_file()) {
                outcome.further_rows.push(Row::of_own_file(file, file, Status::SideOutput));
            }
        }
        outcome.side_files.extend(side_outputs);
        Ok(())
    }
}
