//! A file on disk that one editor holds, wherever it is moved meanwhile.

use std::path::Path;
use std::sync::Arc;
use std::{fs, io};

use super::disk::{DiskFile, check_regular};
use super::folder::PinnedName;
use super::new_file::{NewFile, busy};
use super::process::Process;
use super::system;
use crate::warning::Warner;

pub struct LockedFile {
    pub disk: Arc<DiskFile>,
    name: PinnedName,
    locker: Process,
}

impl LockedFile {
    pub fn open(path: &Path, warner: &Warner) -> io::Result<Self> {
        check_regular(path)?;
        let name = PinnedName::of(path)?.followed()?;
        let file = name.folder.open_to_edit(&name.name).map_err(busy)?;
        match system::lock(&file).map_err(busy) {
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => return Err(cause),
            Err(cause) => warner.warn(format_args!(
                "it cannot be locked ({cause}), so nothing keeps another editor out"
            )),
            Ok(()) => {}
        }
        let locked = Self::new(file, name);
        // Whoever had the lock a moment ago may have put a new file in its place.
        locked.check_named().map(|()| locked)
    }

    fn new(file: fs::File, name: PinnedName) -> Self {
        Self { disk: Arc::new(DiskFile(file)), name, locker: Process::current() }
    }

    /// Whether this is a forked child's copy, which shares the lock and the file with its parent.
    pub fn is_inherited(&self) -> bool {
        !self.locker.is_current()
    }

    fn file(&self) -> &fs::File {
        &self.disk.0
    }

    /// Refuses to go on with a file that nobody could open again.
    pub fn check_named(&self) -> io::Result<()> {
        match system::name_count(self.file())? {
            0 => Err(io::Error::other("another program has removed or replaced the file")),
            _ => Ok(()),
        }
    }

    fn current_name(&self) -> io::Result<PinnedName> {
        let is_ours = |name: &PinnedName| name.folder.holds(&name.name, self.file());
        let moved = || PinnedName::of(&system::current_path(self.file())?).ok().filter(is_ours);
        let found = Some(self.name.clone()).filter(is_ours).or_else(moved);
        found.ok_or_else(|| io::Error::other("the file has been moved; open it again"))
    }

    /// Starts the file that is to take this one's place.
    pub fn successor(&self, warner: &Warner) -> io::Result<NewFile> {
        NewFile::start(self.current_name()?, true, warner.clone())
    }

    /// Puts a finished successor in this file's place, with no moment at which it is unlocked.
    pub fn replace_with(&self, successor: &NewFile) -> io::Result<Self> {
        let (file, name) = (successor.as_file().try_clone()?, self.current_name()?);
        // A file system without locks has been warned of already.
        let _ = system::lock(&file);
        successor.take_place(&name, Some(self.file()))?;
        Ok(Self::new(file, name))
    }
}

impl Drop for LockedFile {
    fn drop(&mut self) {
        if !self.is_inherited() {
            system::unlock(self.file());
        }
    }
}
