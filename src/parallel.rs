//! Sharing jobs among threads, with progress, cancelling and warnings on the caller's.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver};

use crate::error::{Error, ErrorKind, Result, ensure};
use crate::memory::lock;
use crate::warning::{self, Warning};

/// Told the share done, from 0 to 1, on the calling thread. Returns `false` to cancel.
pub type Progress<'a> = &'a dyn Fn(f64) -> bool;

pub const THREAD_NAME: &str = "ingr";

/// A thread adds to the shared count, and looks whether to stop, only after this many steps.
const STEPS_PER_UPDATE: u64 = 128;

/// Tells `progress` the share done, and fails if it asks to cancel.
pub fn tell_progress(progress: Option<Progress>, done: f64) -> Result<()> {
    ensure!(progress.is_none_or(|progress| progress(done)), Cancelled, "cancelled");
    Ok(())
}

/// Counts the steps that one thread has done.
pub struct Ticker<'a> {
    done: &'a AtomicU64,
    cancelled: &'a AtomicBool,
    total: u64,
    uncounted: u64,
    progress: Option<Progress<'a>>,
    /// On the caller's thread, the warnings of the others.
    warnings: Option<&'a Receiver<Warning>>,
}

impl Ticker<'_> {
    #[inline]
    pub fn tick(&mut self) -> Result<()> {
        self.advance(1)
    }

    #[inline]
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        self.uncounted += steps;
        if self.uncounted < STEPS_PER_UPDATE {
            return Ok(());
        }
        self.pass_on_warnings();
        let steps = std::mem::take(&mut self.uncounted);
        let done = self.done.fetch_add(steps, Ordering::Relaxed) + steps;
        let share = (done as f64 / self.total as f64).min(1.0);
        if tell_progress(self.progress, share).is_err() {
            self.cancelled.store(true, Ordering::Relaxed);
        }
        ensure!(!self.cancelled.load(Ordering::Relaxed), Cancelled, "cancelled");
        Ok(())
    }

    fn pass_on_warnings(&self) {
        if let Some(warnings) = self.warnings {
            warnings.try_iter().for_each(Warning::deliver);
        }
    }
}

struct Failure {
    job_number: usize,
    error: Error,
}

/// The error to return. Cancelling comes first, since the caller asked for it. Otherwise it is that
/// of the earliest job, so that the result does not depend on the number of threads.
fn first_error(failures: Vec<Failure>) -> Option<Error> {
    let rank =
        |failure: &Failure| (failure.error.kind() != ErrorKind::Cancelled, failure.job_number);
    failures.into_iter().min_by_key(rank).map(|failure| failure.error)
}

/// Does jobs of `steps` ticks in all, on up to `threads` threads of which the caller's is one.
/// The error is that of the first job that fails, however many threads there are.
pub fn run<J: Send>(
    jobs: impl ExactSizeIterator<Item = J> + Send,
    steps: u64,
    threads: usize,
    progress: Option<Progress>,
    work: impl Fn(J, &mut Ticker) -> Result<()> + Sync,
) -> Result<()> {
    let done = AtomicU64::new(0);
    let cancelled = AtomicBool::new(false);
    let workers = threads.min(jobs.len()).saturating_sub(1);
    let queue = Mutex::new(jobs.enumerate());
    let failures = Mutex::new(Vec::new());
    let drain = |progress: Option<Progress>, warnings: Option<&Receiver<Warning>>| {
        let mut ticker = Ticker {
            done: &done,
            cancelled: &cancelled,
            total: steps,
            uncounted: 0,
            progress,
            warnings,
        };
        while lock(&failures).is_empty() {
            let Some((job_number, job)) = lock(&queue).next() else { break };
            if let Err(error) = work(job, &mut ticker) {
                lock(&failures).push(Failure { job_number, error });
            }
            ticker.pass_on_warnings();
        }
    };
    if workers == 0 {
        drain(progress, None);
    } else {
        let (route, warnings) = mpsc::channel();
        std::thread::scope(|scope| {
            for route in std::iter::repeat_n(route, workers) {
                let worker = || warning::routed(Some(route), || drain(None, None));
                let thread = std::thread::Builder::new().name(THREAD_NAME.into());
                // If the system has no thread to give, the others do its share.
                let _ = thread.spawn_scoped(scope, worker);
            }
            drain(progress, Some(&warnings));
            // This ends once every worker has.
            warnings.iter().for_each(Warning::deliver);
        });
    }
    let failures = std::mem::take(&mut *lock(&failures));
    match first_error(failures) {
        Some(error) => Err(error),
        None => tell_progress(progress, 1.0),
    }
}
