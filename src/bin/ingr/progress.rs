//! Progress as a bar or, for other programs, as lines.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::console::{BARS, complain};

/// A file is this many steps, so that the bar moves while a large one is converted.
const STEPS: u64 = 1000;
/// Fewer are done before a bar could be read.
const PIXELS_WORTH_A_BAR: u64 = 20_000_000;

pub struct Meter {
    bar: ProgressBar,
    file_count: u64,
    files_done: AtomicU64,
    /// Nothing where a bar shows.
    percent_said: Option<AtomicU64>,
}

impl Meter {
    fn new(file_count: u64, template: &str, as_lines: bool) -> Self {
        let style = ProgressStyle::with_template(template).expect("a valid template");
        let bar =
            ProgressBar::with_draw_target(Some(file_count * STEPS), ProgressDrawTarget::hidden())
                .with_style(style)
                .with_finish(ProgressFinish::AndClear);
        Self {
            bar,
            file_count,
            files_done: AtomicU64::new(0),
            percent_said: as_lines.then(AtomicU64::default),
        }
    }

    fn show(&self) {
        if self.percent_said.is_none() && !BARS.is_hidden() {
            BARS.add(self.bar.clone()).tick();
            self.bar.enable_steady_tick(Duration::from_millis(500));
        }
    }

    pub fn of_files(count: usize, as_lines: bool) -> Self {
        let meter = Self::new(count as u64, "{bar:40} {msg} files, {eta} left", as_lines);
        meter.bar.set_message(format!("0/{count}"));
        meter.show();
        meter
    }

    /// It shows once [`Share::expect_pixels`] has said that it is worth it.
    pub fn of_one_file(as_lines: bool) -> Self {
        Self::new(1, "{bar:40} {percent}%, {eta} left", as_lines)
    }

    /// The part of one file, which counts as done when it is dropped.
    pub fn share(&self) -> Share<'_> {
        Share { meter: self, steps: Cell::new(0) }
    }

    fn advance(&self, steps: u64) {
        self.bar.inc(steps);
        let Some(said) = &self.percent_said else { return };
        let percent = 100 * self.bar.position() / (self.file_count * STEPS).max(1);
        if said.fetch_max(percent, Ordering::Relaxed) < percent {
            complain(&format!("progress: {percent}%"));
        }
    }
}

pub struct Share<'a> {
    meter: &'a Meter,
    steps: Cell<u64>,
}

impl Share<'_> {
    pub fn expect_pixels(&self, count: u64) {
        if count >= PIXELS_WORTH_A_BAR && self.meter.bar.is_hidden() {
            self.meter.show();
        }
    }

    /// Says how much of the file is done, from 0 to 1.
    pub fn reach(&self, done: f64) {
        let steps = (done.min(1.0) * STEPS as f64) as u64;
        if steps > self.steps.get() {
            self.meter.advance(steps - self.steps.replace(steps));
        }
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        let done = self.meter.files_done.fetch_add(1, Ordering::Relaxed) + 1;
        self.meter.bar.set_message(format!("{done}/{}", self.meter.file_count));
        self.reach(1.0);
    }
}
