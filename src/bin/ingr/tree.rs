//! Finding our files in a tree by their content, and working through them on all cores.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use ingr::Format;
use ingr::intergraph::DataType;
use walkdir::WalkDir;

use crate::report;
use crate::report::Failure;

#[derive(Default)]
pub struct Found {
    /// In the order of their names.
    pub files: Vec<PathBuf>,
    /// Folders that cannot be listed.
    pub failures: Vec<(PathBuf, Failure)>,
    pub ignored: usize,
}

/// A file with such a name that is not recognised has more likely lost its header than been
/// misnamed, and passing over it would hide the loss.
fn is_named_as_ours(path: &Path) -> bool {
    let has_extension =
        |own: &str| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(own));
    DataType::for_name(path, 1).is_some() || has_extension("cot") || has_extension("rla")
}

/// Searches `root`, apart from the folder `except`. Links to folders are not followed.
pub fn search(root: &Path, except: Option<&Path>) -> Found {
    let except = except.and_then(|folder| folder.canonicalize().ok());
    let is_excepted = |entry: &walkdir::DirEntry| {
        entry.depth() > 0
            && entry.file_type().is_dir()
            && except.is_some()
            && entry.path().canonicalize().ok() == except
    };
    let mut found = Found::default();
    let mut sets = std::collections::HashSet::new();
    for entry in
        WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(|entry| !is_excepted(entry))
    {
        let path = match entry {
            Ok(entry) if entry.path().is_dir() => continue,
            Ok(entry) => entry.into_path(),
            Err(cause) => {
                found.failures.push((cause.path().unwrap_or(root).into(), cause.into()));
                continue;
            }
        };
        match Format::identify_path(&path) {
            // The four files of a set are one image.
            Ok(Some(Format::Img)) if set_of(&path).is_some_and(|set| !sets.insert(set)) => {}
            Ok(Some(_)) => found.files.push(path),
            _ if is_named_as_ours(&path) => found.files.push(path),
            // It may be ours for all we can tell; opening it will say what is wrong.
            Err(_) if path.is_file() => found.files.push(path),
            _ => found.ignored += 1,
        }
    }
    found
}

/// The name without `.Z` and its extension.
pub fn bare_name(path: &Path) -> PathBuf {
    let is_packed = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("z"));
    if is_packed { path.with_extension("") } else { path.into() }.with_extension("")
}

fn set_of(path: &Path) -> Option<PathBuf> {
    Format::is_set_name(path).then(|| bare_name(path))
}

/// Gives `work` each item and its share of the threads, and returns the results in order.
pub fn work_through<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T, usize) -> R + Sync,
) -> Vec<R> {
    let (bar, queue) = (report::progress_bar(items.len()), Mutex::new(items.iter().enumerate()));
    let workers = threads.min(items.len()).max(1);
    let drain = || {
        let next = || queue.lock().ok()?.next();
        let done = |(index, item)| (index, work(item, threads / workers));
        std::iter::from_fn(next).map(done).inspect(|_| bar.inc(1)).collect::<Vec<_>>()
    };
    let mut results: Vec<_> = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..workers).map(|_| scope.spawn(drain)).collect();
        workers
            .into_iter()
            .flat_map(|worker| {
                worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
            .collect()
    });
    bar.finish_and_clear();
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
