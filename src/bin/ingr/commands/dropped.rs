//! `ingr sheet.cit`, which is what Windows runs when a file is dropped on the program.

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Parser};
use ingr::escape_path;

use super::info;
use crate::args::{Cli, Command};
use crate::console::{self, Result};

/// Whether Windows has opened a window just for us, which closes when we end.
#[cfg(windows)]
#[allow(unsafe_code)]
fn has_own_window() -> bool {
    use std::io::IsTerminal;

    let mut processes = [0; 2];
    // SAFETY: the buffer has room for the two numbers that we ask for.
    let count = unsafe {
        windows_sys::Win32::System::Console::GetConsoleProcessList(processes.as_mut_ptr(), 2)
    };
    count == 1 && std::io::stdin().is_terminal() && std::io::stdout().is_terminal()
}

#[cfg(not(windows))]
fn has_own_window() -> bool {
    false
}

/// Whether the arguments are nothing but files, or the program itself was double-clicked.
pub fn applies_to(arguments: &[OsString]) -> bool {
    let Some(first) = arguments.get(1) else { return has_own_window() };
    let are_files = arguments[1..].iter().all(|path| Path::new(path).exists());
    are_files && first != "help" && Cli::command().find_subcommand(first).is_none()
}

fn advice(path: &Path) -> Vec<String> {
    let quoted = |path: &Path| format!("\"{}\"", escape_path(path));
    let input = quoted(path);
    let mut lines = vec![
        String::new(),
        "Nothing has been changed. To convert it, type one of these in a terminal:".into(),
    ];
    for format in ["tif", "pdf"] {
        lines.push(if path.is_dir() {
            format!("  ingr convert {input} NEW_FOLDER --to {format} --check --report report.csv")
        } else {
            format!("  ingr convert {input} {}", quoted(&path.with_extension(format)))
        });
    }
    lines.push("ingr --help lists all that it can do.".into());
    lines
}

fn describe(paths: &[OsString]) -> Result<bool> {
    let Some(first) = paths.first() else {
        Cli::command().print_help()?;
        return Ok(true);
    };
    let info_command = ["ingr", "info", "--"].map(OsString::from);
    let cli = Cli::try_parse_from(info_command.iter().chain(paths))?;
    let Command::Info(args) = cli.command else {
        unreachable!("the command is info");
    };
    let all_opened = info::run(&args)?;
    if all_opened {
        console::print_lines(&advice(first.as_ref()))?;
    }
    Ok(all_opened)
}

pub fn run(paths: &[OsString]) -> Result<bool> {
    let all_opened = describe(paths);
    if has_own_window() {
        console::print_lines(&[String::new(), "Press Enter to close this window.".into()])?;
        std::io::stdin().read_line(&mut String::new())?;
    }
    all_opened
}
