//! Gives a finished output its name. No other module moves or overwrites a file that was there.
//!
//! `resume` has decided what becomes of the old file, but writing takes time, and another run may
//! work in the same folder. So a name is not locked or reserved. Instead we remember what was under
//! it when the decision was made, and write the output without a name. If the name is in another
//! state by then, publishing fails with `AlreadyExists`, and `task` has the decision made again.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use ingr::convert::Draft;
use ingr::{NewFile, WarningHandler};

use super::disk::{WatchedSink, is_taken, make_folder, watch_for_full_disk};
use super::paths::with_suffix;
use crate::console::lock;

pub const REPLACED_FOLDER: &str = "ingr-replaced";

/// GDAL derives these side files from a file, and lets them outrank what the file itself says.
pub const GDAL_SUFFIXES: [&str; 3] = [".aux.xml", ".ovr", ".msk"];
/// These side files hold other programs' work on a file.
const OTHER_SUFFIXES: [&str; 6] =
    [".ovr.aux.xml", ".msk.ovr", ".aux", ".xml", ".points", ".vat.dbf"];

/// What to do with the file that has an output's name.
#[derive(Clone, Copy, PartialEq)]
pub enum OldFile {
    /// There is none.
    Absent,
    /// It is empty, or `--overwrite` was given.
    Overwrite,
    /// Move it to the [`ReplacedFolder`].
    SetAside,
}

/// Where one run sets files aside: `ingr-replaced/TIME` in the output folder. They keep their paths
/// from the output folder.
pub struct ReplacedFolder {
    output_folder: PathBuf,
    /// Made when it is first needed.
    run_folder: Mutex<Option<PathBuf>>,
}

/// A file that has been set aside.
pub struct MovedFile {
    pub from: PathBuf,
    pub to: PathBuf,
}

impl ReplacedFolder {
    pub fn under(output_folder: &Path) -> Self {
        Self { output_folder: output_folder.into(), run_folder: Mutex::new(None) }
    }

    /// `ingr-replaced` itself, which holds the folders of all runs.
    pub fn root(&self) -> PathBuf {
        self.output_folder.join(REPLACED_FOLDER)
    }

    fn run_folder(&self) -> io::Result<PathBuf> {
        let mut run_folder = lock(&self.run_folder);
        if let Some(folder) = &*run_folder {
            return Ok(folder.clone());
        }
        let folder = self.make_run_folder()?;
        *run_folder = Some(folder.clone());
        Ok(folder)
    }

    /// The folder is always a new one, so that a move into it cannot replace another run's file.
    fn make_run_folder(&self) -> io::Result<PathBuf> {
        make_folder(&self.root())?;
        let now = humantime::format_rfc3339_seconds(SystemTime::now());
        let name = now.to_string().replace(':', "-");
        let mut folder = self.root().join(&name);
        for number in 2.. {
            match watch_for_full_disk(fs::create_dir(&folder)) {
                Ok(()) => break,
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
                    folder = self.root().join(format!("{name}~{number}"));
                }
                Err(cause) => return Err(cause),
            }
        }
        Ok(folder)
    }

    fn set_aside(&self, path: &Path) -> io::Result<MovedFile> {
        let file_name = Path::new(path.file_name().unwrap_or_default());
        let relative_path = path.strip_prefix(&self.output_folder).unwrap_or(file_name);
        let run_folder = self.run_folder()?;
        match move_file(path, run_folder.join(relative_path)) {
            // The file is under a mount or a link, so it is set aside on its own disk.
            Err(cause) if cause.kind() == ErrorKind::CrossesDevices => {
                let run_name = run_folder.file_name().unwrap_or_default();
                let local_folder = path.with_file_name(REPLACED_FOLDER).join(run_name);
                move_file(path, local_folder.join(file_name))
            }
            result => result,
        }
    }

    /// Adds each file to `moved` as it goes, so that the caller can undo a part.
    fn set_all_aside(&self, paths: &[PathBuf], moved: &mut Vec<MovedFile>) -> io::Result<()> {
        for path in paths {
            let file = self.set_aside(path).map_err(|cause| move_error(path, cause))?;
            moved.push(file);
        }
        Ok(())
    }
}

/// Appends `~` to the new name for as long as it is taken.
fn move_file(from: &Path, mut to: PathBuf) -> io::Result<MovedFile> {
    while is_taken(&to) {
        to = with_suffix(&to, "~");
    }
    make_folder(to.parent().unwrap_or(&to))?;
    fs::rename(from, &to)?;
    Ok(MovedFile { from: from.into(), to })
}

