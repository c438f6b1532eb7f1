//! `ingr convert`: one file to one name, or else a batch.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clap::error::ErrorKind;
use ingr::convert::Request;

use crate::archive::job::Job;
use crate::archive::report::Report;
use crate::archive::{batch, single};
use crate::args::Cli;
use crate::args::convert::ConvertArgs;
use crate::console::{Result, about};
use crate::inputs;

/// Where the outputs go.
enum Destination<'a> {
    One(PathBuf),
    Folder { extension: &'a str },
}

fn destination<'a>(
    args: &'a ConvertArgs,
    inputs: &[PathBuf],
    output: &Path,
) -> Result<Destination<'a>> {
    let is_single = matches!(inputs, [input] if !input.is_dir()) && args.files_from.is_none();
    if single::is_standard_output(output) {
        if args.to.is_none() {
            return Err("say what to write to standard output, as in --to png".into());
        }
        if !is_single || args.check || args.world_file || std::io::stdout().is_terminal() {
            return Err("standard output takes one file, without --check or --world-file, and must not be a terminal".into());
        }
        return Ok(Destination::One(output.into()));
    }
    let needs_folder = args.to.is_some() || !is_single;
    if needs_folder
        && let Some(advice) =
            inputs.first().and_then(|input| single::taken_for_output(input, output))
    {
        return Err(advice);
    }
    match args.extension() {
        Some(extension) if is_single => {
            Ok(Destination::One(single::name_in(output, &inputs[0], extension)))
        }
        Some(extension) => Ok(Destination::Folder { extension }),
        None if needs_folder || output.is_dir() => {
            Err(about(output, "it is a folder: say what to make in it, as in --to tif"))
        }
        None => Ok(Destination::One(output.into())),
    }
}

/// `typed` are the options as they were given, for the report.
pub fn run(args: &ConvertArgs, typed: &str) -> Result<bool> {
    let (output, named) = args.paths.split_last().ok_or("there is no output")?;
    if named.is_empty() && args.files_from.is_none() {
        Cli::command()
            .error(ErrorKind::MissingRequiredArgument, "convert takes an input and an output")
            .exit();
    }
    let inputs = inputs::gather(named, args.files_from.as_deref())?;
    let destination = destination(args, &inputs, output)?;

    let sample_name = match args.extension() {
        Some(extension) => {
            format!("--to .{}", extension.replace(std::path::is_separator, "_")).into()
        }
        None => output.clone(),
    };
    let mut reading = args.reading.options();
    reading.salvage = args.salvage;
    let request = Request::new(&sample_name, args.options(), reading)?;
    let output_folder = if args.to.is_some() { output } else { output.parent().unwrap_or(output) };
    let mut job = Job::new(args, request, output_folder)?;

    let report = args.report.as_deref().map(Report::open).transpose()?;
    let ending = sample_name.extension().unwrap_or_default().to_string_lossy();
    job.report = report.as_ref();
    job.options_as_typed = format!("--to {ending} {typed}").trim_end().into();
    let all_went_well = match destination {
        Destination::One(output) => single::run(&mut job, &inputs[0], &output),
        Destination::Folder { extension } => batch::run(&mut job, &inputs, output, extension),
    };
    report.as_ref().map_or(Ok(()), Report::close).and(all_went_well)
}
