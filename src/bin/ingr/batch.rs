//! `ingr convert` on trees, or on several files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use ingr::File;

use crate::args::convert::InputKind;
use crate::args::threads;
use crate::disk;
use crate::job::{Job, Target};
use crate::ledger::{Ledger, Row, Status};
use crate::naming::{Names, extension};
use crate::record::is_record;
use crate::report::{self, Meter, Result, about, further_counts};
use crate::resume::choose;
use crate::run::Task;
use crate::tree::{Found, Passed};
use crate::workers::work_through;

#[derive(Default)]
struct Totals {
    converted: usize,
    already_there: usize,
    failed: usize,
    ignored: usize,
    warned: usize,
    untried: usize,
}

impl Totals {
    fn count(&mut self, status: Status, has_warnings: bool) {
        self.warned += usize::from(has_warnings);
        match status {
            Status::Converted | Status::WouldConvert => self.converted += 1,
            Status::AlreadyThere => self.already_there += 1,
            Status::Failed => self.failed += 1,
            Status::Ignored => self.ignored += 1,
            Status::PartOfSet => {}
        }
    }
}

/// The inputs' own ground, where only what we made may be replaced.
#[derive(Default)]
struct Ground {
    trees: Vec<PathBuf>,
    /// Of inputs that were named one by one, or are links.
    folders: HashSet<PathBuf>,
}

impl Ground {
    fn holds(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|path| {
            self.trees.iter().any(|tree| path.starts_with(tree))
                || path.parent().is_some_and(|folder| self.folders.contains(folder))
        })
    }
}

/// Whether a file in the output folder is there because some run put it there.
fn is_output(path: &Path, job: &Job) -> bool {
    let has_record = |file: File| {
        file.images()[0].intergraph().is_some_and(|details| details.packets().any(is_record))
    };
    match job.target {
        Target::Native(ingr::Format::Ingr) => File::open(path).is_ok_and(has_record),
        Target::Native(_) => extension(path) == extension(job.sample_name),
        _ => false,
    }
}

/// What is there, and for each input file how many parts of its path are not its name.
fn search(
    job: &Job,
    inputs: &[PathBuf],
    output: &Path,
    ground: &mut Ground,
) -> Result<(Found, Vec<usize>)> {
    let (mut all, mut depths, output_root) =
        (Found::default(), Vec::new(), output.canonicalize().ok());
    for input in inputs {
        let (mut found, mut depth) = (Found::default(), input.components().count());
        if !input.is_dir() {
            found.files.push(input.clone());
        } else {
            let root = input.canonicalize().map_err(|cause| about(input, cause))?;
            if matches!(job.target, Target::Native(_))
                && job.args.from.contains(&InputKind::Native)
                && Some(&root) == output_root.as_ref()
            {
                return Err(about(
                    output,
                    "the outputs would be taken for inputs; choose another folder",
                ));
            }
            found.search(input, &job.args.from, threads(job.args.jobs));
            let inner = output_root
                .as_ref()
                .and_then(|output| output.strip_prefix(&root).ok())
                .filter(|inner| inner.components().count() > 0);
            if let Some(inner) = inner.map(|inner| input.join(inner)) {
                found.passed.retain(|(path, why)| {
                    !path.starts_with(&inner) || matches!(why, Passed::Doubtful(_))
                });
                let strays = found
                    .files
                    .extract_if(.., |path| path.starts_with(&inner))
                    .filter(|path| !is_output(path, job));
                found.passed.extend(
                    strays.map(|path| (path, Passed::Doubtful("it lies in the output folder"))),
                );
            }
            ground.trees.push(root);
        }
        // Among several inputs, a folder keeps its own name.
        depth -= usize::from((inputs.len() > 1 || !input.is_dir()) && input.file_name().is_some());
        let outside = found
            .files
            .iter()
            .filter(|file| *file == input || file.is_symlink())
            .flat_map(|file| file.canonicalize());
        ground.folders.extend(outside.flat_map(|file| file.parent().map(Path::to_owned)));
        depths.extend(found.files.iter().map(|_| depth));
        all.files.append(&mut found.files);
        all.passed.append(&mut found.passed);
        all.unlisted.append(&mut found.unlisted);
    }
    Ok((all, depths))
}

