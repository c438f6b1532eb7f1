//! `ingr verify`.

use std::path::{Path, PathBuf};

use ingr::{Damage, File, Frame, OpenOptions};
use serde_json::{Value, json};

use crate::args::{VerifyArgs, threads};
use crate::report;
use crate::report::Result;
use crate::tree;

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
}

fn examine(path: &Path, options: &OpenOptions) -> Verdict {
    let mut verdict = Verdict { path: path.into(), ..Verdict::default() };
    let file = match File::open_with(path, options) {
        Ok(file) => file,
        Err(error) => return Verdict { errors: vec![error.to_string()], ..verdict },
    };
    for (number, image) in file.images().iter().enumerate() {
        for level in 0..=image.overview_count() {
            match image.view(level, Frame::Upright).and_then(|view| view.verify(None)) {
                Ok(damage) => {
                    verdict.damage.extend(damage.into_iter().map(|damage| (number, level, damage)))
                }
                Err(error) => verdict.errors.push(error.to_string()),
            }
        }
    }
    verdict.errors.extend(file.defects().iter().map(ToString::to_string));
    Verdict { warnings: file.warnings(), ..verdict }
}

impl Verdict {
    fn is_sound(&self) -> bool {
        self.errors.is_empty() && self.damage.is_empty()
    }

    fn lines(&self) -> Vec<String> {
        let name = format!("{}: ", self.path.display());
        let detail = |message: &str| message.strip_prefix(&name).unwrap_or(message).to_owned();
        let lost = |(_, _, damage): &(_, _, Damage)| {
            format!("  {}; lost: {}", detail(&damage.cause.to_string()), damage.window)
        };
        let mut lines = vec![name.clone() + if self.is_sound() { "ok" } else { "DAMAGED" }];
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
            "path": self.path.to_string_lossy(),
            "ok": self.is_sound(),
            "errors": self.errors,
            "damage": damage.collect::<Value>(),
            "warnings": self.warnings,
        })
    }
}

pub fn run(args: &VerifyArgs) -> Result<bool> {
    let (mut files, mut unlisted) = (Vec::new(), Vec::new());
    for path in &args.paths {
        if path.is_dir() {
            let found = tree::search(path, None);
            files.extend(found.files);
            let verdict = |(path, failure): (PathBuf, report::Failure)| Verdict {
                path,
                errors: vec![failure.to_string()],
                ..Verdict::default()
            };
            unlisted.extend(found.failures.into_iter().map(verdict));
        } else {
            files.push(path.clone());
        }
    }
    let mut verdicts = tree::work_through(&files, threads(args.jobs), |path, threads| {
        let mut options = args.reading.options();
        // Salvage finds the way past damage, and so what lies beyond it.
        (options.threads, options.salvage) = (threads, true);
        examine(path, &options)
    });
    verdicts.extend(unlisted);
    let damaged = verdicts.iter().filter(|verdict| !verdict.is_sound()).count();
    if args.json {
        report::json(verdicts.iter().map(Verdict::to_json).collect())?;
    } else {
        let total = (verdicts.len() != 1)
            .then(|| format!("{} ok, {damaged} damaged", verdicts.len() - damaged));
        report::lines(&verdicts.iter().flat_map(Verdict::lines).chain(total).collect::<Vec<_>>())?;
    }
    Ok(damaged == 0)
}
