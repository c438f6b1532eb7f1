//! The file formats, and the handles that are the same for all of them.

mod convert;
pub mod file;
mod img;
pub mod ingr;
pub mod options;
mod rla;
pub mod spec;
pub mod writer;

use std::path::Path;
use std::sync::Arc;

use self::options::OpenOptions;
use self::spec::ImageSpec;
use self::writer::{Encoder, Output};
use crate::error::{Error, Result};
use crate::io::{DiskFile, Source, read_up_to};
use crate::raster::context::Context;
use crate::raster::image::Image;

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Intergraph raster.
    Ingr,
    /// Wavefront RLA.
    Rla,
    /// Img: a colour-mapped SCMI file, or an RGB set of four files.
    Img,
}

/// A file on its way to being opened.
pub(crate) struct Opening<'a> {
    pub source: Arc<dyn Source>,
    pub size: u64,
    pub name: &'a Path,
    pub options: &'a OpenOptions,
    pub context: Arc<Context>,
}

/// What a format does. Adding one takes its folder and a line in [`Format::driver`].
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

impl Format {
    /// The bytes from the start of a file that [`Format::identify`] wants.
    pub const HEAD_LEN: usize = 1024;

    const ALL: [Self; 3] = [Self::Ingr, Self::Img, Self::Rla];

    fn driver(self) -> &'static dyn Driver {
        match self {
            Self::Ingr => &ingr::Ingr,
            Self::Rla => &rla::Rla,
            Self::Img => &img::Img,
        }
    }

    /// `INGR`, `RLA` or `Img`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ingr => "INGR",
            Self::Rla => "RLA",
            Self::Img => "Img",
        }
    }

    /// Tells the format from a file's first bytes. This cannot tell a member of an Img RGB set.
    pub fn identify(head: &[u8]) -> Option<Self> {
        Self::ALL.into_iter().find(|format| format.driver().recognizes(head))
    }

    /// Tells the format of a file on disk.
    pub fn identify_path(path: impl AsRef<Path>) -> Result<Option<Self>> {
        let path = path.as_ref();
        Self::identify_source(&open_path(path)?, path)
    }

    /// Tells the format of any source; `name` leads to the other files of a set.
    pub fn identify_source(
        source: &Arc<dyn Source>,
        name: impl AsRef<Path>,
    ) -> Result<Option<Self>> {
        let name = name.as_ref();
        let mut head = [0; Self::HEAD_LEN];
        let len =
            read_up_to(&**source, 0, &mut head).map_err(|error| error.within(name.display()))?;
        let as_member =
            || Self::ALL.into_iter().find(|format| format.driver().recognizes_member(source, name));
        let size = source.size().map_err(|cause| Error::from(cause).within(name.display()))?;
        let by_content = Self::identify(&head[..len])
            .filter(|format| format.driver().confirms(&head[..len], size));
        Ok(by_content.or_else(as_member))
    }

    /// The format that a file name's ending stands for, if any does.
    pub fn for_name(name: impl AsRef<Path>) -> Option<Self> {
        Self::ALL.into_iter().find(|format| format.driver().claims_name(name.as_ref()))
    }

    /// Whether a name ends as the files of an Img RGB set do: `.a`, `.r`, `.g` or `.b`, perhaps
    /// with `.Z` after it.
    pub fn is_set_name(name: impl AsRef<Path>) -> bool {
        img::names::SetName::of(name.as_ref()).is_some()
    }
}

fn open_path(path: &Path) -> Result<Arc<dyn Source>> {
    Ok(Arc::new(
        DiskFile::open(path, false).map_err(|cause| Error::from(cause).within(path.display()))?,
    ))
}

/// The name's extension in lower case.
fn extension(name: &Path) -> String {
    name.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// Follows a chain of images, each of which gives the offset of the next, or 0.
/// Damage after the first ends the chain and is noted as a defect.
fn follow_chain<T>(
    file: &Opening,
    mut read: impl FnMut(u64) -> Result<(T, u64)>,
) -> Result<Vec<T>> {
    use crate::error::error;

    let (first, mut next) = read(0)?;
    let (mut images, mut seen) = (vec![first], std::collections::HashSet::from([0]));
    while next != 0 {
        crate::limits::check(
            "image_count",
            images.len() as u64 + 1,
            file.options.limits.image_count,
        )?;
        let image = if seen.insert(next) {
            read(next)
        } else {
            Err(error!(Malformed, "the chain of images loops"))
        };
        let Some(image) =
            file.context.tolerate(format_args!("image {}: byte {next}", images.len()), image)?
        else {
            break;
        };
        images.push(image.0);
        next = image.1;
    }
    Ok(images)
}
