//! Progress as a bar or, for other programs, as lines.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::console::{BARS, print_to_stderr};

/// A file has many steps, so that the bar moves while a large one is converted.
const STEPS_PER_FILE: u64 = 1000;
/// A smaller file is done before a bar could be read.
const MIN_PIXELS_FOR_BAR: u64 = 20_000_000;
const REDRAW_INTERVAL: Duration = Duration::from_millis(500);

/// The progress of a whole run.
pub struct Progress {
    /// It counts the steps even while it is hidden.
    bar: ProgressBar,
    file_count: u64,
    files_done: AtomicU64,
    /// Whether lines are printed instead of the bar.
    as_lines: bool,
    percent_printed: AtomicU64,
}

impl Progress {
    fn new(file_count: u64, template: &str, as_lines: bool) -> Self {
        let style = ProgressStyle::with_template(template).expect("a valid template");
        let step_count = file_count * STEPS_PER_FILE;
        let bar = ProgressBar::with_draw_target(Some(step_count), ProgressDrawTarget::hidden())
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        Self {
            bar,
            file_count,
            files_done: AtomicU64::new(0),
            as_lines,
            percent_printed: AtomicU64::new(0),
        }
    }

    pub fn for_files(count: usize, as_lines: bool) -> Self {
        let progress = Self::new(count as u64, "{bar:40} {msg} files, {eta} left", as_lines);
        progress.bar.set_message(format!("0/{count}"));
        progress.show_bar();
        progress
    }

    /// The bar shows only if [`FileProgress::expect_pixels`] finds the file large enough.
    pub fn for_one_file(as_lines: bool) -> Self {
        Self::new(1, "{bar:40} {percent}%, {eta} left", as_lines)
    }

    pub fn start_file(&self) -> FileProgress<'_> {
        FileProgress { run: self, steps_done: Cell::new(0) }
    }

    fn show_bar(&self) {
        if !self.as_lines && !BARS.is_hidden() {
            BARS.add(self.bar.clone()).tick();
            self.bar.enable_steady_tick(REDRAW_INTERVAL);
        }
    }

    fn advance(&self, steps: u64) {
        self.bar.inc(steps);
        if !self.as_lines {
            return;
        }
        let step_count = (self.file_count * STEPS_PER_FILE).max(1);
        let percent = 100 * self.bar.position() / step_count;
        let last_printed = self.percent_printed.fetch_max(percent, Ordering::Relaxed);
        if percent > last_printed {
            print_to_stderr(&format!("progress: {percent}%"));
        }
    }
}

/// One file's part of the progress. The file counts as done when this is dropped.
pub struct FileProgress<'a> {
    run: &'a Progress,
    steps_done: Cell<u64>,
}

impl FileProgress<'_> {
    pub fn expect_pixels(&self, count: u64) {
        if count >= MIN_PIXELS_FOR_BAR && self.run.bar.is_hidden() {
            self.run.show_bar();
        }
    }

    /// Says how much of the file is done, from 0 to 1. Progress never goes back.
    pub fn advance_to(&self, fraction: f64) {
        let steps = (fraction.min(1.0) * STEPS_PER_FILE as f64) as u64;
        let steps_before = self.steps_done.get();
        if steps > steps_before {
            self.steps_done.set(steps);
            self.run.advance(steps - steps_before);
        }
    }
}

impl Drop for FileProgress<'_> {
    fn drop(&mut self) {
        let files_done = self.run.files_done.fetch_add(1, Ordering::Relaxed) + 1;
        self.run.bar.set_message(format!("{files_done}/{}", self.run.file_count));
        self.advance_to(1.0);
    }
}