pub fn run(
    job: &Job,
    inputs: &[PathBuf],
    output: &Path,
    extension: &str,
    ledger: Option<&Ledger>,
) -> Result<bool> {
    let (args, mut ground, mut totals) = (job.args, Ground::default(), Totals::default());
    if !args.dry_run {
        disk::make_folder(output).map_err(|cause| about(output, cause))?;
    }
    let (found, depths) = search(job, inputs, output, &mut ground)?;
    let (part, part_count) = args.part.unwrap_or((1, 1));
    let note = |row: &Row| ledger.map_or(Ok(()), |ledger| ledger.add(row));
    // The first part reports what belongs to none.
    let doubts = if part == 1 { found.warn() } else { 0 };
    let unlisted = found.unlisted.iter().map(|(path, cause)| Row {
        source: path.clone(),
        error: Some(cause.clone()),
        ..Row::default()
    });
    let passed = found.passed.iter().map(|(path, why)| {
        let status = if *why == Passed::Member { Status::PartOfSet } else { Status::Ignored };
        Row {
            source: path.clone(),
            status,
            warnings: Vec::from_iter(why.warning(path)),
            ..Row::default()
        }
    });
    for row in unlisted.chain(passed).filter(|_| part == 1) {
        row.error.iter().for_each(report::error);
        totals.count(row.status, !row.warnings.is_empty());
        note(&row)?;
    }

    fn name_of<'a>((file, &depth): (&'a PathBuf, &usize)) -> &'a Path {
        let mut parts = file.components();
        parts.by_ref().take(depth).for_each(drop);
        parts.as_path()
    }
    let relative: Vec<&Path> = found.files.iter().zip(&depths).map(name_of).collect();
    let (names, stop) = (Names::new(&relative, extension), OnceLock::new());
    let own: Vec<usize> = (part - 1..relative.len()).step_by(part_count).collect();
    let convert = |&index: &usize, threads| {
        if disk::is_full() || stop.get().is_some() {
            return None;
        }
        let (name, assigned, is_guarded) =
            (relative[index], &names.assigned[index], |path: &Path| ground.holds(path));
        let task = Task {
            job,
            input: &found.files[index],
            name,
            threads,
            is_alone: false,
            is_guarded: &is_guarded,
        };
        let row = task.run(|source, record| {
            let former = Some(names.short(name))
                .filter(|short| short != assigned)
                .map(|short| output.join(short));
            let possible = [assigned.clone()].into_iter().chain(names.longer(name));
            choose(source, record, former, possible.map(|name| output.join(name)), is_guarded)
        });
        if let Err(failure) = note(&row) {
            stop.get_or_init(|| failure);
        }
        Some((row.status, !row.warnings.is_empty()))
    };
    work_through(
        &own,
        threads(args.jobs),
        Some(Meter::of_files(own.len(), args.progress)),
        convert,
        |outcome| match outcome {
            Some((status, has_warnings)) => totals.count(status, has_warnings),
            None => totals.untried += 1,
        },
    );

    let Totals { converted, already_there, failed, ignored, warned, untried } = totals;
    let (done, further) = (
        if args.dry_run { "to convert" } else { "converted" },
        further_counts(&[(warned, "with warnings"), (untried, "not tried")]),
    );
    report::lines(&[format!(
        "{converted} {done}, {already_there} already there, {failed} failed, {ignored} other files ignored{further}"
    )])?;
    match stop.into_inner() {
        Some(failure) => Err(failure),
        None if disk::is_full() => {
            Err(about(output, "the disk is full; make room, and run the same command again"))
        }
        None => Ok(failed == 0 && !(args.strict && doubts > 0)),
    }
}
