//! The `ingr` command.

mod args;
mod batch;
mod check;
mod convert;
mod design;
mod disk;
mod edit;
mod help;
mod import;
mod info;
mod inputs;
mod job;
mod ledger;
mod location;
mod naming;
mod picture;
mod place;
mod read;
mod record;
mod report;
mod resume;
mod run;
mod source;
mod tree;
mod verify;
mod workers;
mod write;

use std::process::ExitCode;

use clap::Parser;

use crate::args::{Cli, Command};

fn main() -> ExitCode {
    // Windows leaves wildcards to the program.
    #[cfg(windows)]
    let arguments = wild::args_os();
    #[cfg(not(windows))]
    let arguments = std::env::args_os();
    let all_went_well = match Cli::parse_from(arguments).command {
        Command::Info(args) => info::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Convert(args) => convert::run(&args),
        Command::Edit(args) => edit::run(&args),
        Command::Completions { shell } => help::print_completions(shell).map(|()| true),
        Command::WriteHelp { folder } => help::write_all(&folder).map(|()| true),
    };
    match all_went_well {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(failure) => {
            report::error(&failure);
            ExitCode::FAILURE
        }
    }
}
