//! The list of formats.

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Intergraph raster.
    Ingr,
    /// Wavefront RLA.
    Rla,
    /// Img: a colour-mapped SCMI file, or an RGB set of four files.
    Img,
}

impl Format {
    /// The bytes from the start of a file that [`Format::identify`] wants.
    pub const HEAD_LEN: usize = 1024;

    /// `INGR`, `RLA` or `Img`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ingr => "INGR",
            Self::Rla => "RLA",
            Self::Img => "Img",
        }
    }
}
