//! Placing sheets as a design file does.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use ingr::convert::is_same_georeferencing;
use ingr::design::{DesignFile, RasterReference};
use ingr::{GeoTransform, GeorefSource, Georeferencing, Image, OpenOptions, escape_path};

use crate::console::{Result, Warnings, about};

/// A reference that leads to a sheet.
#[derive(Clone, Copy)]
struct Lead {
    reference: usize,
    /// Whether it names a folder, and only the file's name agrees.
    is_guess: bool,
}

pub struct Design {
    pub path: PathBuf,
    file: DesignFile,
    /// For each reference, where its raster is.
    found: Vec<Option<PathBuf>>,
    leads: HashMap<PathBuf, Vec<Lead>>,
    /// About the design file itself.
    pub warnings: Warnings,
}

/// A file's name with none, one, two and more of its folders before it, in small letters.
fn tails<'a>(folders: impl DoubleEndedIterator<Item = &'a str>, name: &str) -> Vec<String> {
    let without_version = name.rsplit_once(';').map_or(name, |(name, _)| name);
    let mut tails = vec![without_version.to_lowercase()];
    for folder in folders.rev() {
        tails.push(format!("{}/{}", folder.to_lowercase(), tails[tails.len() - 1]));
    }
    tails
}

/// The sheets of one run, by the ways in which a reference can name them.
#[derive(Default)]
struct Sheets<'a> {
    by_real_path: HashMap<PathBuf, Vec<&'a Path>>,
    by_tail: HashMap<String, Vec<&'a Path>>,
}

impl<'a> Sheets<'a> {
    fn new(paths: &[&'a Path]) -> Self {
        let mut sheets = Self::default();
        for &path in paths {
            let real = path.canonicalize().unwrap_or_else(|_| path.into());
            let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
            let parts: Vec<_> = absolute.iter().map(|part| part.to_string_lossy()).collect();
            let Some((name, folders)) = parts.split_last() else { continue };
            for tail in tails(folders.iter().map(|folder| &**folder), name) {
                sheets.by_tail.entry(tail).or_default().push(path);
            }
            sheets.by_real_path.entry(real).or_default().push(path);
        }
        sheets
    }

    /// Those that share the most folders with a reference, and how many that is.
    fn most_like(&self, reference: &RasterReference) -> Option<(&[&'a Path], usize)> {
        let tails = tails(reference.folders().into_iter(), reference.file_name());
        let mut longest_first = tails.iter().enumerate().rev();
        longest_first.find_map(|(shared, tail)| Some((&self.by_tail.get(tail)?[..], shared)))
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
        let found = file.resolve_all(logical_names);
        Ok(Self { path: path.into(), file, found, leads: HashMap::new(), warnings })
    }

    /// Works out which references lead to which of these sheets. One that leads to no file is taken
    /// for the sheet that is most like it. Returns what to say of those that are left over.
    pub fn meet(&mut self, paths: &[&Path]) -> Vec<String> {
        let sheets = Sheets::new(paths);
        let mut left_over = Vec::new();
        for (index, (reference, found)) in
            self.file.references().iter().zip(&self.found).enumerate()
        {
            let mut lead = Lead { reference: index, is_guess: false };
            let specification = &reference.file_specification;
            let targets: &[&Path] = match (found, sheets.most_like(reference)) {
                (Some(found), _) => {
                    let real = found.canonicalize().unwrap_or_default();
                    sheets.by_real_path.get(&real).map_or(&[], |targets| targets)
                }
                (None, Some((only @ [_], shared))) => {
                    lead.is_guess = shared == 0 && !reference.folders().is_empty();
                    only
                }
                (None, Some((several, _))) => {
                    let count = several.len();
                    left_over.push(format!(
                        "its reference {specification} fits {count} sheets; see --logical-name"
                    ));
                    &[]
                }
                (None, None) => {
                    left_over.push(format!("it refers to {specification}, which is not there"));
                    &[]
                }
            };
            for target in targets {
                self.leads.entry(target.into()).or_default().push(lead);
            }
        }
        left_over
    }

    fn geotransform(
        &self,
        path: &Path,
        image: &Image,
        index: usize,
        warnings: &mut Vec<String>,
    ) -> Result<GeoTransform> {
        let name = escape_path(&self.path);
        let reference = |lead: &Lead| &self.file.references()[lead.reference];
        let leads = self.leads.get(path).into_iter().flatten();
        let mut leads: Vec<&Lead> =
            leads.filter(|lead| reference(lead).image_index() == index).collect();
        // A guess gives way to a reference that is known to lead here.
        if leads.iter().any(|lead| !lead.is_guess) {
            leads.retain(|lead| !lead.is_guess);
        }

        let (chosen, chosen_name) = match (image.upright().geotransform(), leads.first()) {
            (Some(own), first) => {
                if first.is_none() {
                    warnings.push(format!("{name} has no reference to it, but its matrix is taken to be in that file's units"));
                }
                (self.file.to_master_units(own)?, "its own matrix")
            }
            (None, Some(first)) => {
                if first.is_guess {
                    let specification = &reference(first).file_specification;
                    warnings.push(format!(
                        "it is taken for {specification} of {name} by its name alone; --logical-name can confirm that"
                    ));
                }
                (self.file.placement(reference(first), image)?, "the first reference")
            }
            (None, None) => {
                return Err(format!(
                    "{name} has no reference to its image {index}, and it has no matrix of its own"
                )
                .into());
            }
        };
        let mut others = leads.iter().flat_map(|lead| self.file.placement(reference(lead), image));
        if others.any(|other| !is_same_georeferencing(other, chosen)) {
            warnings.push(format!("{name} also places it elsewhere; {chosen_name} is used"));
        }
        Ok(chosen)
    }

    /// Overrules what the header and the side files have said of an image of the sheet at `path`.
    pub fn place(
        &self,
        path: &Path,
        image: &Image,
        index: usize,
        found: &mut Georeferencing,
    ) -> Result<()> {
        let mut warnings = Vec::new();
        found.geotransform = Some(self.geotransform(path, image, index, &mut warnings)?);
        found.control_points.clear();
        found.source = Some(GeorefSource::Header);
        if let Some(file) = found.file.replace(self.path.clone()) {
            warnings.push(format!(
                "{} is left unused, since the design file places it",
                escape_path(&file)
            ));
        }
        found.warnings.extend(warnings.iter().map(|words| about(path, words).to_string()));
        found.warnings.extend(found.faults.drain(..).map(|fault| fault.to_string()));
        Ok(())
    }
}
