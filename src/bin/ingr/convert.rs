//! `ingr convert`: one file to one name, or else a batch.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use crate::args::convert::ConvertArgs;
use crate::args::threads;
use crate::design::Design;
use crate::job::{Job, Target};
use crate::ledger::{Ledger, Status};
use crate::naming::{bare_name, with_ending};
use crate::report::{Result, Warnings, about};
use crate::resume::{Occupant, Step, occupant};
use crate::run::{STANDARD_OUTPUT, Task};
use crate::{batch, inputs};

pub fn run(args: &ConvertArgs) -> Result<bool> {
    let (output, named) = args.paths.split_last().ok_or("there is no output")?;
    if named.is_empty() && args.files_from.is_none() {
        <crate::args::Cli as clap::CommandFactory>::command()
            .error(
                clap::error::ErrorKind::MissingRequiredArgument,
                "convert takes an input and an output",
            )
            .exit();
    }
    let inputs = inputs::gather(named, args.files_from.as_deref())?;
    let is_single = matches!(&inputs[..], [input] if !input.is_dir()) && args.files_from.is_none();
    let (extension, is_printed) = (
        args.to.as_deref().map(|to| to.trim_start_matches('.')),
        output == Path::new(STANDARD_OUTPUT),
    );
    let sample_name = match extension {
        Some(extension) => {
            PathBuf::from(format!("--to .{}", extension.replace(std::path::is_separator, "_")))
        }
        None if is_printed => {
            return Err("say what to write to standard output, as in --to png".into());
        }
        None if output.is_dir() || !is_single => {
            return Err(about(output, "it is a folder: say what to make in it, as in --to tif"));
        }
        None => output.clone(),
    };
    if is_printed
        && (!is_single || args.check || args.world_file || std::io::stdout().is_terminal())
    {
        return Err("standard output takes one file, without --check or --world-file, and must not be a terminal".into());
    }
    let mut options = args.reading.options();
    (options.salvage, options.on_warning) = (args.salvage, Warnings::default().handler());
    let design = args
        .design_file
        .as_deref()
        .map(|path| Design::open(path, &args.logical_names, &options))
        .transpose()?;
    let job = Job {
        args,
        target: Target::of(&sample_name, args)?,
        sample_name: &sample_name,
        design,
        places: Default::default(),
    };
    let ledger = args.report.as_deref().map(Ledger::open).transpose()?;
    let all_went_well = match extension {
        Some(extension) if !is_single => {
            batch::run(&job, &inputs, output, extension, ledger.as_ref())
        }
        Some(extension) if !is_printed => {
            let stem = output.join(bare_name(&inputs[0]).file_name().unwrap_or_default());
            single(&job, &inputs[0], &with_ending(&stem, &format!(".{extension}")), ledger.as_ref())
        }
        _ => single(&job, &inputs[0], output, ledger.as_ref()),
    };
    ledger.map_or(Ok(()), Ledger::close).and(all_went_well)
}

fn single(job: &Job, input: &Path, output: &Path, ledger: Option<&Ledger>) -> Result<bool> {
    let args = job.args;
    if args.part.is_some() {
        return Err(about(input, "--part is for a folder"));
    }
    let is_same = |one: &Path, other: &Path| {
        one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
    };
    // A name that was spelt out is the user's to overwrite.
    let is_guarded = |path: &Path| {
        args.to.is_some()
            && is_same(
                &Path::new(".").join(path).with_file_name("."),
                &Path::new(".").join(input).with_file_name("."),
            )
    };
    let name = Path::new(input.file_name().unwrap_or_default());
    let task = Task {
        job,
        input,
        name,
        threads: threads(args.jobs),
        is_alone: true,
        is_guarded: &is_guarded,
    };
    let row = task.run(|source, record| match occupant(output, source, record) {
        _ if output == Path::new(STANDARD_OUTPUT) => Ok(Step::Create(output.into())),
        Occupant::Nothing => Ok(Step::Create(output.into())),
        _ if is_same(input, output) => Err(about(output, "it is the input; choose another name")),
        _ if !args.overwrite => Err(about(output, "it exists; --overwrite replaces it")),
        Occupant::Unrecorded | Occupant::Empty if is_guarded(output) => Err(about(
            output,
            "it lies beside the input and is not ours; to replace it, name it in full",
        )),
        _ => Ok(Step::Replace(output.into())),
    });
    ledger.map_or(Ok(()), |ledger| ledger.add(&row))?;
    Ok(row.status != Status::Failed)
}
