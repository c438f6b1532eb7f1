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
    let all_went_well = match Cli::parse().command {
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
