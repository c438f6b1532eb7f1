//! The one place where a file loses its name. It is moved aside, unless `--overwrite` was given.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::SystemTime;

use ingr::convert::Draft;
use ingr::{NewFile, WarningHandler};

use super::disk::{Watched, is_taken, make_folder, watch};
use super::naming::with_ending;
use crate::console::lock;

pub const REPLACED_FOLDER: &str = "ingr-replaced";

/// GDAL makes these from a file, and lets them outrank what the file itself says.
pub const GDAL_ENDINGS: [&str; 3] = [".aux.xml", ".ovr", ".msk"];
/// These hold other programs' work on it.
const OTHER_ENDINGS: [&str; 6] =
    [".ovr.aux.xml", ".msk.ovr", ".aux", ".xml", ".points", ".vat.dbf"];

/// What becomes of the file that has an output's name.
#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    /// There is none.
    Absent,
    /// It is empty, or `--overwrite` was given.
    Overwritten,
    SetAside,
}

/// Where one run puts the files that it replaces, under their names within the output folder.
pub struct ReplacedFolder {
    output_folder: PathBuf,
    /// Made when it is first needed.
    own: Mutex<Option<PathBuf>>,
}

/// A file that has been set aside.
pub struct Move {
    pub from: PathBuf,
    pub to: PathBuf,
}

impl ReplacedFolder {
    pub fn under(output_folder: &Path) -> Self {
        Self { output_folder: output_folder.into(), own: Mutex::new(None) }
    }

    /// The folder that has those of all runs.
    pub fn parent(&self) -> PathBuf {
        self.output_folder.join(REPLACED_FOLDER)
    }

    /// It is named after the time. No other run has it, so that no move replaces anything.
    fn own(&self) -> io::Result<PathBuf> {
        let mut own = lock(&self.own);
        if let Some(folder) = &*own {
            return Ok(folder.clone());
        }
        make_folder(&self.parent())?;
        let time =
            humantime::format_rfc3339_seconds(SystemTime::now()).to_string().replace(':', "-");
        let mut folder = self.parent().join(&time);
        for number in 2.. {
            match watch(fs::create_dir(&folder)) {
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {}
                Err(cause) => return Err(cause),
                Ok(()) => break,
            }
            folder = self.parent().join(format!("{time}~{number}"));
        }
        Ok(own.insert(folder).clone())
    }

    fn take(&self, path: &Path) -> io::Result<Move> {
        let name = path
            .strip_prefix(&self.output_folder)
            .unwrap_or(path.file_name().unwrap_or_default().as_ref());
        let own = self.own()?;
        match move_to(path, own.join(name)) {
            // It is under a mount or a link, and stays on its own disk.
            Err(cause) if cause.kind() == ErrorKind::CrossesDevices => {
                let beside =
                    path.with_file_name(REPLACED_FOLDER).join(own.file_name().unwrap_or_default());
                move_to(path, beside.join(path.file_name().unwrap_or_default()))
            }
            moved => moved,
        }
    }
}

fn move_to(path: &Path, mut to: PathBuf) -> io::Result<Move> {
    while is_taken(&to) {
        to = with_ending(&to, "~");
    }
    make_folder(to.parent().unwrap_or(&to))?;
    fs::rename(path, &to)?;
    Ok(Move { from: path.into(), to })
}

/// Tells a file from one that has taken its name since.
#[derive(PartialEq)]
struct Look {
    len: u64,
    modified: Option<SystemTime>,
}

impl Look {
    fn of(path: &Path) -> Option<Self> {
        let about = path.symlink_metadata().ok()?;
        Some(Self { len: about.len(), modified: about.modified().ok() })
    }
}

/// A name, and what was decided about the file that had it then.
pub struct Takeover {
    pub path: PathBuf,
    pub fate: Fate,
    look: Option<Look>,
}

impl Takeover {
    /// Takes a look at the name, which [`Self::publish`] expects to find unchanged.
    pub fn of(path: PathBuf) -> Self {
        Self { look: Look::of(&path), path, fate: Fate::Absent }
    }

    pub fn with_fate(self, fate: Fate) -> Self {
        Self { fate, ..self }
    }

    /// Whether another program has moved or replaced the file since.
    pub fn has_changed(&self) -> bool {
        Look::of(&self.path) != self.look
    }

    pub fn is_free(&self) -> bool {
        self.look.is_none()
    }

    pub fn is_empty_file(&self) -> bool {
        self.look.as_ref().is_some_and(|look| look.len == 0)
            && self.path.is_file()
            && !self.path.is_symlink()
    }

    /// Starts the file that will have the name.
    pub fn start(&self, on_warning: &Option<WarningHandler>) -> io::Result<std::sync::Arc<Draft>> {
        let file = match self.fate {
            Fate::Overwritten => NewFile::replacing(&self.path),
            Fate::Absent | Fate::SetAside => NewFile::exclusive(&self.path),
        };
        let file = watch(file)?.with_warnings(&self.path, on_warning);
        Ok(Draft::new(std::sync::Arc::new(Watched::new(file))))
    }

    /// The side files that are there, of those with these endings.
    pub fn side_files(&self, endings: &[&str]) -> Vec<PathBuf> {
        let names = endings.iter().map(|ending| with_ending(&self.path, ending));
        names.filter(|name| name.is_file()).collect()
    }

    /// Gives the draft the name. The old file goes with its side files, and with `stale` ones that
    /// would mislead about the new. If anything fails, they all stay where they were. The failure
    /// is `AlreadyExists` if another program has been quicker.
    pub fn publish(
        &self,
        draft: &Draft,
        stale: &[PathBuf],
        overwrites: bool,
        folder: &ReplacedFolder,
    ) -> io::Result<Vec<Move>> {
        if !overwrites && self.fate != Fate::Absent && self.has_changed() {
            return Err(ErrorKind::AlreadyExists.into());
        }
        let mut to_move = stale.to_vec();
        let mut to_delete = Vec::new();
        match self.fate {
            Fate::Absent => {}
            Fate::Overwritten if overwrites => to_delete = self.side_files(&GDAL_ENDINGS),
            Fate::Overwritten => to_move.extend(self.side_files(&GDAL_ENDINGS)),
            Fate::SetAside => {
                to_move.extend(self.side_files(&GDAL_ENDINGS));
                to_move.extend(self.side_files(&OTHER_ENDINGS));
                // It goes last, so that a kill never leaves its side files to another output.
                to_move.push(self.path.clone());
            }
        }

        let mut moves = Vec::new();
        let mut move_and_publish = || {
            for path in &to_move {
                moves.push(folder.take(path).map_err(|cause| failure_to_move(path, cause))?);
            }
            draft.publish()
        };
        if let Err(cause) = move_and_publish() {
            moves.iter().rev().for_each(move_back);
            return Err(cause);
        }
        to_delete.iter().try_for_each(fs::remove_file)?;
        Ok(moves)
    }
}

fn failure_to_move(path: &Path, cause: io::Error) -> io::Error {
    if !is_taken(path) {
        return ErrorKind::AlreadyExists.into();
    }
    io::Error::other(format!("cannot set {} aside: {cause}", ingr::escape_path(path)))
}

/// If its name has been taken meanwhile, or this fails, it is safe where it is.
fn move_back(moved: &Move) {
    if !is_taken(&moved.from) {
        let _ = fs::rename(&moved.to, &moved.from);
    }
}
