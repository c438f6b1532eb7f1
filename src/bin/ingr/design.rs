//! `--design-file`: georeferences sheets as a MicroStation design file does.
//!
//! A design file refers to its rasters by paths that were right on the machine that made it. So its
//! references are first matched with the sheets of the run, and each sheet then takes its
//! geotransform from those that match it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use ingr::convert::is_same_georeferencing;
use ingr::design::{DesignFile, RasterReference};
use ingr::{GeoTransform, GeorefSource, Georeferencing, Image, OpenOptions, escape_path};

use crate::console::{Result, Warnings, about};

/// A reference that has been matched with a sheet.
#[derive(Clone, Copy)]
struct Match {
    reference_index: usize,
    /// Whether the reference names a folder, and only the file's name agrees.
    is_guess: bool,
}

pub struct Design {
    pub path: PathBuf,
    file: DesignFile,
    /// For each reference, the file that its path leads to, if any.
    resolved_paths: Vec<Option<PathBuf>>,
    matches_by_sheet: HashMap<PathBuf, Vec<Match>>,
    /// The warnings about the design file itself.
    pub warnings: Warnings,
}

/// `c.cit`, `b/c.cit` and `a/b/c.cit` for `A/B/C.CIT;1`: in lower case, and without VMS's version.
fn path_tails<'a>(folders: impl DoubleEndedIterator<Item = &'a str>, name: &str) -> Vec<String> {
    let without_version = name.rsplit_once(';').map_or(name, |(name, _)| name);
    let mut tail = without_version.to_lowercase();
    let mut tails = vec![tail.clone()];
    for folder in folders.rev() {
        tail = format!("{}/{tail}", folder.to_lowercase());
        tails.push(tail.clone());
    }
    tails
}

/// The sheets of one run, by the ways in which a reference can name them.
#[derive(Default)]
struct SheetIndex<'a> {
    by_real_path: HashMap<PathBuf, Vec<&'a Path>>,
    by_tail: HashMap<String, Vec<&'a Path>>,
}

/// The sheets that have a reference's file name, and the most of its last folders.
struct ClosestSheets<'a> {
    paths: &'a [&'a Path],
    shared_folders: usize,
}

impl<'a> SheetIndex<'a> {
    fn new(paths: &[&'a Path]) -> Self {
        let mut index = Self::default();
        for &path in paths {
            let real = path.canonicalize().unwrap_or_else(|_| path.into());
            let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
            let components: Vec<_> = absolute.iter().map(|name| name.to_string_lossy()).collect();
            let Some((name, folders)) = components.split_last() else { continue };
            for tail in path_tails(folders.iter().map(AsRef::as_ref), name) {
                index.by_tail.entry(tail).or_default().push(path);
            }
            index.by_real_path.entry(real).or_default().push(path);
        }
        index
    }

    /// The sheets that are this very file.
    fn same_file_as(&self, path: &Path) -> &[&'a Path] {
        let real = path.canonicalize().unwrap_or_default();
        self.by_real_path.get(&real).map_or(&[], Vec::as_slice)
    }

    fn closest_to(&self, reference: &RasterReference) -> Option<ClosestSheets<'_>> {
        let tails = path_tails(reference.folders().into_iter(), reference.file_name());
        for (shared_folders, tail) in tails.iter().enumerate().rev() {
            if let Some(paths) = self.by_tail.get(tail) {
                return Some(ClosestSheets { paths, shared_folders });
            }
        }
        None
    }
}

impl Design {
    pub fn open(
        path: &Path,
        logical_names: &[(String, PathBuf)],
        options: &OpenOptions,
    ) -> Result<Self> {
        let warnings = Warnings::default();
        let mut options = options.clone();
        options.on_warning = warnings.handler();
        let file = DesignFile::open(path, &options)?;
        let resolved_paths = file.resolve_all(logical_names);
        let matches_by_sheet = HashMap::new();
        Ok(Self { path: path.into(), file, resolved_paths, matches_by_sheet, warnings })
    }

