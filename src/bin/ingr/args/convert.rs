//! The options of `ingr convert`.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, value_parser};
use ingr::convert::{Options, Threshold};
use ingr::tiff::geokeys;
use ingr::{Resampling, Window};

use super::reading::Reading;
use crate::inputs::decode_text_file;

/// An Intergraph header holds the resolution in a signed 16-bit number.
pub const DPI_LIMIT: i64 = i16::MAX as i64;

#[derive(Args)]
#[command(
    override_usage = "ingr convert [OPTIONS] <INPUT>... <OUTPUT>",
    after_help = "Examples:
  ingr convert sheet.cit sheet.tif --epsg 25832
  ingr convert sheet.cit preview.png --max-size 1200
  ingr convert scans tiffs --to tif --check --report report.csv
  ingr convert tiffs scans --from tif --to cit
  ingr convert sheet.cit - --to pdf | lp"
)]
pub struct ConvertArgs {
    /// Files, or folders to search. Then the output: a file whose extension gives its format (.tif,
    /// .pdf, .png, .cit, .tg4, .rla, ...), a folder, or - for standard output
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// A file that names more inputs, one to a line; - for standard input
    #[arg(long, value_name = "LIST")]
    pub files_from: Option<PathBuf>,
    /// What counts as an input in a folder. TIFF and PNG convert only to INGR or RLA
    #[arg(long, value_enum, value_delimiter = ',', default_value = "native", value_name = "KINDS")]
    pub from: Vec<InputFormat>,
    /// The extension of the files made in a folder, or on standard output
    #[arg(long, value_name = "EXT")]
    pub to: Option<String>,
    /// Destroy outputs that exist. Without this, a tree skips those that are done, and moves
    /// outdated ones to the folder ingr-replaced
    #[arg(long)]
    pub overwrite: bool,
    /// Convert only the Kth of N parts of a tree, chosen by name, so that N machines can share it
    #[arg(long, value_name = "K/N", value_parser = parse_part)]
    pub part: Option<Part>,
    /// Fill what is damaged with background, and say where, instead of failing
    #[arg(long)]
    pub salvage: bool,
    /// Only this part of the upright image
    #[arg(long, value_name = "X,Y,WIDTH,HEIGHT", value_parser = parse_window)]
    pub window: Option<Window>,
    /// Scale down until neither side is longer than this
    #[arg(long, value_name = "PIXELS")]
    pub max_size: Option<NonZeroU32>,
    /// How to scale down [default: ink where the output is bi-level, else average]
    #[arg(long, value_parser = PossibleValuesParser::new(["nearest", "average", "ink"]).map(|name| resampling_named(&name)))]
    pub resampling: Option<Resampling>,
    /// Make a bi-level sheet: greys up to this level, of 0 to 255, become ink. auto is Otsu's method
    #[arg(long, value_name = "LEVEL|auto", value_parser = parse_threshold)]
    pub threshold: Option<Threshold>,
    /// Only this image of a file of several, counted from 0
    #[arg(long, value_name = "N")]
    pub image: Option<usize>,
    /// Where georeferencing comes from
    #[arg(long, value_enum, default_value_t)]
    pub georef: Georef,
    /// Threads to use [default: all cores]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Georeference rasters, in master units, as this MicroStation version 7 file does
    #[arg(long, value_name = "FILE", conflicts_with = "georef")]
    pub design_file: Option<PathBuf>,
    /// What a logical name in a design file stands for: a folder, or a file
    #[arg(long = "logical-name", value_name = "NAME=PATH", value_parser = parse_logical_name)]
    pub logical_names: Vec<(String, PathBuf)>,
    /// The coordinate system to record, such as 5514 or EPSG:5514
    #[arg(long, value_name = "CODE", value_parser = parse_epsg)]
    pub epsg: Option<u16>,
    /// Any other coordinate system: its WKT, or a .prj file
    #[arg(long, value_name = "WKT|FILE", value_parser = parse_crs, conflicts_with = "epsg")]
    pub crs: Option<String>,
    /// Also write the output's georeferencing to a world file beside it
    #[arg(long)]
    pub world_file: bool,
    /// The resolution of images that give none [default for PDF: 300]
    #[arg(long, value_parser = value_parser!(u16).range(2..DPI_LIMIT))]
    pub dpi: Option<u16>,

    /// List every file found, with its status and checksums, in this .csv or .json file
    #[arg(long, value_name = "FILE", help_heading = "Proof")]
    pub report: Option<PathBuf>,
    /// Read each output back, and compare its pixels, georeferencing, resolution and text with the source's
    #[arg(long, help_heading = "Proof")]
    pub check: bool,
    /// Fail on warnings
    #[arg(long, help_heading = "Proof")]
    pub strict: bool,
    /// Do not warn of other files with these extensions, such as dgn,pdf
    #[arg(long, value_name = "EXTENSIONS", value_delimiter = ',', help_heading = "Proof")]
    pub ignore: Vec<String>,
    /// Say what would be converted, and write no output
    #[arg(long, help_heading = "Proof")]
    pub dry_run: bool,
    /// Give each output the modification time of its source
    #[arg(long, help_heading = "Proof")]
    pub keep_times: bool,
    /// Print lines such as "progress: 40%" on standard error, for other programs
    #[arg(long, help_heading = "Proof")]
    pub progress: bool,

