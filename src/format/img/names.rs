//! The names of an RGB set: `x.a`, `x.r`, `x.g` and `x.b`, each perhaps with `.Z` after it.

use std::path::{Path, PathBuf};

use crate::format::names::extension;

/// The members of a set, by their position in [`ENDINGS`].
pub const ATTRIBUTES: usize = 0;
pub const PLANES: [usize; 3] = [1, 2, 3];
const ENDINGS: [&str; 4] = ["a", "r", "g", "b"];

/// The name without a final `.Z`, and whether it had one.
pub fn without_z(name: &Path) -> (PathBuf, bool) {
    if extension(name) == "z" { (name.with_extension(""), true) } else { (name.into(), false) }
}

/// The name of one member, from which the others follow.
pub struct SetName {
    plain: PathBuf,
    /// [`ATTRIBUTES`], or one of the [`PLANES`].
    pub member: usize,
    pub packed: bool,
}

impl SetName {
    pub fn of(name: &Path) -> Option<Self> {
        let (plain, packed) = without_z(name);
        let member = ENDINGS.iter().position(|&ending| ending == extension(&plain))?;
        Some(Self { plain, member, packed })
    }

    /// The path of any member, with its ending in the same letter case as this one's.
    pub fn path(&self, member: usize, packed: bool) -> PathBuf {
        let is_upper = self.plain.extension().is_some_and(|ending| ending != ENDINGS[self.member]);
        let ending =
            if is_upper { ENDINGS[member].to_uppercase() } else { ENDINGS[member].to_owned() };
        self.plain.with_extension(if packed { ending + ".Z" } else { ending })
    }
}
