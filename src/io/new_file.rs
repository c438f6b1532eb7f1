//! A file that appears under its name only when it is finished.

use std::ffi::{OsStr, OsString};
use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::{fmt, fs, io};

use super::disk::DiskFile;
use super::folder::PinnedName;
use super::process::Process;
use super::{Sink, Source, system};
use crate::memory::lock;
use crate::warning::{Warner, WarningHandler};

/// A file in the making. Until [`Sink::commit`], whatever bears its name stays as it is.
///
/// Renaming the folder, or changing directory, during a write does not redirect the output. On
/// Linux the file has no name at all meanwhile, so not even a killed process leaves litter.
/// Elsewhere it is a hidden file beside the target, removed on drop, and on Windows by the system
/// when the process ends.
pub struct NewFile {
    file: DiskFile,
    /// The name as given, beside which the other files of a set go.
    given: PinnedName,
    /// The name that it will get. When replacing, symbolic links have been followed.
    target: PinnedName,
    replace: bool,
    /// Those of the file that had the name at the start, in case it cannot be opened at the end.
    old_permissions: Option<fs::Permissions>,
    temporary: Mutex<Option<HiddenName>>,
    warner: Warner,
}

impl fmt::Debug for NewFile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("NewFile")
            .field("name", &self.target.name)
            .field("replace", &self.replace)
            .finish_non_exhaustive()
    }
}

/// The name of an unfinished file, which only the process that made it may remove.
struct HiddenName {
    name: OsString,
    maker: Process,
}

/// What was made under a hidden name, and that name.
struct Hidden<T> {
    made: T,
    name: HiddenName,
}

/// Says in plain words what a refused lock means.
pub(super) fn explain_if_locked(cause: io::Error) -> io::Error {
    match cause.kind() {
        kind @ io::ErrorKind::WouldBlock => {
            io::Error::new(kind, "the file is locked: another editor has it open")
        }
        _ => cause,
    }
}

/// Calls `make` with hidden names until one is free.
fn with_hidden_name<T>(make: impl Fn(&OsStr) -> io::Result<T>) -> io::Result<Hidden<T>> {
    loop {
        let random = RandomState::new().hash_one(0);
        let name = OsString::from(format!(".ingr-{random:016x}.part"));
        match make(&name) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
            Err(cause) => return Err(cause),
            Ok(made) => {
                return Ok(Hidden { made, name: HiddenName { name, maker: Process::current() } });
            }
        }
    }
}

impl NewFile {
    /// Starts a file that will replace whatever is at `path`, or where a symbolic link there leads.
    /// It gets the old file's owner, permissions and extended attributes, as far as the system
    /// allows. The commit fails while an editor has the old file open.
    pub fn replacing(path: &Path) -> io::Result<Self> {
        Self::start(PinnedName::new(path)?, true, Warner::default())
    }

    /// Starts a file whose commit fails if something is at `path` by then.
    pub fn exclusive(path: &Path) -> io::Result<Self> {
        Self::start(PinnedName::new(path)?, false, Warner::default())
    }

    /// Warns `handler` of what cannot be kept of the file that is replaced. The warnings call the
    /// file `name`.
    pub fn with_warnings(mut self, name: &Path, handler: &Option<WarningHandler>) -> Self {
        self.warner = Warner::new(name, handler);
        self
    }

    /// The open file, for code that writes through [`std::io::Write`].
    pub fn as_file(&self) -> &fs::File {
        self.file.as_file()
    }

