//! Writes a sheet's output. It is written and checked as a draft without a name, so that a failure
//! or a kill never leaves a bad file that would pass for done.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ingr::convert::{Document, Draft, Maker, Record, Target};
use ingr::{Source, escape_path};

use super::disk::{WatchedSink, is_taken, make_folder};
use super::georef_files;
use super::open_sheet::OpenSheet;
use super::replace::{GDAL_SUFFIXES, MovedFile, OldFile, OutputSlot};
use crate::console::{Result, about};

/// With `--check`, writing counts for this much of a sheet's progress, and checking for the rest.
const PROGRESS_BEFORE_CHECK: f64 = 0.5;
const COPY_BUFFER_BYTES: usize = 1 << 16;

pub enum WriteResult {
    Published {
        set_aside: Vec<MovedFile>,
    },
    /// Another program has taken the name meanwhile, and the draft is discarded.
    NameTaken,
}

/// Writes the output with its world file and `.prj`.
pub fn write(sheet: &OpenSheet, slot: &OutputSlot, record: &Record) -> Result<WriteResult> {
    let args = sheet.job.args;
    let path = &slot.path;
    let replaces_output = slot.old_file != OldFile::Absent;
    if !replaces_output {
        warn_of_orphaned_side_file(sheet, slot);
    }
    let georef_plan = georef_files::Plan::new(sheet, path, replaces_output)?;
    if slot.old_file == OldFile::Overwrite {
        warn_of_setting_aside(sheet, &georef_plan.stale);
    }
    georef_files::warn_of_mismatches(sheet, path, &georef_plan.changed_paths());

    let is_in_output_folder = args.to.is_some();
    if is_in_output_folder && let Some(folder) = path.parent() {
        make_folder(folder)?;
    }
    let draft = slot.create_draft(&sheet.warnings.handler())?;
    write_draft(sheet, &draft, path, record_to_store(sheet, record, is_in_output_folder))?;
    let published = slot.publish(&draft, &georef_plan.stale, args.overwrite, &sheet.job.replaced);
    if let Err(cause) = &published
        && cause.kind() == ErrorKind::AlreadyExists
        && (replaces_output || is_taken(path))
    {
        return Ok(WriteResult::NameTaken);
    }
    let set_aside = published?;
    georef_plan.write_files(sheet)?;
    sheet.keep_times(path)?;
    Ok(WriteResult::Published { set_aside })
}

/// The writers need to seek, so the output goes through a temporary file.
pub fn write_to_stdout(sheet: &OpenSheet, record: &Record) -> Result<()> {
    let draft = Draft::new(Arc::new(WatchedSink::temporary()?));
    let name = &sheet.job.request.sample_name;
    write_draft(sheet, &draft, name, record_to_store(sheet, record, false))?;

    let mut buffer = vec![0; COPY_BUFFER_BYTES];
    let mut offset = 0;
    let mut stdout = std::io::stdout().lock();
    loop {
        let count = draft.read_at(offset, &mut buffer)?;
        if count == 0 {
            return Ok(stdout.flush()?);
        }
        stdout.write_all(&buffer[..count])?;
        offset += count as u64;
    }
}

fn warn_of_orphaned_side_file(sheet: &OpenSheet, slot: &OutputSlot) {
    if let Some(orphan) = slot.side_files(&GDAL_SUFFIXES).first() {
        let orphan = escape_path(orphan);
        sheet.warn(format_args!(
            "{orphan} is left from another file, and GDAL will apply it to the output"
        ));
    }
}

fn warn_of_setting_aside(sheet: &OpenSheet, stale: &[PathBuf]) {
    if let Some(first) = stale.first() {
        let name = escape_path(first);
        let folder = escape_path(&sheet.job.replaced.root());
        sheet
            .warn(format_args!("{name} does not fit the new output, and is set aside in {folder}"));
    }
}

/// An Intergraph file holds the record in a packet. It gets one only in an output folder, where
/// resuming needs it: a copy that is asked for by name gains no packet that its source lacks.
fn record_to_store(
    sheet: &OpenSheet,
    record: &Record,
    is_in_output_folder: bool,
) -> Option<Record> {
    let is_native = matches!(sheet.job.request.target, Target::Native(_));
    if is_native && !is_in_output_folder { None } else { Some(record.clone()) }
}

fn write_draft(
    sheet: &OpenSheet,
    draft: &Arc<Draft>,
    name: &Path,
    mut record: Option<Record>,
) -> Result<()> {
    let args = sheet.job.args;
    if args.salvage {
        // The record lists the damage, so that has to be known before writing starts.
        let lost = sheet.conversion.read_through(None)?;
        if let Some(record) = &mut record {
            record.note_salvage(&lost);
        }
    }
    let notes = record.map(|record| record.to_notes()).unwrap_or_default();
    let progress_when_written = if args.check { PROGRESS_BEFORE_CHECK } else { 1.0 };
    let progress = sheet.progress_between(0.0, progress_when_written);
    sheet.conversion.write(draft, name, &notes, Some(&progress))?;
    sheet.enforce_strict()?;
    if args.check {
        check_draft(sheet, draft, name)?;
    }
    Ok(())
}

fn check_draft(sheet: &OpenSheet, draft: &Arc<Draft>, name: &Path) -> Result<()> {
    let conversion = sheet.conversion;
    let output = Document::from_source(draft.clone(), name, &conversion.options_for_output())?;
    let progress = sheet.progress_between(PROGRESS_BEFORE_CHECK, 1.0);
    let verdict = conversion.check(&output, Maker::ThisVersion, Some(&progress))?;
    if verdict.differences.is_empty() {
        return Ok(());
    }
    let differences = verdict.differences.join(", ");
    Err(about(
        sheet.input,
        format_args!("its output fails the check, and is not kept: it {differences}"),
    ))
}