    /// Matches the references with these sheets, and returns warnings for those that are left over.
    ///
    /// A reference whose path leads to a file means that file. Any other means the sheet whose path
    /// ends most like it, if there is only one such sheet.
    pub fn match_sheets(&mut self, paths: &[&Path]) -> Vec<String> {
        let sheets = SheetIndex::new(paths);
        let mut warnings = Vec::new();
        for (reference_index, reference) in self.file.references().iter().enumerate() {
            let mut add_match = |sheet: &Path, is_guess: bool| {
                let matches = self.matches_by_sheet.entry(sheet.into()).or_default();
                matches.push(Match { reference_index, is_guess });
            };
            if let Some(resolved) = &self.resolved_paths[reference_index] {
                for sheet in sheets.same_file_as(resolved) {
                    add_match(sheet, false);
                }
                continue;
            }
            let specification = &reference.file_specification;
            match sheets.closest_to(reference) {
                Some(ClosestSheets { paths: [sheet], shared_folders }) => {
                    let is_guess = shared_folders == 0 && !reference.folders().is_empty();
                    add_match(sheet, is_guess);
                }
                Some(ClosestSheets { paths, .. }) => {
                    let count = paths.len();
                    warnings.push(format!(
                        "its reference {specification} fits {count} sheets; see --logical-name"
                    ));
                }
                None => warnings.push(format!("it refers to {specification}, which is not there")),
            }
        }
        warnings
    }

    /// Overrules what the header and the side files say of an image of the sheet at `path`.
    pub fn override_georeferencing(
        &self,
        path: &Path,
        image: &Image,
        image_index: usize,
        georeferencing: &mut Georeferencing,
    ) -> Result<()> {
        let mut warnings = Vec::new();
        let geotransform = self.geotransform(path, image, image_index, &mut warnings)?;
        georeferencing.geotransform = Some(geotransform);
        georeferencing.control_points.clear();
        georeferencing.source = Some(GeorefSource::Header);
        if let Some(side_file) = &georeferencing.file {
            let name = escape_path(side_file);
            warnings.push(format!("{name} is left unused, since the design file places it"));
        }
        georeferencing.file = Some(self.path.clone());
        for warning in warnings {
            georeferencing.warnings.push(about(path, warning).to_string());
        }
        // A side file that does not parse is no error now that it does not count.
        for fault in georeferencing.faults.drain(..) {
            georeferencing.warnings.push(fault.to_string());
        }
        Ok(())
    }

    fn reference(&self, matched: &Match) -> &RasterReference {
        &self.file.references()[matched.reference_index]
    }

    /// The matches for one image of a sheet. Guesses count only if there is nothing better.
    fn matches_for(&self, path: &Path, image_index: usize) -> Vec<Match> {
        let mut matches = self.matches_by_sheet.get(path).cloned().unwrap_or_default();
        matches.retain(|matched| self.reference(matched).image_index() == image_index);
        if matches.iter().any(|matched| !matched.is_guess) {
            matches.retain(|matched| !matched.is_guess);
        }
        matches
    }

    /// In master units. The image's own matrix ranks first, and then the first reference to it.
    fn geotransform(
        &self,
        path: &Path,
        image: &Image,
        image_index: usize,
        warnings: &mut Vec<String>,
    ) -> Result<GeoTransform> {
        let name = escape_path(&self.path);
        let matches = self.matches_for(path, image_index);
        let matrix = image.upright().geotransform();
        let chosen = if let Some(matrix) = matrix {
            if matches.is_empty() {
                warnings.push(format!(
                    "{name} has no reference to it, but its matrix is taken to be in that file's units"
                ));
            }
            self.file.to_master_units(matrix)?
        } else if let Some(first) = matches.first() {
            let reference = self.reference(first);
            if first.is_guess {
                let specification = &reference.file_specification;
                warnings.push(format!(
                    "it is taken for {specification} of {name} by its name alone; --logical-name can confirm that"
                ));
            }
            self.file.placement(reference, image)?
        } else {
            let message = format!(
                "{name} has no reference to its image {image_index}, and it has no matrix of its own"
            );
            return Err(message.into());
        };

        let disagrees = |matched: &Match| {
            let other = self.file.placement(self.reference(matched), image);
            other.is_ok_and(|other| !is_same_georeferencing(other, chosen))
        };
        if matches.iter().any(disagrees) {
            let used = if matrix.is_some() { "its own matrix" } else { "the first reference" };
            warnings.push(format!("{name} also places it elsewhere; {used} is used"));
        }
        Ok(chosen)
    }
}
