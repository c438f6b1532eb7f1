//! What to do about the files that are under a source's possible output names.
//!
//! Our own output is known by its record. It stays while its source and options are the same, and is
//! otherwise made again under its name. Any other file is left alone, and counts as the output only
//! if it is the very sheet that we would write.

use std::path::{Path, PathBuf};

use ingr::convert::{Conversion, Document, Maker, Record};

use super::takeover::{Fate, Takeover};
use crate::args::convert::ConvertArgs;
use crate::console::Result;

/// No folder has so many strangers under one sheet's names.
const MOST_NAMES: usize = 1000;

/// An output that is there, and stays.
pub struct Kept {
    pub path: PathBuf,
    pub output: Document,
    pub maker: Maker,
}

pub enum Step {
    Keep(Box<Kept>),
    Make {
        takeover: Takeover,
        /// Why a file is set aside, in words that can follow its name.
        reason: Option<String>,
    },
}

impl Step {
    pub fn make(name: Takeover, fate: Fate) -> Self {
        Self::Make { takeover: name.with_fate(fate), reason: None }
    }
}

/// What lies under one name.
pub enum Occupant {
    Nothing,
    Empty,
    /// From this source with these options.
    Done(Box<Kept>),
    /// From this source, and why it will not do.
    Outdated(String),
    /// Made by us from another source.
    Anothers,
    Unrecorded,
}

/// The names that a source's output may have.
pub struct Candidates<I> {
    /// Where an earlier run may have put it. It never takes this name anew.
    pub former: Option<PathBuf>,
    /// Without end.
    pub names: I,
    /// How many are looked at even if one is free. The first may have become free only after the
    /// output took the second.
    pub least_count: usize,
}

pub struct Chooser<'a> {
    pub args: &'a ConvertArgs,
    pub conversion: &'a Conversion<'a>,
    pub record: &'a Record,
    /// Whether a file lies among the inputs, where only what we made may be replaced.
    pub is_guarded: &'a dyn Fn(&Path) -> bool,
}

impl Chooser<'_> {
    fn open(&self, path: &Path) -> Option<Document> {
        Document::open(path, &self.conversion.options_for_output()).ok()
    }

    /// How an output that was made otherwise differs from what we would make now.
    fn describe_other_shape(&self, output: &Document, found: &Record) -> Result<String> {
        let shown = |options: &str| {
            if options.is_empty() { "no options".into() } else { format!("\"{options}\"") }
        };
        let mut words = match (&found.options, &self.record.options) {
            (Some(then), Some(now)) if then != now => {
                format!("was made with {}, and not with {}", shown(then), shown(now))
            }
            (Some(_), _) => "was made with other georeferencing or side files".into(),
            (None, _) => "was made with other options or georeferencing".into(),
        };
        let differences = self.conversion.compare_facts(output, found.maker)?.differences;
        if !differences.is_empty() {
            words += &format!(": against the new output it {}", differences.join(", "));
        }
        Ok(words)
    }

    pub fn occupant(&self, name: &Takeover) -> Result<Occupant> {
        if name.is_free() {
            return Ok(Occupant::Nothing);
        }
        if name.is_empty_file() {
            return Ok(Occupant::Empty);
        }
        let Some(output) = self.open(&name.path) else { return Ok(Occupant::Unrecorded) };
        let Some(found) = Record::of_output(&output) else { return Ok(Occupant::Unrecorded) };

        // Two discs may each have a sheet of one name, and an archive may move as a whole.
        let is_from_here = found.location == self.record.location;
        let has_same_content = found.content == self.record.content;
        let has_moved = has_same_content && found.name == self.record.name;
        if !is_from_here && !has_moved {
            return Ok(Occupant::Anothers);
        }
        let reason = if !has_same_content {
            "was made from this source when it had other content".into()
        } else if !self.conversion.has_shaped(&output, &found, self.record)? {
            // With the same options, it is a copy of the sheet that has other side files.
            let is_remade = self.args.overwrite && found.options != self.record.options;
            if !is_from_here && !is_remade {
                return Ok(Occupant::Anothers);
            }
            self.describe_other_shape(&output, &found)?
        } else if found.salvaged.is_some() && !self.args.salvage {
            "was made with --salvage".into()
        } else if !output.is_whole()? {
            "is cut short or damaged".into()
        } else {
            return Ok(Occupant::Done(Box::new(Kept {
                path: name.path.clone(),
                output,
                maker: found.maker,
            })));
        };
        Ok(Occupant::Outdated(reason))
    }

    /// A file without a record, if it is the source's sheet.
    fn as_twin(&self, path: &Path) -> Option<Kept> {
        let output = self.open(path)?;
        // A failure of the source shows again when it is converted.
        let verdict = self.conversion.check(&output, Maker::Unknown, None).ok()?;
        let is_twin = verdict.differences.is_empty() && output.is_whole().ok()?;
        is_twin.then(|| Kept { path: path.into(), output, maker: Maker::Unknown })
    }

    fn may_replace(&self, path: &Path) -> bool {
        path.is_file() && !(self.is_guarded)(path)
    }

    /// The step for a name that has our own output of this source. Any other occupant is handed back.
    fn step_for_own(
        &self,
        mut name: Takeover,
    ) -> Result<std::result::Result<Step, (Takeover, Occupant)>> {
        let mut occupant = self.occupant(&name)?;
        // Another run may have set the file aside before we could open it.
        if matches!(occupant, Occupant::Unrecorded) && name.has_changed() {
            name = Takeover::of(name.path);
            occupant = self.occupant(&name)?;
        }
        Ok(match occupant {
            Occupant::Done(_) | Occupant::Outdated(_) if self.args.overwrite => {
                Ok(Step::make(name, Fate::Overwritten))
            }
            Occupant::Done(kept) => Ok(Step::Keep(kept)),
            Occupant::Outdated(reason) => {
                Ok(Step::Make { takeover: name.with_fate(Fate::SetAside), reason: Some(reason) })
            }
            other => Err((name, other)),
        })
    }

    pub fn choose(&self, candidates: Candidates<impl Iterator<Item = PathBuf>>) -> Result<Step> {
        if let Some(former) = candidates.former
            && let Ok(step) = self.step_for_own(Takeover::of(former))?
        {
            return Ok(step);
        }
        let mut others = Vec::new();
        for path in candidates.names.take(MOST_NAMES) {
            let (name, occupant) = match self.step_for_own(Takeover::of(path))? {
                Ok(step) => return Ok(step),
                Err(other) => other,
            };
            let is_free = name.is_free();
            others.push((name, occupant));
            if is_free && others.len() >= candidates.least_count {
                break;
            }
        }

        let is_overwritten = |path: &Path| self.args.overwrite && self.may_replace(path);
        for (name, occupant) in &others {
            if matches!(occupant, Occupant::Unrecorded)
                && !is_overwritten(&name.path)
                && let Some(twin) = self.as_twin(&name.path)
            {
                return Ok(Step::Keep(Box::new(twin)));
            }
        }
        for (name, occupant) in others {
            match occupant {
                Occupant::Nothing => return Ok(Step::make(name, Fate::Absent)),
                Occupant::Empty if self.may_replace(&name.path) => {
                    return Ok(Step::make(name, Fate::Overwritten));
                }
                Occupant::Unrecorded if is_overwritten(&name.path) => {
                    return Ok(Step::make(name, Fate::Overwritten));
                }
                _ => {}
            }
        }
        Err("no name is free for its output".into())
    }
}
