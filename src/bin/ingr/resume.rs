//! What to do about the files that are under a source's possible output names.

use std::path::{Path, PathBuf};

use ingr::escape_path;

use crate::check::Written;
use crate::place::is_same_place;
use crate::record::Record;
use crate::report::{Result, about};
use crate::source::Source;

pub enum Step {
    /// The output is there, and stays.
    Keep(PathBuf),
    Create(PathBuf),
    Replace(PathBuf),
}

/// What lies under one name.
#[derive(PartialEq)]
pub enum Occupant {
    Nothing,
    Empty,
    /// From this source with these options.
    Done,
    /// From this source, but not as it is now, or not with these options, or not whole.
    Outdated,
    /// Made by us from another source.
    Anothers,
    Unrecorded,
}

pub fn occupant(path: &Path, source: &Source, record: &Record) -> Occupant {
    match path.symlink_metadata() {
        Err(_) => return Occupant::Nothing,
        Ok(about) if about.is_file() && about.len() == 0 => return Occupant::Empty,
        Ok(_) => {}
    }
    let Some((found, written)) =
        Written::open(path, source).ok().and_then(|written| Some((written.record()?, written)))
    else {
        return Occupant::Unrecorded;
    };
    // Two discs may each have a sheet of one name, and an archive may move as a whole.
    let (is_here, is_alike) = (
        found.location == record.location,
        (&found.name, &found.content) == (&record.name, &record.content),
    );
    let is_current = found.content == record.content && found.options == record.options;
    match (is_here || is_alike, is_current) {
        (true, true)
            if written.is_whole() && (found.salvaged.is_none() || source.job.args.salvage) =>
        {
            Occupant::Done
        }
        (true, _) if is_here || is_current || source.job.args.overwrite => Occupant::Outdated,
        _ => Occupant::Anothers,
    }
}

/// Whether a file without a record has the source's pixels.
fn is_twin(path: &Path, source: &Source) -> bool {
    let Ok(written) = Written::open(path, source) else { return false };
    let (found, wanted) =
        (written.geotransform(), source.pictures().ok().and_then(|all| all[0].place.geotransform));
    let is_twin = written.compare(source).is_ok();
    let is_in_place =
        wanted.is_none_or(|wanted| found.is_some_and(|found| is_same_place(found, wanted)));
    if is_twin && !is_in_place && source.job.keeps_place() && !source.job.args.world_file {
        source.warn(format_args!(
            "{} has its pixels but not its place; remove that to have it made again",
            escape_path(path)
        ));
    }
    is_twin
}

/// `former` is a name that the source may have had in an earlier run, and `names` those that it may
/// take, without end. What `is_guarded` and is not ours is never replaced.
pub fn choose(
    source: &Source,
    record: &Record,
    former: Option<PathBuf>,
    names: impl Iterator<Item = PathBuf>,
    is_guarded: impl Fn(&Path) -> bool,
) -> Result<Step> {
    let overwrites = source.job.args.overwrite;
    let mut found = Vec::new();
    for (index, name) in former.iter().cloned().chain(names).enumerate().take(1000) {
        let (own, is_former) = (occupant(&name, source, record), index == 0 && former.is_some());
        match own {
            Occupant::Done if !overwrites => return Ok(Step::Keep(name)),
            Occupant::Done | Occupant::Outdated => return Ok(Step::Replace(name)),
            _ if is_former => continue,
            _ => found.push((name, own)),
        }
        // Even if the first name has become free, the output may have taken the second.
        if found.len() > 1 && found[found.len() - 1].1 == Occupant::Nothing {
            break;
        }
    }
    let may_replace = |name: &Path| name.is_file() && !is_guarded(name);
    let twin = found.iter().find(|(name, own)| {
        *own == Occupant::Unrecorded && !(overwrites && may_replace(name)) && is_twin(name, source)
    });
    if let Some((name, _)) = twin {
        return Ok(Step::Keep(name.clone()));
    }
    let step = |(name, own): (PathBuf, Occupant)| match own {
        Occupant::Nothing => Some(Step::Create(name)),
        Occupant::Empty if may_replace(&name) => Some(Step::Replace(name)),
        Occupant::Unrecorded if overwrites && may_replace(&name) => Some(Step::Replace(name)),
        _ => None,
    };
    found
        .into_iter()
        .find_map(step)
        .ok_or_else(|| about(source.path, "no name is free for its output"))
}
