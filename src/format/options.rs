//! Choices for opening a file.

use crate::format::ingr::parts::options::ReadChoices;
use crate::limits::Limits;
use crate::model::sampling::Ink;
use crate::stored::context::Settings;
use crate::text::TextEncoding;
use crate::warning::WarningHandler;

/// The order of the bytes of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    /// Least significant first.
    Little,
    /// Most significant first.
    Big,
}

/// Choices for opening a file.
#[derive(Clone)]
#[non_exhaustive]
pub struct OpenOptions {
    /// What the file may ask of us.
    pub limits: Limits,
    /// Threads for decoding, counting the caller's. With 1, the default, none is started.
    pub threads: usize,
    /// The most decoded pixels to keep, in bytes; 64 MiB by default.
    pub cache_bytes: u64,
    /// Fill what cannot be decoded with background, instead of failing the read.
    pub salvage: bool,
    /// Receives warnings as they arise.
    pub on_warning: Option<WarningHandler>,
    /// What an Intergraph file leaves open.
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
    /// Samples of this value are left out of scaled pixels, and of the overviews that an editor updates.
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

impl OpenOptions {
    pub(crate) fn settings(&self) -> Settings {
        Settings {
            limits: self.limits,
            threads: self.threads.clamp(1, 256),
            // The rest is for indexes and for decoding what goes into the cache.
            cache_bytes: self.cache_bytes.min(self.limits.memory_bytes / 2),
            salvage: self.salvage,
            jpeg_levels: self.jpeg_levels,
            ink: self.ink,
            nodata: self.nodata,
            on_warning: self.on_warning.clone(),
        }
    }
}
