//! The side files that we write for the georeferencing that an output cannot hold: a world file,
//! and a `.prj` for an Intergraph file.
//!
//! A GIS applies whichever such file it finds beside the output, so one that is there already
//! matters as much as one that we write. If it agrees with the output, it stays. If it disagrees
//! and belonged to the output that is being replaced, it is set aside. Otherwise it is not ours to
//! move: the sheet fails if it needs that name, and gets a warning if it does not.

use std::path::{Path, PathBuf};

use ingr::convert::{Conversion, Target, is_same_georeferencing};
use ingr::{Format, GeoTransform, Sink, escape_path};

use super::disk::is_same_file;
use super::open_sheet::OpenSheet;
use super::paths::{extension, with_suffix};
use super::replace::{OldFile, OutputSlot};
use crate::console::{Failure, Result, about};

/// A real world file or `.prj` is far smaller.
const MAX_FILE_BYTES: u64 = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
enum GeorefFile {
    World,
    Prj,
}

/// `a.tfw` for `a.tif`.
fn world_file_path(output: &Path) -> PathBuf {
    let letters: Vec<char> = extension(output).chars().collect();
    match letters[..] {
        ['t', 'i', 'f', 'f'] => output.with_extension("tfw"),
        [first, _, last] => output.with_extension(format!("{first}{last}w")),
        _ => output.with_extension("wld"),
    }
}

fn world_file_text(transform: GeoTransform) -> String {
    // A world file's origin is the centre of the first pixel.
    let GeoTransform([x, a, b, y, d, e]) = transform.part(0.5, 0.5, 1.0, 1.0);
    [a, d, b, e, x, y].map(|term| format!("{term:?}\n")).concat()
}

impl GeorefFile {
    /// Those that a GIS reads with the sheet's output.
    fn all_for(sheet: &OpenSheet) -> &'static [Self] {
        if sheet.job.request.target == Target::Native(Format::Ingr) {
            &[Self::World, Self::Prj]
        } else {
            &[Self::World]
        }
    }

    /// Where we write it. If the only one there has its extension in capitals, a GIS reads that.
    fn path_for(self, output: &Path) -> PathBuf {
        let usual = match self {
            Self::World => world_file_path(output),
            Self::Prj => output.with_extension("prj"),
        };
        let in_capitals = usual.with_extension(extension(&usual).to_uppercase());
        if in_capitals.exists() && !usual.exists() { in_capitals } else { usual }
    }

    /// All the paths where a GIS looks for it.
    fn search_paths(self, output: &Path) -> Vec<PathBuf> {
        let mut paths = vec![self.path_for(output)];
        if self == Self::World {
            paths.push(output.with_extension("wld"));
            paths.push(with_suffix(output, "w"));
        }
        paths.dedup();
        paths
    }

    /// What it should hold, if the sheet's output needs one.
    fn text(self, sheet: &OpenSheet) -> Option<String> {
        match self {
            Self::World if !sheet.job.args.world_file => None,
            Self::World => sheet.conversion.geotransform().map(world_file_text),
            Self::Prj => sheet.conversion.prj(),
        }
    }

    /// Whether there is a file at `path` that agrees with the output.
    fn agrees(self, path: &Path, conversion: &Conversion) -> bool {
        let Ok(metadata) = path.metadata() else { return false };
        if !metadata.is_file() || metadata.len() >= MAX_FILE_BYTES {
            return false;
        }
        let Ok(bytes) = std::fs::read(path) else { return false };
        match self {
            Self::World => {
                let Ok(stored) = GeoTransform::from_world_file(&bytes) else { return false };
                let Some(expected) = conversion.geotransform() else { return false };
                is_same_georeferencing(stored, expected)
            }
            Self::Prj => conversion.agrees_with_prj(&String::from_utf8_lossy(&bytes)),
        }
    }
}

struct PendingFile {
    kind: GeorefFile,
    slot: OutputSlot,
    text: String,
}

