//! What an output says it was made from, and how. A later run reads this record to tell whether the
//! output is done.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::check::Maker;
use super::conversion::Conversion;
use super::document::Document;
use super::fact::is_same_georeferencing;
use super::notes;
use super::request::{Request, Threshold};
use super::streams::ExtentReader;
use crate::VERSION;
use crate::error::{Error, Result};
use crate::format::kind::Format;
use crate::format::options::{ByteOrder, OpenOptions};
use crate::format::side::georeferencing::{GeorefSource, Georeferencing};
use crate::format::side::search::PLACED_BY;
use crate::io::{Source, location};
use crate::model::description::Field;
use crate::model::georef::GeoTransform;
use crate::model::sampling::Ink;
use crate::stored::reader::Extent;
use crate::text::{TextEncoding, escape_controls, escape_path};

const NAME: &str = "CONVERTED_FROM";
const CONTENT: &str = "CONVERTED_FROM_SHA256";
/// Digests of the source's disc and absolute path, and of all else that shapes the output.
const CONVERSION: &str = "CONVERSION_ID";
const OPTIONS: &str = "CONVERSION_OPTIONS";
const MAKER: &str = "CONVERTED_BY";
const SALVAGED: &str = "SALVAGED";

/// More regions than this are only counted.
const MOST_REGIONS: usize = 20;
const SHORT_DIGEST_DIGITS: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    /// The source's name within its tree.
    pub name: String,
    /// The SHA-256 of the source.
    pub content: String,
    /// A digest of where the source lies.
    pub location: String,
    /// A digest of the options, the georeferencing and the other files of the source's set.
    pub shape: String,
    /// The options as words. Version 1.1 did not record them.
    pub options: Option<String>,
    pub maker: Maker,
    /// Where the georeferencing came from: a side file's name, or the header.
    pub placed_by: Option<String>,
    /// What was filled in.
    pub salvaged: Option<String>,
}

/// In hexadecimal digits.
pub fn sha256_of(mut reader: impl Read) -> io::Result<String> {
    let mut digest = Sha256::new();
    io::copy(&mut reader, &mut digest)?;
    Ok(format!("{:x}", digest.finalize()))
}

fn sha256_of_source(source: Arc<dyn Source>) -> Result<String> {
    let all = Extent { range: 0..source.size()?, source };
    sha256_of(ExtentReader::buffered(all)).map_err(Error::from)
}

fn short_digest(bytes: impl AsRef<[u8]>) -> String {
    format!("{:x}", Sha256::digest(bytes))[..SHORT_DIGEST_DIGITS].into()
}

/// A digest of a file's disc and absolute path.
pub fn location_of(path: &Path) -> String {
    short_digest(location::of(path))
}

/// Words of the form `name=value`. Digests of them are stored, so they must never change. Only
/// what is set is named, so that a new option leaves earlier outputs done.
#[derive(Default)]
struct Words(Vec<String>);

impl Words {
    fn add(&mut self, name: &str, value: Option<impl std::fmt::Debug>) {
        self.0.extend(value.map(|value| format!("{name}={value:?}")));
    }

    fn add_text(&mut self, name: &str, value: Option<impl std::fmt::Display>) {
        self.0.extend(value.map(|value| format!("{name}={value}")));
    }

    fn add_flag(&mut self, name: &str, is_set: bool) {
        if is_set {
            self.0.push(format!("{name}="));
        }
    }

