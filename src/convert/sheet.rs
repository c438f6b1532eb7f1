//! What a sheet is, and what a format does with one.

use std::path::Path;
use std::sync::Arc;

use super::draft::Draft;
use super::fact::Fact;
use super::meter::Meter;
use super::picture::Picture;
use super::request::Request;
use crate::error::Result;
use crate::image::Image;
use crate::model::description::Field;
use crate::warning::{Warner, WarningHandler};

/// A sheet is a list of these.
#[derive(Clone)]
pub struct Page<'a> {
    pub picture: Picture<'a>,
    pub overviews: Vec<Picture<'a>>,
    pub facts: Vec<Fact>,
}

/// A page as the reader of TIFF, PNG or PDF gives it.
pub struct ReadPage {
    pub image: Image,
    pub overviews: Vec<Image>,
    pub facts: Vec<Fact>,
}

/// What the reader of TIFF, PNG or PDF gives.
pub struct ReadSheet {
    /// If one cannot be read, the others still can.
    pub pages: Vec<Result<ReadPage>>,
    /// The notes of the file as a whole, among them a conversion's record.
    pub notes: Vec<Field>,
    /// Whether the file is as long as it should be.
    pub is_whole: bool,
}

/// What becomes of a fact in a format.
#[derive(PartialEq)]
pub enum Fate {
    /// It is there to be read back, in a field of its own or as a note.
    Held,
    /// What it says is held in other facts, or is about the source's file alone.
    Superseded,
    Lost,
}

/// One conversion, as a format sees it.
pub struct Job<'a> {
    pub request: &'a Request,
    /// Whether the source is a TIFF or a PNG.
    pub is_import: bool,
    pub threads: usize,
    pub on_warning: Option<WarningHandler>,
    /// Names the source.
    pub warner: Warner,
}

/// Where a format writes.
pub struct Output<'a> {
    pub draft: &'a Arc<Draft>,
    pub name: &'a Path,
    /// What the output says it was made from, or nothing.
    pub record: &'a [Field],
    pub meter: &'a Meter<'a>,
}

/// A format that sheets are converted to.
pub trait SheetWriter {
    fn fate(&self, fact: &Fact) -> Fate;

    /// Whether it holds georeferencing where a GIS finds it, and not as a note.
    fn is_for_gis(&self) -> bool {
        false
    }

    /// The page as it will read back: in the form that the format stores, with the overviews that
    /// it gets, and its facts as the format states them.
    fn suit<'a>(&self, page: Page<'a>, job: &Job) -> Result<Page<'a>>;

    /// Writes pages that have been suited.
    fn write(&self, pages: &[Page], job: &Job, output: &Output) -> Result<()>;
}
