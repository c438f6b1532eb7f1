//! File names.

use std::path::Path;

/// The name's extension in lower case.
pub fn extension(name: &Path) -> String {
    name.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}
