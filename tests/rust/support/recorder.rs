//! Collects the warnings of a writer or an editor, which keep no list themselves.

use std::sync::{Arc, Mutex};

use ingr::WarningHandler;

#[derive(Default)]
pub struct Recorder {
    warnings: Arc<Mutex<Vec<String>>>,
}

impl Recorder {
    /// The value for an `on_warning` option.
    pub fn handler(&self) -> Option<WarningHandler> {
        let warnings = self.warnings.clone();
        let record = move |message: &str| warnings.lock().unwrap().push(message.to_owned());
        Some(Arc::new(record))
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.lock().unwrap().clone()
    }
}
