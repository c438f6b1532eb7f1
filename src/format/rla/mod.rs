//! Wavefront RLA: a header, a table with the offset of each line, and in each line a run-length
//! record for each channel. Images can be chained.

mod channels;
mod fields;
mod float_order;
mod header;
mod lines;
mod max;
mod open;
mod record;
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
        follow_chain(file, |start| open::open_link(file, start))
    }

    fn keep_details(&self, image: &Image, spec: &mut ImageSpec) {
        // Readers that ignore the offset table expect the bottom line first.
        spec.orientation = crate::Orientation::BOTTOM_UP;
        let Some(header) = image.details.downcast_ref::<header::Header>() else { return };
        spec.fields = image.fields().to_vec();
        if header.letters().is_none() {
            return;
        }
        // The letters would promise channels that a copy stores in another way.
        for (name, value) in &mut spec.fields {
            if name == "PROGRAM"
                && let Some(letters) = max::Letters::of(value.as_bytes())
            {
                value.truncate(letters.bracket_at);
            }
        }
    }

    fn encoder(&self, output: Output) -> Box<dyn Encoder> {
        Box::new(write::RlaEncoder::new(output))
    }
}
