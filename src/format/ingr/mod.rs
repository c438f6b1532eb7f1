//! Intergraph raster files.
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
use parts::data_type;
#[cfg(feature = "convert")]
use parts::{bytes, header, offsets};
use read::{identify, open};

/// A file of just this header, which opens for its fields and packets: it is not tiled, and leads
/// to no other image.
#[cfg(feature = "convert")]
pub fn header_alone(raw: &[u8]) -> Option<Vec<u8>> {
    let is_whole = identify::recognizes(raw) && identify::header_length(raw) == raw.len();
    let mut file = is_whole.then(|| raw.to_vec())?;
    file[offsets::HEADER_TYPE..][..2].copy_from_slice(&header::TYPE_2D.to_le_bytes());
    if bytes::u16_at(raw, offsets::DATA_TYPE_CODE) == data_type::TILED {
        file[offsets::DATA_TYPE_CODE] = data_type::DataType::BYTE.0 as u8;
    }
    if let Some(link) = file.get_mut(offsets::NEXT_IMAGE..offsets::NEXT_IMAGE + 4) {
        link.fill(0);
    }
    Some(file)
}

pub struct Ingr;

impl Driver for Ingr {
    fn recognizes(&self, head: &[u8]) -> bool {
        identify::recognizes(head)
    }

    fn confirms(&self, head: &[u8], size: u64) -> bool {
        identify::confirms(head, size)
    }

    fn claims_name(&self, name: &Path) -> bool {
        let extension = extension(name);
        data_type::by_extension(&extension, 1).is_some()
            || ["cot", "rgb", "grd", "ingr", "ctc", "ctb"].contains(&&*extension)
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
