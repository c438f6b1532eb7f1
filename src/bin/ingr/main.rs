//! The `ingr` command.

mod args;
mod batch;
mod convert;
mod geotiff;
mod info;
mod job;
mod native;
mod picture;
mod png_file;
mod report;
mod tiff_file;
mod tree;
mod verify;
mod world;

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
        Command::Convert(args) if args.input.is_dir() => batch::run(&args),
        Command::Convert(args) => convert::run(&args).map(|()| true),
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
