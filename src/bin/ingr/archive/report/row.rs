//! One row of the report: a file, and what became of it. A run fills in a typed [`Row`]. What is
//! read back is a [`SavedRow`], whose cells may have been through a spreadsheet.

use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use ingr::convert::{location_of, sha256_of};
use ingr::{GeoTransform, escape_path};
use serde_json::{Map, Value, json};

/// Programs read these by name and by position, so new ones go at the end.
pub const COLUMNS: [&str; 20] = [
    "source",
    "output",
    "status",
    "error",
    "warnings",
    "geotransform",
    "placed_by",
    "source_sha256",
    "output_sha256",
    "time",
    "version",
    "options",
    "pages",
    "width",
    "height",
    "source_bytes",
    "checked",
    "first_time",
    "output_link",
    "source_id",
];
/// In CSV, this joins the warnings in their one cell.
pub const LIST_SEPARATOR: &str = " | ";
const SHA256_DIGITS: usize = 64;

pub fn is_our_column(column: &str) -> bool {
    COLUMNS.contains(&column)
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Status {
    Converted,
    AlreadyThere,
    WouldConvert,
    #[default]
    Failed,
    Ignored,
    /// It is a further file of an Img set.
    PartOfSet,
    /// It went into the output of its sheet.
    SideFile,
    /// It was written beside an output.
    SideOutput,
    /// It was set aside for a new output.
    Replaced,
}

impl Status {
    const ALL: [Self; 9] = [
        Self::Converted,
        Self::AlreadyThere,
        Self::WouldConvert,
        Self::Failed,
        Self::Ignored,
        Self::PartOfSet,
        Self::SideFile,
        Self::SideOutput,
        Self::Replaced,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Converted => "converted",
            Self::AlreadyThere => "already there",
            Self::WouldConvert => "would convert",
            Self::Failed => "failed",
            Self::Ignored => "ignored",
            Self::PartOfSet => "part of a set",
            Self::SideFile => "side file",
            Self::SideOutput => "side output",
            Self::Replaced => "replaced",
        }
    }

    fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|status| status.name().eq_ignore_ascii_case(name))
    }
}

/// A file's checksum and size.
#[derive(Clone)]
pub struct Digest {
    pub sha256: String,
    pub len: u64,
}

impl Digest {
    pub fn of(path: &Path) -> io::Result<Self> {
        let metadata = path.metadata()?;
        // Opening a pipe would block.
        if !metadata.is_file() {
            return Err(io::Error::other("is not a regular file"));
        }
        let file = std::fs::File::open(path)?;
        Ok(Self { sha256: sha256_of(file)?, len: metadata.len() })
    }
}

#[derive(Clone, Default)]
pub struct Row {
    pub source: PathBuf,
    pub output: Option<PathBuf>,
    pub status: Status,
    pub error: Option<String>,
    pub warnings: Vec<String>,
    /// What its output lacks for being from an earlier version. That fails no run, but the report
    /// has it among the warnings.
    pub shortcoming: Option<String>,
    pub geotransform: Option<GeoTransform>,
    pub placed_by: Option<String>,
    pub source_digest: Option<Digest>,
    pub output_sha256: Option<String>,
    /// The run's options, which start with `--to` and its value.
    pub options: Option<String>,
    pub pages: Option<usize>,
    /// The size of the output's first page.
    pub size: Option<(u32, u32)>,
    pub is_checked: bool,
}

impl Row {
    pub fn new(source: &Path, status: Status) -> Self {
        Self { source: source.into(), status, ..Self::default() }
    }

    /// The row of a side output or of a file that was set aside: it was at `source`, and is at
    /// `path`.
    pub fn in_output_folder(source: &Path, path: &Path, status: Status) -> Self {
        let source_digest = Digest::of(path).ok();
        let output_sha256 = source_digest.as_ref().map(|digest| digest.sha256.clone());
        Self {
            output: Some(path.into()),
            source_digest,
            output_sha256,
            ..Self::new(source, status)
        }
    }

