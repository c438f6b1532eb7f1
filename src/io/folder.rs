//! A name in a folder that is held open, so that neither a change of directory nor a rename can
//! make it mean another file.

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::system::Folder;

/// Longer chains of symbolic links are taken for loops, as Linux takes them.
const MOST_LINKS: usize = 40;

#[derive(Clone)]
pub struct PinnedName {
    pub folder: Arc<Folder>,
    pub name: OsString,
}

impl PinnedName {
    pub fn of(path: &Path) -> io::Result<Self> {
        Self::from(None, path)
    }

    /// The name of `path`, in this folder.
    pub fn sibling(&self, path: &Path) -> io::Result<Self> {
        Ok(Self { folder: self.folder.clone(), name: file_name(path)? })
    }

    /// Where symbolic links lead from here, whether or not a file is there.
    pub fn followed(mut self) -> io::Result<Self> {
        for _ in 0..MOST_LINKS {
            let Some(target) = self.folder.link_target(&self.name) else { return Ok(self) };
            self = Self::from(Some(&self.folder), &target)?;
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    fn from(base: Option<&Folder>, path: &Path) -> io::Result<Self> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let folder = Folder::open(base, folder.unwrap_or(Path::new(".")))?;
        Ok(Self { folder: Arc::new(folder), name: file_name(path)? })
    }
}

fn file_name(path: &Path) -> io::Result<OsString> {
    let last = path.as_os_str().as_encoded_bytes().last();
    let is_folder = last.is_some_and(|&byte| std::path::is_separator(byte.into()));
    let name = path.file_name().filter(|_| !is_folder);
    name.map(Into::into).ok_or_else(|| io::Error::other("is not a file's name"))
}
