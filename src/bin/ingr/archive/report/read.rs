//! Reads the rows of a report, together with those of its spare copy.
//!
//! While a report is rewritten in place, a whole copy lies beside it. If the run is killed, that
//! copy may be the only one of some rows, so every reader takes the rows of both.

use std::fs::File;
use std::io::Seek;
use std::path::{Path, PathBuf};

use super::format::{Layout, ReportFormat, RowVisitor};
use super::row::SavedRow;
use crate::archive::paths::with_suffix;
use crate::console::{Result, about};

pub fn spare_path(report: &Path) -> PathBuf {
    with_suffix(report, ".ingr-spare")
}

/// Visits the rows of `file`, which is the report at `path`, and then those of any spare copy.
pub fn read_rows(path: &Path, mut file: &File, visit: RowVisitor) -> Result<Layout> {
    let format = ReportFormat::of(path)?;
    file.rewind()?;
    let layout = format.read(file, visit)?;
    if let Ok(spare) = File::open(spare_path(path)) {
        let spare_layout = format.read(&spare, visit)?;
        if spare_layout.is_some() {
            // The report may be cut short anywhere, and has to be rewritten.
            return Ok(Layout { is_appendable: false, is_in_code_page: false });
        }
    }
    Ok(layout.ok_or("it is no report of ours")?)
}

/// Opens a report only to read it, and visits each row.
pub fn for_each_row(path: &Path, mut visit: impl FnMut(SavedRow)) -> Result<()> {
    // A wrong extension is the first thing to say, even if there is no such file.
    ReportFormat::of(path)?;
    let file = File::open(path).map_err(|cause| about(path, cause))?;
    let _ = file.lock_shared();
    let result = read_rows(path, &file, &mut |row, _| {
        visit(row);
        Ok(())
    });
    result.map_err(|cause| about(path, cause))?;
    Ok(())
}
