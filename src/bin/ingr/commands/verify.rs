//! `ingr verify`.

use std::path::{Path, PathBuf};

use ingr::convert::{Document, Target};
use ingr::{Damage, Error, ErrorKind, Frame, Image, OpenOptions, escape_path};
use serde_json::{Value, json};

use crate::archive::tree::Found;
use crate::args::{VerifyArgs, threads};
use crate::console::{self, JsonArray, Result, further_counts};
use crate::inputs;
use crate::progress::Meter;
use crate::workers::work_through;

/// More damage than this in one file is summed up, except in JSON.
const MOST_LINES: usize = 20;

#[derive(Default)]
struct Verdict {
    path: PathBuf,
    /// What keeps the file, or a part of it, from being read at all.
    errors: Vec<String>,
    /// With its image and level.
    damage: Vec<(usize, usize, Damage)>,
    warnings: Vec<String>,
    /// Whether all faults lie with the system, and so say nothing of the file.
    is_unreadable: bool,
}

/// What has been found in one file so far.
#[derive(Default)]
struct Findings {
    errors: Vec<Error>,
    damage: Vec<(usize, usize, Damage)>,
}

impl Findings {
    /// `first_level` is that of an overview which is an image of its own.
    fn examine(&mut self, image: &Image, number: usize, first_level: usize) {
        for level in 0..=image.overview_count() {
            match image.view(level, Frame::Upright).and_then(|view| view.verify(None)) {
                Ok(found) => self
                    .damage
                    .extend(found.into_iter().map(|own| (number, first_level + level, own))),
                Err(error) => self.errors.push(error),
            }
        }
    }
}

/// Whether it is a TIFF, a PNG or a PDF, of which we read only some kinds.
fn is_foreign(path: &Path) -> bool {
    let mut head = [0; 8];
    let read = std::fs::File::open(path)
        .and_then(|mut file| std::io::Read::read_exact(&mut file, &mut head));
    read.is_ok() && Target::of_foreign(&head).is_some()
}

fn examine(path: &Path, options: &OpenOptions) -> Verdict {
    let file = match Document::open(path, options) {
        Ok(file) => file,
        Err(error) => return Verdict::new(path, vec![error], Vec::new()),
    };
    let mut findings = Findings::default();
    for number in 0..file.page_count() {
        match file.image(number) {
            Ok(image) => findings.examine(image, number, 0),
            Err(error) => findings.errors.push(error),
        }
        for (level, overview) in (1..).zip(file.overview_images(number)) {
            findings.examine(overview, number, level);
        }
    }
    findings.errors.extend(file.defects());
    let mut verdict = Verdict {
        warnings: file.warnings(),
        ..Verdict::new(path, findings.errors, findings.damage)
    };
    let is_native = matches!(file.kind(), Target::Native(_));
    if verdict.is_sound() && !is_native && file.is_whole().is_ok_and(|is_whole| !is_whole) {
        verdict.errors.push(format!("{}: it is cut short", escape_path(path)));
        verdict.is_unreadable = false;
    }
    verdict
}

impl Verdict {
    fn new(path: &Path, errors: Vec<Error>, damage: Vec<(usize, usize, Damage)>) -> Self {
        let mut causes = errors.iter().chain(damage.iter().map(|(_, _, damage)| &damage.cause));
        Self {
            path: path.into(),
            is_unreadable: causes.all(|cause| match cause.kind() {
                ErrorKind::Io | ErrorKind::OutOfMemory => true,
                ErrorKind::Unsupported => is_foreign(path),
                _ => false,
            }),
            errors: errors.iter().map(ToString::to_string).collect(),
            damage,
            warnings: Vec::new(),
        }
    }

    fn is_sound(&self) -> bool {
        self.errors.is_empty() && self.damage.is_empty()
    }

    fn status(&self) -> &'static str {
        if self.is_sound() {
            "ok"
        } else if self.is_unreadable {
            "unreadable"
        } else {
            "damaged"
        }
    }

    fn lines(&self) -> Vec<String> {
        let name = format!("{}: ", escape_path(&self.path));
        let detail = |message: &str| message.strip_prefix(&name).unwrap_or(message).to_owned();
        let lost = |(_, _, damage): &(_, _, Damage)| {
            format!("  {}; lost: {}", detail(&damage.cause.to_string()), damage.window)
        };
        let mut lines = vec![
            name.clone()
                + &if self.is_sound() {
                    self.status().into()
                } else {
                    self.status().to_uppercase()
                },
        ];
        lines.extend(self.errors.iter().map(|error| format!("  {}", detail(error))));
        lines.extend(self.damage.iter().take(MOST_LINES).map(lost));
        lines.extend(
            self.damage
                .get(MOST_LINES..)
                .filter(|more| !more.is_empty())
                .map(|more| format!("  and {} more; --json lists all", more.len())),
        );
        lines.extend(self.warnings.iter().map(|warning| format!("  warning: {}", detail(warning))));
        lines
    }

    fn to_json(&self) -> Value {
        let damage = self.damage.iter().map(|(image, level, Damage { window, cause, .. })| {
            json!({ "image": image, "level": level, "window": [window.x, window.y, window.width, window.height], "cause": cause.to_string() })
        });
        json!({
            "path": escape_path(&self.path),
            "ok": self.is_sound(),
            "status": self.status(),
            "errors": self.errors,
            "damage": damage.collect::<Value>(),
            "warnings": self.warnings,
        })
    }
}

pub fn run(args: &VerifyArgs) -> Result<bool> {
    let found =
        Found::all_of(inputs::gather(&args.paths, args.files_from.as_deref())?, threads(args.jobs));
    let doubts = found.warn();
    let meter = Meter::of_files(found.files.len(), false);
    let (mut objects, mut printed) = (JsonArray::default(), Ok(()));
    let (mut sound, mut damaged, mut unreadable, mut warned) = (0, 0, 0, 0);
    let mut take = |verdict: Verdict| {
        *if verdict.is_sound() {
            &mut sound
        } else if verdict.is_unreadable {
            &mut unreadable
        } else {
            &mut damaged
        } += 1;
        warned += usize::from(verdict.is_sound() && !verdict.warnings.is_empty());
        if printed.is_ok() {
            printed = if args.json {
                objects.push(&verdict.to_json())
            } else {
                console::lines(&verdict.lines())
            };
        }
    };
    let work = |path: &PathBuf, threads| {
        let _share = meter.share();
        let mut options = args.reading.options();
        // Salvage finds the way past damage, and so what lies beyond it.
        (options.threads, options.salvage) = (threads, true);
        examine(path, &options)
    };
    work_through(&found.files, threads(args.jobs), work, &mut take);
    drop(meter);
    for (path, cause) in found.unlisted {
        take(Verdict { path, errors: vec![cause], is_unreadable: true, ..Verdict::default() });
    }
    printed?;
    if args.json {
        objects.finish()?;
    } else if sound + damaged + unreadable != 1 || warned > 0 {
        let further = further_counts(&[(unreadable, "unreadable"), (warned, "with warnings")]);
        console::lines(&[format!("{sound} ok, {damaged} damaged{further}")])?;
    }
    Ok(damaged + unreadable == 0 && !(args.strict && warned + doubts > 0))
}
