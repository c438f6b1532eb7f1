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

/// Draws the progress bars on standard error, if that is a terminal.
pub static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn print_to_stderr(line: &str) {
    let text = escape_controls(line) + "\n";
    // With standard error gone there is nowhere to say so.
    let _ = BARS.suspend(|| std::io::stderr().write_all(text.as_bytes()));
}

pub fn print_error(message: impl Display) {
    print_to_stderr(&format!("ingr: {message}"));
}

pub fn warn(message: impl Display) {
    print_to_stderr(&format!("ingr: warning: {message}"));
}

/// Unlike a warning, a note does not fail `--strict`.
pub fn print_note(message: impl Display) {
    print_to_stderr(&format!("ingr: note: {message}"));
}

/// Prints each of one file's warnings once, and keeps them. Clones share the list.
#[derive(Clone, Default)]
pub struct Warnings(Arc<Mutex<Vec<String>>>);

impl Warnings {
    pub fn add(&self, message: impl Display) {
        let message = message.to_string();
        let mut kept = lock(&self.0);
        if !kept.contains(&message) {
            warn(&message);
            kept.push(message);
        }
    }

    pub fn handler(&self) -> Option<WarningHandler> {
        let warnings = self.clone();
        Some(Arc::new(move |message| warnings.add(message)))
    }

    pub fn list(&self) -> Vec<String> {
        lock(&self.0).clone()
    }
}

/// Prints on standard output, without escaping. A closed pipe, as after `| head`, is no error.
pub fn print_raw(bytes: &[u8]) -> Result<()> {
    let written = BARS.suspend(|| {
        let mut stdout = std::io::stdout();
        stdout.write_all(bytes)?;
        stdout.flush()
    });
    match written {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(format!("cannot print: {cause}").into())
        }
        _ => Ok(()),
    }
}

pub fn print_lines(lines: &[String]) -> Result<()> {
    let text: String = lines.iter().map(|line| escape_controls(line) + "\n").collect();
    print_raw(text.as_bytes())
}

/// Escapes every character from DEL up. JSON allows them, but some are control characters.
pub fn json_to_ascii(json: &str) -> String {
    const DEL: u8 = 0x7F;

    if json.bytes().all(|byte| byte < DEL) {
        return json.into();
    }
    let mut ascii = String::new();
    for unit in json.encode_utf16() {
        if unit < DEL.into() {
            ascii.push(char::from(unit as u8));
        } else {
            ascii += &format!("\\u{unit:04x}");
        }
    }
    ascii
}

/// Prints an array as its items come.
#[derive(Default)]
pub struct JsonArray {
    has_items: bool,
}

impl JsonArray {
    pub fn push(&mut self, item: &serde_json::Value) -> Result<()> {
        let lead = if self.has_items { "," } else { "[" };
        self.has_items = true;
        let indented = format!("{lead}\n{item:#}").replace('\n', "\n  ");
        print_raw(json_to_ascii(&indented).as_bytes())
    }

    pub fn finish(self) -> Result<()> {
        print_raw(if self.has_items { b"\n]\n" } else { b"[]\n" })
    }
}

/// The end of a line of totals, such as `, 2 unreadable`. Counts of 0 are left out.
pub fn nonzero_counts(counts: &[(usize, &str)]) -> String {
    let mut text = String::new();
    for &(count, label) in counts {
        if count > 0 {
            text += &format!(", {count} {label}");
        }
    }
    text
}

/// A message about a file, as `path: cause`.
pub fn about(path: &Path, cause: impl Display) -> Failure {
    format!("{}: {cause}", escape_path(path)).into()
}
