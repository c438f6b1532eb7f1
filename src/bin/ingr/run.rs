//! One file, from opening it to its row of the report.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ingr::{Georeferencing, Sink, escape_path};

use crate::check::Written;
use crate::disk::{Output, make_folder};
use crate::job::{Job, Target};
use crate::ledger::{Row, Status};
use crate::naming::{set_members, with_ending};
use crate::place::origin;
use crate::record::{Record, sha256_of};
use crate::report::{self, Meter, Result, Warnings, about};
use crate::resume::Step;
use crate::source::Source;
use crate::write::{self, world};

pub const STANDARD_OUTPUT: &str = "-";
/// More regions than this are only counted in an output's note.
const MOST_REGIONS: usize = 20;

pub struct Task<'a> {
    pub job: &'a Job<'a>,
    pub input: &'a Path,
    /// The input's name within its tree.
    pub name: &'a Path,
    pub threads: usize,
    pub is_alone: bool,
    /// Whether a file lies among the inputs, where only what we made may be replaced.
    pub is_guarded: &'a (dyn Fn(&Path) -> bool + Sync),
}

impl Task<'_> {
    /// `choose` says where the output goes. A failure is printed.
    pub fn run(&self, choose: impl FnOnce(&Source, &Record) -> Result<Step>) -> Row {
        let (warnings, mut row) =
            (Warnings::default(), Row { source: self.input.into(), ..Row::default() });
        let result = Source::open(self.input, self.job, self.threads, &warnings)
            .and_then(|source| self.carry_out(&source, choose, &mut row));
        if let Err(failure) = result {
            // Among thousands of files, a message about the output alone would not say which failed.
            let message = match (failure.to_string(), row.output.take().as_deref().map(escape_path))
            {
                (message, Some(output))
                    if !message.starts_with(&format!("{}: ", escape_path(self.input))) =>
                {
                    let cause = message.strip_prefix(&format!("{output}: ")).unwrap_or(&message);
                    about(self.input, format_args!("cannot write {output}: {cause}")).to_string()
                }
                (message, _) => message,
            };
            report::error(&message);
            (row.status, row.error) = (Status::Failed, Some(message));
            if row.source_sha256.is_none() && self.job.args.report.is_some() && self.input.is_file()
            {
                row.source_sha256 = sha256_of(self.input).ok();
            }
        }
        Row { warnings: warnings.list(), ..row }
    }

    fn carry_out(
        &self,
        source: &Source,
        choose: impl FnOnce(&Source, &Record) -> Result<Step>,
        row: &mut Row,
    ) -> Result<()> {
        let (args, record, picture) =
            (self.job.args, Record::of(source, self.name)?, source.pictures()?.swap_remove(0));
        row.source_sha256 = Some(record.content.clone());
        if self.job.keeps_place() {
            (row.geotransform, row.placed_by) =
                (picture.place.geotransform, origin(&picture.place));
        }
        let step = choose(source, &record)?;
        let (Step::Keep(path) | Step::Create(path) | Step::Replace(path)) = &step;
        let is_kept = matches!(step, Step::Keep(_));
        row.output = Some(path.clone());
        if is_kept && (args.report.is_some() || args.strict || args.salvage) {
            source.read_through()?;
        }
        self.be_strict(source)?;
        row.status = if is_kept {
            Status::AlreadyThere
        } else if args.dry_run {
            Status::WouldConvert
        } else {
            Status::Converted
        };
        if row.status == Status::WouldConvert {
            return report::lines(&[format!(
                "{} -> {}",
                escape_path(self.input),
                escape_path(path)
            )]);
        }
        if !is_kept {
            self.write(source, record, path, matches!(step, Step::Replace(_)))?;
        } else if !args.dry_run {
            self.world_file(source, &picture.place, path, false)?
                .map_or(Ok(()), |world| world.commit())?;
        }
        if path == Path::new(STANDARD_OUTPUT) {
            return Ok(());
        }
        if args.check
            && let Err(cause) =
                Written::open(path, source).and_then(|written| written.compare(source))
        {
            // Its record would let it pass for done.
            let fate = if !is_kept && std::fs::remove_file(path).is_ok() {
                "it is removed"
            } else {
                "--overwrite makes it again"
            };
            return Err(about(
                self.input,
                format_args!("{} fails the check: {cause}; {fate}", escape_path(path)),
            ));
        }
        for file in [path.clone()]
            .into_iter()
            .chain(set_members(path))
            .filter(|_| args.keep_times && !args.dry_run)
        {
            std::fs::File::options()
                .write(true)
                .open(file)?
                .set_modified(self.input.metadata()?.modified()?)?;
        }
        row.output_sha256 = args.report.as_ref().map(|_| sha256_of(path)).transpose()?;
        Ok(())
    }

    fn be_strict(&self, source: &Source) -> Result<()> {
        match source.warnings.list().len() {
            count @ 1.. if self.job.args.strict => {
                Err(about(self.input, format_args!("--strict fails it for {count} warning(s)")))
            }
            _ => Ok(()),
        }
    }

    /// An output's world file, if one is wanted and is not there yet.
    fn world_file(
        &self,
        source: &Source,
        place: &Georeferencing,
        output: &Path,
        replaces: bool,
    ) -> Result<Option<Output>> {
        let Some(transform) = place.geotransform.filter(|_| self.job.args.world_file) else {
            return Ok(None);
        };
        let name = world::name_for(output);
        let is_the_sources = place
            .file
            .as_ref()
            .is_some_and(|own| own.canonicalize().ok() == name.canonicalize().ok());
        let may_replace =
            (replaces || self.job.args.overwrite) && !is_the_sources && !(self.is_guarded)(&name);
        world::prepare(&name, transform, may_replace, source.warnings)
    }

    fn write(
        &self,
        source: &Source,
        mut record: Record,
        path: &Path,
        replaces: bool,
    ) -> Result<()> {
        let (args, is_printed) = (self.job.args, path == Path::new(STANDARD_OUTPUT));
        let lost = if args.salvage { source.read_through()? } else { Vec::new() };
        record.salvaged = (!lost.is_empty()).then(|| {
            format!(
                "{} part(s) were damaged: {}",
                lost.len(),
                lost[..lost.len().min(MOST_REGIONS)].join("; ")
            )
        });
        let (mut pictures, notes) = (source.pictures()?, record.notes(source));
        let meter = self.is_alone.then(|| {
            Meter::of_pixels(pictures.iter().map(|picture| picture.area()).sum(), args.progress)
        });
        pictures.iter_mut().for_each(|picture| picture.meter = meter.as_ref());

        // They would outrank what the output itself says.
        let stale: Vec<PathBuf> = [".aux.xml", ".ovr", ".msk"]
            .iter()
            .map(|ending| with_ending(path, ending))
            .filter(|name| name.is_file())
            .collect();
        if let Some(orphan) = stale.first().filter(|_| !replaces) {
            source.warn(format_args!(
                "{} is left from another file, and GDAL will apply it to the output",
                escape_path(orphan)
            ));
        }
        if let Some(folder) = path.parent().filter(|_| args.to.is_some()) {
            make_folder(folder)?;
        }
        let output = Arc::new(if is_printed {
            Output::scratch()
        } else {
            Output::new(path, replaces, source.warnings)
        }?);
        let world = self.world_file(source, &pictures[0].place, path, replaces)?;
        let mut writer = None;
        match self.job.target {
            Target::Tiff => write::tiff::write(source, &pictures, &notes, &output)?,
            Target::Png => write::png::write(source, &pictures[0], &notes, &output)?,
            Target::Pdf => write::pdf::write(source, &pictures, &notes, &output)?,
            Target::Native(format) => {
                // A copy that is asked for by name gains no packet that its source lacks.
                let notes = (args.to.is_some() && !is_printed).then_some(&notes[..]);
                writer = Some(write::native::write(
                    source,
                    &pictures,
                    format,
                    notes,
                    (output.clone(), if is_printed { self.job.sample_name } else { path }),
                )?);
            }
        }
        self.be_strict(source)?;
        stale.iter().filter(|_| replaces).try_for_each(std::fs::remove_file)?;
        world.map_or(Ok(()), |world| world.commit())?;
        match writer {
            Some(mut writer) => writer.finish()?,
            None => output.commit()?,
        }
        if is_printed { output.print() } else { Ok(()) }
    }
}
