//! Decides, for one sheet, whether an output that exists can stay or a new one is written, and
//! under which name. This is what lets a run be repeated or resumed without destroying anything.
//!
//! Each of our outputs holds a record of its source and options. The sheet's possible names are
//! tried in order, and the first of these rules that applies to any of them decides:
//!
//! 1. Our own output of this source keeps its name. If it is up to date it stays, and if not it is
//!    set aside and written again. `--overwrite` overwrites it either way.
//! 2. A file without a record counts as the output if it passes the full check against the source,
//!    unless `--overwrite` may replace it.
//! 3. Otherwise the output gets the first name that is free, or that holds an empty file, or with
//!    `--overwrite` a file without a record. Such files are not replaced among the inputs.
//!
//! Our output of another source is never touched.

use std::path::{Path, PathBuf};

use ingr::convert::{Conversion, Document, Maker, Record};

use super::replace::{OldFile, OutputSlot};
use crate::args::convert::ConvertArgs;
use crate::console::Result;

/// The search gives up here. No real folder has so many other files under one sheet's names.
const MAX_NAMES_TRIED: usize = 1000;

/// An output that exists, and stays.
pub struct KeptOutput {
    pub path: PathBuf,
    pub document: Document,
    pub maker: Maker,
}

pub enum Decision {
    Keep(Box<KeptOutput>),
    Write {
        slot: OutputSlot,
        /// Why the old output is set aside, if it is, in words that can follow its name.
        reason: Option<String>,
    },
}

impl Decision {
    pub fn write(slot: OutputSlot, old_file: OldFile) -> Self {
        Self::Write { slot: slot.with_old_file(old_file), reason: None }
    }
}

/// What is under one name.
pub enum Occupant {
    Nothing,
    EmptyFile,
    OwnOutput(OwnOutput),
    OutputOfOtherSource,
    /// Anything without our record: another program's file, an RLA or Img file, or a folder.
    Unrecorded,
}

/// Our output of the source that is being converted.
pub enum OwnOutput {
    UpToDate(Box<KeptOutput>),
    Outdated { reason: String },
}

/// The paths that a sheet's output may have.
pub struct CandidatePaths<I> {
    /// Where an earlier run with other inputs may have put it. This counts only if our own output
    /// is still there.
    pub former: Option<PathBuf>,
    /// The paths for a new output, best first and without end.
    pub paths: I,
    /// The search ends at a free name, but only after this many. An earlier run may have found the
    /// first name occupied and taken the second, and the first may have become free since.
    pub min_tried: usize,
}

/// A name that has been looked at.
struct Candidate {
    slot: OutputSlot,
    occupant: Occupant,
}

/// Applies the rules above to one sheet.
pub struct Resumer<'a> {
    pub args: &'a ConvertArgs,
    pub conversion: &'a Conversion<'a>,
    /// The record that a new output would get.
    pub record: &'a Record,
    /// Among the inputs, only what we made may be replaced.
    pub is_among_inputs: &'a dyn Fn(&Path) -> bool,
}

