//! What a conversion is asked to make.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result, ensure, error};
use crate::format::ingr::parts::data_type::DataType;
use crate::format::kind::Format;
use crate::format::names::{extension, is_another_formats};
use crate::format::options::OpenOptions;
use crate::model::geometry::Window;
use crate::model::sampling::Resampling;
use crate::text::escape_path;

/// A kind of file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Tiff,
    Png,
    Pdf,
    Native(Format),
}

impl Target {
    /// The kind of a TIFF, PNG or PDF that starts with these bytes.
    pub fn of_foreign(head: &[u8]) -> Option<Self> {
        match head {
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Self::Tiff),
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [b'%', b'P', b'D', b'F', b'-', ..] => Some(Self::Pdf),
            _ => None,
        }
    }

    /// Such as `TIFF`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tiff => "TIFF",
            Self::Png => "PNG",
            Self::Pdf => "PDF",
            Self::Native(format) => format.name(),
        }
    }

    pub(super) fn is_native(self) -> bool {
        matches!(self, Self::Native(_))
    }

    fn for_name(name: &Path, options: &Options) -> Result<Self> {
        let ending = extension(name);
        let by_type = if options.data_type.is_some() { Some(Format::Ingr) } else { None };
        let target = match &*ending {
            "tif" | "tiff" => Some(Self::Tiff),
            "png" => Some(Self::Png),
            "pdf" => Some(Self::Pdf),
            _ if is_another_formats(name) => {
                return Err(error!(Usage, "that is not a format that ingr writes"));
            }
            _ => Format::for_name(name).or(by_type).map(Self::Native),
        };
        target.ok_or_else(|| {
            error!(
                Usage,
                "the extension names no format; use .tif, .pdf, .png, .rla, .p, .a, or an INGR one such as .cit (any, with --type)"
            )
        })
    }
}

/// The brightest grey that becomes ink.
#[derive(Clone, Copy, Debug)]
pub enum Threshold {
    Level(u8),
    /// By Otsu's method, for each page.
    Auto,
}

/// The choices that shape an output. They are the command's options of the same names.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub window: Option<Window>,
    pub max_size: Option<u32>,
    pub resampling: Option<Resampling>,
    pub image: Option<usize>,
    /// For images that give none.
    pub dpi: Option<u16>,
    /// WKT, or `EPSG:` and a code. It overrules the source's.
    pub crs: Option<String>,
    /// Whether the caller writes a world file for the first page.
    pub world_file: bool,
    /// Whether the caller writes a `.prj` for an Intergraph output.
    pub prj_file: bool,
    pub threshold: Option<Threshold>,
    pub cog: bool,
    pub bigtiff: bool,
    pub pdfa: bool,
    pub data_type: Option<u16>,
    /// 0 for none.
    pub tile_size: Option<u32>,
    pub overviews: bool,
    pub jpeg_factor: Option<u16>,
}

impl Options {
    fn check_suit(&self, target: Target) -> Result<()> {
        let shapes_tiff = self.bigtiff || self.cog;
        ensure!(
            target == Target::Tiff || !shapes_tiff,
            Usage,
            "--bigtiff and --cog are for TIFF output"
        );
        ensure!(target == Target::Pdf || !self.pdfa, Usage, "--pdfa is for PDF output");
        ensure!(
            !matches!(target, Target::Native(Format::Rla | Format::Img)) || self.crs.is_none(),
            Usage,
            "RLA and Img have no coordinate system"
        );
        let shapes_ingr = self.data_type.is_some()
            || self.tile_size.is_some()
            || self.overviews
            || self.jpeg_factor.is_some();
        ensure!(
            target == Target::Native(Format::Ingr) || !shapes_ingr,
            Usage,
            "--type, --tile-size, --overviews and --jpeg-factor are for INGR output"
        );
        Ok(())
    }
}

/// What all the conversions of one run share.
#[derive(Clone)]
pub struct Request {
    pub target: Target,
    /// A name with the outputs' extension.
    pub sample_name: PathBuf,
    pub options: Options,
    /// How sources are read.
    pub reading: OpenOptions,
}

impl Request {
    /// For outputs whose names end as `name` does, if the options suit those.
    pub fn new(name: &Path, options: Options, reading: OpenOptions) -> Result<Self> {
        let named = |error: Error| error.in_file(escape_path(name));
        let target = Target::for_name(name, &options).map_err(named)?;
        options.check_suit(target).map_err(named)?;
        Ok(Self { target, sample_name: name.into(), options, reading })
    }

    /// The type that the options give, or else the outputs' extension.
    pub(super) fn asked_type(&self, band_count: usize) -> Option<DataType> {
        if let Some(code) = self.options.data_type {
            return Some(DataType(code));
        }
        let (data_type, _) = DataType::for_name(&self.sample_name, band_count)?;
        Some(data_type)
    }

    /// Whether a GIS will find the output's georeferencing, so that a wrong one would do harm.
    pub fn is_for_gis(&self) -> bool {
        matches!(self.target, Target::Tiff | Target::Native(Format::Ingr))
            || self.options.world_file
    }
}
