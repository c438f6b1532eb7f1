//! The rows of the files that a batch has met and that are no sheets.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::disk::is_same_file;
use super::job::Job;
use super::kinds::Passed;
use super::naming::{bare_name, folded};
use super::report::{Row, Status};
use super::survey::Survey;
use super::task::Outcome;
use super::tree::passed_over;
use crate::args::convert::Georef;

/// What the sheets have made of the side files.
pub struct SideFiles {
    /// Of each, the output that it went into.
    uses: HashMap<PathBuf, Option<PathBuf>>,
    /// The names, up to the extension, of sheets whose side files may not have been looked for.
    failed_sheets: HashSet<String>,
}

impl SideFiles {
    pub fn new() -> Self {
        Self { uses: HashMap::new(), failed_sheets: HashSet::new() }
    }

    pub fn note(&mut self, outcome: Outcome) {
        if outcome.row.status == Status::Failed {
            return self.note_failure(&outcome.row.source);
        }
        for file in outcome.side_files {
            self.uses.insert(file, outcome.row.output.clone());
        }
    }

    pub fn note_failure(&mut self, sheet: &Path) {
        self.failed_sheets.insert(folded(&bare_name(sheet)));
    }

    fn is_of_failed_sheet(&self, path: &Path) -> bool {
        // An .aux.xml has three extensions after the sheet's bare name.
        let stems = std::iter::successors(Some(path.with_extension("")), |stem| {
            Some(stem.with_extension(""))
        });
        stems.take(3).any(|stem| self.failed_sheets.contains(&folded(&stem)))
    }
}

fn warning_for(path: &Path, why: Passed, job: &Job, side_files: &SideFiles) -> Option<String> {
    let words = match why {
        Passed::Harmless | Passed::Member => return None,
        Passed::SideFile
            if job.args.georef != Georef::Auto || side_files.is_of_failed_sheet(path) =>
        {
            return None;
        }
        Passed::SideFile => "it is a side file that no sheet has used".into(),
        Passed::Design => {
            "it is a design file, which may place sheets; see --design-file and --ignore".into()
        }
        Passed::Scan(format) => {
            format!("it is a file in {format} format, which is not converted; see --ignore")
        }
        Passed::Unknown => "ingr does not know its format; see --ignore".into(),
        Passed::Doubtful(words) => words.into(),
    };
    Some(passed_over(path, words))
}

fn row_for(path: &Path, why: Passed, job: &Job, side_files: &SideFiles) -> Row {
    if let Some(output) = side_files.uses.get(path) {
        return Row { output: output.clone(), ..Row::about(path, Status::SideFile) };
    }
    let status = if why == Passed::Member { Status::PartOfSet } else { Status::Ignored };
    let warnings = Vec::from_iter(warning_for(path, why, job, side_files));
    Row { warnings, ..Row::about(path, status) }
}

/// Those that fall to this part of the work. The design file that was used has a row of its own.
pub fn rows<'a>(
    survey: &'a Survey,
    job: &'a Job,
    side_files: &'a SideFiles,
) -> impl Iterator<Item = Row> + 'a {
    let is_the_design =
        |path: &Path| job.design.as_ref().is_some_and(|design| is_same_file(path, &design.path));
    let own = survey
        .passed
        .iter()
        .filter(move |(met, _)| met.falls_to(job.args.part) && !is_the_design(&met.path));
    own.map(|(met, why)| row_for(&met.path, *why, job, side_files))
}
