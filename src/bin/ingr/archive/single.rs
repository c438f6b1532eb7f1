//! `ingr convert` on one file.

use std::path::{Path, PathBuf};

use ingr::{Format, escape_path};

use super::disk::is_same_file;
use super::job::Job;
use super::naming::{bare_name, extension, with_ending};
use super::report::Status;
use super::resume::{Chooser, Occupant, Step};
use super::takeover::{Fate, Takeover};
use super::task::{STANDARD_OUTPUT, Task};
use crate::args::threads;
use crate::console::{Failure, Result, Warnings, about};
use crate::progress::Meter;

pub fn is_standard_output(path: &Path) -> bool {
    path == Path::new(STANDARD_OUTPUT)
}

/// The name that an input's output has in a folder.
pub fn name_in(folder: &Path, input: &Path, extension: &str) -> PathBuf {
    let stem = folder.join(bare_name(input).file_name().unwrap_or_default());
    with_ending(&stem, &format!(".{extension}"))
}

/// The advice for `ingr convert *.cit`, if `output` looks like one more input.
pub fn taken_for_output(input: &Path, output: &Path) -> Option<Failure> {
    let is_sheet = Format::identify_path(output).is_ok_and(|format| format.is_some());
    let advice = || {
        let words = "it exists and is a sheet itself, but the last name is the output";
        let command = format!(
            "ingr convert {} ... {} FOLDER --to tif",
            escape_path(input),
            escape_path(output)
        );
        about(output, format_args!("{words}; to convert them all, add a folder, as in: {command}"))
    };
    is_sheet.then(advice)
}

fn folder_of(path: &Path) -> PathBuf {
    Path::new(".").join(path).with_file_name(".")
}

pub fn run(job: &mut Job, input: &Path, output: &Path) -> Result<bool> {
    let args = job.args;
    if args.part.is_some() {
        return Err(about(input, "--part is for a folder"));
    }
    let mut warnings = Warnings::default();
    if let Some(design) = &mut job.design {
        // References to other sheets are to be expected here.
        design.meet(&[input]);
        warnings = design.warnings.clone();
    }
    // A name that was spelt out is the user's to overwrite.
    let is_guarded =
        |path: &Path| args.to.is_some() && is_same_file(&folder_of(path), &folder_of(input));
    let choose = |chooser: &Chooser| {
        let name = Takeover::of(output.into());
        if is_standard_output(output) || name.is_free() {
            return Ok(Step::make(name, Fate::Absent));
        }
        if is_same_file(input, output) {
            return Err(about(output, "it is the input; choose another name"));
        }
        if !args.overwrite {
            let is_like_input = args.to.is_none() && extension(input) == extension(output);
            let advice = taken_for_output(input, output).filter(|_| is_like_input);
            return Err(
                advice.unwrap_or_else(|| about(output, "it exists; --overwrite replaces it"))
            );
        }
        if is_guarded(output)
            && matches!(chooser.occupant(&name)?, Occupant::Unrecorded | Occupant::Empty)
        {
            return Err(about(
                output,
                "it lies beside the input and is not ours; to replace it, name it in full",
            ));
        }
        Ok(Step::make(name, Fate::Overwritten))
    };

    let meter = Meter::of_one_file(args.progress);
    let task = Task {
        job,
        input,
        name: Path::new(input.file_name().unwrap_or_default()),
        threads: threads(args.jobs),
        share: meter.share(),
        is_guarded: &is_guarded,
        choose: &choose,
    };
    let outcome = task.run(&warnings);
    outcome.note(job)?;
    Ok(outcome.row.status != Status::Failed)
}
