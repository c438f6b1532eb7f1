//! The file of `--report`: a row for each file met, written as soon as its fate is known.
//!
//! It is evidence, so it loses nothing. It is whole after every row, and several runs may add to it,
//! even at once. Rows are dropped only as `merge` allows.

mod form;
mod json;
pub mod link;
mod merge;
mod row;
mod table;

use std::collections::HashMap;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use ingr::{NewFile, Sink, escape_controls, escape_path};
pub use row::{Digest, Entry, Row, Status};

use super::disk::{is_same_file, make_folder, watch};
use super::naming::with_ending;
use crate::console::{self, Result, about, lock};
use form::{Form, Saved};
use merge::Merge;

/// While a report is rewritten in place, a whole copy lies beside it under this ending.
const SPARE: &str = ".ingr-spare";
const NO_REPORT: &str = "it is no report of ours";

/// Shows `visit` each row of the report at `path`, with those that only a spare copy has.
fn read_rows(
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

/// Hashes of the checksums that earlier runs gave outputs, by the hashes of their names.
#[derive(Default)]
struct Checksums {
    hasher: RandomState,
    by_name: HashMap<u64, u64>,
}

impl Checksums {
    fn add(&mut self, entry: &Entry) {
        let checksum = entry.text("output_sha256").to_lowercase();
        if checksum.is_empty() || entry.status().is_none() {
            return;
        }
        let key = match entry.text("output_link") {
            "" => self.key_of_name(entry.text("output")),
            link => self.hasher.hash_one(link),
        };
        self.by_name.insert(key, self.hasher.hash_one(checksum));
    }

    /// For the rows of version 1.1, which have no link.
    fn key_of_name(&self, name: &str) -> u64 {
        self.hasher.hash_one(("name", escape_controls(name)))
    }
}

pub struct Report {
    path: PathBuf,
    /// The real one.
    folder: PathBuf,
    form: Form,
    file: Mutex<File>,
    earlier: Checksums,
    /// The length that it has if this run's rows are all that it holds.
    own_len: AtomicU64,
}

impl Report {
    pub fn open(path: &Path) -> Result<Self> {
        let form = Form::of(path)?;
        let open = || {
            make_folder(path.parent().unwrap_or(path))?;
            let file =
                File::options().read(true).write(true).create(true).truncate(false).open(path)?;
            std::io::Result::Ok((file, link::folder_of(path)?))
        };
        let (file, folder) = open().map_err(|cause| about(path, cause))?;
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

    pub fn is_own_file(&self, path: &Path) -> bool {
        path.file_name() == self.path.file_name() && is_same_file(path, &self.path)
    }

    fn locked<T>(&self, work: impl FnOnce(&File) -> Result<T>) -> Result<T> {
        let file = lock(&self.file);
        // On a share without locks, each part needs a report of its own.
        let _ = file.lock();
        let result = work(&file);
        let _ = file.unlock();
        result.map_err(|cause| about(&self.path, cause))
    }

    fn link_to_output(&self, row: &Row) -> Option<String> {
        row.output_sha256.as_ref()?;
        link::link_to(&self.folder, row.output.as_ref()?)
    }

    /// The row's output, if an earlier run has put another checksum on record for it.
    pub fn changed_output<'r>(&self, row: &'r Row) -> Option<&'r Path> {
        let output = row.output.as_deref()?;
        let Checksums { hasher, by_name } = &self.earlier;
        let by_link = by_name.get(&hasher.hash_one(self.link_to_output(row)?));
        let earlier =
            by_link.or_else(|| by_name.get(&self.earlier.key_of_name(&escape_path(output))))?;
        (*earlier != hasher.hash_one(row.output_sha256.as_ref()?)).then_some(output)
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
