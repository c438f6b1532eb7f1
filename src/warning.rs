//! Where warnings go.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use crate::text::escape_path;

/// Receives a warning that names the file. It may be called on any thread that reads.
pub type WarningHandler = Arc<dyn Fn(&str) + Send + Sync>;

/// Warns about one file.
#[derive(Clone, Default)]
pub(crate) struct Warner {
    name: String,
    handler: Option<WarningHandler>,
}

impl Warner {
    pub fn new(name: &Path, handler: &Option<WarningHandler>) -> Self {
        Self { name: escape_path(name), handler: handler.clone() }
    }

    /// The same for another file.
    pub fn about(&self, name: &Path) -> Self {
        Self::new(name, &self.handler)
    }

    pub fn warn(&self, message: impl Display) {
        if let Some(handler) = &self.handler {
            handler(&format!("{}: {message}", self.name));
        }
    }
}
