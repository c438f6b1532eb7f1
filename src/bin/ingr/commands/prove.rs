//! `ingr verify --report`: proving the outputs by their checksums, when the originals are gone.

use std::io::ErrorKind;
use std::path::Path;

use ingr::{NewFile, Sink, escape_path};
use serde_json::json;

use crate::archive::report::{Digest, Evidence, Expected, Status, link};
use crate::args::{VerifyArgs, threads};
use crate::console::{self, JsonArray, Result, about, further_counts};
use crate::progress::Meter;
use crate::workers::work_through;

/// In the form of `sha256sum`, with paths from the manifest's folder.
fn write_manifest(evidence: &Evidence, path: &Path) -> Result<()> {
    let folder = link::folder_of(path)?;
    let mut text = Vec::new();
    for own in evidence.outputs.values().filter(|own| own.status != Status::Replaced) {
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
    let warnings = evidence.doubts(report);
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
        write_manifest(&evidence, manifest).map_err(|cause| about(manifest, cause))?;
    }
    let are_all_ok = findings.iter().all(|finding| finding.error.is_none());
    Ok(are_all_ok && (warnings.is_empty() || !args.strict))
}
