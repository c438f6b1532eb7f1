//! Img: colour-mapped SCMI files, and RGB sets of four files. Any file may be compressed (.Z).

mod attributes;
mod mapped;
pub mod names;
mod planes;
mod set;
mod write;

use std::path::Path;
use std::sync::Arc;

use super::driver::{Driver, Opening};
use super::encoder::{Encoder, Output};
use super::kind::Format;
use super::names::extension;
use super::spec::ImageSpec;
use crate::error::Result;
use crate::image::Image;
use crate::io::{Source, read_up_to};

pub struct Img;

impl Driver for Img {
    fn recognizes(&self, head: &[u8]) -> bool {
        mapped::recognizes(head)
    }

    fn recognizes_member(&self, source: &Arc<dyn Source>, name: &Path) -> bool {
        set::recognizes(source, name)
    }

    fn claims_name(&self, name: &Path) -> bool {
        let (plain, _) = names::without_z(name);
        let ending = extension(&plain);
        matches!(&*ending, "p" | "img" | "scmi") || names::SetName::of(name).is_some()
    }

    fn open(&self, file: &Opening) -> Result<Vec<Image>> {
        let mut head = [0; Format::HEAD_LEN];
        let len = read_up_to(&*file.source, 0, &mut head)?;
        let image = match names::SetName::of(file.name) {
            Some(name) if !mapped::recognizes(&head[..len]) => set::open(file, &name)?,
            _ => mapped::open(file)?,
        };
        Ok(vec![image])
    }

    fn keep_details(&self, image: &Image, spec: &mut ImageSpec) {
        if let Some(attributes) = image.details.downcast_ref::<attributes::Attributes>() {
            spec.associated_data = attributes.associated_data.clone();
        }
    }

    fn encoder(&self, output: Output) -> Box<dyn Encoder> {
        Box::new(write::ImgEncoder::new(output))
    }
}
