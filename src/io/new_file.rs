//! A file that appears under its name only when it is finished.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use tempfile::{Builder, TempPath};

use super::{DiskFile, Sink, Source};
use crate::memory::lock;

/// A file in the making. Until [`Sink::commit`], whatever bears its name stays as it is.
///
/// On Linux it has no name at all meanwhile, so not even a killed process leaves litter.
/// Elsewhere it is a hidden file beside the target, removed on drop.
pub struct NewFile {
    file: DiskFile,
    target: PathBuf,
    replace: bool,
    temporary: Mutex<Option<TempPath>>,
}

impl NewFile {
    /// Starts a file that will replace whatever is at `path`.
    pub fn replacing(path: &Path) -> io::Result<Self> {
        // Through a symbolic link, the file it points to is the one replaced.
        let new = Self::start(fs::canonicalize(path).unwrap_or_else(|_| path.into()), true)?;
        if let Ok(old) = fs::metadata(&new.target) {
            if !old.is_file() {
                return Err(io::Error::other("exists and is not a regular file"));
            }
            // Some shares refuse this, and the file is good without.
            let _ = new.file.0.set_permissions(old.permissions());
        }
        Ok(new)
    }

    /// Starts a file whose commit fails if something is at `path` by then.
    pub fn exclusive(path: &Path) -> io::Result<Self> {
        Self::start(path.into(), false)
    }

    /// The open file, for code that writes through [`std::io::Write`].
    pub fn as_file(&self) -> &fs::File {
        &self.file.0
    }

    fn start(target: PathBuf, replace: bool) -> io::Result<Self> {
        let (file, temporary) = match nameless::create(folder_of(&target)) {
            Some(file) => (file, None),
            None => {
                let create = |path: &Path| {
                    fs::File::options().read(true).write(true).create_new(true).open(path)
                };
                let (file, path) = hidden().make_in(folder_of(&target), create)?.into_parts();
                (file, Some(path))
            }
        };
        Ok(Self { file: DiskFile(file), target, replace, temporary: Mutex::new(temporary) })
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn hidden() -> Builder<'static, 'static> {
    let mut builder = Builder::new();
    builder.prefix(".ingr-").suffix(".part");
    builder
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
        self.sync()?;
        let link = |path: &Path| nameless::link(&self.file.0, path);
        let temporary = match lock(&self.temporary).take() {
            Some(temporary) => temporary,
            None => match link(&self.target) {
                Err(cause) if self.replace && cause.kind() == io::ErrorKind::AlreadyExists => {
                    hidden().make_in(folder_of(&self.target), link)?.into_temp_path()
                }
                linked => return linked,
            },
        };
        let rename = if self.replace { TempPath::persist } else { TempPath::persist_noclobber };
        rename(temporary, &self.target).map_err(|failure| failure.error)
    }

    fn create_sibling(&self, name: &Path) -> io::Result<Arc<dyn Sink>> {
        Ok(Arc::new(if self.replace { Self::replacing(name)? } else { Self::exclusive(name)? }))
    }
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;
    use std::{fs, io, path::Path};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    fn proc_path(file: &fs::File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub fn create(folder: &Path) -> Option<fs::File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from(0o666)).ok()?.into();
        // Without /proc it could never be given a name.
        fs::metadata(proc_path(&file)).is_ok().then_some(file)
    }

    pub fn link(file: &fs::File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, proc_path(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::{fs, io, path::Path};

    pub fn create(_folder: &Path) -> Option<fs::File> {
        None
    }

    pub fn link(_file: &fs::File, _path: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
