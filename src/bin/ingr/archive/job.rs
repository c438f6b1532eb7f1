//! What all files of one `ingr convert` share.

use std::path::Path;

use ingr::Georeferencing;
use ingr::convert::{Document, Request};

use super::replace::ReplacedFolder;
use super::report::{Report, Row};
use crate::args::convert::{ConvertArgs, Georef};
use crate::console::{Result, about};
use crate::design::Design;
use crate::georeferencing::{Listings, sources_for};

pub struct Job<'a> {
    pub args: &'a ConvertArgs,
    pub request: Request,
    pub design: Option<Design>,
    pub report: Option<&'a Report>,
    /// For the report's column `options`.
    pub options_as_typed: String,
    pub(super) replaced: ReplacedFolder,
    listings: Listings,
}

impl<'a> Job<'a> {
    pub fn new(args: &'a ConvertArgs, request: Request, output_folder: &Path) -> Result<Self> {
        let design = match &args.design_file {
            Some(path) => Some(Design::open(path, &args.logical_names, &request.reading)?),
            None => None,
        };
        Ok(Self {
            args,
            design,
            request,
            report: None,
            options_as_typed: String::new(),
            replaced: ReplacedFolder::under(output_folder),
            listings: Listings::default(),
        })
    }

    /// Does nothing without `--report`.
    pub(super) fn add_to_report(&self, row: &Row) -> Result<()> {
        match self.report {
            Some(report) => report.add(row),
            None => Ok(()),
        }
    }

    /// The georeferencing of one image of the source at `path`, as `--georef` and `--design-file`
    /// ask.
    pub(super) fn georeference(
        &self,
        path: &Path,
        source: &Document,
        index: usize,
    ) -> Result<Georeferencing> {
        let choice = self.args.georef;
        let listing = self.listings.beside(path);
        let mut georeferencing =
            source.georeferencing(index, sources_for(choice), listing.as_deref())?;
        if let Some(design) = &self.design {
            design.override_georeferencing(
                path,
                source.image(index)?,
                index,
                &mut georeferencing,
            )?;
        }
        if georeferencing.source.is_none() && georeferencing.faults.is_empty() {
            match choice {
                Georef::World => return Err("it has no world file".into()),
                Georef::Header => {
                    let warning = about(path, "its header has no georeferencing");
                    georeferencing.warnings.push(warning.to_string());
                }
                Georef::Auto | Georef::None => {}
            }
        }
        Ok(georeferencing)
    }
}
