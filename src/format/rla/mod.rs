//! Wavefront RLA.

mod channels;
mod header;
mod max;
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
        if let Some(header) = image.details.downcast_ref::<header::Header>() {
            spec.fields = image.fields().to_vec();
            // The letters would promise channels that a copy stores in another way.
            for (_, program) in spec
                .fields
                .iter_mut()
                .filter(|(name, _)| name == "PROGRAM" && header.letters().is_some())
            {
                program.truncate(
                    max::Letters::of(program.as_bytes()).map_or(program.len(), |(_, start)| start),
                );
            }
        }
    }

    fn encoder(&self, output: Output) -> Box<dyn Encoder> {
        Box::new(write::RlaEncoder::new(output))
    }
}
