//! Going through the rows of a report.

use std::fs::File;
use std::io::Seek;
use std::path::Path;

use super::form::{Form, Saved};
use super::row::Entry;
use crate::archive::naming::with_ending;
use crate::console::{Result, about};

/// While a report is rewritten in place, a whole copy lies beside it under this ending.
pub const SPARE: &str = ".ingr-spare";
const NO_REPORT: &str = "it is no report of ours";

/// Shows `visit` each row of the report at `path`, with those that only a spare copy has.
pub fn read_rows(
    path: &Path,
    mut file: &File,
    visit: &mut dyn FnMut(Entry, &str) -> Result<()>,
) -> Result<Saved> {
    let form = Form::of(path)?;
    file.rewind()?;
    let saved = form.read(file, visit)?;
    match File::open(with_ending(path, SPARE)) {
        Ok(spare) if form.read(&spare, visit)?.is_some() => {
            Ok(Saved { is_as_written: false, is_in_code_page: false })
        }
        _ => Ok(saved.ok_or(NO_REPORT)?),
    }
}

/// Shows `visit` each row of a report, which is left as it is.
pub fn read(path: &Path, mut visit: impl FnMut(Entry)) -> Result<()> {
    Form::of(path)?;
    let mut read = || {
        let file = File::open(path)?;
        let _ = file.lock_shared();
        read_rows(path, &file, &mut |entry, _| {
            visit(entry);
            Ok(())
        })
    };
    read().map(drop).map_err(|cause| about(path, cause))
}
