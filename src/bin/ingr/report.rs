//! All that the command prints. Names and text from files never reach a terminal unescaped.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use ingr::{WarningHandler, escape_controls, escape_path};

/// A message that names the file and the cause.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;
pub type Result<T> = std::result::Result<T, Failure>;

/// Draws on standard error, if that is a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);
/// Fewer are done before a bar could be read.
const PIXELS_WORTH_A_BAR: u64 = 20_000_000;

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Progress as a bar or, for other programs, as lines.
pub struct Meter {
    bar: ProgressBar,
    percent_said: Option<AtomicU64>,
}

impl Meter {
    fn new(total: u64, template: &str, is_drawn: bool, as_lines: bool) -> Self {
        let style = ProgressStyle::with_template(template).expect("a valid template");
        let bar = ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden())
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        Self {
            bar: if is_drawn && !as_lines { BARS.add(bar) } else { bar },
            percent_said: as_lines.then(AtomicU64::default),
        }
    }

    pub fn of_files(count: usize, as_lines: bool) -> Self {
        Self::new(count as u64, "{bar:40} {pos}/{len} files, {eta} left", true, as_lines)
    }

    pub fn of_pixels(count: u64, as_lines: bool) -> Self {
        Self::new(count, "{bar:40} {percent}%, {eta} left", count >= PIXELS_WORTH_A_BAR, as_lines)
    }

    pub fn advance(&self, steps: u64) {
        self.bar.inc(steps);
        let percent = (100 * self.bar.position() / self.bar.length().unwrap_or(0).max(1)).min(100);
        if self
            .percent_said
            .as_ref()
            .is_some_and(|said| said.fetch_max(percent, Ordering::Relaxed) < percent)
        {
            complain(&format!("progress: {percent}%"));
        }
    }
}

fn complain(line: &str) {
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
