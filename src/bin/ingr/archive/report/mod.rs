//! The file of `--report`: a row for each file met, written as soon as its fate is known.
//!
//! It is evidence, so it loses nothing. It is whole after every row, and several runs may add to it,
//! even at once. Rows are dropped only as `merge` allows.

mod checksums;
mod evidence;
mod form;
mod json;
pub mod link;
mod merge;
mod row;
mod rows;
mod table;
mod unfinished;

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use ingr::{NewFile, Sink, escape_path};
use same_file::Handle;

use super::disk::{make_folder, watch};
use super::naming::with_ending;
use crate::console::{self, Result, about, lock};
use checksums::Checksums;
pub use evidence::{Evidence, Expected};
use form::Form;
use merge::Merge;
pub use row::{Digest, Row, Status};
use rows::{SPARE, read_rows};
pub use unfinished::Unfinished;

fn open_file(path: &Path) -> io::Result<Handle> {
    make_folder(path.parent().unwrap_or(path))?;
    Handle::from_file(
        File::options().read(true).write(true).create(true).truncate(false).open(path)?,
    )
}

pub struct Report {
    path: PathBuf,
    /// The real one.
    folder: PathBuf,
    form: Form,
    file: Mutex<Handle>,
    earlier: Checksums,
    /// The length that it has if this run's rows are all that it holds.
    own_len: AtomicU64,
}

impl Report {
    pub fn open(path: &Path) -> Result<Self> {
        let form = Form::of(path)?;
        let file = open_file(path).map_err(|cause| about(path, cause))?;
        let folder = link::folder_of(path).map_err(|cause| about(path, cause))?;
        let blank = [&form.start(&[]), form.end()].concat();
        let own_len = AtomicU64::new(blank.len() as u64);
        let mut report = Self {
            path: path.into(),
            folder,
            form,
            file: Mutex::new(file),
            earlier: Checksums::default(),
            own_len,
        };

        let mut earlier = Checksums::default();
        report.locked(|mut file| {
            if file.metadata()?.len() == 0 {
                watch(file.write_all(&blank))?;
            }
            let saved = read_rows(path, file, &mut |entry, _| {
                earlier.add(&entry);
                Ok(())
            })?;
            if saved.is_in_code_page {
                console::warning(about(path, "it was saved in a code page, and is read as Windows-1252; earlier rows may show other letters"));
            }
            if saved.is_as_written { Ok(()) } else { report.tidy(file) }
        })?;
        report.earlier = earlier;
        Ok(report)
    }

    /// Whether a file is the report, or one of those that lie beside it for a while.
    pub fn is_own_file(&self, path: &Path) -> bool {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let rest = name.strip_prefix(&*self.path.file_name().unwrap_or_default().to_string_lossy());
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(".ingr-"))
            && link::folder_of(path).is_ok_and(|folder| folder == self.folder)
    }

    /// An editor or a sync client has saved another file under the report's name. That takes over,
    /// and gets the rows of the old one too.
    fn follow_name(&self, handle: &mut Handle) -> Result<()> {
        let spare = watch(NewFile::replacing(&with_ending(&self.path, SPARE)))?;
        handle.as_file().rewind()?;
        io::copy(&mut handle.as_file(), &mut spare.as_file())?;
        *handle = open_file(&self.path)?;
        let _ = handle.as_file().lock();
        spare.commit()?;
        self.tidy(handle.as_file())
    }

    fn locked<T>(&self, work: impl FnOnce(&File) -> Result<T>) -> Result<T> {
        let mut handle = lock(&self.file);
        // On a share without locks, each part needs a report of its own.
        let _ = handle.as_file().lock();
        let is_current = Handle::from_path(&self.path).is_ok_and(|named| named == *handle);
        let followed = if is_current { Ok(()) } else { self.follow_name(&mut handle) };
        let result = followed.and_then(|()| work(handle.as_file()));
        let _ = handle.as_file().unlock();
        result.map_err(|cause| about(&self.path, cause))
    }

    fn link_to_output(&self, row: &Row) -> Option<String> {
        row.output_sha256.as_ref()?;
        link::link_to(&self.folder, row.output.as_ref()?)
    }

    /// The row's output, if an earlier run has put another checksum on record for it.
    pub fn changed_output<'r>(&self, row: &'r Row) -> Option<&'r Path> {
        let output = row.output.as_deref()?;
        let link = self.link_to_output(row)?;
        self.earlier
            .contradict(&link, &escape_path(output), row.output_sha256.as_ref()?)
            .then_some(output)
    }

    pub fn add(&self, row: &Row) -> Result<()> {
        let entry = row.to_entry(self.link_to_output(row));
        let end = self.form.end();
        self.locked(|mut file| {
            let len = file.metadata()?.len();
            let mut last = Vec::new();
            file.seek(SeekFrom::Start(len.saturating_sub(2)))?;
            file.take(2).read_to_end(&mut last)?;
            let at = if last.ends_with(end) { len - end.len() as u64 } else { len };
            // A row that a power cut has torn keeps its line to itself.
            let line_break: &[u8] = if last.ends_with(b"\n") { b"" } else { b"\n" };
            let line = self.form.line(&entry, &[], at == json::START.len() as u64);

            file.seek(SeekFrom::Start(at))?;
            if let Err(cause) = watch(file.write_all(&[line_break, &line, end].concat())) {
                file.set_len(file.seek(SeekFrom::Start(at))?)?;
                file.write_all(end)?;
                return Err(cause.into());
            }
            self.own_len.fetch_add(line.len() as u64, Ordering::Relaxed);
            Ok(())
        })
    }

    /// Writes it in our own form, without the rows that later ones supersede.
    fn tidy(&self, mut file: &File) -> Result<()> {
        let mut merge = Merge::default();
        let saved = read_rows(&self.path, file, &mut |entry, text| {
            merge.add(&entry, text);
            Ok(())
        })?;
        if merge.has_scraps() {
            read_rows(&self.path, file, &mut |entry, text| {
                merge.drop_scraps_of(&entry, text);
                Ok(())
            })?;
        } else if saved.is_as_written && !merge.drops_any() {
            return Ok(());
        }

        let spare_name = with_ending(&self.path, SPARE);
        let spare = watch(NewFile::replacing(&spare_name))?;
        let mut out = BufWriter::new(spare.as_file());
        let further_columns = merge.further_columns.clone();
        out.write_all(&self.form.start(&further_columns))?;
        let mut numbers = 0..;
        let mut is_first = true;
        read_rows(&self.path, file, &mut |entry, _| {
            if let Some(entry) = merge.finish(numbers.next().unwrap_or_default(), entry) {
                out.write_all(&self.form.line(&entry, &further_columns, is_first))?;
                is_first = false;
            }
            Ok(())
        })?;
        out.write_all(self.form.end())?;
        out.flush()?;
        spare.commit()?;

        // Other runs have the file open, so it must stay the same file.
        file.set_len(0)?;
        file.rewind()?;
        spare.as_file().rewind()?;
        std::io::copy(&mut spare.as_file(), &mut file)?;
        file.sync_data()?;
        Ok(std::fs::remove_file(spare_name)?)
    }

    pub fn close(&self) -> Result<()> {
        self.locked(|file| {
            if file.metadata()?.len() != self.own_len.load(Ordering::Relaxed) {
                self.tidy(file)?;
            }
            Ok(file.sync_data()?)
        })
    }
}
