//! A file that appears under its name only when it is finished.

use std::ffi::{OsStr, OsString};
use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::{fs, io};

use super::disk::DiskFile;
use super::folder::PinnedName;
use super::process::Process;
use super::{Sink, Source, system};
use crate::memory::lock;
use crate::warning::{Warner, WarningHandler};

/// A file in the making. Until [`Sink::commit`], whatever bears its name stays as it is.
///
/// It keeps to the folder that its path meant at the start. On Linux it has no name at all
/// meanwhile, so not even a killed process leaves litter. Elsewhere it is a hidden file beside the
/// target, removed on drop, and on Windows by the system when the process ends.
pub struct NewFile {
    file: DiskFile,
    /// The name as given, beside which the other files of a set go.
    given: PinnedName,
    target: PinnedName,
    replace: bool,
    /// Those of the file that had the name at the start, in case it cannot be opened at the end.
    old_permissions: Option<fs::Permissions>,
    temporary: Mutex<Option<HiddenName>>,
    warner: Warner,
}

struct HiddenName {
    name: OsString,
    maker: Process,
}

/// Says in plain words what a refused lock means.
pub(super) fn busy(cause: io::Error) -> io::Error {
    match cause.kind() {
        kind @ io::ErrorKind::WouldBlock => {
            io::Error::new(kind, "the file is locked: another editor has it open")
        }
        _ => cause,
    }
}

/// Calls `make` with hidden names until one is free.
fn with_hidden_name<T>(make: impl Fn(&OsStr) -> io::Result<T>) -> io::Result<(T, HiddenName)> {
    loop {
        let name = OsString::from(format!(".ingr-{:016x}.part", RandomState::new().hash_one(0)));
        match make(&name) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
            made => return Ok((made?, HiddenName { name, maker: Process::current() })),
        }
    }
}

impl NewFile {
    /// Starts a file that will replace whatever is at `path`, or where a symbolic link there leads.
    /// It gets the old file's owner, permissions and extended attributes, as far as the system
    /// allows. The commit fails while an editor has the old file open.
    pub fn replacing(path: &Path) -> io::Result<Self> {
        Self::start(PinnedName::of(path)?, true, Warner::default())
    }

    /// Starts a file whose commit fails if something is at `path` by then.
    pub fn exclusive(path: &Path) -> io::Result<Self> {
        Self::start(PinnedName::of(path)?, false, Warner::default())
    }

    /// Has `handler` told, under this name, what cannot be kept of the file that is replaced.
    pub fn with_warnings(mut self, name: &Path, handler: &Option<WarningHandler>) -> Self {
        self.warner = Warner::new(name, handler);
        self
    }

    /// The open file, for code that writes through [`std::io::Write`].
    pub fn as_file(&self) -> &fs::File {
        &self.file.0
    }

    pub(super) fn start(given: PinnedName, replace: bool, warner: Warner) -> io::Result<Self> {
        let target = if replace { given.clone().followed()? } else { given.clone() };
        let old = target.folder.metadata(&target.name).ok().filter(|_| replace);
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("exists and is not a regular file"));
        }
        let (file, temporary) = match target.folder.create_nameless() {
            Some(file) => (file, None),
            // Until it has the old file's owner and access list, no permissions are like that one's.
            None => with_hidden_name(|name| target.folder.create(name, old.is_some()))
                .map(|(file, name)| (file, Some(name)))?,
        };
        Ok(Self {
            file: DiskFile(file),
            given,
            target,
            replace,
            old_permissions: old.map(|old| old.permissions()),
            temporary: Mutex::new(temporary),
            warner,
        })
    }

    /// Returns what it cannot take over from the file that it replaces.
    fn inherit(&self, old: Option<&fs::File>) -> io::Result<Vec<String>> {
        if let Some(old) = old {
            return system::inherit(old, self.as_file());
        }
        let give = |wanted| system::inherit_permissions(wanted, self.as_file());
        Ok(match self.old_permissions.as_ref().map(give) {
            Some(Err(_)) => vec!["its permissions".into()],
            _ => Vec::new(),
        })
    }

    /// Appears as `target`, in the place of `old`.
    pub(super) fn take_place(&self, target: &PinnedName, old: Option<&fs::File>) -> io::Result<()> {
        let (folder, file) = (&target.folder, self.as_file());
        self.sync()?;
        // Windows may have to open the file again to set its permissions.
        system::keep(file);
        let lost = self.inherit(old)?;
        let other_names = old.map_or(Ok(1), system::name_count)?.saturating_sub(1);
        if old.is_some() {
            file.sync_all()?;
        }
        {
            let mut temporary = lock(&self.temporary);
            if temporary.is_none() {
                match folder.give_name(file, &target.name) {
                    Err(cause) if self.replace && cause.kind() == io::ErrorKind::AlreadyExists => {
                        *temporary = Some(with_hidden_name(|name| folder.give_name(file, name))?.1);
                    }
                    named => return named,
                }
            }
            if let Some(own) = &*temporary {
                folder.rename(&own.name, &target.name, self.replace)?;
            }
            *temporary = None;
        }
        if old.is_some() {
            folder.sync();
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
        let PinnedName { folder, name } = &self.target;
        let old = match self.replace.then(|| folder.open_to_replace(name).map_err(busy)) {
            None => None,
            Some(Ok(old)) => Some(old),
            Some(Err(cause)) if cause.kind() == io::ErrorKind::NotFound => None,
            Some(Err(cause)) if cause.kind() == io::ErrorKind::PermissionDenied => {
                self.warner.warn("the old file cannot be read: its owner and attributes are lost");
                None
            }
            Some(Err(cause)) => return Err(cause),
        };
        // An editor would go on to commit into a file that has no name.
        if let Some(Err(cause)) = old.as_ref().map(system::lock_to_replace)
            && cause.kind() == io::ErrorKind::WouldBlock
        {
            return Err(busy(cause));
        }
        let placed = self.take_place(&self.target, old.as_ref());
        old.iter().for_each(system::unlock);
        placed
    }

    fn create_sibling(&self, name: &Path) -> io::Result<Arc<dyn Sink>> {
        Ok(Arc::new(Self::start(self.given.sibling(name)?, self.replace, self.warner.about(name))?))
    }
}
