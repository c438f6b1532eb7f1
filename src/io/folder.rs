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
    pub fn new(path: &Path) -> io::Result<Self> {
        Self::relative_to(None, path)
    }

    /// The name of `path`, in this folder.
    pub fn sibling(&self, path: &Path) -> io::Result<Self> {
        Ok(Self { folder: self.folder.clone(), name: file_name(path)? })
    }

    /// Where symbolic links lead from here, whether or not a file is there.
    pub fn followed(mut self) -> io::Result<Self> {
        for _ in 0..MOST_LINKS {
            let Some(target) = self.folder.link_target(&self.name) else { return Ok(self) };
            self = Self::relative_to(Some(&self.folder), &target)?;
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    fn relative_to(base: Option<&Folder>, path: &Path) -> io::Result<Self> {
        let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty());
        let folder = Folder::open(base, parent.unwrap_or(Path::new(".")))?;
        Ok(Self { folder: Arc::new(folder), name: file_name(path)? })
    }
}

fn file_name(path: &Path) -> io::Result<OsString> {
    let last_byte = path.as_os_str().as_encoded_bytes().last();
    let is_folder = last_byte.is_some_and(|&byte| std::path::is_separator(byte.into()));
    match path.file_name() {
        Some(name) if !is_folder => Ok(name.into()),
        _ => Err(io::Error::other("is not a file's name")),
    }
}