fn move_error(path: &Path, cause: io::Error) -> io::Error {
    // If the file is gone, another run is replacing it too.
    if !is_taken(path) {
        return ErrorKind::AlreadyExists.into();
    }
    io::Error::other(format!("cannot set {} aside: {cause}", ingr::escape_path(path)))
}

/// If its old name has been taken meanwhile, or this fails, the file is safe where it is.
fn move_back(file: &MovedFile) {
    if !is_taken(&file.from) {
        let _ = fs::rename(&file.to, &file.from);
    }
}

/// Enough to tell a file from one that has taken its name since.
#[derive(PartialEq)]
struct FileStamp {
    len: u64,
    modified: Option<SystemTime>,
}

impl FileStamp {
    fn of(path: &Path) -> Option<Self> {
        let metadata = path.symlink_metadata().ok()?;
        Some(Self { len: metadata.len(), modified: metadata.modified().ok() })
    }
}

/// A path for an output, what was there when we looked, and what is to become of that.
pub struct OutputSlot {
    pub path: PathBuf,
    pub old_file: OldFile,
    stamp: Option<FileStamp>,
}

impl OutputSlot {
    /// Remembers what is at `path` now, which [`Self::publish`] expects to find unchanged.
    pub fn at(path: PathBuf) -> Self {
        let stamp = FileStamp::of(&path);
        Self { path, old_file: OldFile::Absent, stamp }
    }

    pub fn with_old_file(self, old_file: OldFile) -> Self {
        Self { old_file, ..self }
    }

    /// Whether another program has moved or replaced the file since we looked.
    pub fn has_changed(&self) -> bool {
        FileStamp::of(&self.path) != self.stamp
    }

    pub fn is_free(&self) -> bool {
        self.stamp.is_none()
    }

    pub fn is_empty_file(&self) -> bool {
        let is_empty = self.stamp.as_ref().is_some_and(|stamp| stamp.len == 0);
        is_empty && self.path.is_file() && !self.path.is_symlink()
    }

    /// Starts the new file, which has no name until it is published.
    pub fn create_draft(&self, on_warning: &Option<WarningHandler>) -> io::Result<Arc<Draft>> {
        let created = match self.old_file {
            OldFile::Overwrite => NewFile::replacing(&self.path),
            OldFile::Absent | OldFile::SetAside => NewFile::exclusive(&self.path),
        };
        let file = watch_for_full_disk(created)?.with_warnings(&self.path, on_warning);
        Ok(Draft::new(Arc::new(WatchedSink::new(file))))
    }

    /// The side files with these suffixes that exist.
    pub fn side_files(&self, suffixes: &[&str]) -> Vec<PathBuf> {
        let paths = suffixes.iter().map(|suffix| with_suffix(&self.path, suffix));
        paths.filter(|path| path.is_file()).collect()
    }

    /// Gives the draft its name, and returns the files that were set aside for it.
    ///
    /// The old file's side files go with it, or they would be applied to the new one. They are
    /// deleted only if `may_destroy`, which is `--overwrite`. The `stale` files are always set
    /// aside. If the draft cannot be published, all are moved back; the error is `AlreadyExists` if
    /// another program has been quicker.
    pub fn publish(
        &self,
        draft: &Draft,
        stale: &[PathBuf],
        may_destroy: bool,
        replaced: &ReplacedFolder,
    ) -> io::Result<Vec<MovedFile>> {
        if !may_destroy && self.old_file != OldFile::Absent && self.has_changed() {
            return Err(ErrorKind::AlreadyExists.into());
        }
        let mut to_move = stale.to_vec();
        let mut to_delete = Vec::new();
        match self.old_file {
            OldFile::Absent => {}
            OldFile::Overwrite if may_destroy => to_delete = self.side_files(&GDAL_SUFFIXES),
            OldFile::Overwrite => to_move.extend(self.side_files(&GDAL_SUFFIXES)),
            OldFile::SetAside => {
                to_move.extend(self.side_files(&GDAL_SUFFIXES));
                to_move.extend(self.side_files(&OTHER_SUFFIXES));
                // The output goes last, so that a kill never leaves its side files to a new output.
                to_move.push(self.path.clone());
            }
        }

        let mut moved = Vec::new();
        let published = replaced.set_all_aside(&to_move, &mut moved).and_then(|()| draft.publish());
        if let Err(cause) = published {
            moved.iter().rev().for_each(move_back);
            return Err(cause);
        }
        to_delete.iter().try_for_each(fs::remove_file)?;
        Ok(moved)
    }
}
