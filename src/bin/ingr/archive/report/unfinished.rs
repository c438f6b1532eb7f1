//! A note beside the report says that a run has begun and not ended. Without it, the rows of a run
//! that was killed would pass for the whole archive.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use ingr::convert::sha256_of;

use crate::archive::naming::with_ending;

const ENDING: &str = ".ingr-unfinished-";

pub struct Unfinished(PathBuf);

impl Unfinished {
    /// A later run with the same `identity` takes the note over.
    pub fn note(report: &Path, identity: &str, words: &str) -> io::Result<Self> {
        let path =
            with_ending(report, &format!("{ENDING}{}", &sha256_of(identity.as_bytes())?[..8]));
        fs::write(&path, format!("{words}\n"))?;
        Ok(Self(path))
    }

    pub fn finish(self) {
        // Another run of the same work may have ended first.
        let _ = fs::remove_file(self.0);
    }

    /// The notes beside a report.
    pub fn all_of(report: &Path) -> Vec<PathBuf> {
        let start = with_ending(report.file_name().unwrap_or_default().as_ref(), ENDING);
        let listing = Path::new(".").join(report).with_file_name(".").read_dir();
        let names = listing.into_iter().flatten().flatten().map(|entry| entry.file_name());
        let notes = names.filter(|name| {
            name.as_encoded_bytes().starts_with(start.as_os_str().as_encoded_bytes())
        });
        notes.map(|name| report.with_file_name(name)).collect()
    }
}
