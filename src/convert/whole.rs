//! A conversion from start to end, for callers that have no archive to look after.

use std::path::Path;
use std::sync::Arc;

use super::check::Maker;
use super::conversion::Conversion;
use super::document::Document;
use super::draft::Draft;
use crate::error::{Error, Result, ensure};
use crate::io::Sink;
use crate::model::description::Field;
use crate::parallel::Progress;
use crate::text::escape_path;

impl Conversion<'_> {
    /// A TIFF, PNG or PDF gets the record. A copy in one of our own formats gains nothing that its
    /// source lacks.
    fn notes_to_store(&self) -> Result<Vec<Field>> {
        if self.request().target.is_native() {
            return Ok(Vec::new());
        }
        let source_name = self.source.path.file_name().unwrap_or_default();
        let mut record = self.record(Path::new(source_name))?;
        if self.request().reading.salvage {
            record.note_salvage(&self.read_through(None)?);
        }
        Ok(record.to_notes())
    }

    /// Writes the output as the command does for one file, checks it if asked, and only then commits
    /// the sink. `name` appears in messages.
    pub fn save(
        &self,
        sink: Arc<dyn Sink>,
        name: &Path,
        checks: bool,
        progress: Option<Progress>,
    ) -> Result<()> {
        let notes = self.notes_to_store()?;
        let writing_share = if checks { 0.5 } else { 1.0 };
        let overall = |done: f64| progress.is_none_or(|callback| callback(done));
        let writing_progress = |done: f64| overall(done * writing_share);
        let checking_progress = |done: f64| overall(0.5 + done / 2.0);
        let draft = Draft::new(sink);
        self.write(&draft, name, &notes, Some(&writing_progress))?;
        if checks {
            let output = Document::from_source(draft.clone(), name, &self.options_for_output())?;
            let verdict = self.check(&output, Maker::ThisVersion, Some(&checking_progress))?;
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
