//! Wavefront RLA.

mod header;
mod read;
mod write;

use std::path::Path;

use super::driver::{Driver, Opening, follow_chain};
use super::encoder::{Encoder, Output};
use super::names::extension;
use super::spec::ImageSpec;
use crate::error::Result;
use crate::image::Image;

pub struct Rla;

impl Driver for Rla {
    fn recognizes(&self, head: &[u8]) -> bool {
        header::recognizes(head)
    }

    fn claims_name(&self, name: &Path) -> bool {
        extension(name) == "rla"
    }

    fn open(&self, file: &Opening) -> Result<Vec<Image>> {
        follow_chain(file, |start| read::open_link(file, start))
    }

    fn keep_details(&self, image: &Image, spec: &mut ImageSpec) {
        // Readers that ignore the offset table expect the bottom line first.
        spec.orientation = crate::Orientation::BOTTOM_UP;
        if image.details.is::<header::Header>() {
            spec.fields = image.fields().to_vec();
        }
    }

    fn encoder(&self, output: Output) -> Box<dyn Encoder> {
        Box::new(write::RlaEncoder::new(output))
    }
}
