//! The trait that each format implements, so that `File` and `Writer` need to know none of them.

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

    /// A second check that uses the file's size, for formats whose first bytes are weak evidence.
    fn confirms(&self, _head: &[u8], _size: u64) -> bool {
        true
    }

    /// Whether the file belongs to a set of files, which is told by its name and its siblings.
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
    /// Decides what an image that does not open means for the file. The first image, at offset 0,
    /// fails the file. A later one is recorded as a defect and left out.
    pub fn keep_if_sound<T>(
        &self,
        number: usize,
        start: u64,
        image: Result<T>,
    ) -> Result<Option<T>> {
        if start == 0 {
            return image.map(Some);
        }
        self.context.do_without(format_args!("image {number}: byte {start}"), image)
    }
}

/// Follows a chain of images. `read` takes an image's offset. It returns the image, or why that
/// does not open, and the offset of the next, which is 0 after the last. If `read` itself fails,
/// the chain ends there.
pub fn follow_chain<T>(
    file: &Opening,
    mut read: impl FnMut(u64) -> Result<(Result<T>, u64)>,
) -> Result<Vec<T>> {
    let mut images = Vec::new();
    let mut seen = HashSet::new();
    let mut start = 0;
    for number in 0.. {
        check("image_count", number as u64 + 1, file.options.limits.image_count)?;
        let is_new = seen.insert(start);
        let link =
            if is_new { read(start) } else { Err(error!(Malformed, "the chain of images loops")) };
        let (image, next) = link.unwrap_or_else(|error| (Err(error), 0));
        images.extend(file.keep_if_sound(number, start, image)?);
        if next == 0 {
            break;
        }
        start = next;
    }
    Ok(images)
}
