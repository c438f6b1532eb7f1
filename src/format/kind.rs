//! The list of formats. It stands apart from `registry.rs` so that the formats can import it.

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
    /// How many bytes from the start of a file [`Format::identify`] needs.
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
