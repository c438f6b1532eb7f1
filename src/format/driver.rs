//! What a format does, and is given to do it with.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use super::encoder::{Encoder, Output};
use super::options::OpenOptions;
use super::spec::ImageSpec;
use crate::error::{Result, error};
use crate::image::Image;
use crate::io::Source;
use crate::limits::check;
use crate::stored::context::Context;

/// A file on its way to being opened.
pub(crate) struct Opening<'a> {
    pub source: Arc<dyn Source>,
    pub size: u64,
    pub name: &'a Path,
    pub options: &'a OpenOptions,
    pub context: Arc<Context>,
}

/// What a format does. Adding one takes its folder and a line in `registry.rs`.
pub(crate) trait Driver: Sync {
    /// Whether a file that starts so is of this format: cheap and strict.
    fn recognizes(&self, head: &[u8]) -> bool;

    /// A second look at a file whose start it recognizes, for when that alone is weak evidence.
    fn confirms(&self, _head: &[u8], _size: u64) -> bool {
        true
    }

    /// Whether the file is known by its name and its siblings instead.
    fn recognizes_member(&self, _source: &Arc<dyn Source>, _name: &Path) -> bool {
        false
    }

    /// Whether a new file of this name is meant to be of this format.
    fn claims_name(&self, name: &Path) -> bool;

    /// Reads headers and directories. Gives at least one image.
    fn open(&self, file: &Opening) -> Result<Vec<Image>>;

    /// Adds to `spec` what only this format can keep of one of its images.
    fn keep_details(&self, image: &Image, spec: &mut ImageSpec);

    fn encoder(&self, output: Output) -> Box<dyn Encoder>;
}

impl Opening<'_> {
    /// A later image that does not open is a defect, and the rest of the file does without it.
    pub fn keep_if_sound<T>(
        &self,
        number: usize,
        start: u64,
        image: Result<T>,
    ) -> Result<Option<T>> {
        match start {
            0 => image.map(Some),
            _ => self.context.do_without(format_args!("image {number}: byte {start}"), image),
        }
    }
}

/// Follows a chain of images. `read` gives each, or why it does not open, and the offset of the
/// next or 0. If it cannot give even that, the chain ends.
pub fn follow_chain<T>(
    file: &Opening,
    mut read: impl FnMut(u64) -> Result<(Result<T>, u64)>,
) -> Result<Vec<T>> {
    let (mut images, mut seen, mut start) = (Vec::new(), HashSet::new(), 0);
    for number in 0.. {
        check("image_count", number as u64 + 1, file.options.limits.image_count)?;
        let link = if seen.insert(start) {
            read(start)
        } else {
            Err(error!(Malformed, "the chain of images loops"))
        };
        let (image, next) = link.unwrap_or_else(|error| (Err(error), 0));
        images.extend(file.keep_if_sound(number, start, image)?);
        if next == 0 {
            break;
        }
        start = next;
    }
    Ok(images)
}
