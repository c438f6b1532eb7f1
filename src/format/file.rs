//! Opening a file of any format, and the questions that concern the file as a whole.

use std::fmt;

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
///
/// Opening reads only headers and directories. Pixels are read through an [`Image`].
pub struct File {
    format: Format,
    images: Vec<Image>,
    context: Arc<Context>,
    /// Side files are opened through `source`, by names made from `path`.
    pub(crate) source: Arc<dyn Source>,
    pub(crate) path: PathBuf,
    /// The options that it was opened with.
    pub(crate) options: OpenOptions,
}

impl fmt::Debug for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("File")
            .field("path", &self.path)
            .field("format", &self.format)
            .field("image_count", &self.images.len())
            .finish_non_exhaustive()
    }
}

impl File {
    /// Opens a file on disk with the default options.
    ///
    /// ```
    /// use ingr::{File, Format, ReadOptions};
    ///
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/group4.cit");
    /// let file = File::open(path)?;
    /// assert_eq!(file.format(), Format::Ingr);
    ///
    /// let view = file.image(0)?.upright();
    /// let (width, height) = view.size();
    /// let pixels = view.read_to_vec(view.whole(), &ReadOptions::default())?;
    /// assert_eq!(pixels.len(), (width * height) as usize);
    /// # Ok::<(), ingr::Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// Opens a file on disk.
    ///
    /// ```
    /// use ingr::{ErrorKind, File, OpenOptions};
    ///
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/group4.cit");
    /// let mut options = OpenOptions::default();
    /// options.limits.line_width = 8;
    ///
    /// let error = File::open_with(path, &options).unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Limit);
    /// ```
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let source = open_path(path.as_ref())?;
        Self::from_source(source, path, options)
    }

    /// Opens a file that is in memory.
    ///
    /// ```
    /// use ingr::{File, OpenOptions};
    ///
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/group4.cit");
    /// let bytes = std::fs::read(path)?;
    /// let file = File::from_bytes(bytes, &OpenOptions::default())?;
    /// assert!(file.image(0)?.is_bilevel());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_bytes(
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        options: &OpenOptions,
    ) -> Result<Self> {
        Self::from_source(Arc::new(Bytes(bytes)), "(memory)", options)
    }

    /// Opens any [`Source`]. `name` appears in messages. The names of side files, and of the other
    /// files of an Img RGB set, are made from it.
    ///
    /// ```
    /// use std::io::{self, Read};
    /// use std::sync::Arc;
    ///
    /// use ingr::{File, OpenOptions, Source};
    ///
    /// struct Blob(Vec<u8>);
    ///
    /// impl Source for Blob {
    ///     fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
    ///         let mut rest = self.0.get(offset as usize..).unwrap_or_default();
    ///         rest.read(buffer)
    ///     }
    ///
    ///     fn size(&self) -> io::Result<u64> {
    ///         Ok(self.0.len() as u64)
    ///     }
    /// }
    ///
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/group4.cit");
    /// # let bytes = std::fs::read(path)?;
    /// let file = File::from_source(Arc::new(Blob(bytes)), "sheet.cit", &OpenOptions::default())?;
    /// assert!(file.defects().is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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
            for (number, image) in images.iter_mut().enumerate() {
                image.set_number(number);
            }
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
        let name = &self.context.name;
        let count = self.images.len();
        self.images
            .get(index)
            .ok_or_else(|| error!(Usage, "{name}: there is no image {index} among {count}"))
    }

    /// Damage that puts part of the file out of reach, such as a broken chain of images.
    /// The rest of the file reads as usual.
    pub fn defects(&self) -> Vec<Error> {
        self.context.defects()
    }

    /// Decodes all its images and overviews, and fails as malformed if it has data that none of
    /// them accounts for, as after damage to a line count or a link. A copy lacks that data, so
    /// call this before replacing the file by a copy. Damaged pixels are no failure here.
    /// Since 1.2.
    pub fn check_unused_data(&self) -> Result<()> {
        match self.find_unused_data(|_| true)? {
            Some(finding) => Err(error!(Malformed, "{finding}").in_file(&self.context.name)),
            None => Ok(()),
        }
    }

    /// Describes the first unused data that is found. Where a level's data ends is known only once
    /// the level is decoded, so this decodes those that `is_wanted` accepts.
    pub(crate) fn find_unused_data(&self, is_wanted: fn(&View) -> bool) -> Result<Option<String>> {
        for image in &self.images {
            for level in 0..=image.overview_count() {
                let view = image.view(level, Frame::Stored)?;
                if self.context.unused_data().is_some() || !is_wanted(&view) {
                    continue;
                }
                let damage = match view.verify(None) {
                    // We cannot decode this type, so all that follows its header counts as its
                    // data.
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

    /// The warnings so far, from opening and from reading.
    pub fn warnings(&self) -> Vec<String> {
        self.context.warnings()
    }
}
