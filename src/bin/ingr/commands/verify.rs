//! `ingr verify`: decodes every image and overview, and lists the damage.

use std::io::Read;
use std::path::{Path, PathBuf};

use ingr::convert::{Document, Target};
use ingr::{Damage, Error, ErrorKind, Frame, Image, OpenOptions, escape_path};
use serde_json::{Value, json};

use crate::archive::tree::{FoundFiles, UnlistedFolder};
use crate::args::{VerifyArgs, thread_count};
use crate::console::{self, JsonArray, Result, nonzero_counts};
use crate::inputs;
use crate::progress::Progress;
use crate::workers::map_in_order;

/// Further damage in one file is only counted, except in JSON.
const MAX_DAMAGE_LINES: usize = 20;
/// Enough to recognise a TIFF, a PNG or a PDF.
const SIGNATURE_BYTES: usize = 8;

pub fn run(args: &VerifyArgs) -> Result<bool> {
    let paths = inputs::gather(&args.paths, args.files_from.as_deref())?;
    let threads = thread_count(args.jobs);
    let found = FoundFiles::in_paths(paths, threads);
    let search_warning_count = found.warn();

    let mut totals = Totals::default();
    let mut objects = JsonArray::default();
    let mut printed = Ok(());
    let mut count_and_print = |verdict: Verdict| {
        totals.add(&verdict);
        if printed.is_ok() {
            printed = if args.json {
                objects.push(&verdict.to_json())
            } else {
                console::print_lines(&verdict.lines())
            };
        }
    };
    let progress = Progress::for_files(found.sheets.len(), false);
    let work = |path: &PathBuf, threads| {
        let _file_progress = progress.start_file();
        let mut options = args.reading.options();
        options.threads = threads;
        // Salvage finds the way past damage, and so what lies beyond it.
        options.salvage = true;
        examine(path, &options)
    };
    map_in_order(&found.sheets, threads, work, |_, verdict| count_and_print(verdict));
    drop(progress);
    for folder in found.unlisted {
        count_and_print(Verdict::of_unlisted(folder));
    }
    printed?;

    if args.json {
        objects.finish()?;
    } else {
        totals.print()?;
    }
    let has_warnings = totals.warned > 0 || search_warning_count > 0;
    let fails_strict = args.strict && has_warnings;
    Ok(totals.damaged == 0 && totals.unreadable == 0 && !fails_strict)
}

#[derive(Default)]
struct Totals {
    ok: usize,
    damaged: usize,
    unreadable: usize,
    /// Files that are ok, but have warnings.
    warned: usize,
}

impl Totals {
    fn add(&mut self, verdict: &Verdict) {
        if verdict.is_ok() {
            self.ok += 1;
            if !verdict.warnings.is_empty() {
                self.warned += 1;
            }
        } else if verdict.is_unreadable {
            self.unreadable += 1;
        } else {
            self.damaged += 1;
        }
    }

    fn print(&self) -> Result<()> {
        let Self { ok, damaged, unreadable, warned } = *self;
        // The line of a single file says it all.
        if ok + damaged + unreadable == 1 && warned == 0 {
            return Ok(());
        }
        let rest = nonzero_counts(&[(unreadable, "unreadable"), (warned, "with warnings")]);
        console::print_lines(&[format!("{ok} ok, {damaged} damaged{rest}")])
    }
}

struct ImageDamage {
    image_index: usize,
    level: usize,
    damage: Damage,
}

impl ImageDamage {
    fn to_json(&self) -> Value {
        let Damage { window, cause, .. } = &self.damage;
        json!({
            "image": self.image_index,
            "level": self.level,
            "window": [window.x, window.y, window.width, window.height],
            "cause": cause.to_string(),
        })
    }
}

/// What has been found in one file so far.
#[derive(Default)]
struct Findings {
    errors: Vec<Error>,
    damage: Vec<ImageDamage>,
}

impl Findings {
    /// `first_level` is 0, except for an overview that is stored as an image of its own.
    fn examine(&mut self, image: &Image, image_index: usize, first_level: usize) {
        for level in 0..=image.overview_count() {
            let verified = image.view(level, Frame::Upright).and_then(|view| view.verify(None));
            match verified {
                Ok(damaged_parts) => {
                    let level = first_level + level;
                    for damage in damaged_parts {
                        self.damage.push(ImageDamage { image_index, level, damage });
                    }
                }
                Err(error) => self.errors.push(error),
            }
        }
    }
}

