//! One row of the report: a file that was met, and what became of it.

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

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Status {
    Converted,
    AlreadyThere,
    WouldConvert,
    #[default]
    Failed,
    Ignored,
    PartOfSet,
    /// It went into the output of its sheet.
    SideFile,
    /// It was written beside an output.
    SideOutput,
    /// It was set aside for a new output.
    Replaced,
}

const STATUS_NAMES: [(Status, &str); 9] = [
    (Status::Converted, "converted"),
    (Status::AlreadyThere, "already there"),
    (Status::WouldConvert, "would convert"),
    (Status::Failed, "failed"),
    (Status::Ignored, "ignored"),
    (Status::PartOfSet, "part of a set"),
    (Status::SideFile, "side file"),
    (Status::SideOutput, "side output"),
    (Status::Replaced, "replaced"),
];

#[derive(Clone)]
pub struct Digest {
    pub sha256: String,
    pub len: u64,
}

impl Digest {
    pub fn of(path: &Path) -> io::Result<Self> {
        let about = path.metadata()?;
        // Opening a pipe would block.
        if !about.is_file() {
            return Err(io::Error::other("is not a regular file"));
        }
        Ok(Self { sha256: sha256_of(std::fs::File::open(path)?)?, len: about.len() })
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
    /// They start with `--to` and its value.
    pub options: Option<String>,
    pub pages: Option<usize>,
    /// Of the output's first page.
    pub size: Option<(u32, u32)>,
    pub is_checked: bool,
}

impl Row {
    pub fn about(source: &Path, status: Status) -> Self {
        Self { source: source.into(), status, ..Self::default() }
    }

    /// Of a file in the output folder, which had or has the name `source` and is at `path`.
    pub fn of_own_file(source: &Path, path: &Path, status: Status) -> Self {
        let source_digest = Digest::of(path).ok();
        let output_sha256 = source_digest.as_ref().map(|digest| digest.sha256.clone());
        Self {
            output: Some(path.into()),
            source_digest,
            output_sha256,
            ..Self::about(source, status)
        }
    }

    pub(super) fn to_entry(&self, output_link: Option<String>) -> Entry {
        let status =
            STATUS_NAMES.iter().find(|(status, _)| *status == self.status).map(|(_, name)| name);
        let time = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
        let cells: [Value; COLUMNS.len()] = [
            json!(escape_path(&self.source)),
            json!(self.output.as_deref().map(escape_path)),
            json!(status),
            json!(self.error),
            json!(self.warnings.iter().chain(&self.shortcoming).collect::<Vec<_>>()),
            json!(self.geotransform.map(|transform| transform.0)),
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
        Entry(COLUMNS.into_iter().map(String::from).zip(cells).collect())
    }
}

/// A row as a file has it: its cells by column, among them any that a user has added.
#[derive(Clone, Default)]
pub struct Entry(pub Map<String, Value>);

impl Entry {
    /// Empty if there is no such text.
    pub fn text(&self, column: &str) -> &str {
        self.0.get(column).and_then(Value::as_str).unwrap_or_default()
    }

    /// Nothing for a row that is not understood.
    pub fn status(&self) -> Option<Status> {
        let is_checksum = |text: &str| {
            text.is_empty() || text.len() == 64 && text.bytes().all(|byte| byte.is_ascii_hexdigit())
        };
        let has_checksums =
            is_checksum(self.text("source_sha256")) && is_checksum(self.text("output_sha256"));
        let named =
            STATUS_NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(self.text("status")));
        named
            .filter(|_| has_checksums && !self.text("source").is_empty())
            .map(|(status, _)| *status)
    }

    /// Version 1.1 gave none, and its rows count as the oldest.
    pub fn time(&self) -> SystemTime {
        humantime::parse_rfc3339_weak(self.text("time")).unwrap_or(SystemTime::UNIX_EPOCH)
    }

    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        let listed = self.0.get("warnings").and_then(Value::as_array).into_iter().flatten();
        let joined = self.text("warnings").split(" | ").filter(|warning| !warning.is_empty());
        listed.filter_map(Value::as_str).chain(joined)
    }

    pub fn is_checked(&self) -> bool {
        self.0.get("checked") == Some(&Value::Bool(true))
            || self.text("checked").eq_ignore_ascii_case("yes")
    }

    /// The kind of output that was asked for. Version 1.1 did not say.
    pub fn target(&self) -> &str {
        self.text("options").split(' ').nth(1).unwrap_or_default()
    }
}

impl Entry {
    /// Keeps text that makes no row.
    pub(super) fn of_text(text: &str) -> Self {
        let cells = [("source", ""), ("status", "not understood"), ("error", text)];
        Self(cells.into_iter().map(|(column, cell)| (column.into(), cell.into())).collect())
    }
}
