//! The files beside an output that say what it cannot: its world file, and an Intergraph file's `.prj`.

use std::path::{Path, PathBuf};

use ingr::convert::{Conversion, Target, is_same_georeferencing};
use ingr::{Format, GeoTransform};

use super::naming::{extension, with_ending};

#[derive(Clone, Copy, PartialEq)]
pub enum Companion {
    WorldFile,
    Prj,
}

/// `a.tfw` for `a.tif`.
fn world_file_name(output: &Path) -> PathBuf {
    match extension(output).chars().collect::<Vec<_>>()[..] {
        ['t', 'i', 'f', 'f'] => output.with_extension("tfw"),
        [first, _, last] => output.with_extension(format!("{first}{last}w")),
        _ => output.with_extension("wld"),
    }
}

fn world_file_text(transform: GeoTransform) -> String {
    // A world file places the centre of the first pixel.
    let GeoTransform([x, a, b, y, d, e]) = transform.part(0.5, 0.5, 1.0, 1.0);
    [a, d, b, e, x, y].map(|term| format!("{term:?}\n")).concat()
}

impl Companion {
    /// Those that a GIS reads with this kind of file.
    pub fn all_for(target: Target) -> &'static [Self] {
        if target == Target::Native(Format::Ingr) {
            &[Self::WorldFile, Self::Prj]
        } else {
            &[Self::WorldFile]
        }
    }

    /// The one that we write. If one is there with its extension in capitals, a GIS would read that.
    pub fn name_for(self, output: &Path) -> PathBuf {
        let usual = match self {
            Self::WorldFile => world_file_name(output),
            Self::Prj => output.with_extension("prj"),
        };
        let in_capitals = usual.with_extension(extension(&usual).to_uppercase());
        if in_capitals.exists() && !usual.exists() { in_capitals } else { usual }
    }

    /// All under which a GIS looks for it.
    pub fn names_for(self, output: &Path) -> Vec<PathBuf> {
        let mut names = vec![self.name_for(output)];
        if self == Self::WorldFile {
            names.extend([output.with_extension("wld"), with_ending(output, "w")]);
        }
        names.dedup();
        names
    }

    /// What it should hold, if the output needs one.
    pub fn text(self, conversion: &Conversion, wants_world_file: bool) -> Option<String> {
        match self {
            Self::WorldFile => {
                conversion.geotransform().filter(|_| wants_world_file).map(world_file_text)
            }
            Self::Prj => conversion.prj(),
        }
    }

    /// Whether the file at `path` is true of the output.
    pub fn fits(self, path: &Path, conversion: &Conversion) -> bool {
        let is_small = path.metadata().is_ok_and(|about| about.is_file() && about.len() < 1 << 16);
        let Some(Ok(bytes)) = is_small.then(|| std::fs::read(path)) else { return false };
        match self {
            Self::WorldFile => {
                let both =
                    GeoTransform::from_world_file(&bytes).ok().zip(conversion.geotransform());
                both.is_some_and(|(found, own)| is_same_georeferencing(found, own))
            }
            Self::Prj => conversion.agrees_with_prj(&String::from_utf8_lossy(&bytes)),
        }
    }
}
