//! One sheet to one output: TIFF, PNG, PDF or a format of our own. The command, the Python package
//! and the browser page share it. It reads a [`Source`](crate::Source) and writes a
//! [`Sink`](crate::Sink), and prints nothing.
//!
//! A sheet is one list of facts: its pages, and for each the pixels, the overviews and the
//! other facts. Every reader fills that list, and every writer says which facts it holds. Three things
//! follow from it, and from nothing else:
//!
//! - the warnings are the facts that the target cannot hold;
//! - the check compares the output's list with the source's;
//! - a stranger's file counts as done only if its list is equal.

mod adjust;
mod aux_xml;
mod check;
mod conversion;
mod crs;
mod document;
mod draft;
mod fact;
mod group4;
mod meter;
mod native;
mod notes;
mod pdf;
mod picture;
mod pixel_check;
mod plan;
mod png;
mod raw_header;
mod read_back;
mod record;
mod request;
mod sequential;
mod sheet;
mod streams;
mod threshold;
mod tiff;
mod whole;

pub use crate::format::side::crs::epsg::may_be_same as may_be_same_crs;
pub use check::{Maker, Verdict};
pub use conversion::Conversion;
pub use crs::wkt_of;
pub use document::Document;
pub use draft::Draft;
pub use fact::{Fact, is_same_georeferencing};
pub use record::{Record, location_of, sha256_of};
pub use request::{Options, Request, Target, Threshold};
