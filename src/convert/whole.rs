//! A conversion from start to end, for callers that have no archive to look after.

use std::path::Path;
use std::sync::Arc;

use super::check::Maker;
use super::conversion::Conversion;
use super::document::Document;
use super::draft::Draft;
use super::request::Target;
use crate::error::{Error, Result, ensure};
use crate::io::Sink;
use crate::parallel::Progress;
use crate::text::escape_path;

impl Conversion<'_> {
    /// Writes the output as the command does for one file, checks it if asked, and only then commits
    /// the sink. `name` appears in messages.
    pub fn save(
        &self,
        sink: Arc<dyn Sink>,
        name: &Path,
        checks: bool,
        progress: Option<Progress>,
    ) -> Result<()> {
        let mut notes = Vec::new();
        if !matches!(self.request().target, Target::Native(_)) {
            let source_name = self.source.path.file_name().unwrap_or_default();
            let mut record = self.record(Path::new(source_name))?;
            if self.request().reading.salvage {
                record.note_salvage(&self.read_through(None)?);
            }
            notes = record.to_notes();
        }

        let writing_share = if checks { 0.5 } else { 1.0 };
        let of_writing = |done: f64| progress.is_none_or(|own| own(done * writing_share));
        let of_checking = |done: f64| progress.is_none_or(|own| own(0.5 + done / 2.0));
        let draft = Draft::new(sink);
        self.write(&draft, name, &notes, Some(&of_writing))?;
        if checks {
            let output = Document::from_source(draft.clone(), name, &self.options_for_output())?;
            let verdict = self.check(&output, Maker::ThisVersion, Some(&of_checking))?;
            ensure!(
                verdict.differences.is_empty(),
                Malformed,
                "{}: it fails the check, and is not kept: it {}",
                escape_path(name),
                verdict.differences.join(", ")
            );
        }
        draft.publish().map_err(|cause| Error::from(cause).in_file(escape_path(name)))
    }
}
