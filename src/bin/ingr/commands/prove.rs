//! `ingr verify --report`: proving the outputs by their checksums, when the originals are gone.

use std::collections::{BTreeMap, HashMap};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use ingr::{NewFile, Sink, escape_path};
use serde_json::json;

use crate::archive::report::{self, Digest, Entry, Status, link};
use crate::args::{VerifyArgs, threads};
use crate::console::{self, JsonArray, Result, about, further_counts};
use crate::inputs::path_of;
use crate::progress::Meter;
use crate::workers::work_through;

/// A file, as the latest row about it has it.
struct Expected {
    path: PathBuf,
    sha256: String,
    time: String,
    status: Status,
    is_checked: bool,
}

#[derive(Default)]
struct Evidence {
    /// By their absolute paths.
    outputs: BTreeMap<PathBuf, Expected>,
    /// By source and kind of output, the error of its latest row, if that has failed.
    failures: HashMap<(String, String), String>,
    not_understood: usize,
}

/// A path from a cell, in which bytes that are not UTF-8 have been escaped.
fn unescaped(cell: &str) -> PathBuf {
    if cfg!(windows) {
        return cell.into();
    }
    let mut bytes = Vec::new();
    let mut rest = cell;
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let code = escape
            .strip_prefix('x')
            .and_then(|digits| u8::from_str_radix(digits.get(..2)?, 16).ok());
        bytes.push(code.unwrap_or(b'\\'));
        rest =
            if code.is_some() { &escape[3..] } else { escape.strip_prefix('\\').unwrap_or(escape) };
    }
    bytes.extend(rest.bytes());
    path_of(&bytes)
}

fn output_of(entry: &Entry, folder: &Path) -> PathBuf {
    let link = entry.text("output_link");
    if !link.is_empty() {
        return link::follow(folder, link);
    }
    // Version 1.1 has only the path as it was typed, which may start from here or from the report.
    let typed = unescaped(entry.text("output"));
    if typed.exists() { typed } else { folder.join(typed) }
}

impl Evidence {
    fn add(&mut self, entry: &Entry, folder: &Path) {
        let Some(status) = entry.status() else {
            self.not_understood += 1;
            return;
        };
        let attempt = |target: &str| (entry.text("source").to_owned(), target.to_owned());
        if status == Status::Failed {
            self.failures.insert(attempt(entry.target()), entry.text("error").into());
        }
        let sha256 = entry.text("output_sha256").to_lowercase();
        if sha256.is_empty() {
            return;
        }
        self.failures.remove(&attempt(entry.target()));
        self.failures.remove(&attempt(""));

        let path = output_of(entry, folder);
        let key = std::path::absolute(&path).unwrap_or_else(|_| path.clone());
        let key = link::folder_of(&path)
            .map_or(key, |real| real.join(path.file_name().unwrap_or_default()));
        let expected = Expected {
            path,
            sha256,
            time: entry.text("time").into(),
            status,
            is_checked: entry.is_checked(),
        };
        // A spreadsheet may have sorted the rows.
        if self.outputs.get(&key).is_none_or(|other| other.time <= expected.time) {
            self.outputs.insert(key, expected);
        }
    }

    fn of(report: &Path) -> Result<Self> {
        let folder = report.parent().unwrap_or(report);
        let mut evidence = Self::default();
        report::read(report, |entry| evidence.add(&entry, folder))?;
        // People may clear out what was replaced.
        evidence.outputs.retain(|_, own| own.status != Status::Replaced || own.path.exists());
        if evidence.outputs.is_empty() {
            return Err(about(report, "it has no output with a checksum"));
        }
        Ok(evidence)
    }

    fn warnings(&self, report: &Path) -> Vec<String> {
        let mut warnings: Vec<String> =
            self.failures.values().map(|error| format!("a sheet has failed: {error}")).collect();
        warnings.sort();
        let is_sheet =
            |own: &&Expected| matches!(own.status, Status::Converted | Status::AlreadyThere);
        let unchecked =
            self.outputs.values().filter(is_sheet).filter(|own| !own.is_checked).count();
        if unchecked > 0 {
            warnings.push(format!(
                "{unchecked} output(s) are not on record as checked against their sources"
            ));
        }
        if self.not_understood > 0 {
            warnings.push(format!("{} row(s) are not understood", self.not_understood));
        }
        warnings.iter().map(|words| about(report, words).to_string()).collect()
    }