/// What is to be done about the world file and the `.prj` of one output.
#[derive(Default)]
pub struct Plan {
    /// These disagree with the new output, and are set aside.
    pub stale: Vec<PathBuf>,
    to_write: Vec<PendingFile>,
}

impl Plan {
    /// `replaces_output` says whether an old output goes, which may have had such files.
    pub fn new(sheet: &OpenSheet, output: &Path, replaces_output: bool) -> Result<Self> {
        let mut plan = Self::default();
        for &kind in GeorefFile::all_for(sheet) {
            let text = kind.text(sheet);
            if text.is_none() && !replaces_output {
                continue;
            }
            let path = kind.path_for(output);
            let mut slot = OutputSlot::at(path.clone());
            if kind.agrees(&path, sheet.conversion) {
                continue;
            }
            // Not for a .prj: with no old output it is some other file's, such as a shapefile's.
            let may_overwrite = sheet.job.args.overwrite && kind == GeorefFile::World;
            let may_go = (replaces_output || may_overwrite)
                && !is_side_file_of_source(sheet, &path)
                && !(sheet.is_among_inputs)(&path);
            if !slot.is_free() {
                let is_needed = text.is_some();
                if may_go && is_needed && may_overwrite {
                    slot = slot.with_old_file(OldFile::Overwrite);
                } else if may_go {
                    plan.stale.push(path);
                } else if is_needed {
                    return Err(name_conflict(sheet, &path));
                }
            }
            if let Some(text) = text {
                plan.to_write.push(PendingFile { kind, slot, text });
            }
        }
        Ok(plan)
    }

    /// The files that it sets aside or writes.
    pub fn changed_paths(&self) -> Vec<&PathBuf> {
        let written = self.to_write.iter().map(|file| &file.slot.path);
        self.stale.iter().chain(written).collect()
    }

    pub fn write_files(&self, sheet: &OpenSheet) -> Result<()> {
        let job = sheet.job;
        for PendingFile { kind, slot, text } in &self.to_write {
            let draft = slot.create_draft(&sheet.warnings.handler())?;
            draft.write_at(0, text.as_bytes())?;
            let published = slot.publish(&draft, &[], job.args.overwrite, &job.replaced);
            // It is no failure if another run has written the same file first.
            if let Err(cause) = published
                && !kind.agrees(&slot.path, sheet.conversion)
            {
                return Err(about(&slot.path, cause));
            }
        }
        Ok(())
    }
}

fn is_side_file_of_source(sheet: &OpenSheet, path: &Path) -> bool {
    let mut side_files = sheet.conversion.source_georeferencing().flat_map(|page| &page.files);
    side_files.any(|side_file| is_same_file(side_file, path))
}

fn name_conflict(sheet: &OpenSheet, path: &Path) -> Failure {
    let whose =
        if is_side_file_of_source(sheet, path) { "also applies to the input" } else { "exists" };
    let name = escape_path(path);
    let advice = "delete it if it is wrong, or choose another name or folder";
    format!("{name} {whose}, and does not fit the output; {advice}").into()
}

/// The paths of those that the output needs.
pub fn needed_paths(sheet: &OpenSheet, output: &Path) -> Vec<PathBuf> {
    let needed = GeorefFile::all_for(sheet).iter().filter(|kind| kind.text(sheet).is_some());
    needed.map(|kind| kind.path_for(output)).collect()
}

/// Warns of each file that a GIS would apply to the output and that disagrees with it, unless it is
/// about to be replaced.
pub fn warn_of_mismatches(sheet: &OpenSheet, output: &Path, being_replaced: &[&PathBuf]) {
    for kind in GeorefFile::all_for(sheet) {
        for path in &kind.search_paths(output) {
            if being_replaced.contains(&path) || !path.is_file() {
                continue;
            }
            if !kind.agrees(path, sheet.conversion) && !is_side_file_of_source(sheet, path) {
                let name = escape_path(path);
                sheet.warn(format_args!("{name} does not fit the output, and a GIS may apply it"));
            }
        }
    }
}
