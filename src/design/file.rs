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
use crate::text::{TextEncoding, escape_path};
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
///
/// ```
/// use ingr::design::DesignFile;
/// use ingr::{File, OpenOptions};
///
/// # let design_path = "tests/fixtures/made-up/plan.dgn";
/// # let raster_path = "tests/fixtures/group4.cit";
/// let design = DesignFile::open(design_path, &OpenOptions::default())?;
/// assert_eq!(design.units().master_name, "m");
///
/// let reference = &design.references()[0];
/// assert_eq!(reference.file_specification, "RASTERS:sheet.cit");
///
/// // The raster's georeferencing, in the design file's metres.
/// let raster = File::open(raster_path)?;
/// let transform = design.placement(reference, raster.image(reference.image_index())?)?;
/// let (x, y) = transform.apply(0.0, 0.0);
/// println!("the top left corner is at {x}, {y}");
/// # Ok::<(), ingr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct DesignFile {
    name: String,
    /// If it is on disk.
    folder: Option<PathBuf>,
    units: Units,
    references: Vec<RasterReference>,
    unknown: Vec<UnknownElement>,
}

/// What the components that follow belong to: the last element that was no component.
#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Deleted,
    /// The last of the references.
    Reference,
    Other,
}

fn check_version_7(source: &dyn Source) -> Result<()> {
    let mut head = [0; Format::HEAD_LEN];
    read_up_to(source, 0, &mut head)?;
    ensure!(
        head[..4] != OLE_CONTAINER,
        Unsupported,
        "an OLE container, as version 8 design files are; only version 7 is read"
    );
    // The first element is of type 9, in two or three dimensions, and 766 words follow its head. A
    // raster file can start with the same bytes.
    let starts_with_units = matches!(head, [0x08 | 0xC8, 9, 0xFE, 2, ..]);
    ensure!(
        starts_with_units && Format::identify(&head).is_none(),
        NotRecognized,
        "not a version 7 design file"
    );
    Ok(())
}

impl DesignFile {
    /// Reads a file on disk. Of the options, these count: the text encoding, the warning handler,
    /// `salvage` for a file that is cut short, and the limit `image_count` on raster elements.
    pub fn open(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let path = path.as_ref();
        let source = open_path(path)?;
        let mut file = Self::from_source(&*source, path, options)?;
        file.folder = path.parent().map(Into::into);
        Ok(file)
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
        let name = name.as_ref();
        let warner = Warner::new(name, &options.on_warning);
        let mut file = Self { name: escape_path(name), ..Self::default() };
        if let Err(cause) = file.read(source, options) {
            let is_worth_keeping =
                cause.kind() == ErrorKind::Malformed && !file.references.is_empty();
            if !(options.salvage && is_worth_keeping) {
                return Err(cause.in_file(&file.name));
            }
            warner.warn(cause);
        }
        if let Some(UnknownElement { offset, element_type }) = file.unknown.first() {
            let count = file.unknown.len();
            warner.warn(format_args!(
                "{count} raster element(s) in a layout that is not known are left out; \
                 the first is of type {element_type}, at byte {offset}"
            ));
        }
        Ok(file)
    }

    fn read(&mut self, source: &dyn Source, options: &OpenOptions) -> Result<()> {
        check_version_7(source)?;
        let mut owner = Owner::Other;
        elements::walk(source, |element: Element| {
            if element.offset == 0 && element.bytes.len() == units::ELEMENT_LEN {
                self.units = Units::parse(element, options.text_encoding);
            }
            if !element.is_component() {
                owner = if element.is_deleted() { Owner::Deleted } else { Owner::Other };
            }
            let is_deleted = owner == Owner::Deleted || element.is_deleted();
            let is_raster = (ELEMENT_TYPE..=LAST_RASTER_TYPE).contains(&element.kind());
            if is_deleted || !is_raster {
                return Ok(());
            }
            let is_known = self.add_raster_element(element, &mut owner, options.text_encoding);
            if !is_known {
                let unknown =
                    UnknownElement { offset: element.offset, element_type: element.kind() };
                self.unknown.push(unknown);
            }
            let count = self.references.len().max(self.unknown.len());
            check("image_count", count as u64, options.limits.image_count)
        })
    }

    /// Starts a reference, or adds to the last. Returns whether the element's layout is known.
    fn add_raster_element(
        &mut self,
        element: Element,
        owner: &mut Owner,
        encoding: TextEncoding,
    ) -> bool {
        if element.kind() != ELEMENT_TYPE {
            return false;
        }
        if element.is_component() {
            return match self.references.last_mut() {
                Some(reference) if *owner == Owner::Reference => reference.add_component(element),
                _ => false,
            };
        }
        let Some(reference) = RasterReference::parse(element, encoding) else { return false };
        self.references.push(reference);
        *owner = Owner::Reference;
        true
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
    ///
    /// ```
    /// use ingr::OpenOptions;
    /// use ingr::design::DesignFile;
    ///
    /// # let path = "tests/fixtures/made-up/plan.dgn";
    /// # let folder = tempfile::tempdir()?;
    /// # let scans = folder.path().to_owned();
    /// # std::fs::write(scans.join("sheet.cit"), "")?;
    /// let design = DesignFile::open(path, &OpenOptions::default())?;
    /// let reference = &design.references()[0];
    /// assert_eq!(reference.file_specification, "RASTERS:sheet.cit");
    ///
    /// let logical_names = [("RASTERS".to_owned(), scans.clone())];
    /// assert_eq!(design.resolve(reference, &logical_names), Some(scans.join("sheet.cit")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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

    /// Converts georeferencing from UORs, as a raster's own matrix has it, to master units.
    pub fn to_master_units(&self, GeoTransform(t): GeoTransform) -> Result<GeoTransform> {
        let scale = self.units.uors_per_master();
        let [x, y, _] = self.units.global_origin;
        ensure!(scale > 0.0, Malformed, "{}: its units have no size", self.name);
        let transform =
            GeoTransform([t[0] - x, t[1], t[2], t[3] - y, t[4], t[5]].map(|term| term / scale));
        ensure!(
            transform.is_usable(),
            Malformed,
            "{}: it gives the raster's pixels no size or position",
            self.name
        );
        Ok(transform)
    }

    /// The georeferencing of the upright image, in master units. As the guide says, the first stored
    /// pixel is at the lower left and stored lines run upwards, whatever the raster's own orientation.
    pub fn placement(&self, reference: &RasterReference, image: &Image) -> Result<GeoTransform> {
        let (line_len, line_count) = image.stored().size();
        let [x, y, _] = reference.origin;
        let x_per_line = reference.width / f64::from(line_count);
        let y_per_pixel = reference.height / f64::from(line_len);
        let stored = GeoTransform([x, 0.0, x_per_line, y, y_per_pixel, 0.0]);
        let upright = stored.to_upright(image.orientation(), image.upright().size());
        self.to_master_units(upright)
    }
}
