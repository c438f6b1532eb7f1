//! The file of `--report`: a row for each file found, written as soon as that file is done.
//!
//! People rely on it after their originals are gone, so it loses nothing. It is a complete file
//! after every row, and several runs may add to it, even at once.
//!
//! A run only appends. When it ends, and the file also has rows that it did not write, the file is
//! *compacted*: rewritten without the rows that `merge` finds to be superseded. That also happens
//! on opening, if another program has saved the file in a layout that we cannot append to.
//!
//! `row` defines a row, and `csv` and `json` how it is stored. `audit` reads a report for
//! `ingr verify --report`.

mod audit;
mod checksums;
mod csv;
mod format;
mod json;
pub mod link;
mod merge;
mod read;
mod row;
mod unfinished;

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use ingr::{NewFile, Sink, escape_path};
use same_file::Handle;

use super::disk::{make_folder, watch_for_full_disk};
use crate::console::{self, Result, about, lock};
pub use audit::{Audit, RecordedOutput};
use checksums::Checksums;
use format::ReportFormat;
use merge::Merge;
use read::{read_rows, spare_path};
pub use row::{Digest, Row, Status};
pub use unfinished::UnfinishedMarker;

/// The spare copy and the markers of unfinished runs add this, and more, to the report's name.
const HELPER_FILE_INFIX: &str = ".ingr-";
/// Enough of a report's end to see its footer and its last line break.
const TAIL_BYTES: u64 = 2;

fn open_or_create(path: &Path) -> io::Result<Handle> {
    make_folder(path.parent().unwrap_or(path))?;
    let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
    Handle::from_file(file)
}

pub struct Report {
    path: PathBuf,
    real_folder: PathBuf,
    format: ReportFormat,
    file: Mutex<Handle>,
    earlier_checksums: Checksums,
    /// The file's length if this run's rows are all that it holds, so that there is nothing to
    /// merge.
    len_of_own_rows: AtomicU64,
}

impl Report {
    pub fn open(path: &Path) -> Result<Self> {
        let format = ReportFormat::of(path)?;
        let file = open_or_create(path).map_err(|cause| about(path, cause))?;
        let real_folder = link::real_folder_of(path).map_err(|cause| about(path, cause))?;
        let empty_report = [&format.header(&[]), format.footer()].concat();
        let mut report = Self {
            path: path.into(),
            real_folder,
            format,
            file: Mutex::new(file),
            earlier_checksums: Checksums::default(),
            len_of_own_rows: AtomicU64::new(empty_report.len() as u64),
        };
        report.earlier_checksums = report.with_lock(|file| report.prepare(file, &empty_report))?;
        Ok(report)
    }

    /// Makes the file ready for appending, and returns the checksums that it has on record.
    fn prepare(&self, mut file: &File, empty_report: &[u8]) -> Result<Checksums> {
        if file.metadata()?.len() == 0 {
            watch_for_full_disk(file.write_all(empty_report))?;
        }
        let mut checksums = Checksums::default();
        let layout = read_rows(&self.path, file, &mut |row, _| {
            checksums.add(&row);
            Ok(())
        })?;
        if layout.is_in_code_page {
            let message = "it was saved in a code page, and is read as Windows-1252; earlier rows may show other letters";
            console::warn(about(&self.path, message));
        }
        if !layout.is_appendable {
            self.compact(file)?;
        }
        Ok(checksums)
    }

    pub fn add(&self, row: &Row) -> Result<()> {
        let saved_row = row.to_saved(self.link_to_output(row));
        let footer = self.format.footer();
        self.with_lock(|mut file| {
            let len = file.metadata()?.len();
            let mut tail = Vec::new();
            file.seek(SeekFrom::Start(len.saturating_sub(TAIL_BYTES)))?;
            file.take(TAIL_BYTES).read_to_end(&mut tail)?;
            // The row is written over the footer, which then follows it.
            let offset = if tail.ends_with(footer) { len - footer.len() as u64 } else { len };
            // After a row that a power cut has torn, the new one starts a line of its own.
            let line_break: &[u8] = if tail.ends_with(b"\n") { b"" } else { b"\n" };
            let is_first = offset == json::HEADER.len() as u64;
            let line = self.format.line(&saved_row, &[], is_first);
            let bytes = [line_break, &line, footer].concat();

            file.seek(SeekFrom::Start(offset))?;
            if let Err(cause) = watch_for_full_disk(file.write_all(&bytes)) {
                // Leave no half row behind.
                file.seek(SeekFrom::Start(offset))?;
                file.set_len(offset)?;
                file.write_all(footer)?;
                return Err(cause.into());
            }
            self.len_of_own_rows.fetch_add(line.len() as u64, Ordering::Relaxed);
            Ok(())
        })
    }