    /// In the form of `sha256sum`, with paths from the manifest's folder.
    fn write_manifest(&self, path: &Path) -> Result<()> {
        let folder = link::folder_of(path)?;
        let mut text = Vec::new();
        for own in self.outputs.values().filter(|own| own.status != Status::Replaced) {
            let name = link::relative(&folder, &own.path)
                .unwrap_or_else(|| own.path.as_os_str().as_encoded_bytes().into());
            let escaped: Vec<u8> = name.iter().flat_map(manifest_escape).copied().collect();
            // A line whose name has escapes starts with a backslash.
            let mark = if escaped == name { "" } else { "\\" };
            text.extend(format!("{mark}{}  ", own.sha256).bytes());
            text.extend(escaped);
            text.push(b'\n');
        }
        if std::fs::read(path).is_ok_and(|found| found == text) {
            return Ok(());
        }
        let file = NewFile::exclusive(path)?;
        file.write_at(0, &text)?;
        file.commit().map_err(|cause| match cause.kind() {
            ErrorKind::AlreadyExists => "it exists and says otherwise; choose another name".into(),
            _ => cause.into(),
        })
    }
}

fn manifest_escape(byte: &u8) -> &[u8] {
    match byte {
        b'\\' => b"\\\\",
        b'\n' => b"\\n",
        b'\r' => b"\\r",
        _ => std::slice::from_ref(byte),
    }
}

struct Finding {
    name: String,
    status: &'static str,
    error: Option<String>,
}

fn examine(expected: &Expected) -> Finding {
    let (status, error) = match Digest::of(&expected.path) {
        Ok(digest) if digest.sha256 == expected.sha256 => ("ok", None),
        Ok(digest) => (
            "changed",
            Some(format!(
                "its SHA-256 is {}, and the report has {}",
                digest.sha256, expected.sha256
            )),
        ),
        Err(cause) if cause.kind() == ErrorKind::NotFound => ("missing", Some(cause.to_string())),
        Err(cause) => ("unreadable", Some(cause.to_string())),
    };
    Finding { name: escape_path(&expected.path), status, error }
}

fn print_json(findings: &[Finding]) -> Result<()> {
    let mut objects = JsonArray::default();
    for Finding { name, status, error } in findings {
        let errors = Vec::from_iter(error);
        objects.push(&json!({ "path": name, "ok": error.is_none(), "status": status, "errors": errors, "damage": [], "warnings": [] }))?;
    }
    objects.finish()
}

fn print_lines(findings: &[Finding]) -> Result<()> {
    for Finding { name, status, error } in findings {
        if let Some(error) = error {
            console::lines(&[format!("{name}: {}", status.to_uppercase()), format!("  {error}")])?;
        }
    }
    let count =
        |status: &'static str| (findings.iter().filter(|own| own.status == status).count(), status);
    let further = further_counts(&[count("unreadable")]);
    console::lines(&[format!(
        "{} ok, {} changed, {} missing{further}",
        count("ok").0,
        count("changed").0,
        count("missing").0
    )])
}

pub fn run(args: &VerifyArgs) -> Result<bool> {
    let report = args.report.as_deref().ok_or("there is no report")?;
    let evidence = Evidence::of(report)?;
    let warnings = evidence.warnings(report);
    warnings.iter().for_each(console::warning);

    let outputs: Vec<&Expected> = evidence.outputs.values().collect();
    let meter = Meter::of_files(outputs.len(), false);
    let work = |expected: &&Expected, _| {
        let _share = meter.share();
        examine(expected)
    };
    let mut findings = Vec::new();
    work_through(&outputs, threads(args.jobs), work, |finding| findings.push(finding));
    drop(meter);

    if args.json { print_json(&findings) } else { print_lines(&findings) }?;
    if let Some(manifest) = &args.manifest {
        evidence.write_manifest(manifest).map_err(|cause| about(manifest, cause))?;
    }
    let are_all_ok = findings.iter().all(|finding| finding.error.is_none());
    Ok(are_all_ok && (warnings.is_empty() || !args.strict))
}
