//! The names of outputs.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use ingr::{Format, escape_path};

/// In small letters, and without the version that VMS puts after a semicolon.
pub fn extension(path: &Path) -> String {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    match ending.rsplit_once(';') {
        Some((plain, version)) if version.bytes().all(|byte| byte.is_ascii_digit()) => plain.into(),
        _ => ending,
    }
}

/// The name without `.Z` and its extension.
pub fn bare_name(path: &Path) -> PathBuf {
    let unpacked = if extension(path) == "z" { path.with_extension("") } else { path.into() };
    unpacked.with_extension("")
}

pub fn with_ending(path: &Path, ending: &str) -> PathBuf {
    OsString::from_iter([path.as_os_str(), ending.as_ref()]).into()
}

/// The other files that are there of the Img set that a name belongs to, if it does.
pub fn other_members(path: &Path) -> Vec<PathBuf> {
    let mut seen = HashSet::from([folded(path)]);
    let mut names = Format::set_names(path);
    names.retain(|name| name.is_file() && seen.insert(folded(name)));
    names
}

/// Names that differ only in case count as the same, since on many disks they are.
pub fn folded(path: &Path) -> String {
    escape_path(path).to_lowercase()
}

/// `a.cit` becomes `a.tif`; but if `a.rle` is there too, they become `a.cit.tif` and `a.rle.tif`.
/// The result depends on nothing but the inputs, so that several machines agree on it.
pub struct Names<'a> {
    extension: &'a str,
    pub assigned: Vec<PathBuf>,
    taken: HashSet<String>,
    /// For inputs that have been given a longer name, the number of the next.
    next_numbers: HashMap<String, usize>,
}

impl<'a> Names<'a> {
    pub fn new(inputs: &[&Path], extension: &'a str) -> Self {
        let in_one_folder = inputs.chunk_by(|one, next| one.parent() == next.parent());
        let folders = in_one_folder.flat_map(|same| same[0].ancestors().skip(1));
        let taken = folders.map(folded).collect();
        let mut names =
            Self { extension, assigned: Vec::new(), taken, next_numbers: HashMap::new() };

        let mut claims = HashMap::new();
        for input in inputs {
            *claims.entry(folded(&bare_name(input))).or_insert(0) += 1;
        }
        for input in inputs {
            let mut name = names.short(input);
            let mut is_free =
                claims[&folded(&bare_name(input))] == 1 && names.taken.insert(folded(&name));
            while !is_free {
                let number = names.next_number(input);
                names.next_numbers.insert(folded(input), number + 1);
                name = names.numbered(input, number);
                is_free = names.taken.insert(folded(&name));
            }
            names.assigned.push(name);
        }
        names
    }

    pub fn short(&self, input: &Path) -> PathBuf {
        with_ending(&bare_name(input), &format!(".{}", self.extension))
    }

    /// The longer names are `a.cit.tif`, which is number 1, `a.cit~2.tif`, and so on.
    pub fn numbered(&self, input: &Path, number: usize) -> PathBuf {
        let mark = if number == 1 { String::new() } else { format!("~{number}") };
        with_ending(input, &format!("{mark}.{}", self.extension))
    }

    /// The longer names before this one are assigned.
    pub fn next_number(&self, input: &Path) -> usize {
        self.next_numbers.get(&folded(input)).copied().unwrap_or(1)
    }

    pub fn is_assigned(&self, name: &Path) -> bool {
        self.taken.contains(&folded(name))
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
