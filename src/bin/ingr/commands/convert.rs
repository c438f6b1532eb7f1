//! `ingr convert`: works out whether it is one file to one name or a batch, and hands over to
//! `archive`, whose opening comment follows a file from here to its row of the report.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clap::error::ErrorKind;
use ingr::convert::Request;

use crate::archive::job::Job;
use crate::archive::report::Report;
use crate::archive::task::is_standard_output;
use crate::archive::{batch, single};
use crate::args::Cli;
use crate::args::convert::ConvertArgs;
use crate::console::{Result, about};
use crate::inputs;

/// Where the outputs go.
enum Destination<'a> {
    File(PathBuf),
    Folder { extension: &'a str },
}

fn destination<'a>(
    args: &'a ConvertArgs,
    inputs: &[PathBuf],
    output: &Path,
) -> Result<Destination<'a>> {
    let is_single = matches!(inputs, [input] if !input.is_dir()) && args.files_from.is_none();
    if is_standard_output(output) {
        if args.to.is_none() {
            return Err("say what to write to standard output, as in --to png".into());
        }
        if !is_single || args.check || args.world_file || std::io::stdout().is_terminal() {
            return Err("standard output takes one file, without --check or --world-file, and must not be a terminal".into());
        }
        return Ok(Destination::File(output.into()));
    }
    let needs_folder = args.to.is_some() || !is_single;
    if needs_folder && let Some(input) = inputs.first() {
        single::refuse_sheet_as_output(input, output)?;
    }
    match args.extension() {
        Some(extension) if is_single => {
            Ok(Destination::File(single::output_in(output, &inputs[0], extension)))
        }
        Some(extension) => Ok(Destination::Folder { extension }),
        None if needs_folder || output.is_dir() => {
            Err(about(output, "it is a folder: say what to make in it, as in --to tif"))
        }
        None => Ok(Destination::File(output.into())),
    }
}

/// A file name that gives the library the outputs' format. With `--to` it is made up, so that a
/// message about it names the option.
fn sample_name(args: &ConvertArgs, output: &Path) -> PathBuf {
    let Some(extension) = args.extension() else { return output.into() };
    let extension = extension.replace(std::path::is_separator, "_");
    format!("--to .{extension}").into()
}

/// `typed_options` are the options as they were given, for the report.
pub fn run(args: &ConvertArgs, typed_options: &str) -> Result<bool> {
    let (output, named_inputs) = args.paths.split_last().ok_or("there is no output")?;
    if named_inputs.is_empty() && args.files_from.is_none() {
        Cli::command()
            .error(ErrorKind::MissingRequiredArgument, "convert takes an input and an output")
            .exit();
    }
    let inputs = inputs::gather(named_inputs, args.files_from.as_deref())?;
    let destination = destination(args, &inputs, output)?;

    let sample_name = sample_name(args, output);
    let mut reading = args.reading.options();
    reading.salvage = args.salvage;
    let request = Request::new(&sample_name, args.options(), reading)?;
    let output_folder = if args.to.is_some() { output } else { output.parent().unwrap_or(output) };
    let mut job = Job::new(args, request, output_folder)?;

    let report = args.report.as_deref().map(Report::open).transpose()?;
    job.report = report.as_ref();
    let output_format = sample_name.extension().unwrap_or_default().to_string_lossy();
    job.options_as_typed = format!("--to {output_format} {typed_options}").trim_end().into();
    let result = match destination {
        Destination::File(output) => single::run(&mut job, &inputs[0], &output),
        Destination::Folder { extension } => batch::run(&mut job, &inputs, output, extension),
    };
    // The report is closed even if the run has failed.
    if let Some(report) = &report {
        report.close()?;
    }
    result
}
