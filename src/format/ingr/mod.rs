//! Intergraph raster files.
//!
//! Intergraph Raster File Formats - Copyright - 1994 Intergraph Corporation. Used with permission.

mod coding;
mod compose;
pub mod data_type;
pub mod edit;
pub mod header;
mod level_writer;
pub mod open;
pub mod options;
mod overviews;
pub mod packets;
mod palette;
mod placement;
mod slots;
mod store;
mod tile_commit;
mod tiles;
mod write;

use std::path::Path;

use super::spec::ImageSpec;
use super::writer::{Encoder, Output};
use super::{Driver, Opening, extension};
use crate::error::{Result, error};
use crate::raster::image::Image;

pub struct Ingr;

impl Driver for Ingr {
    fn recognizes(&self, head: &[u8]) -> bool {
        header::recognizes(head)
    }

    fn confirms(&self, head: &[u8], size: u64) -> bool {
        u16_at(head, 0) != 0 || header::least_file_size(head) <= size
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
            spec.intergraph = options::WriteChoices::like(image, details);
        }
    }

    fn encoder(&self, output: Output) -> Box<dyn Encoder> {
        Box::new(write::IngrEncoder::new(output))
    }
}

/// A little-endian word, or 0 past the end.
fn u16_at(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes(bytes_at(bytes, at))
}

fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(bytes_at(bytes, at))
}

fn bytes_at<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    bytes.get(at..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; N])
}

/// An offset or length as the format stores it.
fn offset32(value: u64) -> Result<u32> {
    u32::try_from(value).map_err(|_| {
        error!(Limit, "Intergraph offsets have 32 bits, and this file needs one of {value}; compress it or split it")
    })
}
