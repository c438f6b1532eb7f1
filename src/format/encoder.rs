//! The options for writing, and the trait through which `Writer` hands pixels to a format.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use super::kind::Format;
use super::spec::ImageSpec;
use crate::error::{Result, error};
use crate::image::Image;
use crate::io::Sink;
use crate::limits::Limits;
use crate::model::band::Band;
use crate::model::pixels::PixelRect;
use crate::parallel::Progress;
use crate::text::TextEncoding;
use crate::warning::{Warner, WarningHandler};

/// Choices for writing a file.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// By default the name's extension decides. An unknown extension means Intergraph.
    pub format: Option<Format>,
    /// Threads for encoding tiles, counting the caller's. The bytes written do not depend on it.
    pub threads: usize,
    /// Images beyond these are refused, since they would not open again.
    pub limits: Limits,
    /// Receives warnings.
    pub on_warning: Option<WarningHandler>,
    /// The code page for the text of a spec's fields.
    pub text_encoding: TextEncoding,
}

impl fmt::Debug for WriteOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WriteOptions")
            .field("format", &self.format)
            .field("threads", &self.threads)
            .field("limits", &self.limits)
            .field("text_encoding", &self.text_encoding)
            .finish_non_exhaustive()
    }
}

/// Where an [`Encoder`] writes.
pub(crate) struct Output {
    pub sink: Arc<dyn Sink>,
    pub name: PathBuf,
    pub options: WriteOptions,
}

impl Output {
    pub fn warn(&self, message: impl fmt::Display) {
        Warner::new(&self.name, &self.options.on_warning).warn(message);
    }
}

/// A format's part in writing. Calls come in a valid order, and stop at the first failure.
pub(crate) trait Encoder: Send {
    /// Returns the bands as stored, and the tile size if any. A refusal changes nothing.
    fn begin(&mut self, spec: &ImageSpec) -> Result<(Vec<Band>, Option<u32>)>;

    /// Writes the next stored lines.
    fn lines(&mut self, block: &PixelRect) -> Result<()>;

    fn tile(&mut self, _index: usize, _block: &PixelRect) -> Result<()> {
        Err(error!(Unsupported, "this format has no tiles"))
    }

    /// Checks a tile's coded bytes, or those of an untiled image, without writing anything.
    fn check_coded(&mut self, _index: usize, _bytes: &[u8]) -> Result<()> {
        Err(error!(Unsupported, "this format does not keep an image's data in one piece"))
    }

    /// Stores bytes that have passed [`Self::check_coded`].
    fn coded(&mut self, _index: usize, _bytes: &[u8]) -> Result<()> {
        Ok(())
    }

    /// Writes the whole image from the coded bytes of `source`, if they will do. Says whether it
    /// did.
    fn copy_coded(&mut self, _source: &Image, _progress: Option<Progress>) -> Result<bool> {
        Ok(false)
    }

    /// Called when the image has all its pixels.
    fn end(&mut self, progress: Option<Progress>) -> Result<()>;

    /// All the files written, in the order in which they are to appear.
    fn sinks(&self) -> Vec<Arc<dyn Sink>>;
}