    pub(super) fn start(given: PinnedName, replace: bool, warner: Warner) -> io::Result<Self> {
        let target = if replace { given.clone().followed()? } else { given.clone() };
        let old = if replace { target.folder.metadata(&target.name).ok() } else { None };
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("exists and is not a regular file"));
        }
        let mut temporary = None;
        let file = match target.folder.create_nameless() {
            Some(file) => file,
            None => {
                // A replacement stays private until it has the old file's owner and access list.
                let is_private = old.is_some();
                let hidden = with_hidden_name(|name| target.folder.create(name, is_private))?;
                temporary = Some(hidden.name);
                hidden.made
            }
        };
        Ok(Self {
            file: DiskFile::new(file),
            given,
            target,
            replace,
            old_permissions: old.map(|old| old.permissions()),
            temporary: Mutex::new(temporary),
            warner,
        })
    }

    /// Takes over the owner, permissions and attributes of the file that it replaces. Returns those
    /// that it could not.
    fn inherit(&self, old: Option<&fs::File>) -> io::Result<Vec<String>> {
        if let Some(old) = old {
            return system::inherit(old, self.as_file());
        }
        if let Some(permissions) = &self.old_permissions
            && system::inherit_permissions(permissions, self.as_file()).is_err()
        {
            return Ok(vec!["its permissions".into()]);
        }
        Ok(Vec::new())
    }

    /// Makes the finished file appear as `target`, replacing `old`.
    pub(super) fn publish(&self, target: &PinnedName, old: Option<&fs::File>) -> io::Result<()> {
        let file = self.as_file();
        self.sync()?;
        // Windows may have to open the file again to set its permissions.
        system::keep(file);
        let lost = self.inherit(old)?;
        let mut other_names = 0;
        if let Some(old) = old {
            other_names = system::name_count(old)?.saturating_sub(1);
            file.sync_all()?;
        }
        if self.take_name(target)? == Naming::Linked {
            return Ok(());
        }
        if old.is_some() {
            target.folder.sync();
        }
        if !lost.is_empty() {
            self.warner.warn(format_args!("the replaced file has lost {}", lost.join(", ")));
        }
        if other_names > 0 {
            self.warner.warn(format_args!(
                "it had {other_names} other hard link(s), which still lead to the old content"
            ));
        }
        Ok(())
    }

    /// A nameless file is linked to its name if that is free. Only a rename can replace another
    /// file in one step, so otherwise it gets a hidden name first.
    fn take_name(&self, target: &PinnedName) -> io::Result<Naming> {
        let folder = &target.folder;
        let file = self.as_file();
        let mut temporary = lock(&self.temporary);
        if temporary.is_none() {
            match folder.give_name(file, &target.name) {
                Ok(()) => return Ok(Naming::Linked),
                Err(cause) if self.replace && cause.kind() == io::ErrorKind::AlreadyExists => {
                    let hidden = with_hidden_name(|name| folder.give_name(file, name))?;
                    *temporary = Some(hidden.name);
                }
                Err(cause) => return Err(cause),
            }
        }
        if let Some(hidden) = &*temporary {
            folder.rename(&hidden.name, &target.name, self.replace)?;
        }
        *temporary = None;
        Ok(Naming::Renamed)
    }

    /// The file that the commit will replace, if there is one and it can be read.
    fn open_old(&self) -> io::Result<Option<fs::File>> {
        if !self.replace {
            return Ok(None);
        }
        match self.target.folder.open_to_replace(&self.target.name) {
            Ok(old) => Ok(Some(old)),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => {
                self.warner.warn("the old file cannot be read: its owner and attributes are lost");
                Ok(None)
            }
            Err(cause) => Err(explain_if_locked(cause)),
        }
    }
}

/// How a finished file got its name.
#[derive(PartialEq)]
enum Naming {
    /// The name was free, so nothing was replaced.
    Linked,
    /// From a hidden name, perhaps over another file.
    Renamed,
}

impl Drop for NewFile {
    fn drop(&mut self) {
        if let Some(temporary) = lock(&self.temporary).take()
            && temporary.maker.is_current()
        {
            let _ = self.target.folder.remove(&temporary.name);
        }
    }
}

impl Source for NewFile {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read_at(offset, buffer)
    }

    fn size(&self) -> io::Result<u64> {
        self.file.size()
    }
}

impl Sink for NewFile {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.write_at(offset, bytes)
    }

    fn sync(&self) -> io::Result<()> {
        self.file.sync()
    }

    fn commit(&self) -> io::Result<()> {
        let Some(old) = self.open_old()? else { return self.publish(&self.target, None) };
        // An editor that has the old file open would go on to commit into a file that has no name.
        if let Err(cause) = system::lock_to_replace(&old)
            && cause.kind() == io::ErrorKind::WouldBlock
        {
            return Err(explain_if_locked(cause));
        }
        let published = self.publish(&self.target, Some(&old));
        system::unlock(&old);
        published
    }

    fn create_sibling(&self, name: &Path) -> io::Result<Arc<dyn Sink>> {
        let sibling = self.given.sibling(name)?;
        let file = Self::start(sibling, self.replace, self.warner.about(name))?;
        Ok(Arc::new(file))
    }
}
