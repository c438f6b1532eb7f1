//! The command line.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use clap::builder::{BoolishValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use ingr::{ByteOrder, Ink, Limits, OpenOptions, Resampling, TextEncoding, Window};

/// Inspects, converts and checks Intergraph raster files (INGR), Wavefront RLA and Img.
#[derive(Parser)]
#[command(
    name = "ingr",
    version,
    after_help = "Exit status: 0 if all went well, 1 if a file failed, 2 for bad usage."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Describe files
    Info(InfoArgs),
    /// Convert a file, or a tree of files, to GeoTIFF, PNG, INGR, RLA or Img
    Convert(ConvertArgs),
    /// Decode everything in files or trees, and report damage
    Verify(VerifyArgs),
}

#[derive(Args)]
pub struct InfoArgs {
    /// Files of any of the three formats
    #[arg(required = true)]
    pub files: Vec<PathBuf>,
    /// Print a JSON array, with an object for each file
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct VerifyArgs {
    /// Files, or folders to search
    #[arg(required = true)]
    pub paths: Vec<PathBuf>,
    /// Print a JSON array, with an object for each file
    #[arg(long)]
    pub json: bool,
    /// Threads to use [default: all cores]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct ConvertArgs {
    /// A file, or a folder to search
    pub input: PathBuf,
    /// A file whose extension gives its format (.tif, .png, .cit, .tg4, .rla, ...), or a folder
    pub output: PathBuf,
    /// The extension of the files made in a folder
    #[arg(long, value_name = "EXT")]
    pub to: Option<String>,
    /// Replace outputs that exist. Without this a tree skips them, which resumes an earlier run
    #[arg(long)]
    pub overwrite: bool,
    /// Of a tree, only the Kth of N equal parts, so that N machines can share it
    #[arg(long, value_name = "K/N", value_parser = parse_part)]
    pub part: Option<(usize, usize)>,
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
    #[arg(long, value_parser = PossibleValuesParser::new(["nearest", "average", "ink"]).map(|name| resampling(&name)))]
    pub resampling: Option<Resampling>,
    /// Only this image of a file of several, counted from 0
    #[arg(long, value_name = "N")]
    pub image: Option<usize>,
    /// Where georeferencing comes from
    #[arg(long, value_enum, default_value_t)]
    pub georef: Georef,
    /// Threads to use [default: all cores]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,

    /// The coordinate system to record
    #[arg(long, value_name = "CODE", value_parser = value_parser!(u16).range(1024..32767), help_heading = "TIFF output")]
    pub epsg: Option<u16>,
    /// Write BigTIFF even if the file would fit in 4 GiB
    #[arg(long, help_heading = "TIFF output")]
    pub bigtiff: bool,

    /// The data type [default: by the extension, or else the input's]
    #[arg(long = "type", value_name = "CODE", help_heading = "INGR output")]
    pub data_type: Option<u16>,
    /// Store tiles of this size, a multiple of 32; 0 for none
    #[arg(long, value_name = "PIXELS", help_heading = "INGR output")]
    pub tile_size: Option<u32>,
    /// Add overviews
    #[arg(long, help_heading = "INGR output")]
    pub overviews: bool,
    /// JPEG quantisation in per cent; larger is coarser [default: the input's, or else 30]
    #[arg(long, value_name = "FACTOR", value_parser = value_parser!(u16).range(1..), help_heading = "INGR output")]
    pub jpeg_factor: Option<u16>,

    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Georef {
    /// The header, or else a world file
    #[default]
    Auto,
    Header,
    World,
    None,
}

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// Read types 3 and 4 as unsigned
    #[arg(long)]
    unsigned: bool,
    /// The sample size of type 10
    #[arg(long, value_name = "BITS", value_parser = ["8", "16"])]
    type10_bits: Option<String>,
    /// Use this JPEG factor instead of the file's
    #[arg(long, value_name = "FACTOR", value_parser = value_parser!(u16).range(1..))]
    read_jpeg_factor: Option<u16>,
    /// Undo the half-pixel shift in files written by GDAL's former driver
    #[arg(long)]
    origin_center: bool,
    /// The byte order of RLA's floats
    #[arg(long, value_name = "ORDER", value_parser = ["little", "big"])]
    float_order: Option<String>,
    /// The code page of header text, such as CP1250 or CP852 [default: UTF-8, or else Latin-1]
    #[arg(long, value_name = "NAME")]
    text_encoding: Option<TextEncoding>,
    /// Whether type 28 is padded to a word, and fax tiles at the edge to 32 pixels
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    padded_lines: Option<bool>,
    /// Whether lines have headers
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    line_headers: Option<bool>,
    /// Whether numbers are VAX and not IEEE
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    vax_numbers: Option<bool>,
    /// Whether the header's strings start with their length
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    counted_strings: Option<bool>,
    /// Whether type 26 has the run length in the high bits
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    type26_length_high: Option<bool>,
    /// Whether JPEG that is scaled down is decoded at a reduced size, which is faster [default: yes]
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    jpeg_levels: Option<bool>,
    /// The colour that scaling keeps in a bi-level image; auto takes the light one on a mostly dark sheet
    #[arg(long, default_value = "auto", value_parser = ["auto", "dark", "light"])]
    ink: String,
    /// Change a limit, such as memory_bytes=4000000000; a refusal names its limit
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_limit)]
    limit: Vec<(String, u64)>,
}