    fn add_reading(&mut self, reading: &OpenOptions) {
        let choices = &reading.intergraph;
        self.add("unsigned", choices.unsigned);
        let type10_bits = choices.type10_is_16_bit.map(|is_wide| if is_wide { "16" } else { "8" });
        self.add("type10-bits", type10_bits);
        self.add("read-jpeg-factor", choices.jpeg_factor);
        let order_name = |order| if order == ByteOrder::Big { "big" } else { "little" };
        self.add("float-order", reading.rla_float_order.map(order_name));
        if reading.text_encoding != TextEncoding::default() {
            self.add("text-encoding", Some(reading.text_encoding));
        }
        self.add("padded-lines", choices.padded_lines);
        self.add("line-headers", choices.line_headers);
        self.add("vax-numbers", choices.vax_numbers);
        self.add("counted-strings", choices.counted_strings);
        self.add("type26-length-high", choices.type26_length_high);
        if !reading.jpeg_levels {
            self.add("jpeg-levels", Some(false));
        }
        let ink = match reading.ink {
            Ink::Auto => None,
            Ink::Dark => Some("dark"),
            Ink::Light => Some("light"),
        };
        self.add("ink", ink);
    }

    fn of(request: &Request) -> Self {
        let options = &request.options;
        let mut words = Self::default();
        words.add_reading(&request.reading);
        let window = options.window.map(|window| [window.x, window.y, window.width, window.height]);
        words.add("window", window);
        words.add("max-size", options.max_size);
        words.add("resampling", options.resampling);
        words.add("image", options.image);
        words.add("dpi", options.dpi);
        words.add("type", options.data_type);
        words.add("tile-size", options.tile_size);
        words.add("jpeg-factor", options.jpeg_factor);
        let threshold = options.threshold.map(|threshold| match threshold {
            Threshold::Level(level) => level.to_string(),
            Threshold::Auto => "auto".into(),
        });
        words.add_text("threshold", threshold);
        words.add_flag("bigtiff", options.bigtiff);
        words.add_flag("cog", options.cog);
        words.add_flag("overviews", options.overviews);
        words.add_flag("pdfa", options.pdfa);
        words
    }

    fn add_georeferencing(&mut self, found: &Georeferencing) {
        self.add("place", found.geotransform.map(|GeoTransform(terms)| terms));
        self.add_text("crs", found.crs.as_ref());
        self.add_text("nodata", found.nodata);
        for point in &found.control_points {
            self.add("point", Some([point.column, point.row, point.x, point.y, point.z]));
        }
    }

    fn add_members(&mut self, source: &Document) -> Result<()> {
        for name in Format::set_names(&source.path) {
            if let Ok(member) = source.source.open_sibling(&name) {
                self.add_text("member", Some(sha256_of_source(member)?));
            }
        }
        Ok(())
    }

    /// As they would be typed.
    fn as_options(&self, encoding: TextEncoding) -> String {
        let option = |word: &String| {
            if word.starts_with("text-encoding=") {
                return format!("--text-encoding={encoding}");
            }
            let bare = word.trim_end_matches('=').replace(['"', ' ', '[', ']'], "");
            format!("--{}", bare.to_lowercase())
        };
        let options: Vec<String> = self.0.iter().map(option).collect();
        options.join(" ")
    }

    fn digest(&self) -> String {
        short_digest(self.0.join("\n"))
    }
}

