//! The command line. The doc comments on the options are the text of `--help`.

pub mod convert;
mod reading;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, CommandFactory, Parser, Subcommand, value_parser};
use convert::{ConvertArgs, DPI_LIMIT, parse_logical_name};
use ingr::GeoTransform;
use reading::Reading;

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
    /// Describe rasters, or the rasters that a design file refers to
    Info(InfoArgs),
    /// Convert a file, or a tree of files, to GeoTIFF, PDF, PNG, INGR, RLA or Img
    Convert(ConvertArgs),
    /// Decode everything in files or trees, and list damage; or compare a report's outputs with their checksums
    Verify(VerifyArgs),
    /// Set header fields, resolution and georeferencing of Intergraph files, in place
    Edit(EditArgs),
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Write the man pages and completions into a folder such as share/
    #[command(hide = true)]
    WriteHelp { folder: PathBuf },
}

#[derive(Args)]
#[command(after_help = "Examples:
  ingr info sheet.cit
  ingr info scans --json
  ingr info plan.dgn --logical-name RASTERS=scans")]
pub struct InfoArgs {
    /// Files, or folders to search
    #[arg(required_unless_present = "files_from")]
    pub paths: Vec<PathBuf>,
    /// A file that names more of them, one to a line; - for standard input
    #[arg(long, value_name = "LIST")]
    pub files_from: Option<PathBuf>,
    /// Print a JSON array, with an object for each file
    #[arg(long)]
    pub json: bool,
    /// What a logical name in a design file stands for: a folder, or a file
    #[arg(long = "logical-name", value_name = "NAME=PATH", value_parser = parse_logical_name)]
    pub logical_names: Vec<(String, PathBuf)>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
#[command(after_help = "Examples:
  ingr verify sheet.cit
  ingr verify scans --strict
  ingr verify --report report.csv --manifest SHA256SUMS")]
pub struct VerifyArgs {
    /// Files, or folders to search
    #[arg(required_unless_present_any = ["files_from", "report"])]
    pub paths: Vec<PathBuf>,
    /// A file that names more of them, one to a line; - for standard input
    #[arg(long, value_name = "LIST")]
    pub files_from: Option<PathBuf>,
    /// Instead, compare the outputs in this report of a conversion with their checksums
    #[arg(long, value_name = "FILE", conflicts_with_all = ["paths", "files_from"])]
    pub report: Option<PathBuf>,
    /// Also write those checksums to a file that `sha256sum -c` accepts in its folder
    #[arg(long, value_name = "FILE", requires = "report", conflicts_with_all = ["paths", "files_from"])]
    pub manifest: Option<PathBuf>,
    /// Fail on warnings
    #[arg(long)]
    pub strict: bool,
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
#[command(after_help = "Examples:
  ingr edit sheet.cit --set \"DESCRIPTION=Sheet 14\" --dpi 400
  ingr edit sheet.cit --place-by sheet.wld")]
#[command(group = clap::ArgGroup::new("georeferencing").args(["geotransform", "place_by", "no_place"]))]
#[command(group = clap::ArgGroup::new("change").required(true).multiple(true).args(["set", "dpi", "geotransform", "place_by", "no_place"]))]
pub struct EditArgs {
    /// Intergraph files, which are changed in place
    #[arg(required = true)]
    pub files: Vec<PathBuf>,
    /// The image to change, counted from 0; needed for a file of several
    #[arg(long, value_name = "N")]
    pub image: Option<usize>,
    /// Set a header field; `ingr info --json` lists them
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_field_setting)]
    pub set: Vec<FieldSetting>,
    /// Set the resolution; 0 for none
    #[arg(long, value_parser = value_parser!(u16).range(0..DPI_LIMIT))]
    pub dpi: Option<u16>,
    /// Set the geotransform of the upright image: six terms in GDAL's order
    #[arg(long, value_name = "X,A,B,Y,D,E", allow_hyphen_values = true, value_parser = parse_geotransform)]
    pub geotransform: Option<GeoTransform>,
    /// Take the geotransform from a world file
    #[arg(long, value_name = "FILE")]
    pub place_by: Option<PathBuf>,
    /// Remove the georeferencing from the header
    #[arg(long)]
    pub no_place: bool,
    #[command(flatten)]
    pub reading: Reading,
}

/// One `--set NAME=VALUE`.
#[derive(Clone)]
pub struct FieldSetting {
    pub name: String,
    pub value: String,
}

/// The options as they were given, for the report. Those that only steer the run, and cannot bear on
/// any one file, are left out; so is `--to`, which `convert` puts first itself.
pub fn options_as_typed(matches: &ArgMatches) -> String {
    const LEFT_OUT: [&str; 6] = ["to", "files-from", "part", "jobs", "report", "progress"];

    let cli = Cli::command();
    let Some((name, matches)) = matches.subcommand() else { return String::new() };
    let Some(command) = cli.find_subcommand(name) else { return String::new() };
    let mut words = Vec::new();
    for option in command.get_arguments() {
        let id = option.get_id().as_str();
        let Some(long) = option.get_long() else { continue };
        if LEFT_OUT.contains(&long) || matches.value_source(id) != Some(ValueSource::CommandLine) {
            continue;
        }
        if option.get_action().takes_values() {
            for value in matches.get_raw(id).into_iter().flatten() {
                words.push(format!("--{long}={}", ingr::escape_path(value.as_ref())));
            }
        } else {
            words.push(format!("--{long}"));
        }
    }
    words.join(" ")
}

/// That of `--jobs`, or else the number of cores.
pub fn thread_count(jobs: Option<NonZeroUsize>) -> usize {
    match jobs {
        Some(jobs) => jobs.get(),
        None => std::thread::available_parallelism().map_or(1, NonZeroUsize::get),
    }
}

fn parse_field_setting(text: &str) -> Result<FieldSetting, String> {
    let (name, value) = text.split_once('=').ok_or("it takes NAME=VALUE")?;
    Ok(FieldSetting { name: name.into(), value: value.into() })
}

fn parse_geotransform(text: &str) -> Result<GeoTransform, String> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|term| term.trim().parse().ok()).collect();
    let terms = numbers.and_then(|numbers| numbers.try_into().ok());
    Ok(GeoTransform(terms.ok_or("it takes six numbers")?))
}
