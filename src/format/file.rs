//! An open file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::driver::Opening;
use super::kind::Format;
use super::options::OpenOptions;
use super::registry::open_path;
use crate::error::{Error, ErrorKind, Result, error};
use crate::image::{Image, View};
use crate::io::{Bytes, Source};
use crate::model::geometry::Frame;
use crate::stored::context::Context;
use crate::text::escape_path;

/// An open file of any [`Format`], with one image or more.
pub struct File {
    format: Format,
    images: Vec<Image>,
    context: Arc<Context>,
    /// These two lead to its side files.
    pub(crate) source: Arc<dyn Source>,
    pub(crate) path: PathBuf,
    /// Those that it was opened with.
    pub(crate) options: OpenOptions,
}

impl File {
    /// Opens a file on disk with the default options.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// Opens a file on disk.
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        Self::from_source(open_path(path.as_ref())?, path, options)
    }

    /// Opens a file that is in memory.
    pub fn from_bytes(
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        options: &OpenOptions,
    ) -> Result<Self> {
        Self::from_source(Arc::new(Bytes(bytes)), "(memory)", options)
    }

    /// Opens any source. `name` appears in messages, and leads to the other files of a set.
    pub fn from_source(
        source: Arc<dyn Source>,
        name: impl AsRef<Path>,
        options: &OpenOptions,
    ) -> Result<Self> {
        let name = name.as_ref();
        let context = Context::new(escape_path(name), options.settings());
        let format = Format::identify_source(&source, name)?.ok_or_else(|| {
            error!(NotRecognized, "{}: not an Intergraph raster, RLA or Img file", context.name)
        })?;
        let size = context.named(source.size().map_err(Error::from))?;
        let opening = Opening { source, size, name, options, context: context.clone() };
        let mut images = context.named(format.driver().open(&opening))?;
        if images.len() > 1 {
            images.iter_mut().enumerate().for_each(|(number, image)| image.set_number(number));
        }
        Ok(Self {
            format,
            images,
            context,
            source: opening.source,
            path: name.into(),
            options: options.clone(),
        })
    }

    /// Its format.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Its images; there is at least one.
    pub fn images(&self) -> &[Image] {
        &self.images
    }

    /// One image, counted from 0.
    pub fn image(&self, index: usize) -> Result<&Image> {
        let missing = || {
            error!(
                Usage,
                "{}: there is no image {index} among {}",
                self.context.name,
                self.images.len()
            )
        };
        self.images.get(index).ok_or_else(missing)
    }

    /// Damage that puts part of the file out of reach, such as a broken chain of images.
    /// The rest of the file reads as usual.
    pub fn defects(&self) -> Vec<Error> {
        self.context.defects()
    }

    /// Decodes all its images and overviews, and fails as malformed if it has data that none of
    /// them accounts for, as after damage to a line count or a link. A copy lacks that data, so
    /// ask before one takes the file's place. Damaged pixels are no failure here. Since 1.2.
    pub fn check_unused_data(&self) -> Result<()> {
        match self.find_unused_data(|_| true)? {
            Some(finding) => Err(error!(Malformed, "{finding}").in_file(&self.context.name)),
            None => Ok(()),
        }
    }

    /// Where a level's data ends is known only once it is decoded; `is_wanted` chooses which are.
    pub(crate) fn find_unused_data(&self, is_wanted: fn(&View) -> bool) -> Result<Option<String>> {
        for image in &self.images {
            for level in 0..=image.overview_count() {
                let view = image.view(level, Frame::Stored)?;
                if self.context.unused_data().is_some() || !is_wanted(&view) {
                    continue;
                }
                let damage = match view.verify(None) {
                    // All that follows such a header counts as its data.
                    Err(cause) if cause.kind() == ErrorKind::Unsupported => continue,
                    verified => verified?,
                };
                let mut causes = damage.into_iter().map(|damage| damage.cause);
                if let Some(failed_read) = causes.find(Error::is_transient) {
                    return Err(failed_read);
                }
            }
        }
        Ok(self.context.unused_data())
    }

    /// Oddities met so far, in opening and in reading, that were tolerated.
    pub fn warnings(&self) -> Vec<String> {
        self.context.warnings()
    }
}
