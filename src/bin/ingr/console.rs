//! All that the command prints. Names and text from files never reach a terminal unescaped.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use indicatif::MultiProgress;
use ingr::{WarningHandler, escape_controls, escape_path};

/// A message that names the file and the cause.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;
pub type Result<T> = std::result::Result<T, Failure>;

/// Draws on standard error, if that is a terminal.
pub static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Prints a line on standard error.
pub fn complain(line: &str) {
    // With standard error gone there is nowhere to say so.
    let _ = BARS.suspend(|| std::io::stderr().write_all((escape_controls(line) + "\n").as_bytes()));
}

pub fn error(message: impl Display) {
    complain(&format!("ingr: {message}"));
}

pub fn warning(message: impl Display) {
    error(format_args!("warning: {message}"));
}

/// Prints one file's warnings, and keeps them.
#[derive(Clone, Default)]
pub struct Warnings(Arc<Mutex<Vec<String>>>);

impl Warnings {
    pub fn add(&self, message: impl Display) {
        let (message, mut kept) = (message.to_string(), lock(&self.0));
        if !kept.contains(&message) {
            warning(&message);
            kept.push(message);
        }
    }

    pub fn handler(&self) -> Option<WarningHandler> {
        let own = self.clone();
        Some(Arc::new(move |message| own.add(message)))
    }

    pub fn list(&self) -> Vec<String> {
        lock(&self.0).clone()
    }
}

pub fn print_raw(bytes: &[u8]) -> Result<()> {
    match BARS
        .suspend(|| std::io::stdout().write_all(bytes).and_then(|()| std::io::stdout().flush()))
    {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(format!("cannot print: {cause}").into())
        }
        _ => Ok(()),
    }
}

pub fn lines(lines: &[String]) -> Result<()> {
    print_raw(lines.iter().map(|line| escape_controls(line) + "\n").collect::<String>().as_bytes())
}

/// JSON in ASCII, so that no control character is left, whatever JSON allows.
pub fn ascii(json: &str) -> String {
    let escape = |unit: u16| {
        if unit < 0x7F { char::from(unit as u8).to_string() } else { format!("\\u{unit:04x}") }
    };
    if json.bytes().all(|byte| byte < 0x7F) {
        json.into()
    } else {
        json.encode_utf16().map(escape).collect()
    }
}

/// Prints an array as its items come.
#[derive(Default)]
pub struct JsonArray {
    has_items: bool,
}

impl JsonArray {
    pub fn push(&mut self, item: &serde_json::Value) -> Result<()> {
        let start = if std::mem::replace(&mut self.has_items, true) { "," } else { "[" };
        print_raw(ascii(&format!("{start}\n{item:#}").replace('\n', "\n  ")).as_bytes())
    }

    pub fn finish(self) -> Result<()> {
        print_raw(if self.has_items { b"\n]\n" } else { b"[]\n" })
    }
}

/// The end of a line of totals: those of the counts that are not 0.
pub fn further_counts(counts: &[(usize, &str)]) -> String {
    counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!(", {count} {what}"))
        .collect()
}

/// A failure that concerns a file.
pub fn about(path: &Path, cause: impl Display) -> Failure {
    format!("{}: {cause}", escape_path(path)).into()
}
