//! The progress of a conversion, counted in pixels.

use std::cell::Cell;

use crate::error::Result;
use crate::parallel::{Progress, tell_progress};

pub struct Meter<'a> {
    progress: Option<Progress<'a>>,
    total: u64,
    done: Cell<u64>,
}

impl<'a> Meter<'a> {
    pub fn new(progress: Option<Progress<'a>>, total: u64) -> Self {
        Self { progress, total: total.max(1), done: Cell::new(0) }
    }

    pub fn silent() -> Self {
        Self::new(None, 1)
    }

    /// Does work that stands for this many pixels, and lets it tell of its own progress.
    pub fn during<T>(
        &self,
        pixels: u64,
        work: impl FnOnce(Option<Progress>) -> Result<T>,
    ) -> Result<T> {
        let Some(progress) = self.progress else { return work(None) };
        let before = self.done.get() as f64;
        let overall_progress = |share: f64| {
            let done = before + share * pixels as f64;
            progress((done / self.total as f64).min(1.0))
        };
        let result = work(Some(&overall_progress))?;
        self.done.set(self.done.get() + pixels);
        tell_progress(Some(&overall_progress), 1.0)?;
        Ok(result)
    }
}
