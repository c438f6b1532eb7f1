//! `ingr verify --report`: proves the outputs by their checksums, when the originals are gone.

use std::collections::HashSet;
use std::io::ErrorKind;
use std::path::Path;

use ingr::{NewFile, Sink, escape_path};
use serde_json::json;

use crate::archive::report::{Audit, Digest, RecordedOutput, Status, link};
use crate::args::{VerifyArgs, thread_count};
use crate::console::{self, JsonArray, Result, about, nonzero_counts};
use crate::progress::Progress;
use crate::workers::map_in_order;

const MANIFEST_DIFFERS: &str = "it has lines that the new list would lack, so it stays as it is; \
    if you have converted sheets again on purpose, delete it or choose another name";

pub fn run(args: &VerifyArgs) -> Result<bool> {
    let report = args.report.as_deref().ok_or("there is no report")?;
    let audit = Audit::of(report)?;
    let warnings = audit.warnings(report);
    warnings.iter().for_each(console::warn);

    let findings = examine_all(&audit, thread_count(args.jobs));
    if args.json {
        print_json(&findings)?;
    } else {
        print_text(&findings)?;
    }
    if let Some(manifest) = &args.manifest {
        write_manifest(&audit, manifest).map_err(|cause| about(manifest, cause))?;
    }
    let are_all_ok = findings.iter().all(|finding| finding.state == OutputState::Ok);
    let fails_strict = args.strict && !warnings.is_empty();
    Ok(are_all_ok && !fails_strict)
}

#[derive(Clone, Copy, PartialEq)]
enum OutputState {
    Ok,
    Changed,
    Missing,
    Unreadable,
}

impl OutputState {
    fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Changed => "changed",
            Self::Missing => "missing",
            Self::Unreadable => "unreadable",
        }
    }
}

struct Finding {
    name: String,
    state: OutputState,
    /// Set unless the output is ok.
    error: Option<String>,
}

fn examine_all(audit: &Audit, threads: usize) -> Vec<Finding> {
    let outputs: Vec<&RecordedOutput> = audit.outputs.values().collect();
    let progress = Progress::for_files(outputs.len(), false);
    let work = |output: &&RecordedOutput, _threads| {
        let _file_progress = progress.start_file();
        examine(output)
    };
    let mut findings = Vec::new();
    map_in_order(&outputs, threads, work, |_, finding| findings.push(finding));
    findings
}

fn examine(output: &RecordedOutput) -> Finding {
    let finding = |state, error| Finding { name: escape_path(&output.path), state, error };
    let recorded = &output.sha256;
    match Digest::of(&output.path) {
        Ok(Digest { sha256, .. }) if sha256 == *recorded => finding(OutputState::Ok, None),
        Ok(Digest { sha256, .. }) => {
            let error = format!("its SHA-256 is {sha256}, and the report has {recorded}");
            finding(OutputState::Changed, Some(error))
        }
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            finding(OutputState::Missing, Some(cause.to_string()))
        }
        Err(cause) => finding(OutputState::Unreadable, Some(cause.to_string())),
    }
}

fn print_json(findings: &[Finding]) -> Result<()> {
    let mut objects = JsonArray::default();
    for Finding { name, state, error } in findings {
        objects.push(&json!({
            "path": name,
            "ok": error.is_none(),
            "status": state.name(),
            "errors": error.as_slice(),
            "damage": [],
            "warnings": [],
        }))?;
    }
    objects.finish()
}

fn print_text(findings: &[Finding]) -> Result<()> {
    for Finding { name, state, error } in findings {
        if let Some(error) = error {
            let heading = format!("{name}: {}", state.name().to_uppercase());
            console::print_lines(&[heading, format!("  {error}")])?;
        }
    }
    let count = |state| findings.iter().filter(|finding| finding.state == state).count();
    let ok = count(OutputState::Ok);
    let changed = count(OutputState::Changed);
    let missing = count(OutputState::Missing);
    let rest = nonzero_counts(&[(count(OutputState::Unreadable), "unreadable")]);
    console::print_lines(&[format!("{ok} ok, {changed} changed, {missing} missing{rest}")])
}

/// Writes the checksums as `sha256sum` does, with paths from the manifest's folder. A manifest that
/// exists may gain lines, but never loses one.
fn write_manifest(audit: &Audit, path: &Path) -> Result<()> {
    let folder = link::real_folder_of(path)?;
    let mut text = Vec::new();
    for output in audit.outputs.values() {
        if output.status != Status::Replaced {
            text.extend(manifest_line(output, &folder));
        }
    }
    let file = match std::fs::read(path) {
        Ok(existing) if existing == text => return Ok(()),
        Ok(existing) if lines_of(&existing).is_subset(&lines_of(&text)) => {
            NewFile::replacing(path)?
        }
        _ => NewFile::exclusive(path)?,
    };
    file.write_at(0, &text)?;
    file.commit().map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists => MANIFEST_DIFFERS.into(),
        _ => cause.into(),
    })
}

fn lines_of(text: &[u8]) -> HashSet<&[u8]> {
    text.split_inclusive(|&byte| byte == b'\n').collect()
}

fn manifest_line(output: &RecordedOutput, folder: &Path) -> Vec<u8> {
    let name = link::relative_path(folder, &output.path)
        .unwrap_or_else(|| output.path.as_os_str().as_encoded_bytes().into());
    let escaped: Vec<u8> = name.iter().flat_map(manifest_escape).copied().collect();
    // A line whose name has escapes starts with a backslash.
    let prefix = if escaped == name { "" } else { "\\" };
    let mut line = format!("{prefix}{}  ", output.sha256).into_bytes();
    line.extend(escaped);
    line.push(b'\n');
    line
}

fn manifest_escape(byte: &u8) -> &[u8] {
    match byte {
        b'\\' => b"\\\\",
        b'\n' => b"\\n",
        b'\r' => b"\\r",
        _ => std::slice::from_ref(byte),
    }
}
