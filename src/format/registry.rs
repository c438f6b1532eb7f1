//! Which driver serves a format, and which format a file is.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::driver::Driver;
use super::kind::Format;
use super::spec::ImageSpec;
use crate::error::{Error, Result};
use crate::format::{img, ingr, rla};
use crate::image::Image;
use crate::io::{DiskFile, Source, read_up_to};
use crate::model::band::{Meaning, SampleType};
use crate::text::escape_path;

impl Format {
    const ALL: [Self; 3] = [Self::Ingr, Self::Img, Self::Rla];

    pub(super) fn driver(self) -> &'static dyn Driver {
        match self {
            Self::Ingr => &ingr::Ingr,
            Self::Rla => &rla::Rla,
            Self::Img => &img::Img,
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

    /// Tells the format of any source. The other files of an Img RGB set are looked for by `name`.
    pub fn identify_source(
        source: &Arc<dyn Source>,
        name: impl AsRef<Path>,
    ) -> Result<Option<Self>> {
        let name = name.as_ref();
        let with_name = |error: Error| error.within(escape_path(name));
        let mut buffer = [0; Self::HEAD_LEN];
        let len = read_up_to(&**source, 0, &mut buffer).map_err(with_name)?;
        let head = &buffer[..len];
        let size = source.size().map_err(|cause| with_name(cause.into()))?;
        if let Some(format) = Self::identify(head)
            && format.driver().confirms(head, size)
        {
            return Ok(Some(format));
        }
        Ok(Self::ALL.into_iter().find(|format| format.driver().recognizes_member(source, name)))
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

    /// All the names that the files of a set may have, if this is the name of one. Since 1.2.
    pub fn set_names(name: impl AsRef<Path>) -> Vec<PathBuf> {
        let name = name.as_ref();
        if !Self::is_set_name(name) {
            return Vec::new();
        }
        let (unpacked, _) = img::names::without_z(name);
        let mut names = Vec::new();
        for extension in ["a", "r", "g", "b", "A", "R", "G", "B"] {
            names.push(unpacked.with_extension(extension));
            names.push(unpacked.with_extension(format!("{extension}.Z")));
        }
        names
    }
}

pub fn open_path(path: &Path) -> Result<Arc<dyn Source>> {
    let file =
        DiskFile::open(path).map_err(|cause| Error::from(cause).within(escape_path(path)))?;
    Ok(Arc::new(file))
}

impl ImageSpec {
    /// A copy of `image` in a file of `format`. In the image's own format it also keeps the header
    /// fields, data type, orientation, tiles, overviews, packets and application blocks.
    ///
    /// ```
    /// use ingr::{File, Format, ImageSpec, Resolution, WriteOptions, Writer};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let copy_path = folder.path().join("copy.cit");
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/group4.cit");
    /// let file = File::open(path)?;
    /// let image = file.image(0)?;
    /// let mut spec = ImageSpec::like(image, Format::Ingr);
    /// spec.resolution = Some(Resolution::Dpi(400));
    ///
    /// let mut writer = Writer::create(&copy_path, &WriteOptions::default())?;
    /// writer.begin_image(&spec)?;
    /// writer.copy_pixels(image, None)?;
    /// writer.finish()?;
    /// # assert_eq!(File::open(&copy_path)?.image(0)?.resolution(), spec.resolution);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn like(image: &Image, format: Format) -> Self {
        let view = image.upright();
        let (width, height) = view.size();
        let has_alpha = image.bands().iter().any(|band| band.meaning == Meaning::Alpha);
        let mut spec = Self {
            bands: image.bands().to_vec(),
            straight_alpha: has_alpha && !image.is_premultiplied(),
            palette: image.palette().to_vec(),
            geotransform: view.geotransform(),
            resolution: image.resolution(),
            ..Self::new(width, height, SampleType::U8, 0)
        };
        format.driver().keep_details(image, &mut spec);
        spec
    }
}
