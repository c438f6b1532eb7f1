//! A file on disk that one editor holds, wherever it is moved meanwhile.

use std::path::Path;
use std::sync::Arc;
use std::{fs, io};

use super::disk::{DiskFile, check_regular};
use super::folder::PinnedName;
use super::new_file::{NewFile, explain_if_locked};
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
        let name = PinnedName::new(path)?.followed()?;
        let file = name.folder.open_to_edit(&name.name).map_err(explain_if_locked)?;
        match system::lock(&file).map_err(explain_if_locked) {
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => return Err(cause),
            Err(cause) => warner.warn(format_args!(
                "it cannot be locked ({cause}), so nothing keeps another editor out"
            )),
            Ok(()) => {}
        }
        let locked = Self::new(file, name);
        // Whoever had the lock a moment ago may have replaced the file.
        locked.check_named()?;
        Ok(locked)
    }

    fn new(file: fs::File, name: PinnedName) -> Self {
        Self { disk: Arc::new(DiskFile::new(file)), name, locker: Process::current() }
    }

    /// Whether this is a forked child's copy, which shares the lock and the file with its parent.
    pub fn is_inherited(&self) -> bool {
        !self.locker.is_current()
    }

    fn file(&self) -> &fs::File {
        self.disk.as_file()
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
        if is_ours(&self.name) {
            return Ok(self.name.clone());
        }
        if let Some(path) = system::current_path(self.file())
            && let Ok(name) = PinnedName::new(&path)
            && is_ours(&name)
        {
            return Ok(name);
        }
        Err(io::Error::other("the file has been moved; open it again"))
    }

    /// Starts the file that is to replace this one.
    pub fn successor(&self, warner: &Warner) -> io::Result<NewFile> {
        NewFile::start(self.current_name()?, true, warner.clone())
    }

    /// Replaces this file with a finished successor, with no moment at which it is unlocked.
    pub fn replace_with(&self, successor: &NewFile) -> io::Result<Self> {
        let file = successor.as_file().try_clone()?;
        let name = self.current_name()?;
        // A file system without locks has been warned of already.
        let _ = system::lock(&file);
        successor.publish(&name, Some(self.file()))?;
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
