//! The two steps of a commit: the tiles, and then the header.

use std::sync::Arc;

use super::{Editor, details};
use crate::error::{Result, ensure};
use crate::format::ingr::edit::header_edit::{HeaderBytes, HeaderEdit};
use crate::format::ingr::edit::{file_end, tile_commit};
use crate::format::ingr::parts::microstation;
use crate::image::Image;
use crate::io::{Appender, LockedFile, write_all};

/// What MicroStation would get wrong of the image's georeferencing and colours.
fn microstation_warnings(image: &Image) -> Vec<String> {
    let is_bilevel = image.is_bilevel();
    let mut warnings = Vec::new();
    warnings.extend(microstation::georeferencing_warning(details(image).header(), is_bilevel));
    warnings.extend(microstation::palette_warning(image.palette(), is_bilevel));
    warnings
}

/// The file that has replaced one whose header had to grow.
struct Rewritten {
    locked: LockedFile,
    size: u64,
}

impl Editor {
    pub(super) fn commit_tiles(&mut self) -> Result<()> {
        if self.tiles.is_empty() {
            return Ok(());
        }
        file_end::check_nothing_is_cut(&self.file, self.index, &self.tiles)?;
        let style = self.style()?;
        let image = &self.file.images()[self.index];
        let switch = tile_commit::prepare(image, &style, &self.tiles, &mut self.out)?;
        self.committed_size = self.out.position();
        switch.apply(&*self.sink)?;
        self.reopen()?;
        self.tiles.clear();
        Ok(())
    }

    pub(super) fn commit_header(&mut self) -> Result<()> {
        let HeaderBytes { raw, warning } = self.header_bytes(&self.edit)?;
        let old = self.image().raw_header();
        if raw == old {
            return Ok(());
        }
        match &self.locked {
            Some(locked) if raw.len() > old.len() => {
                let Rewritten { locked, size } = self.rewrite_with_header(locked, &raw)?;
                self.sink = locked.disk.clone();
                self.committed_size = size;
                self.out = Appender::new(self.sink.clone(), size);
                self.locked = Some(locked);
            }
            _ => {
                write_all(&*self.sink, details(self.image()).start, &raw)?;
                self.sink.sync()?;
            }
        }
        if let Some(warning) = warning {
            self.warner.warn(warning);
        }
        // Only what this edit has brought about is worth a warning.
        let known = microstation_warnings(self.image());
        self.reopen()?;
        for warning in microstation_warnings(self.image()) {
            if !known.contains(&warning) {
                self.warner.warn(warning);
            }
        }
        self.edit = HeaderEdit { header: details(self.image()).header().clone(), table: None };
        Ok(())
    }

    /// Replaces the file by a copy that has this longer header. All other offsets count from the
    /// end of the header, so the rest moves as it is.
    fn rewrite_with_header(&self, locked: &LockedFile, raw: &[u8]) -> Result<Rewritten> {
        let old_header_len = self.image().raw_header().len() as u64;
        let successor = Arc::new(locked.successor(&self.warner)?);
        let mut copy = Appender::new(successor.clone(), 0);
        copy.append(raw)?;
        copy.append_from(&*self.sink, old_header_len..self.committed_size)?;
        copy.flush()?;
        let locked = locked.replace_with(&successor)?;
        Ok(Rewritten { locked, size: copy.position() })
    }

    fn reopen(&mut self) -> Result<()> {
        let file = self.open_again()?;
        let is_there =
            file.images().get(self.index).is_some_and(|image| image.intergraph().is_some());
        ensure!(is_there, Io, "the image does not open again after the change");
        self.file = file;
        Ok(())
    }
}