impl Conversion<'_> {
    fn shape(&self, pages: &[Georeferencing]) -> Result<String> {
        let mut words = Words::of(self.request());
        for page in pages {
            words.add_georeferencing(page);
        }
        self.source.named(words.add_members(self.source))?;
        Ok(words.digest())
    }

    /// `name` is the source's within its tree. This reads all of the source.
    pub fn record(&self, name: &Path) -> Result<Record> {
        let shown = |part: &std::ffi::OsStr| escape_controls(&escape_path(part.as_ref()));
        let pages: Vec<Georeferencing> = self.source_georeferencing().cloned().collect();
        let placed_by = match pages[0].file.as_ref().and_then(|file| file.file_name()) {
            Some(file) => Some(shown(file)),
            None => pages[0].source.map(|_| "the header".into()),
        };
        let name_parts: Vec<String> = name.iter().map(shown).collect();
        let request = self.request();
        let options = Words::of(request).as_options(request.reading.text_encoding);
        Ok(Record {
            name: name_parts.join("/"),
            content: self.source.named(sha256_of_source(self.source.source.clone()))?,
            location: location_of(&self.source.path),
            shape: self.shape(&pages)?,
            options: Some(options),
            maker: Maker::ThisVersion,
            placed_by,
            salvaged: None,
        })
    }

    /// Whether an output with the record `found` was made with the options and georeferencing of
    /// this conversion, whose record is `wanted`.
    pub fn has_shaped(&self, output: &Document, found: &Record, wanted: &Record) -> Result<bool> {
        if found.shape == wanted.shape {
            return Ok(true);
        }
        if found.maker != Maker::Version1_1 {
            return Ok(false);
        }
        self.has_shape_of_1_1(output, found)
    }

    /// Version 1.1 saw less georeferencing than we do, and so recorded another digest for the same
    /// conversion. This tries each digest that it could have come to.
    fn has_shape_of_1_1(&self, output: &Document, found: &Record) -> Result<bool> {
        // It gave PNG and PDF no georeferencing.
        if !self.request().is_for_gis() {
            return Ok(found.shape == self.shape(&[])?);
        }
        // It also left rounding errors where we have 0, which its output still shows.
        let mut pages: Vec<Georeferencing> = self.source_georeferencing().cloned().collect();
        for (index, page) in pages.iter_mut().enumerate() {
            let stored = output.georeferencing(index, &[GeorefSource::Header], None).ok();
            if let Some(current) = page.geotransform
                && let Some(stored) = stored.and_then(|stored| stored.geotransform)
                && is_same_georeferencing(current, stored)
            {
                page.geotransform = Some(stored);
            }
        }
        if found.shape == self.shape(&pages)? {
            return Ok(true);
        }
        // Of a TIFF's own tags, it took only the geotransform.
        for page in pages.iter_mut().filter(|page| page.files.is_empty()) {
            page.crs = None;
            page.nodata = None;
            page.control_points.clear();
        }
        Ok(self.job.is_import
            && self.request().options.crs.is_none()
            && found.shape == self.shape(&pages)?)
    }
}

impl Record {
    /// Notes what [`Conversion::read_through`] has found to be lost.
    pub fn note_salvage(&mut self, lost: &[String]) {
        if lost.is_empty() {
            self.salvaged = None;
            return;
        }
        let first = lost[..lost.len().min(MOST_REGIONS)].join("; ");
        self.salvaged = Some(format!("{} part(s) were damaged: {first}", lost.len()));
    }

    pub fn to_notes(&self) -> Vec<Field> {
        let notes = [
            (PLACED_BY, self.placed_by.clone()),
            (NAME, Some(self.name.clone())),
            (CONTENT, Some(self.content.clone())),
            (CONVERSION, Some(format!("{}-{}", self.location, self.shape))),
            (OPTIONS, self.options.clone().filter(|options| !options.is_empty())),
            (MAKER, Some(format!("ingr {VERSION}"))),
            (SALVAGED, self.salvaged.clone()),
        ];
        notes.into_iter().filter_map(|(name, value)| Some((name.into(), value?))).collect()
    }

    /// The record of an output that has one.
    pub fn of_output(output: &Document) -> Option<Self> {
        let notes = output.notes();
        let note = |name: &str| notes::value_of(&notes, name);
        let conversion = note(CONVERSION)?;
        let (location, shape) = conversion.split_once('-')?;
        let is_old = note(MAKER).is_some_and(|maker| maker.starts_with("ingr 1.1."));
        Some(Self {
            name: note(NAME)?,
            content: note(CONTENT)?,
            location: location.into(),
            shape: shape.into(),
            options: if is_old { None } else { Some(note(OPTIONS).unwrap_or_default()) },
            maker: if is_old { Maker::Version1_1 } else { Maker::ThisVersion },
            placed_by: note(PLACED_BY),
            salvaged: note(SALVAGED),
        })
    }
}