    /// Write a Cloud Optimized GeoTIFF: tiled, with overviews
    #[arg(long, help_heading = "TIFF output")]
    pub cog: bool,
    /// Write BigTIFF even if the file would fit in 4 GiB
    #[arg(long, help_heading = "TIFF output")]
    pub bigtiff: bool,

    /// Write PDF/A-1b, for archives
    #[arg(long, help_heading = "PDF output")]
    pub pdfa: bool,

    /// The data type [default: by the extension, or else the input's]
    #[arg(long = "type", value_name = "CODE", help_heading = "INGR output")]
    pub data_type: Option<u16>,
    /// Store tiles of this size, a multiple of 32; 0 for none
    #[arg(long, value_name = "PIXELS", help_heading = "INGR output")]
    pub tile_size: Option<u32>,
    /// Add overviews
    #[arg(long, help_heading = "INGR output")]
    pub overviews: bool,
    /// JPEG quantisation in per cent; larger is coarser. MicroStation needs 18 [default: the input's, or else 18]
    #[arg(long, value_name = "FACTOR", value_parser = value_parser!(u16).range(1..), help_heading = "INGR output")]
    pub jpeg_factor: Option<u16>,

    #[command(flatten)]
    pub reading: Reading,
}

impl ConvertArgs {
    /// The extension that `--to` gives, without a dot.
    pub fn extension(&self) -> Option<&str> {
        self.to.as_deref().map(|to| to.trim_start_matches('.'))
    }

    pub fn options(&self) -> Options {
        let crs = match self.epsg {
            Some(code) => Some(format!("EPSG:{code}")),
            None => self.crs.clone(),
        };
        let writes_to_disk = self.paths.last().is_some_and(|output| output.as_os_str() != "-");
        Options {
            window: self.window,
            max_size: self.max_size.map(NonZeroU32::get),
            resampling: self.resampling,
            image: self.image,
            dpi: self.dpi,
            crs,
            prj_file: writes_to_disk,
            threshold: self.threshold,
            world_file: self.world_file,
            cog: self.cog,
            bigtiff: self.bigtiff,
            pdfa: self.pdfa,
            data_type: self.data_type,
            tile_size: self.tile_size,
            overviews: self.overviews,
            jpeg_factor: self.jpeg_factor,
        }
    }
}

/// The value of `--part`.
#[derive(Clone, Copy)]
pub struct Part {
    /// Counted from 1.
    pub number: u64,
    pub count: u64,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum InputFormat {
    /// INGR, RLA and Img
    Native,
    #[value(alias = "tiff")]
    Tif,
    Png,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Georef {
    /// The first of an .aux.xml, the header, a world file, an .hgr, a .tab and a .points
    #[default]
    Auto,
    Header,
    World,
    None,
}

fn resampling_named(name: &str) -> Resampling {
    match name {
        "nearest" => Resampling::Nearest,
        "ink" => Resampling::Ink,
        _ => Resampling::Average,
    }
}

/// Gives the pair that the library's `DesignFile::resolve_all` takes.
pub fn parse_logical_name(text: &str) -> Result<(String, PathBuf), String> {
    let (name, path) = text.split_once('=').ok_or("it takes NAME=VALUE")?;
    Ok((name.into(), path.into()))
}

fn parse_part(text: &str) -> Result<Part, String> {
    const USAGE: &str = "it takes a part and their number, from 1/N to N/N";

    let (number, count) = text.split_once('/').ok_or(USAGE)?;
    let number = number.parse().map_err(|_| USAGE)?;
    let count = count.parse().map_err(|_| USAGE)?;
    if !(1..=count).contains(&number) {
        return Err(USAGE.into());
    }
    Ok(Part { number, count })
}

fn parse_window(text: &str) -> Result<Window, String> {
    let numbers: Option<Vec<u32>> =
        text.split(',').map(|number| number.trim().parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[x, y, width, height]) if width > 0 && height > 0 => {
            Ok(Window::new(x, y, width, height))
        }
        _ => Err("it takes four whole numbers, such as 0,0,800,600".into()),
    }
}

fn parse_epsg(text: &str) -> Result<u16, String> {
    const USAGE: &str =
        "it takes the EPSG code of a projected or geographic system; --crs takes any other";

    let code = text.to_uppercase().trim_start_matches("EPSG:").parse().map_err(|_| USAGE)?;
    if geokeys::keys_of(code).is_none() {
        return Err(USAGE.into());
    }
    Ok(code)
}

/// Takes an EPSG code, WKT, or the path of a file of WKT.
fn parse_crs(text: &str) -> Result<String, String> {
    if let Ok(code) = parse_epsg(text) {
        return Ok(format!("EPSG:{code}"));
    }
    let mut wkt = text.to_owned();
    if !text.contains('[') {
        let bytes = std::fs::read(text)
            .map_err(|cause| format!("it is neither WKT nor a file: {cause}"))?;
        wkt = String::from_utf8_lossy(&decode_text_file(bytes)).into();
    }
    ingr::convert::wkt_of(&wkt).ok_or_else(|| "it is not WKT".into())
}

fn parse_threshold(text: &str) -> Result<Threshold, String> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(Threshold::Auto);
    }
    text.parse().map(Threshold::Level).map_err(|_| "it takes a level from 0 to 255, or auto".into())
}
