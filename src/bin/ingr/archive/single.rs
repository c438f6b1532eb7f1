//! `ingr convert` on one file. Unlike a batch it never resumes and never picks another name: if the
//! output exists, that is an error unless `--overwrite` was given.

use std::path::{Path, PathBuf};

use ingr::{Format, escape_path};

use super::disk::is_same_file;
use super::job::Job;
use super::paths::{extension, folder_of, with_suffix, without_extension};
use super::replace::{OldFile, OutputSlot};
use super::report::Status;
use super::resume::{Decision, Occupant, Resumer};
use super::task::{Task, is_standard_output};
use crate::args::thread_count;
use crate::console::{Result, Warnings, about};
use crate::progress::Progress;

/// The path of an input's output in a folder.
pub fn output_in(folder: &Path, input: &Path, extension: &str) -> PathBuf {
    let stem = folder.join(without_extension(input).file_name().unwrap_or_default());
    with_suffix(&stem, &format!(".{extension}"))
}

/// Fails with advice if the output is a sheet. After `ingr convert *.cit`, the last name was most
/// likely meant as one more input.
pub fn refuse_sheet_as_output(input: &Path, output: &Path) -> Result<()> {
    let is_sheet = Format::identify_path(output).is_ok_and(|format| format.is_some());
    if !is_sheet {
        return Ok(());
    }
    let problem = "it exists and is a sheet itself, but the last name is the output";
    let command =
        format!("ingr convert {} ... {} FOLDER --to tif", escape_path(input), escape_path(output));
    let advice = format!("to convert them all, add a folder, as in: {command}");
    Err(about(output, format_args!("{problem}; {advice}")))
}

fn decide(input: &Path, output: &Path, resumer: &Resumer) -> Result<Decision> {
    let args = resumer.args;
    let slot = OutputSlot::at(output.into());
    if is_standard_output(output) || slot.is_free() {
        return Ok(Decision::write(slot, OldFile::Absent));
    }
    if is_same_file(input, output) {
        return Err(about(output, "it is the input; choose another name"));
    }
    if !args.overwrite {
        if args.to.is_none() && extension(input) == extension(output) {
            refuse_sheet_as_output(input, output)?;
        }
        return Err(about(output, "it exists; --overwrite replaces it"));
    }
    if (resumer.is_among_inputs)(output) {
        let occupant = resumer.occupant(&slot)?;
        if matches!(occupant, Occupant::Unrecorded | Occupant::EmptyFile) {
            let message =
                "it lies beside the input and is not ours; to replace it, name it in full";
            return Err(about(output, message));
        }
    }
    Ok(Decision::write(slot, OldFile::Overwrite))
}

pub fn run(job: &mut Job, input: &Path, output: &Path) -> Result<bool> {
    let args = job.args;
    if args.part.is_some() {
        return Err(about(input, "--part is for a folder"));
    }
    let mut warnings = Warnings::default();
    if let Some(design) = &mut job.design {
        // References to other sheets are to be expected here, so they give no warning.
        design.match_sheets(&[input]);
        warnings = design.warnings.clone();
    }
    // Only a name that we derive from --to is protected. One that was typed is the user's choice.
    let is_among_inputs =
        |path: &Path| args.to.is_some() && is_same_file(&folder_of(path), &folder_of(input));

    let progress = Progress::for_one_file(args.progress);
    let task = Task {
        job,
        input,
        name: Path::new(input.file_name().unwrap_or_default()),
        threads: thread_count(args.jobs),
        progress: progress.start_file(),
        is_among_inputs: &is_among_inputs,
        decide: &|resumer| decide(input, output, resumer),
    };
    let outcome = task.run(&warnings);
    outcome.add_to_report(job)?;
    Ok(outcome.row.status != Status::Failed)
}
