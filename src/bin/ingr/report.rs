//! All that the command prints. Names and text from files never reach a terminal unescaped.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use ingr::{WarningHandler, escape_controls};

/// A message that names the file and the cause.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;
pub type Result<T> = std::result::Result<T, Failure>;

/// Draws on standard error, if that is a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

pub fn progress_bar(files: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} files, {eta} left")
        .expect("a valid template");
    BARS.add(ProgressBar::new(files as u64).with_style(style).with_finish(ProgressFinish::AndClear))
}

pub fn error(message: impl Display) {
    // With standard error gone there is nowhere to complain.
    let _ = BARS
        .suspend(|| writeln!(std::io::stderr(), "ingr: {}", escape_controls(&message.to_string())));
}

pub fn warning(message: impl Display) {
    error(format_args!("warning: {message}"));
}

pub fn warning_handler() -> Option<WarningHandler> {
    Some(Arc::new(|message| warning(message)))
}

fn print_raw(text: &str) -> Result<()> {
    match BARS.suspend(|| std::io::stdout().write_all(text.as_bytes())) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(format!("cannot print: {cause}").into())
        }
        _ => Ok(()),
    }
}

pub fn lines(lines: &[String]) -> Result<()> {
    print_raw(&lines.iter().map(|line| escape_controls(line) + "\n").collect::<String>())
}

/// Prints in ASCII, so that no control character is left, whatever JSON allows.
pub fn json(files: Vec<serde_json::Value>) -> Result<()> {
    let units = format!("{:#}\n", serde_json::Value::Array(files));
    let escape = |unit: u16| {
        if unit < 0x7F { char::from(unit as u8).to_string() } else { format!("\\u{unit:04x}") }
    };
    print_raw(&units.encode_utf16().map(escape).collect::<String>())
}

/// A failure that concerns a file.
pub fn about(path: &Path, cause: impl Display) -> Failure {
    format!("{}: {cause}", path.display()).into()
}