impl Reading {
    pub fn options(&self) -> OpenOptions {
        let mut options = OpenOptions::default();
        options.intergraph.unsigned = self.unsigned.then_some(true);
        options.intergraph.type10_is_16_bit = self.type10_bits.as_ref().map(|bits| bits == "16");
        options.intergraph.jpeg_factor = self.read_jpeg_factor;
        options.intergraph.origin_is_pixel_center = self.origin_center;
        options.intergraph.padded_lines = self.padded_lines;
        options.intergraph.line_headers = self.line_headers;
        options.intergraph.vax_numbers = self.vax_numbers;
        options.intergraph.counted_strings = self.counted_strings;
        options.intergraph.type26_length_high = self.type26_length_high;
        options.jpeg_levels = self.jpeg_levels.unwrap_or(true);
        options.ink = match &*self.ink {
            "dark" => Ink::Dark,
            "light" => Ink::Light,
            _ => Ink::Auto,
        };
        options.text_encoding = self.text_encoding.unwrap_or_default();
        options.rla_float_order = self
            .float_order
            .as_ref()
            .map(|order| if order == "big" { ByteOrder::Big } else { ByteOrder::Little });
        for (name, value) in &self.limit {
            if let Some(limit) = limit_named(&mut options.limits, name) {
                *limit = *value;
            }
        }
        options
    }
}

pub fn threads(jobs: Option<NonZeroUsize>) -> usize {
    jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
}

fn resampling(name: &str) -> Resampling {
    match name {
        "nearest" => Resampling::Nearest,
        "ink" => Resampling::Ink,
        _ => Resampling::Average,
    }
}

fn limit_named<'a>(limits: &'a mut Limits, name: &str) -> Option<&'a mut u64> {
    Some(match name {
        "line_width" => &mut limits.line_width,
        "line_count" => &mut limits.line_count,
        "tile_size" => &mut limits.tile_size,
        "tile_count" => &mut limits.tile_count,
        "image_count" => &mut limits.image_count,
        "overview_count" => &mut limits.overview_count,
        "packet_count" => &mut limits.packet_count,
        "band_count" => &mut limits.band_count,
        "unpacked_bytes" => &mut limits.unpacked_bytes,
        "memory_bytes" => &mut limits.memory_bytes,
        _ => return None,
    })
}

fn parse_limit(text: &str) -> Result<(String, u64), String> {
    let (name, value) = text.split_once('=').ok_or("it takes NAME=VALUE")?;
    limit_named(&mut Limits::default(), name).ok_or("there is no limit of that name")?;
    Ok((name.into(), value.parse().map_err(|_| "the value is not a whole number")?))
}

fn parse_part(text: &str) -> Result<(usize, usize), String> {
    match text.split_once('/').map(|(part, count)| (part.parse(), count.parse())) {
        Some((Ok(part), Ok(count))) if (1..=count).contains(&part) => Ok((part, count)),
        _ => Err("it takes a part and their number, from 1/N to N/N".into()),
    }
}

fn parse_window(text: &str) -> Result<Window, String> {
    let numbers: Option<Vec<u32>> =
        text.split(',').map(|number| number.trim().parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[x, y, width @ 1..=u32::MAX, height @ 1..=u32::MAX]) => {
            Ok(Window::new(x, y, width, height))
        }
        _ => Err("it takes four whole numbers, such as 0,0,800,600".into()),
    }
}
