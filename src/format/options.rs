//! The options for opening a file, and the settings for reading that follow from them.

use std::fmt;

use crate::format::ingr::parts::options::ReadChoices;
use crate::limits::Limits;
use crate::model::sampling::Ink;
use crate::stored::context::Settings;
use crate::text::TextEncoding;
use crate::warning::WarningHandler;

/// The most threads that one file is read or written with, whatever the options ask for.
pub(super) const MAX_THREADS: usize = 256;

/// The order of the bytes of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    /// Least significant first.
    Little,
    /// Most significant first.
    Big,
}

/// Choices for opening a file.
///
/// Later versions may add fields, so start from the defaults:
///
/// ```
/// use std::sync::Arc;
///
/// use ingr::{File, OpenOptions};
///
/// let mut options = OpenOptions::default();
/// options.threads = 4;
/// options.salvage = true;
/// options.on_warning = Some(Arc::new(|warning| eprintln!("{warning}")));
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/group4.cit");
/// let file = File::open_with(path, &options)?;
/// # Ok::<(), ingr::Error>(())
/// ```
#[derive(Clone)]
#[non_exhaustive]
pub struct OpenOptions {
    /// Ceilings on the sizes and counts that the file may claim.
    pub limits: Limits,
    /// Threads for decoding, counting the caller's. With 1, the default, none is started.
    pub threads: usize,
    /// The most decoded pixels to keep, in bytes; 64 MiB by default.
    pub cache_bytes: u64,
    /// Fill what cannot be decoded with background, instead of failing the read.
    pub salvage: bool,
    /// Receives warnings as they arise.
    pub on_warning: Option<WarningHandler>,
    /// Overrides for what must otherwise be guessed about an Intergraph file.
    pub intergraph: ReadChoices,
    /// The order of RLA's floats. By default it is detected from the values.
    pub rla_float_order: Option<ByteOrder>,
    /// The code page of text in headers, also for what an editor sets.
    pub text_encoding: TextEncoding,
    /// Whether JPEG that is scaled down by half or more is decoded at a reduced size, which is much
    /// faster and gives smoother pixels. On by default.
    pub jpeg_levels: bool,
    /// The colour that [`Resampling::Ink`](crate::Resampling::Ink) keeps in a bi-level image.
    pub ink: Ink,
    /// Samples of this value are left out of scaled pixels, and of the overviews that an editor
    /// updates.
    pub nodata: Option<f64>,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            threads: 1,
            cache_bytes: 64 << 20,
            salvage: false,
            on_warning: None,
            intergraph: ReadChoices::default(),
            rla_float_order: None,
            text_encoding: TextEncoding::default(),
            jpeg_levels: true,
            ink: Ink::Auto,
            nodata: None,
        }
    }
}

impl fmt::Debug for OpenOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OpenOptions")
            .field("limits", &self.limits)
            .field("threads", &self.threads)
            .field("cache_bytes", &self.cache_bytes)
            .field("salvage", &self.salvage)
            .field("intergraph", &self.intergraph)
            .field("rla_float_order", &self.rla_float_order)
            .field("text_encoding", &self.text_encoding)
            .field("jpeg_levels", &self.jpeg_levels)
            .field("ink", &self.ink)
            .field("nodata", &self.nodata)
            .finish_non_exhaustive()
    }
}

impl OpenOptions {
    pub(crate) fn settings(&self) -> Settings {
        Settings {
            limits: self.limits,
            threads: self.threads.clamp(1, MAX_THREADS),
            // The cache gets at most half of the memory. Indexes and decoding need the rest.
            cache_bytes: self.cache_bytes.min(self.limits.memory_bytes / 2),
            salvage: self.salvage,
            jpeg_levels: self.jpeg_levels,
            ink: self.ink,
            nodata: self.nodata,
            on_warning: self.on_warning.clone(),
        }
    }
}