    pub(super) fn to_saved(&self, output_link: Option<String>) -> SavedRow {
        let warnings: Vec<&String> = self.warnings.iter().chain(&self.shortcoming).collect();
        let time = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
        let values: [Value; COLUMNS.len()] = [
            json!(escape_path(&self.source)),
            json!(self.output.as_deref().map(escape_path)),
            json!(self.status.name()),
            json!(self.error),
            json!(warnings),
            json!(self.geotransform.map(|GeoTransform(terms)| terms)),
            json!(self.placed_by),
            json!(self.source_digest.as_ref().map(|digest| &digest.sha256)),
            json!(self.output_sha256),
            json!(time),
            json!(format!("ingr {}", ingr::VERSION)),
            json!(self.options),
            json!(self.pages),
            json!(self.size.map(|(width, _)| width)),
            json!(self.size.map(|(_, height)| height)),
            json!(self.source_digest.as_ref().map(|digest| digest.len)),
            json!(self.is_checked),
            json!(time),
            json!(output_link),
            json!(location_of(&self.source)),
        ];
        let columns = COLUMNS.into_iter().map(String::from);
        SavedRow { cells: columns.zip(values).collect() }
    }
}

/// A row as the file has it.
#[derive(Clone, Default)]
pub struct SavedRow {
    /// By column, with any that the user has added.
    pub cells: Map<String, Value>,
}

/// A row that has been read, and the text that it was read from.
pub struct RowWithText {
    pub row: SavedRow,
    pub text: String,
}

fn is_checksum_or_empty(text: &str) -> bool {
    let is_checksum =
        text.len() == SHA256_DIGITS && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_checksum || text.is_empty()
}

impl SavedRow {
    /// Wraps text that cannot be parsed as a row, so that it is not lost.
    pub(super) fn unparsed(text: &str) -> Self {
        let mut cells = Map::new();
        cells.insert("source".into(), "".into());
        cells.insert("status".into(), "not understood".into());
        cells.insert("error".into(), text.into());
        Self { cells }
    }

    /// Empty if the cell is missing or is not text.
    pub fn text(&self, column: &str) -> &str {
        self.cells.get(column).and_then(Value::as_str).unwrap_or_default()
    }

    /// In lower case, as we write it.
    pub fn checksum(&self, column: &str) -> String {
        self.text(column).to_lowercase()
    }

    /// `None` if the row is not understood.
    pub fn status(&self) -> Option<Status> {
        let is_well_formed = !self.text("source").is_empty()
            && is_checksum_or_empty(self.text("source_sha256"))
            && is_checksum_or_empty(self.text("output_sha256"));
        if !is_well_formed {
            return None;
        }
        Status::from_name(self.text("status"))
    }

    /// Whether it has a source, a status that we know, and no malformed checksum.
    pub fn is_understood(&self) -> bool {
        self.status().is_some()
    }

    /// Version 1.1 gave none, and its rows count as the oldest.
    pub fn time(&self) -> SystemTime {
        humantime::parse_rfc3339_weak(self.text("time")).unwrap_or(SystemTime::UNIX_EPOCH)
    }

    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        let array = self.cells.get("warnings").and_then(Value::as_array);
        let from_json = array.into_iter().flatten().filter_map(Value::as_str);
        let from_csv = self.text("warnings").split(LIST_SEPARATOR).filter(|text| !text.is_empty());
        from_json.chain(from_csv)
    }

    pub fn is_checked(&self) -> bool {
        self.cells.get("checked") == Some(&Value::Bool(true))
            || self.text("checked").eq_ignore_ascii_case("yes")
    }

    /// The value of `--to`, which is the second word of the options. Version 1.1 did not record it.
    pub fn output_format(&self) -> &str {
        self.text("options").split(' ').nth(1).unwrap_or_default()
    }
}