    pub fn close(&self) -> Result<()> {
        self.with_lock(|file| {
            if file.metadata()?.len() != self.len_of_own_rows.load(Ordering::Relaxed) {
                self.compact(file)?;
            }
            Ok(file.sync_data()?)
        })
    }

    /// Whether a file is the report, its spare copy, or the marker of an unfinished run.
    pub fn owns_file(&self, path: &Path) -> bool {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let report_name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let Some(suffix) = name.strip_prefix(&*report_name) else { return false };
        if !suffix.is_empty() && !suffix.starts_with(HELPER_FILE_INFIX) {
            return false;
        }
        link::real_folder_of(path).is_ok_and(|folder| folder == self.real_folder)
    }

    /// The row's output, if an earlier run has put another checksum on record for it.
    pub fn changed_output<'r>(&self, row: &'r Row) -> Option<&'r Path> {
        let output = row.output.as_deref()?;
        let link = self.link_to_output(row)?;
        let checksum = row.output_sha256.as_ref()?;
        let has_changed = self.earlier_checksums.differs(&link, &escape_path(output), checksum);
        if has_changed { Some(output) } else { None }
    }

    /// Only an output with a checksum gets a link.
    fn link_to_output(&self, row: &Row) -> Option<String> {
        match (&row.output, &row.output_sha256) {
            (Some(output), Some(_)) => link::link_to(&self.real_folder, output),
            _ => None,
        }
    }

    /// Runs `work` on the file while other threads and other runs are locked out.
    fn with_lock<T>(&self, work: impl FnOnce(&File) -> Result<T>) -> Result<T> {
        let mut handle = lock(&self.file);
        // A share may have no locks. There, each part needs a report of its own.
        let _ = handle.as_file().lock();
        let result = self.reopen_if_replaced(&mut handle).and_then(|()| work(handle.as_file()));
        let _ = handle.as_file().unlock();
        result.map_err(|cause| about(&self.path, cause))
    }

    /// An editor or a sync client may have saved another file under the report's name. We then go
    /// on with that file, and merge the old one's rows into it by way of the spare copy.
    fn reopen_if_replaced(&self, handle: &mut Handle) -> Result<()> {
        let is_current = Handle::from_path(&self.path).is_ok_and(|named| named == *handle);
        if is_current {
            return Ok(());
        }
        let spare = watch_for_full_disk(NewFile::replacing(&spare_path(&self.path)))?;
        handle.as_file().rewind()?;
        io::copy(&mut handle.as_file(), &mut spare.as_file())?;
        *handle = open_or_create(&self.path)?;
        let _ = handle.as_file().lock();
        spare.commit()?;
        self.compact(handle.as_file())
    }

    /// Rewrites the report in our own layout, without the rows that later ones supersede.
    ///
    /// Other runs have the file open, so it is rewritten in place rather than replaced. The new
    /// content is first made safe in the spare copy, in case this run is killed half way.
    fn compact(&self, mut file: &File) -> Result<()> {
        let mut merge = Merge::default();
        let layout = read_rows(&self.path, file, &mut |row, text| {
            merge.add(&row, text);
            Ok(())
        })?;
        if merge.should_look_for_fragments() {
            read_rows(&self.path, file, &mut |row, text| {
                merge.drop_fragments_of(&row, text);
                Ok(())
            })?;
        } else if layout.is_appendable && !merge.drops_any() {
            return Ok(());
        }

        let spare_path = spare_path(&self.path);
        let spare = watch_for_full_disk(NewFile::replacing(&spare_path))?;
        self.write_merged(file, merge, spare.as_file())?;
        spare.commit()?;

        file.set_len(0)?;
        file.rewind()?;
        spare.as_file().rewind()?;
        io::copy(&mut spare.as_file(), &mut file)?;
        file.sync_data()?;
        Ok(std::fs::remove_file(spare_path)?)
    }

    /// Writes a whole report to `destination`, of the rows of `file` that `merge` keeps.
    fn write_merged(&self, file: &File, mut merge: Merge, destination: &File) -> Result<()> {
        let mut writer = BufWriter::new(destination);
        let user_columns = merge.user_columns.clone();
        writer.write_all(&self.format.header(&user_columns))?;
        let mut index = 0;
        let mut is_first = true;
        read_rows(&self.path, file, &mut |row, _| {
            if let Some(merged) = merge.take_merged(index, row) {
                writer.write_all(&self.format.line(&merged, &user_columns, is_first))?;
                is_first = false;
            }
            index += 1;
            Ok(())
        })?;
        writer.write_all(self.format.footer())?;
        Ok(writer.flush()?)
    }
}
