//! The `ingr` command.
//!
//! `args` defines the command line, and `commands` has a module for each command. Most of the code
//! is in `archive`, which does for `convert` all that concerns paths, resuming and the report.

mod archive;
mod args;
mod commands;
mod console;
mod design;
mod georeferencing;
mod inputs;
mod progress;
mod workers;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

use crate::args::{Cli, Command};
use crate::commands::{convert, dropped, edit, help, info, verify, verify_report};
use crate::console::Result;

/// Returns whether all went well.
fn run(arguments: Vec<OsString>) -> Result<bool> {
    if dropped::applies_to(&arguments) {
        return dropped::run(&arguments[1..]);
    }
    let matches = Cli::command().get_matches_from(arguments);
    match Cli::from_arg_matches(&matches)?.command {
        Command::Info(args) => info::run(&args),
        Command::Verify(args) if args.report.is_some() => verify_report::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Convert(args) => convert::run(&args, &args::options_as_typed(&matches)),
        Command::Edit(args) => edit::run(&args),
        Command::Completions { shell } => help::print_completions(shell).map(|()| true),
        Command::WriteHelp { folder } => help::write_all(&folder).map(|()| true),
    }
}

fn main() -> ExitCode {
    // Windows leaves wildcards to the program.
    #[cfg(windows)]
    let arguments = wild::args_os();
    #[cfg(not(windows))]
    let arguments = std::env::args_os();

    match run(arguments.collect()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(failure) => {
            console::print_error(&failure);
            ExitCode::FAILURE
        }
    }
}
