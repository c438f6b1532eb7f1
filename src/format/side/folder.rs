//! Finding a raster's side files by name, in any letter case.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Result, ensure};
use crate::io::{Source, read_up_to};
use crate::memory::zeroed;

/// The names in a folder. Made once, it serves all the files there.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    by_lowercase: HashMap<OsString, Vec<OsString>>,
}

/// Old discs have names in capitals, beyond ASCII too. A name that is not UTF-8 changes only in its
/// ASCII letters.
fn lowercase(mut name: OsString) -> OsString {
    name.make_ascii_lowercase();
    match name.to_str() {
        Some(text) if !text.is_ascii() => text.to_lowercase().into(),
        _ => name,
    }
}

impl Listing {
    /// A listing of these names, which are given without their folder.
    pub fn new(names: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        let mut by_lowercase = HashMap::new();
        for name in names {
            let name: OsString = name.into();
            let key = lowercase(name.clone());
            let spellings = by_lowercase.entry(key).or_insert_with(|| Vec::with_capacity(1));
            spellings.push(name);
        }
        Self { by_lowercase }
    }

    /// Lists a folder on disk. An empty path is the current folder.
    pub fn of(folder: &Path) -> io::Result<Self> {
        let entries = Path::new(".").join(folder).read_dir()?;
        Ok(Self::new(entries.flatten().map(|entry| entry.file_name())))
    }

    /// The name that is `stem` and `ending` in any letter case. Of several, one that spells the
    /// stem as given wins, and then the first in sorted order.
    pub(crate) fn find(&self, stem: &OsStr, ending: &str) -> Option<&OsStr> {
        let spellings = self.by_lowercase.get(&lowercase(joined(stem, ending)))?;
        let best = spellings.iter().min_by_key(|&name| {
            let has_same_stem = name.as_encoded_bytes().starts_with(stem.as_encoded_bytes());
            (!has_same_stem, name)
        })?;
        Some(best)
    }
}

fn joined(stem: &OsStr, ending: &str) -> OsString {
    let mut name = OsString::with_capacity(stem.len() + ending.len());
    name.push(stem);
    name.push(ending);
    name
}

/// A file that exists, whether or not it can be read.
pub(super) struct SideFile {
    pub path: PathBuf,
    pub bytes: Result<Vec<u8>>,
}

/// Reads the files that lie beside one raster.
#[derive(Clone, Copy)]
pub(super) struct Siblings<'a> {
    pub source: &'a dyn Source,
    pub raster: &'a Path,
    /// Without one, names are tried by opening them.
    pub listing: Option<&'a Listing>,
    /// Whether an ending is then tried in capitals too, after small letters.
    pub tries_capitals: bool,
}

impl Siblings<'_> {
    /// For files that only today's programs write. Without a listing each try may be a request to
    /// a server, so capitals are tried only if the raster's extension has them.
    pub fn with_fewer_tries(self) -> Self {
        let extension = self.raster.extension().unwrap_or_default().as_encoded_bytes();
        Self { tries_capitals: extension.iter().any(u8::is_ascii_uppercase), ..self }
    }

    fn names_to_try(&self, stem: &OsStr, ending: &str) -> Vec<OsString> {
        if let Some(listing) = self.listing {
            return listing.find(stem, ending).map(OsStr::to_owned).into_iter().collect();
        }
        let mut names = vec![joined(stem, &ending.to_lowercase())];
        if self.tries_capitals {
            names.push(joined(stem, &ending.to_uppercase()));
        }
        names
    }

    /// Whether a failure to open a file means that there is none. A host's callback does not say
    /// why it fails, so we assume so unless the file is listed or access to it is denied. The
    /// system may also refuse a file that is there, as when too many are open.
    fn means_absent(&self, path: &Path, cause: &io::Error) -> bool {
        if self.listing.is_some() || cause.kind() == io::ErrorKind::PermissionDenied {
            return false;
        }
        let is_refused = cause.raw_os_error().is_some() && cause.kind() != io::ErrorKind::NotFound;
        !(is_refused && path.is_file())
    }

    /// The file of this name, if there is one, with up to `max_len` of its bytes.
    pub fn head(&self, stem: &OsStr, ending: &str, max_len: usize) -> Option<SideFile> {
        for name in self.names_to_try(stem, ending) {
            let path = self.raster.with_file_name(name);
            let bytes = match self.source.open_sibling(&path) {
                Ok(file) => read_head(&*file, max_len),
                Err(cause) if self.means_absent(&path, &cause) => continue,
                Err(cause) => Err(cause.into()),
            };
            return Some(SideFile { path, bytes });
        }
        None
    }

    /// The same for a file that must be read whole, so that more than `max_len` bytes are an error.
    pub fn whole(&self, stem: &OsStr, ending: &str, max_len: usize) -> Option<SideFile> {
        let SideFile { path, bytes } = self.head(stem, ending, max_len + 1)?;
        let check_len = |bytes: Vec<u8>| {
            ensure!(bytes.len() <= max_len, Limit, "it has more than {max_len} bytes");
            Ok(bytes)
        };
        Some(SideFile { path, bytes: bytes.and_then(check_len) })
    }
}

fn read_head(file: &dyn Source, max_len: usize) -> Result<Vec<u8>> {
    let len = file.size()?.min(max_len as u64);
    let mut bytes = zeroed(len as usize)?;
    let count = read_up_to(file, 0, &mut bytes)?;
    bytes.truncate(count);
    Ok(bytes)
}
