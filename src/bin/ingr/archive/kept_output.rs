//! What is still done for an output that `resume` has decided to keep. Its record says what it was
//! made from, but not whether someone has edited it since, so it is compared with its source.

use std::path::Path;

use ingr::convert::{Document, Maker};
use ingr::{GeorefSource, escape_path};

use super::georef_files;
use super::open_sheet::OpenSheet;
use super::paths::with_suffix;
use super::resume::KeptOutput;
use crate::console::{self, Result, about};

const ADVICE: &str = "move it away to have it made again";

/// Compares all but the pixels, and warns of a difference. With `--check` it compares the pixels
/// too, and fails on a difference.
///
/// Returns a note on what the output lacks for being from version 1.1, if it lacks anything.
pub fn compare(sheet: &OpenSheet, kept: &KeptOutput) -> Result<Option<String>> {
    let args = sheet.job.args;
    let name = escape_path(&kept.path);
    let progress = sheet.progress_between(0.0, 1.0);
    // A file without a record has just been checked in full, or it would not be kept.
    let verdict = if args.check && kept.maker != Maker::Unknown {
        sheet.conversion.check(&kept.document, kept.maker, Some(&progress))?
    } else {
        sheet.conversion.compare_facts(&kept.document, kept.maker)?
    };
    let differences = verdict.differences.join(", ");
    if !differences.is_empty() {
        if args.check {
            let message = format!("{name} fails the check: it {differences}; {ADVICE}");
            return Err(about(sheet.input, message));
        }
        sheet.warn(format_args!("{name} has been changed, and stays: it {differences}"));
    }
    if args.check {
        warn_of_side_files(sheet, kept)?;
        for warning in kept.document.warnings() {
            sheet.warnings.add(warning);
        }
    }
    // A source gives some of its warnings only as its pixels are read, which --check has done.
    let needs_warnings = sheet.job.report.is_some() || args.strict;
    if args.salvage || (needs_warnings && !args.check) {
        sheet.conversion.read_through(Some(&progress))?;
    }
    if verdict.shortcomings.is_empty() {
        return Ok(None);
    }
    let shortcomings = verdict.shortcomings.join(", ");
    let message = format!("{name} is from version 1.1, and {shortcomings}; {ADVICE}");
    let note = about(sheet.input, message);
    console::print_note(&note);
    Ok(Some(note.to_string()))
}

/// Adds what this run asks for and the output may lack: a world file, a `.prj`, the source's time.
pub fn complete(sheet: &OpenSheet, output: &Path) -> Result<()> {
    let georef_plan = georef_files::Plan::new(sheet, output, false)?;
    georef_plan.write_files(sheet)?;
    if let Err(cause) = sheet.keep_times(output) {
        sheet.warn(format_args!("cannot set the time of {}: {cause}", escape_path(output)));
    }
    Ok(())
}

/// Warns of side files that make GDAL show the output otherwise than the file itself says.
fn warn_of_side_files(sheet: &OpenSheet, kept: &KeptOutput) -> Result<()> {
    georef_files::warn_of_mismatches(sheet, &kept.path, &[]);
    warn_of_aux_xml(sheet, kept)?;
    let mask = with_suffix(&kept.path, ".msk");
    if mask.is_file() {
        sheet.warn(format_args!("{} may hide parts of the output", escape_path(&mask)));
    }
    warn_of_overview_file(sheet, kept);
    Ok(())
}

fn warn_of_aux_xml(sheet: &OpenSheet, kept: &KeptOutput) -> Result<()> {
    let georeferencing = kept.document.georeferencing(0, &[GeorefSource::AuxXml], None)?;
    let overruled = sheet.conversion.overruled_by(&georeferencing);
    let path = with_suffix(&kept.path, ".aux.xml");
    if !overruled.is_empty() && path.is_file() {
        let name = escape_path(&path);
        sheet.warn(format_args!("{name} overrules the output's {}", overruled.join(", ")));
    }
    Ok(())
}

fn warn_of_overview_file(sheet: &OpenSheet, kept: &KeptOutput) {
    let path = with_suffix(&kept.path, ".ovr");
    if !path.is_file() {
        return;
    }
    let conversion = sheet.conversion;
    let opened = Document::open(&path, &conversion.options_for_output());
    let checked = opened.and_then(|file| conversion.check_overview_file(&kept.document, &file));
    match checked {
        Ok(None) => {}
        Ok(Some(difference)) => {
            let name = escape_path(&path);
            sheet.warn(format_args!("{name} does not fit the output: it {difference}"));
        }
        Err(cause) => sheet.warn(cause),
    }
}
