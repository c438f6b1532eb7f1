//! What the steps of one sheet's conversion share: its plan, its warnings and its progress.

use std::fmt::Display;
use std::path::Path;

use ingr::convert::Conversion;

use super::disk::set_modified_time;
use super::job::Job;
use super::paths::other_set_members;
use crate::console::{Result, Warnings, about};
use crate::progress::FileProgress;

pub struct OpenSheet<'a> {
    pub job: &'a Job<'a>,
    pub input: &'a Path,
    pub conversion: &'a Conversion<'a>,
    pub warnings: &'a Warnings,
    pub progress: &'a FileProgress<'a>,
    /// Among the inputs, only what we made may be replaced.
    pub is_among_inputs: &'a dyn Fn(&Path) -> bool,
}

impl OpenSheet<'_> {
    pub fn warn(&self, cause: impl Display) {
        self.warnings.add(about(self.input, cause));
    }

    /// With `--strict`, fails if the sheet has had any warning so far.
    pub fn enforce_strict(&self) -> Result<()> {
        let count = self.warnings.list().len();
        if self.job.args.strict && count > 0 {
            return Err(about(
                self.input,
                format_args!(
                    "--strict fails it for {count} warning(s); run without --strict to accept"
                ),
            ));
        }
        Ok(())
    }

    /// A progress callback for a step that takes the sheet from `start` to `end`, out of 1.
    pub fn progress_between(&self, start: f64, end: f64) -> impl Fn(f64) -> bool {
        move |done| {
            self.progress.advance_to(start + done * (end - start));
            true
        }
    }

    /// With `--keep-times`, gives the output the source's modification time.
    pub fn keep_times(&self, output: &Path) -> std::io::Result<()> {
        if !self.job.args.keep_times {
            return Ok(());
        }
        let time = self.input.metadata()?.modified()?;
        set_modified_time(output, time)?;
        for member in other_set_members(output) {
            set_modified_time(&member, time)?;
        }
        Ok(())
    }
}
