//! Man pages and shell completions, from the options themselves.

use std::fs;
use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::args::Cli;
use crate::console::{self, Result};

fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "ingr", &mut script);
    String::from_utf8_lossy(&script).into()
}

pub fn print_completions(shell: Shell) -> Result<()> {
    console::print_raw(completions(shell).as_bytes())
}

pub fn write_all(share: &Path) -> Result<()> {
    for (shell, folder, name) in [
        (Shell::Bash, "bash-completion/completions", "ingr"),
        (Shell::Zsh, "zsh/vendor-completions", "_ingr"),
        (Shell::Fish, "fish/vendor_completions.d", "ingr.fish"),
        (Shell::PowerShell, "ingr", "completions.ps1"),
    ] {
        let folder = share.join(folder);
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(name), completions(shell))?;
    }
    let man_folder = share.join("man/man1");
    fs::create_dir_all(&man_folder)?;
    Ok(clap_mangen::generate_to(Cli::command(), man_folder)?)
}
