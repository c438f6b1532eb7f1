//! Finding a raster's side files by name, in any letter case.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, ensure};
use crate::io::{Source, read_up_to};
use crate::memory::zeroed;

/// The names in a folder. Made once, it serves all the files there.
#[derive(Clone, Debug, Default)]
pub struct Listing(HashMap<OsString, Vec<OsString>>);

/// Old discs have names in capitals, beyond ASCII too.
fn folded(mut name: OsString) -> OsString {
    name.make_ascii_lowercase();
    name.to_str().filter(|name| !name.is_ascii()).map(str::to_lowercase).map_or(name, Into::into)
}

impl Listing {
    /// Of these names, without their folder.
    pub fn new(names: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        let mut listing = Self::default();
        for name in names.into_iter().map(Into::into) {
            listing
                .0
                .entry(folded(OsString::clone(&name)))
                .or_insert_with(|| Vec::with_capacity(1))
                .push(name);
        }
        listing
    }

    /// Of a folder on disk.
    pub fn of(folder: &Path) -> io::Result<Self> {
        Ok(Self::new(
            Path::new(".").join(folder).read_dir()?.flatten().map(|entry| entry.file_name()),
        ))
    }

    /// The name that is `stem` and `ending`, preferring the stem's own letter case.
    pub(crate) fn find(&self, stem: &OsStr, ending: &str) -> Option<&OsStr> {
        let names = self.0.get(&folded(joined(stem, ending)))?.iter();
        names
            .min_by_key(|name| {
                (!name.as_encoded_bytes().starts_with(stem.as_encoded_bytes()), *name)
            })
            .map(|name| &**name)
    }
}

fn joined(stem: &OsStr, ending: &str) -> OsString {
    let mut name = OsString::with_capacity(stem.len() + ending.len());
    name.extend([stem, ending.as_ref()]);
    name
}

/// A file that is there, whether or not it can be read.
pub(super) struct SideFile {
    pub path: PathBuf,
    pub bytes: Result<Vec<u8>>,
}

#[derive(Clone, Copy)]
pub(super) struct Beside<'a> {
    pub source: &'a dyn Source,
    pub path: &'a Path,
    /// Without one, endings are tried in small letters and in capitals.
    pub listing: Option<&'a Listing>,
    pub tries_capitals: bool,
}

impl Beside<'_> {
    /// For files that only today's programs write. Without a listing each try may be a request to
    /// a server, so capitals are tried only if the raster's own extension has them.
    pub fn sparing(self) -> Self {
        let extension = self.path.extension().unwrap_or_default().as_encoded_bytes();
        Self { tries_capitals: extension.iter().any(u8::is_ascii_uppercase), ..self }
    }

    /// The file of this name, if there is one, with up to `most` of its bytes.
    pub fn head(&self, stem: &OsStr, ending: &str, most: usize) -> Option<SideFile> {
        let names = match self.listing {
            Some(listing) => vec![listing.find(stem, ending)?.to_owned()],
            None if self.tries_capitals => {
                vec![joined(stem, &ending.to_lowercase()), joined(stem, &ending.to_uppercase())]
            }
            None => vec![joined(stem, &ending.to_lowercase())],
        };
        names.into_iter().map(|name| self.path.with_file_name(name)).find_map(|path| {
            let file = match self.source.open_sibling(&path) {
                // A host's callback does not say why it fails.
                Err(cause)
                    if self.listing.is_none()
                        && cause.kind() != io::ErrorKind::PermissionDenied =>
                {
                    return None;
                }
                opened => opened,
            };
            let read = |file: &dyn Source| {
                let mut bytes = zeroed(file.size()?.min(most as u64) as usize)?;
                let count = read_up_to(file, 0, &mut bytes)?;
                bytes.truncate(count);
                Ok(bytes)
            };
            Some(SideFile { path, bytes: file.map_err(Error::from).and_then(|file| read(&*file)) })
        })
    }

    /// The same for a file that must be read whole.
    pub fn whole(&self, stem: &OsStr, ending: &str, most: usize) -> Option<SideFile> {
        let SideFile { path, bytes } = self.head(stem, ending, most + 1)?;
        let check = |bytes: Vec<u8>| {
            ensure!(bytes.len() <= most, Limit, "it has more than {most} bytes");
            Ok(bytes)
        };
        Some(SideFile { path, bytes: bytes.and_then(check) })
    }
}
