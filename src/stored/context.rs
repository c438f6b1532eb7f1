//! What the images of one open file share: settings, the memory budget, the cache, and warnings.

use std::collections::HashSet;
use std::fmt::Display;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::cache::Cache;
use crate::codec::Oddity;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::memory::{Budget, lock};
use crate::model::sampling::Ink;
use crate::warning::{Warning, WarningHandler};

/// The most warnings, and the most defects, kept for a file. A hostile one must not fill memory or
/// a log with them.
const MOST_MESSAGES: usize = 100;

#[derive(Clone, Default)]
pub struct Settings {
    pub limits: Limits,
    pub threads: usize,
    pub cache_bytes: u64,
    pub salvage: bool,
    pub jpeg_levels: bool,
    pub ink: Ink,
    pub nodata: Option<f64>,
    pub on_warning: Option<WarningHandler>,
}

#[derive(PartialEq, Eq, Hash)]
struct LevelOddity {
    level_id: usize,
    oddity: Oddity,
}

pub struct Context {
    pub name: String,
    pub settings: Settings,
    pub budget: Budget,
    pub(super) cache: Arc<Cache>,
    next_level_id: AtomicUsize,
    warnings: Mutex<Vec<String>>,
    warned: Mutex<HashSet<LevelOddity>>,
    /// The first warning of data that no pixel is read from.
    unused_data: Mutex<Option<String>>,
    defects: Mutex<Vec<Error>>,
}

impl Context {
    pub fn new(name: String, settings: Settings) -> Arc<Self> {
        Arc::new(Self {
            name,
            budget: Budget::new(settings.limits.memory_bytes),
            cache: Cache::new(settings.cache_bytes),
            settings,
            next_level_id: AtomicUsize::new(0),
            warnings: Mutex::default(),
            warned: Mutex::default(),
            unused_data: Mutex::default(),
            defects: Mutex::default(),
        })
    }

    /// Puts the file's name on a failure.
    pub fn named<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.in_file(&self.name))
    }

    pub(super) fn new_level_id(&self) -> usize {
        self.next_level_id.fetch_add(1, Ordering::Relaxed)
    }

    pub fn cache_capacity(&self) -> u64 {
        self.cache.capacity()
    }

    /// Warns of something odd that costs no pixels.
    pub fn warn(&self, message: impl Display) {
        let message = format!("{}: {message}", self.name);
        if push_new(&self.warnings, message.clone(), String::eq) {
            self.notify(&message);
        }
    }

    /// Warns of data that no pixel is read from, and that a copy therefore lacks.
    pub fn warn_of_unused(&self, message: impl Display) {
        lock(&self.unused_data).get_or_insert_with(|| message.to_string());
        self.warn(message);
    }

    /// Warns of an oddity only at the first line of a level that has it.
    pub(super) fn warn_once(
        &self,
        level_id: usize,
        oddity: Oddity,
        line_name: impl FnOnce() -> String,
    ) {
        let is_first = lock(&self.warned).insert(LevelOddity { level_id, oddity });
        if !is_first {
            return;
        }
        let message = format!("{}: {oddity}", line_name());
        if oddity.leaves_data_unused() { self.warn_of_unused(message) } else { self.warn(message) }
    }

    /// Records and warns of damage to the file's structure, through which part of it is out of reach.
    pub fn defect(&self, error: Error) {
        let error = error.within(&self.name);
        if push_new(&self.defects, error.clone(), |a, b| a.to_string() == b.to_string()) {
            self.notify(&error.to_string());
        }
    }

    /// Goes on without a damaged part of the file; other failures stay failures.
    pub fn tolerate<T>(&self, part: impl Display, result: Result<T>) -> Result<Option<T>> {
        match result.map_err(|error| error.within(part)) {
            Err(error) if error.is_damage() => {
                self.defect(error);
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    /// Goes on without a part that the rest does not need, whatever the part claims: one flipped
    /// bit can make it of an unknown type, or pass a limit.
    pub fn do_without<T>(&self, part: impl Display, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::Limit) => {
                self.defect(error.within(part));
                Ok(None)
            }
            other => self.tolerate(part, other),
        }
    }

    pub(super) fn notify(&self, message: &str) {
        if let Some(handler) = &self.settings.on_warning {
            Warning::new(handler, message).deliver();
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        lock(&self.warnings).clone()
    }

    /// The first warning of unused data, without the file's name.
    pub fn unused_data(&self) -> Option<String> {
        lock(&self.unused_data).clone()
    }

    pub fn defects(&self) -> Vec<Error> {
        lock(&self.defects).clone()
    }
}

impl Drop for Context {
    /// A thread that is trimming may keep the cache alive a little longer. Its parked readers must not
    /// keep the file open meanwhile.
    fn drop(&mut self) {
        self.cache.parking.clear();
    }
}

/// Adds an item unless the list has it or is full, and returns whether it did.
fn push_new<T>(list: &Mutex<Vec<T>>, item: T, is_same: impl Fn(&T, &T) -> bool) -> bool {
    let mut list = lock(list);
    if list.len() >= MOST_MESSAGES || list.iter().any(|known| is_same(known, &item)) {
        return false;
    }
    list.push(item);
    true
}
