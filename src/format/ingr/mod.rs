//! Intergraph raster files. [`parts`] describes what a file is made of; [`read`], [`mod@write`] and
//! [`edit`] follow, and each uses only those before it.
//!
//! Intergraph Raster File Formats - Copyright - 1994 Intergraph Corporation. Used with permission.

pub mod edit;
pub mod parts;
pub mod read;
mod write;

use std::path::Path;

use super::driver::{Driver, Opening};
use super::encoder::{Encoder, Output};
use super::names::extension;
use super::spec::ImageSpec;
use crate::error::Result;
use crate::image::Image;
use parts::data_type::DataType;
#[cfg(feature = "convert")]
pub use read::header_alone::header_alone;
use read::{identify, open};

/// The usual extensions that, unlike those of [`DataType::for_name`], stand for no one data type.
const OTHER_EXTENSIONS: [&str; 6] = ["cot", "rgb", "grd", "ingr", "ctc", "ctb"];

pub struct Ingr;

impl Driver for Ingr {
    fn recognizes(&self, head: &[u8]) -> bool {
        identify::recognizes(head)
    }

    fn confirms(&self, head: &[u8], size: u64) -> bool {
        identify::confirms(head, size)
    }

    fn claims_name(&self, name: &Path) -> bool {
        DataType::for_name(name, 1).is_some() || OTHER_EXTENSIONS.contains(&&*extension(name))
    }

    fn open(&self, file: &Opening) -> Result<Vec<Image>> {
        open::open(file)
    }

    fn keep_details(&self, image: &Image, spec: &mut ImageSpec) {
        if let Some(details) = image.intergraph() {
            spec.orientation = image.orientation();
            spec.intergraph = details.choices_for_copy(image);
        }
    }

    fn encoder(&self, output: Output) -> Box<dyn Encoder> {
        Box::new(write::encoder::IngrEncoder::new(output))
    }
}
