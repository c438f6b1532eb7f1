//! A marker file beside the report says that a run has begun and not ended. Without it, the rows of
//! a run that was killed would pass for the whole archive.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use ingr::convert::sha256_of;

use crate::archive::paths::{folder_of, with_suffix};

/// A marker's name is the report's, then this, and then some digits of a hash of the run.
const INFIX: &str = ".ingr-unfinished-";
const HASH_DIGITS: usize = 8;

pub struct UnfinishedMarker {
    path: PathBuf,
}

impl UnfinishedMarker {
    /// A later run with the same `run_identity` gets the same file.
    pub fn create(report: &Path, run_identity: &str, text: &str) -> io::Result<Self> {
        let hash = sha256_of(run_identity.as_bytes())?;
        let path = with_suffix(report, &format!("{INFIX}{}", &hash[..HASH_DIGITS]));
        fs::write(&path, format!("{text}\n"))?;
        Ok(Self { path })
    }

    pub fn remove(self) {
        // Another run of the same work may have ended first.
        let _ = fs::remove_file(self.path);
    }

    /// The paths of the markers beside a report.
    pub fn find_all(report: &Path) -> Vec<PathBuf> {
        let report_name = Path::new(report.file_name().unwrap_or_default());
        let prefix = with_suffix(report_name, INFIX).into_os_string();
        let Ok(listing) = folder_of(report).read_dir() else { return Vec::new() };
        let mut markers = Vec::new();
        for entry in listing.flatten() {
            let name = entry.file_name();
            if name.as_encoded_bytes().starts_with(prefix.as_encoded_bytes()) {
                markers.push(report.with_file_name(name));
            }
        }
        markers
    }
}