fn examine(path: &Path, options: &OpenOptions) -> Verdict {
    let mut findings = Findings::default();
    let file = match Document::open(path, options) {
        Ok(file) => file,
        Err(error) => {
            findings.errors.push(error);
            return Verdict::new(path, findings, Vec::new());
        }
    };
    for index in 0..file.page_count() {
        match file.image(index) {
            Ok(image) => findings.examine(image, index, 0),
            Err(error) => findings.errors.push(error),
        }
        for (level, overview) in (1..).zip(file.overview_images(index)) {
            findings.examine(overview, index, level);
        }
    }
    findings.errors.extend(file.defects());
    let mut verdict = Verdict::new(path, findings, file.warnings());
    // A TIFF, a PNG or a PDF may be cut short after its last pixel.
    let is_native = matches!(file.kind(), Target::Native(_));
    if verdict.is_ok() && !is_native && matches!(file.is_whole(), Ok(false)) {
        verdict.errors.push(format!("{}: it is cut short", escape_path(path)));
        verdict.is_unreadable = false;
    }
    verdict
}

/// Whether an error leaves open if the file is damaged: the system would not let it be read, or it
/// is one of the kinds of TIFF, PNG or PDF that we do not read.
fn is_inconclusive(error: &Error, path: &Path) -> bool {
    match error.kind() {
        ErrorKind::Io | ErrorKind::OutOfMemory => true,
        ErrorKind::Unsupported => is_tiff_png_or_pdf(path),
        _ => false,
    }
}

fn is_tiff_png_or_pdf(path: &Path) -> bool {
    let Ok(mut file) = std::fs::File::open(path) else { return false };
    let mut head = [0; SIGNATURE_BYTES];
    let read = file.read_exact(&mut head);
    read.is_ok() && Target::of_foreign(&head).is_some()
}

struct Verdict {
    path: PathBuf,
    /// What keeps the file, or a part of it, from being read at all.
    errors: Vec<String>,
    damage: Vec<ImageDamage>,
    warnings: Vec<String>,
    /// Whether none of the faults shows that the file itself is damaged.
    is_unreadable: bool,
}

impl Verdict {
    fn new(path: &Path, findings: Findings, warnings: Vec<String>) -> Self {
        let Findings { errors, damage } = findings;
        let damage_causes = damage.iter().map(|part| &part.damage.cause);
        let is_unreadable =
            errors.iter().chain(damage_causes).all(|error| is_inconclusive(error, path));
        let errors = errors.iter().map(ToString::to_string).collect();
        Self { path: path.into(), errors, damage, warnings, is_unreadable }
    }

    fn of_unlisted(folder: UnlistedFolder) -> Self {
        Self {
            path: folder.path,
            errors: vec![folder.error],
            damage: Vec::new(),
            warnings: Vec::new(),
            is_unreadable: true,
        }
    }

    fn is_ok(&self) -> bool {
        self.errors.is_empty() && self.damage.is_empty()
    }

    fn status(&self) -> &'static str {
        if self.is_ok() {
            "ok"
        } else if self.is_unreadable {
            "unreadable"
        } else {
            "damaged"
        }
    }

    fn lines(&self) -> Vec<String> {
        let prefix = format!("{}: ", escape_path(&self.path));
        let without_path =
            |message: &str| message.strip_prefix(&prefix).unwrap_or(message).to_owned();
        let status = if self.is_ok() { self.status().into() } else { self.status().to_uppercase() };

        let mut lines = vec![format!("{prefix}{status}")];
        for error in &self.errors {
            lines.push(format!("  {}", without_path(error)));
        }
        for ImageDamage { damage, .. } in self.damage.iter().take(MAX_DAMAGE_LINES) {
            let cause = without_path(&damage.cause.to_string());
            lines.push(format!("  {cause}; lost: {}", damage.window));
        }
        if self.damage.len() > MAX_DAMAGE_LINES {
            let left_out = self.damage.len() - MAX_DAMAGE_LINES;
            lines.push(format!("  and {left_out} more; --json lists all"));
        }
        for warning in &self.warnings {
            lines.push(format!("  warning: {}", without_path(warning)));
        }
        lines
    }

    fn to_json(&self) -> Value {
        let damage: Value = self.damage.iter().map(ImageDamage::to_json).collect();
        json!({
            "path": escape_path(&self.path),
            "ok": self.is_ok(),
            "status": self.status(),
            "errors": self.errors,
            "damage": damage,
            "warnings": self.warnings,
        })
    }
}
