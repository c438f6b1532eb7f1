//! One open sheet: writing its output, or proving the one that is there.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ingr::convert::{Conversion, Document, Draft, Maker, Record, Target};
use ingr::{GeorefSource, Sink, Source, escape_path};

use super::companions::Companion;
use super::disk::{Watched, is_same_file, is_taken, make_folder, set_time};
use super::job::Job;
use super::naming::{other_members, with_ending};
use super::resume::Kept;
use super::takeover::{Fate, GDAL_ENDINGS, Move, Takeover};
use crate::console::{self, Result, Warnings, about};
use crate::progress::Share;

const ADVICE: &str = "move it away to have it made again";

pub struct Making<'a> {
    pub job: &'a Job<'a>,
    pub input: &'a Path,
    pub conversion: &'a Conversion<'a>,
    pub warnings: &'a Warnings,
    pub share: &'a Share<'a>,
    pub is_guarded: &'a dyn Fn(&Path) -> bool,
}

/// What is to be done about an output's companions.
#[derive(Default)]
struct Companions {
    /// They would mislead about the new output, and are set aside.
    stale: Vec<PathBuf>,
    to_write: Vec<(Companion, Takeover, String)>,
}

impl Making<'_> {
    pub fn warn(&self, cause: impl std::fmt::Display) {
        self.warnings.add(about(self.input, cause));
    }

    pub fn be_strict(&self) -> Result<()> {
        match self.warnings.list().len() {
            count @ 1.. if self.job.args.strict => {
                Err(about(self.input, format_args!("--strict fails it for {count} warning(s)")))
            }
            _ => Ok(()),
        }
    }

    /// Progress of work that is the part from `start` to `end` of the file's.
    fn progress(&self, start: f64, end: f64) -> impl Fn(f64) -> bool {
        move |done| {
            self.share.reach(start + done * (end - start));
            true
        }
    }

    fn companions(&self) -> impl Iterator<Item = Companion> {
        Companion::all_for(self.job.request.target).iter().copied()
    }

    /// `replaces` says whether an old output goes, whose companions may be there.
    fn plan_companions(&self, output: &Path, replaces: bool) -> Result<Companions> {
        let args = self.job.args;
        let mut plan = Companions::default();
        for kind in self.companions() {
            let text = kind.text(self.conversion, args.world_file);
            if text.is_none() && !replaces {
                continue;
            }
            let mut name = Takeover::of(kind.name_for(output));
            let path = name.path.clone();
            if kind.fits(&path, self.conversion) {
                continue;
            }
            // With no old output, a .prj is some other file's, such as a shapefile's.
            let is_overwritten = args.overwrite && kind == Companion::WorldFile;
            let may_go = (replaces || is_overwritten)
                && !self.is_the_sources(&path)
                && !(self.is_guarded)(&path);
            match (name.is_free(), may_go, &text) {
                (true, ..) | (false, false, None) => {}
                (false, false, Some(_)) => {
                    let whose =
                        if self.is_the_sources(&path) { "the input's" } else { "there already" };
                    return Err(format!(
                        "{} is {whose}, and says otherwise; choose another name or folder",
                        escape_path(&path)
                    )
                    .into());
                }
                (false, true, Some(_)) if is_overwritten => {
                    name = name.with_fate(Fate::Overwritten)
                }
                (false, true, _) => plan.stale.push(path),
            }
            plan.to_write.extend(text.map(|text| (kind, name, text)));
        }
        Ok(plan)
    }

    fn write_companions(&self, plan: &Companions) -> Result<()> {
        for (kind, name, text) in &plan.to_write {
            let draft = name.start(&self.warnings.handler())?;
            draft.write_at(0, text.as_bytes())?;
            match name.publish(&draft, &[], self.job.args.overwrite, &self.job.replaced) {
                // Another run has been quicker.
                Err(_) if kind.fits(&name.path, self.conversion) => {}
                published => drop(published.map_err(|cause| about(&name.path, cause))?),
            }
        }
        Ok(())
    }

    /// The files beside an output that are part of it.
    pub fn side_outputs(&self, output: &Path) -> Vec<PathBuf> {
        let needed = self
            .companions()
            .filter(|kind| kind.text(self.conversion, self.job.args.world_file).is_some());
        other_members(output).into_iter().chain(needed.map(|kind| kind.name_for(output))).collect()
    }

    fn keep_times(&self, output: &Path) -> std::io::Result<()> {
        if !self.job.args.keep_times {
            return Ok(());
        }
        let time = self.input.metadata()?.modified()?;
        set_time(output, time)?;
        other_members(output).iter().try_for_each(|member| set_time(member, time))
    }

    /// Writes the output into a draft, and checks it there.
    fn draft(&self, draft: &Arc<Draft>, name: &Path, record: Option<&Record>) -> Result<()> {
        let args = self.job.args;
        let mut record = record.cloned();
        if args.salvage {
            let lost = self.conversion.read_through(None)?;
            record.iter_mut().for_each(|record| record.note_salvage(&lost));
        }
        let notes = record.map(|record| record.to_notes()).unwrap_or_default();
        let share_of_writing = if args.check { 0.5 } else { 1.0 };
        self.conversion.write(draft, name, &notes, Some(&self.progress(0.0, share_of_writing)))?;
        self.be_strict()?;
        if !args.check {
            return Ok(());
        }
        let output =
            Document::from_source(draft.clone(), name, &self.conversion.options_for_output())?;
        let verdict =
            self.conversion.check(&output, Maker::ThisVersion, Some(&self.progress(0.5, 1.0)))?;
        if verdict.differences.is_empty() {
            return Ok(());
        }
        let differences = verdict.differences.join(", ");
        Err(about(
            self.input,
            format_args!("its output fails the check, and is not kept: it {differences}"),
        ))
    }

    /// An Intergraph copy that is asked for by name gains no packet that its source lacks.
    fn record_to_store<'r>(&self, record: &'r Record, is_in_folder: bool) -> Option<&'r Record> {
        let is_native = matches!(self.job.request.target, Target::Native(_));
        Some(record).filter(|_| is_in_folder || !is_native)
    }

    pub fn print(&self, record: &Record) -> Result<()> {
        let draft = Draft::new(Arc::new(Watched::scratch()?));
        self.draft(&draft, &self.job.request.sample_name, self.record_to_store(record, false))?;
        let mut piece = vec![0; 1 << 16];
        let mut offset = 0;
        let mut out = std::io::stdout().lock();
        loop {
            let count = draft.read_at(offset, &mut piece)?;
            if count == 0 {
                return Ok(out.flush()?);
            }
            out.write_all(&piece[..count])?;
            offset += count as u64;
        }
    }

    /// Returns the files that were set aside, or nothing if another program has taken the name.
    pub fn make(&self, takeover: &Takeover, record: &Record) -> Result<Option<Vec<Move>>> {
        let args = self.job.args;
        let path = &takeover.path;
        let replaces = takeover.fate != Fate::Absent;
        if !replaces && let Some(orphan) = takeover.side_files(&GDAL_ENDINGS).first() {
            let orphan = escape_path(orphan);
            self.warn(format_args!(
                "{orphan} is left from another file, and GDAL will apply it to the output"
            ));
        }
        let companions = self.plan_companions(path, replaces)?;
        let stale = &companions.stale;
        if takeover.fate == Fate::Overwritten
            && let Some(stale) = stale.first()
        {
            let folder = escape_path(&self.job.replaced.parent());
            self.warn(format_args!(
                "{} does not fit the new output, and is set aside in {folder}",
                escape_path(stale)
            ));
        }

        let written = companions.to_write.iter().map(|(_, name, _)| &name.path);
        self.warn_of_companions(path, &stale.iter().chain(written).collect::<Vec<_>>());

        if let Some(folder) = path.parent().filter(|_| args.to.is_some()) {
            make_folder(folder)?;
        }
        let draft = takeover.start(&self.warnings.handler())?;
        self.draft(&draft, path, self.record_to_store(record, args.to.is_some()))?;
        let moves = match takeover.publish(&draft, stale, args.overwrite, &self.job.replaced) {
            Err(cause)
                if cause.kind() == ErrorKind::AlreadyExists && (replaces || is_taken(path)) =>
            {
                return Ok(None);
            }
            published => published?,
        };
        self.write_companions(&companions)?;
        self.keep_times(path)?;
        Ok(Some(moves))
    }

    fn is_the_sources(&self, path: &Path) -> bool {
        let mut side_files = self.conversion.source_georeferencing().flat_map(|found| &found.files);
        side_files.any(|own| is_same_file(own, path))
    }

    /// Of those that a GIS will read with the output, but for any that are `going`.
    fn warn_of_companions(&self, output: &Path, going: &[&PathBuf]) {
        for kind in self.companions() {
            for path in
                kind.names_for(output).iter().filter(|path| !going.contains(path) && path.is_file())
            {
                if !kind.fits(path, self.conversion) && !self.is_the_sources(path) {
                    self.warn(format_args!(
                        "{} does not fit the output, and a GIS may apply it",
                        escape_path(path)
                    ));
                }
            }
        }
    }

    /// Of those that make GDAL show the output otherwise than the file itself says.
    fn warn_of_side_files(&self, kept: &Kept) -> Result<()> {
        self.warn_of_companions(&kept.path, &[]);
        let found = kept.output.georeferencing(0, &[GeorefSource::AuxXml], None)?;
        let aux_xml = with_ending(&kept.path, ".aux.xml");
        let overruled = self.conversion.overruled_by(&found);
        if !overruled.is_empty() && aux_xml.is_file() {
            self.warn(format_args!(
                "{} overrules the output's {}",
                escape_path(&aux_xml),
                overruled.join(", ")
            ));
        }
        let mask = with_ending(&kept.path, ".msk");
        if mask.is_file() {
            self.warn(format_args!("{} may hide parts of the output", escape_path(&mask)));
        }
        let overviews = with_ending(&kept.path, ".ovr");
        if overviews.is_file() {
            let opened = Document::open(&overviews, &self.conversion.options_for_output());
            match opened.and_then(|file| self.conversion.check_overview_file(&kept.output, &file)) {
                Ok(None) => {}
                Ok(Some(words)) => self.warn(format_args!(
                    "{} does not fit the output: it {words}",
                    escape_path(&overviews)
                )),
                Err(cause) => self.warn(cause),
            }
        }
        Ok(())
    }

    /// Compares an output that is there with its source, as deeply as the options ask. Returns
    /// what it lacks for being from an earlier version.
    pub fn prove(&self, kept: &Kept) -> Result<Option<String>> {
        let args = self.job.args;
        let name = escape_path(&kept.path);
        let progress = self.progress(0.0, 1.0);
        // A stranger's file has been checked in full, or it would not be kept.
        let verdict = if args.check && kept.maker != Maker::Unknown {
            self.conversion.check(&kept.output, kept.maker, Some(&progress))?
        } else {
            self.conversion.compare_facts(&kept.output, kept.maker)?
        };
        let differences = verdict.differences.join(", ");
        if !differences.is_empty() && args.check {
            return Err(about(
                self.input,
                format_args!("{name} fails the check: it {differences}; {ADVICE}"),
            ));
        }
        if !differences.is_empty() {
            self.warn(format_args!("{name} has been changed, and stays: it {differences}"));
        }
        if args.check {
            self.warn_of_side_files(kept)?;
            kept.output.warnings().iter().for_each(|warning| self.warnings.add(warning));
        }
        // The source's warnings come as it is read.
        let needs_warnings = self.job.report.is_some() || args.strict;
        if args.salvage || needs_warnings && !args.check {
            self.conversion.read_through(Some(&progress))?;
        }
        if verdict.shortcomings.is_empty() {
            return Ok(None);
        }
        let shortcomings = verdict.shortcomings.join(", ");
        let note = about(
            self.input,
            format_args!("{name} is from version 1.1, and {shortcomings}; {ADVICE}"),
        );
        console::error(format_args!("note: {note}"));
        Ok(Some(note.to_string()))
    }

    /// Adds to an output that is there what the options ask for besides.
    pub fn complete(&self, output: &Path) -> Result<()> {
        self.write_companions(&self.plan_companions(output, false)?)?;
        if let Err(cause) = self.keep_times(output) {
            self.warn(format_args!("cannot set the time of {}: {cause}", escape_path(output)));
        }
        Ok(())
    }
}
