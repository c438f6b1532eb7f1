//! An open design file.

use std::path::{Path, PathBuf};

use super::elements::{self, Element};
use super::reference::{ELEMENT_TYPE, RasterReference};
use super::resolve::Resolver;
use super::units::{self, Units};
use crate::error::{ErrorKind, Result, ensure};
use crate::format::kind::Format;
use crate::format::options::OpenOptions;
use crate::format::registry::open_path;
use crate::image::Image;
use crate::io::{Bytes, Source, read_up_to};
use crate::limits::check;
use crate::model::georef::GeoTransform;
use crate::text::escape_path;
use crate::warning::Warner;

const OLE_CONTAINER: [u8; 4] = [0xD0, 0xCF, 0x11, 0xE0];
/// Later MicroStation keeps its raster attachments in types up to this, in layouts of its own.
const LAST_RASTER_TYPE: u8 = 94;

/// An element that is about a raster, in a layout that we do not know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnknownElement {
    /// Where it is in the file.
    pub offset: u64,
    /// From 90 to 94.
    pub element_type: u8,
}

/// A design file's units and raster references; nothing else of it is read.
#[derive(Clone, Debug, Default)]
pub struct DesignFile {
    name: String,
    /// If it is on disk.
    folder: Option<PathBuf>,
    units: Units,
    references: Vec<RasterReference>,
    unknown: Vec<UnknownElement>,
}

impl DesignFile {
    /// Reads a file on disk. Of the options, these count: the text encoding, the warning handler,
    /// `salvage` for a file that is cut short, and the limit `image_count` on raster elements.
    pub fn open(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let path = path.as_ref();
        Ok(Self {
            folder: path.parent().map(Into::into),
            ..Self::from_source(&*open_path(path)?, path, options)?
        })
    }

    /// Reads a file that is in memory.
    pub fn from_bytes(
        bytes: impl AsRef<[u8]> + Send + Sync,
        options: &OpenOptions,
    ) -> Result<Self> {
        Self::from_source(&Bytes(bytes), "(memory)", options)
    }

    /// Reads any source; `name` appears in messages.
    pub fn from_source(
        source: &dyn Source,
        name: impl AsRef<Path>,
        options: &OpenOptions,
    ) -> Result<Self> {
        let (mut file, warner) = (
            Self { name: escape_path(name.as_ref()), ..Self::default() },
            Warner::new(name.as_ref(), &options.on_warning),
        );
        match file.read(source, options) {
            Err(cause)
                if options.salvage
                    && cause.kind() == ErrorKind::Malformed
                    && !file.references.is_empty() =>
            {
                warner.warn(cause)
            }
            read => read.map_err(|error| error.in_file(&file.name))?,
        }
        if let [UnknownElement { offset, element_type }, others @ ..] = &file.unknown[..] {
            let count = others.len() + 1;
            warner.warn(format_args!("{count} raster element(s) in a layout that is not known are left out; the first is of type {element_type}, at byte {offset}"));
        }
        Ok(file)
    }

    fn read(&mut self, source: &dyn Source, options: &OpenOptions) -> Result<()> {
        let mut head = [0; Format::HEAD_LEN];
        read_up_to(source, 0, &mut head)?;
        ensure!(
            head[..4] != OLE_CONTAINER,
            Unsupported,
            "an OLE container, as version 8 design files are; only version 7 is read"
        );
        ensure!(
            matches!(head, [0x08 | 0xC8, 9, 0xFE, 2, ..]) && Format::identify(&head).is_none(),
            NotRecognized,
            "not a version 7 design file"
        );
        // Whether the last element that is no component is deleted, and whether it is a reference.
        let (mut in_deleted, mut in_reference) = (false, false);
        elements::walk(source, |element: Element| {
            if element.offset == 0 && element.bytes.len() == units::ELEMENT_LEN {
                self.units = Units::parse(element, options.text_encoding);
            }
            if !element.is_component() {
                (in_deleted, in_reference) = (element.is_deleted(), false);
            }
            if in_deleted
                || element.is_deleted()
                || !(ELEMENT_TYPE..=LAST_RASTER_TYPE).contains(&element.kind())
            {
                return Ok(());
            }
            let is_known = match self.references.last_mut() {
                _ if element.kind() != ELEMENT_TYPE => false,
                owner if element.is_component() => {
                    owner.filter(|_| in_reference).is_some_and(|owner| owner.add_component(element))
                }
                _ => {
                    let reference = RasterReference::parse(element, options.text_encoding);
                    in_reference = reference.is_some();
                    self.references.extend(reference);
                    in_reference
                }
            };
            self.unknown.extend(
                (!is_known).then(|| UnknownElement {
                    offset: element.offset,
                    element_type: element.kind(),
                }),
            );
            check(
                "image_count",
                self.references.len().max(self.unknown.len()) as u64,
                options.limits.image_count,
            )
        })
    }

    /// Its units and global origin.
    pub fn units(&self) -> &Units {
        &self.units
    }

    /// Its raster references, without those that are deleted.
    pub fn references(&self) -> &[RasterReference] {
        &self.references
    }

    /// What is left out of [`Self::references`].
    pub fn unknown_elements(&self) -> &[UnknownElement] {
        &self.unknown
    }

    /// Finds a reference's file: through the table of logical names, by its complete path if that
    /// is local and named like an Intergraph raster, and then beside the design file, in any letter
    /// case. Nothing is opened, the environment is never asked, and no name leads out of its folder.
    pub fn resolve(
        &self,
        reference: &RasterReference,
        logical_names: &[(String, PathBuf)],
    ) -> Option<PathBuf> {
        Resolver::new(logical_names, self.folder.as_deref()).resolve(reference)
    }

    /// As [`Self::resolve`] for each of the references, listing each folder only once. Since 1.2.
    pub fn resolve_all(&self, logical_names: &[(String, PathBuf)]) -> Vec<Option<PathBuf>> {
        let mut resolver = Resolver::new(logical_names, self.folder.as_deref());
        self.references().iter().map(|reference| resolver.resolve(reference)).collect()
    }

    /// Brings a place from UORs, as a raster's own matrix has it, to master units.
    pub fn to_master_units(&self, GeoTransform(t): GeoTransform) -> Result<GeoTransform> {
        let (scale, [x, y, _]) = (self.units.uors_per_master(), self.units.global_origin);
        ensure!(scale > 0.0, Malformed, "{}: its units have no size", self.name);
        let transform =
            GeoTransform([t[0] - x, t[1], t[2], t[3] - y, t[4], t[5]].map(|term| term / scale));
        ensure!(
            transform.is_usable(),
            Malformed,
            "{}: it gives the raster's pixels no size or place",
            self.name
        );
        Ok(transform)
    }

    /// The place of the upright image, in master units. As the guide says, the first stored pixel is
    /// at the lower left and stored lines run upwards, whatever the raster's own orientation.
    pub fn placement(&self, reference: &RasterReference, image: &Image) -> Result<GeoTransform> {
        let ((pixels, lines), [x, y, _]) = (image.stored().size(), reference.origin);
        let stored = GeoTransform([
            x,
            0.0,
            reference.width / f64::from(lines),
            y,
            reference.height / f64::from(pixels),
            0.0,
        ]);
        self.to_master_units(stored.to_upright(image.orientation(), image.upright().size()))
    }
}
