//! One file to convert, and what it is to become.

use std::path::Path;

use ingr::Format;

use crate::args::ConvertArgs;
use crate::report::{Result, about};
use crate::world::WorldFiles;

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Tiff,
    Png,
    Native(Format),
}

impl Target {
    /// The kind of file that a name stands for, if the options suit it.
    pub fn of(name: &Path, args: &ConvertArgs) -> Result<Self> {
        let target = match &*name.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "tif" | "tiff" => Some(Self::Tiff),
            "png" => Some(Self::Png),
            _ => Format::for_name(name).or(args.data_type.map(|_| Format::Ingr)).map(Self::Native),
        };
        let unknown = "the extension names no format; use .tif, .png, .rla, .p, .a, or an INGR one such as .cit (any, with --type)";
        let target = target.ok_or_else(|| about(name, unknown))?;
        if target != Self::Tiff && (args.epsg.is_some() || args.bigtiff) {
            return Err(about(name, "--epsg and --bigtiff are for TIFF output"));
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

pub struct Conversion<'a> {
    pub input: &'a Path,
    pub output: &'a Path,
    pub target: Target,
    pub args: &'a ConvertArgs,
    pub worlds: &'a WorldFiles,
    pub threads: usize,
    pub makes_folders: bool,
}
