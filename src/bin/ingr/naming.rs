//! The names of outputs.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use ingr::{Format, escape_path};

/// In small letters.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The name without `.Z` and its extension.
pub fn bare_name(path: &Path) -> PathBuf {
    if extension(path) == "z" { path.with_extension("") } else { path.into() }.with_extension("")
}

pub fn with_ending(path: &Path, ending: &str) -> PathBuf {
    OsString::from_iter([path.as_os_str(), ending.as_ref()]).into()
}

/// The files that are there of the Img set that a name belongs to, if it does.
pub fn set_members(path: &Path) -> Vec<PathBuf> {
    let endings =
        ["a", "r", "g", "b", "A", "R", "G", "B"].into_iter().filter(|_| Format::is_set_name(path));
    let names = endings.flat_map(|ending| {
        ["", ".Z"].map(|packed| with_ending(&bare_name(path), &format!(".{ending}{packed}")))
    });
    names.filter(|name| name.is_file()).collect()
}

/// Names that differ only in case count as the same, since on many disks they are.
fn folded(path: &Path) -> String {
    escape_path(path).to_lowercase()
}

/// `a.cit` becomes `a.tif`; but if `a.rle` is there too, they become `a.cit.tif` and `a.rle.tif`.
/// The result depends on nothing but the inputs, so that several machines agree on it.
pub struct Names<'a> {
    extension: &'a str,
    pub assigned: Vec<PathBuf>,
    taken: HashSet<String>,
}

impl<'a> Names<'a> {
    pub fn new(inputs: &[&Path], extension: &'a str) -> Self {
        let mut taken: HashSet<String> = inputs
            .chunk_by(|one, next| one.parent() == next.parent())
            .flat_map(|same| same[0].ancestors().skip(1))
            .map(folded)
            .collect();
        let mut claims = HashMap::new();
        inputs.iter().for_each(|input| *claims.entry(folded(&bare_name(input))).or_insert(0) += 1);
        let names = Self { extension, assigned: Vec::new(), taken: HashSet::new() };
        let choose = |input: &&Path| {
            let short = (claims[&folded(&bare_name(input))] == 1).then(|| names.short(input));
            short
                .into_iter()
                .chain(names.longer(input))
                .find(|name| taken.insert(folded(name)))
                .unwrap_or_default()
        };
        Self { assigned: inputs.iter().map(choose).collect(), taken, extension }
    }

    pub fn short(&self, input: &Path) -> PathBuf {
        with_ending(&bare_name(input), &format!(".{}", self.extension))
    }

    /// Without end, and without those that are assigned.
    pub fn longer(&self, input: &Path) -> impl Iterator<Item = PathBuf> {
        let marks = [String::new()].into_iter().chain((2..).map(|number| format!("~{number}")));
        marks
            .map(move |mark| with_ending(input, &format!("{mark}.{}", self.extension)))
            .filter(|name| !self.taken.contains(&folded(name)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_inputs_share_an_output() {
        let inputs =
            ["A.cit", "a.cit", "a.cit.x", "b.cit", "c.p.Z", "d.cit", "d.tif/e"].map(Path::new);
        let expected = [
            "A.cit.tif",
            "a.cit~2.tif",
            "a.cit.x.tif",
            "b.tif",
            "c.tif",
            "d.cit.tif",
            "d.tif/e.tif",
        ];
        assert_eq!(Names::new(&inputs, "tif").assigned, expected.map(PathBuf::from));
    }
}
