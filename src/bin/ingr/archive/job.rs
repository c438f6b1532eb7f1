//! What all files of one `ingr convert` share.

use std::path::Path;

use ingr::Georeferencing;
use ingr::convert::{Document, Request};

use super::report::{Report, Row};
use super::takeover::ReplacedFolder;
use crate::args::convert::{ConvertArgs, Georef};
use crate::console::{Result, about};
use crate::design::Design;
use crate::georeferencing::{Listings, sources_for};

pub struct Job<'a> {
    pub args: &'a ConvertArgs,
    pub request: Request,
    pub design: Option<Design>,
    pub report: Option<&'a Report>,
    /// For the report.
    pub options_as_typed: String,
    pub(super) replaced: ReplacedFolder,
    listings: Listings,
}

impl<'a> Job<'a> {
    pub fn new(args: &'a ConvertArgs, request: Request, output_folder: &Path) -> Result<Self> {
        let open_design = |path| Design::open(path, &args.logical_names, &request.reading);
        Ok(Self {
            args,
            design: args.design_file.as_deref().map(open_design).transpose()?,
            request,
            report: None,
            options_as_typed: String::new(),
            replaced: ReplacedFolder::under(output_folder),
            listings: Listings::default(),
        })
    }

    /// Adds a row to the report, if there is one.
    pub(super) fn note(&self, row: &Row) -> Result<()> {
        self.report.map_or(Ok(()), |report| report.add(row))
    }

    /// Of one image of the source at `path`, as the options ask.
    pub(super) fn georeference(
        &self,
        path: &Path,
        source: &Document,
        index: usize,
    ) -> Result<Georeferencing> {
        let choice = self.args.georef;
        let listing = self.listings.beside(path);
        let mut found = source.georeferencing(index, sources_for(choice), listing.as_deref())?;
        if let Some(design) = &self.design {
            design.place(path, source.image(index)?, index, &mut found)?;
        }
        if found.source.is_none() && found.faults.is_empty() {
            match choice {
                Georef::World => return Err("it has no world file".into()),
                Georef::Header => {
                    found.warnings.push(about(path, "its header gives it no place").to_string())
                }
                Georef::Auto | Georef::None => {}
            }
        }
        Ok(found)
    }
}
