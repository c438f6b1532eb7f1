//! The options that all commands take for reading: what a file does not say of itself, and limits.

use clap::builder::BoolishValueParser;
use clap::{Args, value_parser};
use ingr::{ByteOrder, Ink, Limits, OpenOptions, TextEncoding};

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
    limit: Vec<LimitSetting>,
}

/// One `--limit NAME=VALUE`.
#[derive(Clone)]
struct LimitSetting {
    name: String,
    value: u64,
}

impl Reading {
    pub fn options(&self) -> OpenOptions {
        let mut options = OpenOptions::default();
        options.intergraph.unsigned = if self.unsigned { Some(true) } else { None };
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
        for LimitSetting { name, value } in &self.limit {
            if let Some(limit) = limit_named(&mut options.limits, name) {
                *limit = *value;
            }
        }
        options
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

fn parse_limit(text: &str) -> Result<LimitSetting, String> {
    let (name, value) = text.split_once('=').ok_or("it takes NAME=VALUE")?;
    limit_named(&mut Limits::default(), name).ok_or("there is no limit of that name")?;
    let value = value.parse().map_err(|_| "the value is not a whole number")?;
    Ok(LimitSetting { name: name.into(), value })
}
