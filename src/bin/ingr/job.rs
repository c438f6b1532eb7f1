//! What all files of one `ingr convert` share.

use std::path::Path;

use ingr::Format;
use ingr::intergraph::DataType;

use crate::args::convert::ConvertArgs;
use crate::design::Design;
use crate::naming::extension;
use crate::place::Places;
use crate::report::{Result, about};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Tiff,
    Png,
    Pdf,
    Native(Format),
}

/// Intergraph files may have any name, but under these they would pass for something else.
const OTHERS_EXTENSIONS: [&str; 16] = [
    "jpg", "jpeg", "jp2", "gif", "bmp", "webp", "svg", "ecw", "sid", "vrt", "gpkg", "dgn", "dwg",
    "dxf", "zip", "txt",
];

impl Target {
    /// The kind of file that a name stands for, if the options suit it.
    pub fn of(name: &Path, args: &ConvertArgs) -> Result<Self> {
        let target = match &*extension(name) {
            "tif" | "tiff" => Some(Self::Tiff),
            "png" => Some(Self::Png),
            "pdf" => Some(Self::Pdf),
            other if OTHERS_EXTENSIONS.contains(&other) => {
                return Err(about(name, "that is not a format that ingr writes"));
            }
            _ => Format::for_name(name).or(args.data_type.map(|_| Format::Ingr)).map(Self::Native),
        };
        let unknown = "the extension names no format; use .tif, .pdf, .png, .rla, .p, .a, or an INGR one such as .cit (any, with --type)";
        let target = target.ok_or_else(|| about(name, unknown))?;
        if target != Self::Tiff && (args.epsg.is_some() || args.bigtiff || args.cog) {
            return Err(about(name, "--epsg, --bigtiff and --cog are for TIFF output"));
        }
        let shapes_ingr = args.data_type.is_some()
            || args.tile_size.is_some()
            || args.overviews
            || args.jpeg_factor.is_some();
        if target != Self::Native(Format::Ingr) && shapes_ingr {
            return Err(about(
                name,
                "--type, --tile-size, --overviews and --jpeg-factor are for INGR output",
            ));
        }
        Ok(target)
    }
}

pub struct Job<'a> {
    pub args: &'a ConvertArgs,
    pub target: Target,
    /// A name with the outputs' extension.
    pub sample_name: &'a Path,
    pub places: Places,
    pub design: Option<Design>,
}

impl Job<'_> {
    /// The type that --type gives, or else the output's extension.
    pub fn asked_type(&self, band_count: usize) -> Option<DataType> {
        let by_name =
            DataType::for_name(self.sample_name, band_count).map(|(data_type, _)| data_type);
        self.args.data_type.map(DataType).or(by_name)
    }

    /// Whether an image's place goes anywhere.
    pub fn keeps_place(&self) -> bool {
        matches!(self.target, Target::Tiff | Target::Native(Format::Ingr)) || self.args.world_file
    }
}