impl Resumer<'_> {
    pub fn decide(
        &self,
        candidates: CandidatePaths<impl Iterator<Item = PathBuf>>,
    ) -> Result<Decision> {
        if let Some(former) = candidates.former {
            let candidate = self.inspect(former)?;
            if let Occupant::OwnOutput(output) = candidate.occupant {
                return Ok(self.decide_on_own_output(candidate.slot, output));
            }
        }
        let mut tried = Vec::new();
        for path in candidates.paths.take(MAX_NAMES_TRIED) {
            let candidate = self.inspect(path)?;
            if let Occupant::OwnOutput(output) = candidate.occupant {
                return Ok(self.decide_on_own_output(candidate.slot, output));
            }
            let is_free = candidate.slot.is_free();
            tried.push(candidate);
            if is_free && tried.len() >= candidates.min_tried {
                break;
            }
        }
        if let Some(output) = self.find_equal_file(&tried) {
            return Ok(Decision::Keep(Box::new(output)));
        }
        self.take_first_usable_name(tried)
    }

    /// Rule 1.
    fn decide_on_own_output(&self, slot: OutputSlot, output: OwnOutput) -> Decision {
        if self.args.overwrite {
            return Decision::write(slot, OldFile::Overwrite);
        }
        match output {
            OwnOutput::UpToDate(kept) => Decision::Keep(kept),
            OwnOutput::Outdated { reason } => Decision::Write {
                slot: slot.with_old_file(OldFile::SetAside),
                reason: Some(reason),
            },
        }
    }

    /// Rule 2.
    fn find_equal_file(&self, tried: &[Candidate]) -> Option<KeptOutput> {
        for Candidate { slot, occupant } in tried {
            if matches!(occupant, Occupant::Unrecorded)
                && !self.may_overwrite(&slot.path)
                && let Some(output) = self.open_if_equal(&slot.path)
            {
                return Some(output);
            }
        }
        None
    }

    /// Rule 3.
    fn take_first_usable_name(&self, tried: Vec<Candidate>) -> Result<Decision> {
        for Candidate { slot, occupant } in tried {
            let old_file = match occupant {
                Occupant::Nothing => OldFile::Absent,
                Occupant::EmptyFile if self.is_replaceable(&slot.path) => OldFile::Overwrite,
                Occupant::Unrecorded if self.may_overwrite(&slot.path) => OldFile::Overwrite,
                _ => continue,
            };
            return Ok(Decision::write(slot, old_file));
        }
        Err("no name is free for its output".into())
    }

    fn is_replaceable(&self, path: &Path) -> bool {
        path.is_file() && !(self.is_among_inputs)(path)
    }

    fn may_overwrite(&self, path: &Path) -> bool {
        self.args.overwrite && self.is_replaceable(path)
    }

    fn open(&self, path: &Path) -> Option<Document> {
        Document::open(path, &self.conversion.options_for_output()).ok()
    }

    fn open_if_equal(&self, path: &Path) -> Option<KeptOutput> {
        let document = self.open(path)?;
        // If it is the source that cannot be read, that error comes again when it is converted.
        let verdict = self.conversion.check(&document, Maker::Unknown, None).ok()?;
        let is_equal = verdict.differences.is_empty() && document.is_whole().ok()?;
        if !is_equal {
            return None;
        }
        Some(KeptOutput { path: path.into(), document, maker: Maker::Unknown })
    }

    fn inspect(&self, path: PathBuf) -> Result<Candidate> {
        let mut slot = OutputSlot::at(path);
        let mut occupant = self.occupant(&slot)?;
        // Another run may have set the file aside before we could open it.
        if matches!(occupant, Occupant::Unrecorded) && slot.has_changed() {
            slot = OutputSlot::at(slot.path);
            occupant = self.occupant(&slot)?;
        }
        Ok(Candidate { slot, occupant })
    }

    pub fn occupant(&self, slot: &OutputSlot) -> Result<Occupant> {
        if slot.is_free() {
            return Ok(Occupant::Nothing);
        }
        if slot.is_empty_file() {
            return Ok(Occupant::EmptyFile);
        }
        let Some(document) = self.open(&slot.path) else { return Ok(Occupant::Unrecorded) };
        let Some(stored) = Record::of_output(&document) else { return Ok(Occupant::Unrecorded) };
        self.judge_by_record(&slot.path, document, &stored)
    }

    /// Tells whether one of our outputs is of this source, and if so whether it is up to date.
    ///
    /// It is of this source if it was made from the same path on the same disc; the name alone
    /// would not do, since two discs may each have a sheet of that name. It also is if both the
    /// content and the name within the tree are the same, since an archive may move as a whole.
    fn judge_by_record(
        &self,
        path: &Path,
        document: Document,
        stored: &Record,
    ) -> Result<Occupant> {
        let outdated = |reason: String| Ok(Occupant::OwnOutput(OwnOutput::Outdated { reason }));

        let has_same_location = stored.location == self.record.location;
        let has_same_content = stored.content == self.record.content;
        let may_have_moved = has_same_content && stored.name == self.record.name;
        if !has_same_location && !may_have_moved {
            return Ok(Occupant::OutputOfOtherSource);
        }
        if !has_same_content {
            return outdated("was made from this source when it had other content".into());
        }
        if !self.conversion.has_shaped(&document, stored, self.record)? {
            // From another location it may be the output of a copy of this sheet that has other
            // side files. Only --overwrite with other options takes it for our own.
            let is_redo_wanted = self.args.overwrite && stored.options != self.record.options;
            if !has_same_location && !is_redo_wanted {
                return Ok(Occupant::OutputOfOtherSource);
            }
            return outdated(self.describe_other_settings(&document, stored)?);
        }
        if stored.salvaged.is_some() && !self.args.salvage {
            return outdated("was made with --salvage".into());
        }
        if !document.is_whole()? {
            return outdated("is cut short or damaged".into());
        }
        let kept = KeptOutput { path: path.into(), document, maker: stored.maker };
        Ok(Occupant::OwnOutput(OwnOutput::UpToDate(Box::new(kept))))
    }

    /// How an output made with other options or georeferencing differs from what we would write.
    fn describe_other_settings(&self, output: &Document, stored: &Record) -> Result<String> {
        let quoted = |options: &str| {
            if options.is_empty() { "no options".into() } else { format!("\"{options}\"") }
        };
        let mut reason = match (&stored.options, &self.record.options) {
            (Some(old), Some(new)) if old != new => {
                format!("was made with {}, and not with {}", quoted(old), quoted(new))
            }
            (Some(_), _) => "was made with other georeferencing or side files".into(),
            (None, _) => "was made with other options or georeferencing".into(),
        };
        let differences = self.conversion.compare_facts(output, stored.maker)?.differences;
        if !differences.is_empty() {
            reason += &format!("; compared with a new output, it {}", differences.join(", "));
        }
        Ok(reason)
    }
}
