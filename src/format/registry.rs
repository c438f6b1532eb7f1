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
use crate::model::band::SampleType;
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

    /// Tells the format of any source; `name` leads to the other files of a set.
    pub fn identify_source(
        source: &Arc<dyn Source>,
        name: impl AsRef<Path>,
    ) -> Result<Option<Self>> {
        let name = name.as_ref();
        let mut head = [0; Self::HEAD_LEN];
        let len =
            read_up_to(&**source, 0, &mut head).map_err(|error| error.within(escape_path(name)))?;
        let as_member =
            || Self::ALL.into_iter().find(|format| format.driver().recognizes_member(source, name));
        let size = source.size().map_err(|cause| Error::from(cause).within(escape_path(name)))?;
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

    /// All the names that the files of a set may have, if this is the name of one. Since 1.2.
    pub fn set_names(name: impl AsRef<Path>) -> Vec<PathBuf> {
        let name = name.as_ref();
        if !Self::is_set_name(name) {
            return Vec::new();
        }
        let (unpacked, _) = img::names::without_z(name);
        let endings = ["a", "r", "g", "b", "A", "R", "G", "B"].into_iter();
        let endings = endings.flat_map(|ending| [ending.to_owned(), format!("{ending}.Z")]);
        endings.map(|ending| unpacked.with_extension(ending)).collect()
    }
}

pub fn open_path(path: &Path) -> Result<Arc<dyn Source>> {
    Ok(Arc::new(
        DiskFile::open(path).map_err(|cause| Error::from(cause).within(escape_path(path)))?,
    ))
}

impl ImageSpec {
    /// A copy of `image` in a file of `format`. In the image's own format it also keeps the header
    /// fields, data type, orientation, tiles, overviews, packets and application blocks.
    pub fn like(image: &Image, format: Format) -> Self {
        let view = image.upright();
        let mut spec = Self {
            bands: image.bands().to_vec(),
            straight_alpha: !image.is_premultiplied()
                && image.bands().iter().any(|band| band.meaning == crate::Meaning::Alpha),
            palette: image.palette().to_vec(),
            geotransform: view.geotransform(),
            resolution: image.resolution(),
            ..Self::new(view.size().0, view.size().1, SampleType::U8, 0)
        };
        format.driver().keep_details(image, &mut spec);
        spec
    }
}
