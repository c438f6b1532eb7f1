//! What an image is.

use std::ffi::{CString, c_char};
use std::sync::{Arc, OnceLock};

use super::constants::*;
use super::pointers::{Growable, get, or_null, put, write_struct};
use crate::capi::header::ingr_header;
use crate::capi::overview::ingr_overview;
use crate::capi::status::{guard, ingr_status};
use crate::error::Result;
use crate::{File, Image, ImageSpec, Resolution, View, Window};

/// A rectangle of whole pixels; x and y count from the left and the top.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_window {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl From<Window> for ingr_window {
    fn from(Window { x, y, width, height }: Window) -> Self {
        Self { x, y, width, height }
    }
}

pub(super) unsafe fn window_from(window: *const ingr_window) -> Result<Window> {
    get(window, "window").map(|window| Window::new(window.x, window.y, window.width, window.height))
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_band {
    /// INGR_SAMPLE_*.
    pub sample_type: u32,
    /// Bytes in one sample; ignored when writing.
    pub sample_size: u32,
    /// The low bits in use; when writing, 0 means all.
    pub bits: u32,
    /// INGR_BAND_*.
    pub meaning: u32,
}

/// A header field as text. The manual's page on each format lists the names.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_field {
    pub name: *const c_char,
    pub value: *const c_char,
}

/// An Intergraph application packet.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_packet {
    pub application: u16,
    pub subtype: u16,
    pub length: u32,
    /// What follows the 8-byte tag.
    pub data: *const u8,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_image_info {
    pub size: u32,
    /// The upright size.
    pub width: u32,
    pub height: u32,
    /// Intergraph's code, 0 to 7, for how it is stored; 4 is upright.
    pub orientation: u32,
    pub overview_count: u32,
    /// Intergraph: how pixels are coded, whether or not they are tiled.
    pub data_type: u32,
    /// Intergraph JPEG: the quantisation factor.
    pub jpeg_factor: u32,
    pub band_count: u32,
    pub palette_count: u32,
    pub field_count: u32,
    pub packet_count: u32,
    pub raw_header_length: u32,
    /// Stored lines per inch, converted if the file has microns; 0 if it has none.
    pub dpi: f64,
    /// Such as "Upper Left Horizontal".
    pub orientation_name: *const c_char,
    pub bands: *const ingr_band,
    /// Red, green and blue for each colour. A bi-level image always has two.
    pub palette: *const u8,
    pub fields: *const ingr_field,
    pub packets: *const ingr_packet,
    /// Intergraph: all header blocks. RLA: 740 bytes. Img: the attributes, whose associated data
    /// starts at byte 12.
    pub raw_header: *const u8,
    /// NULL unless the file is Intergraph.
    pub header: *const ingr_header,
    /// Pixels per inch across and down the upright image, which differ if pixels are oblong.
    pub dpi_x: f64,
    pub dpi_y: f64,
    /// For each band its name, such as "depth", or an empty one.
    pub band_names: *const *const c_char,
    /// 1 if colour samples have been multiplied by the alpha, as is usual in RLA.
    pub is_premultiplied: usize,
}

unsafe impl Growable for ingr_image_info {}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_level_info {
    pub size: u32,
    pub width: u32,
    pub height: u32,
    /// The side of its square tiles; 0 if it is untiled.
    pub tile_size: u32,
    /// An untiled level counts as one tile.
    pub tile_count: u64,
    /// INGR_RESAMPLING_*: how an overview was made.
    pub resampling: u32,
    pub has_geotransform: u32,
    /// From pixel corners to the world, in GDAL's order.
    pub geotransform: [f64; 6],
}

unsafe impl Growable for ingr_level_info {}

/// One image of a file. It belongs to the file, and is not closed itself.
pub struct ingr_image {
    pub(super) file: Arc<File>,
    pub(super) index: usize,
    lent: OnceLock<Box<Lent>>,
}

/// What C is given pointers to.
pub(super) struct Lent {
    pub bands: Vec<ingr_band>,
    pub fields: Vec<ingr_field>,
    pub packets: Vec<ingr_packet>,
    pub overviews: Vec<ingr_overview>,
    pub header: Option<ingr_header>,
    pub associated_data: Vec<u8>,
    pub application_blocks: Vec<u8>,
    orientation_name: CString,
    band_names: (Vec<*const c_char>, Vec<CString>),
    _texts: Vec<[CString; 2]>,
}

impl Lent {
    fn new(image: &Image, spec: ImageSpec) -> Self {
        let c_text = |text: &str| CString::new(text.replace('\0', "\u{FFFD}")).unwrap_or_default();
        let texts: Vec<_> =
            image.fields().iter().map(|(name, value)| [c_text(name), c_text(value)]).collect();
        let band = |band: &crate::Band| ingr_band {
            sample_type: SAMPLES.code(band.sample),
            sample_size: band.sample.size() as u32,
            bits: band.bits,
            meaning: MEANINGS.code(band.meaning),
        };
        let packets =
            image.intergraph().into_iter().flat_map(|details| details.packets()).map(|packet| {
                ingr_packet {
                    application: packet.application,
                    subtype: packet.subtype,
                    length: packet.data.len() as u32,
                    data: or_null(&packet.data),
                }
            });
        let names: Vec<_> = (0..image.bands().len())
            .map(|band| c_text(image.band_name(band).unwrap_or_default()))
            .collect();
        Self {
            band_names: (names.iter().map(|name| name.as_ptr()).collect(), names),
            bands: image.bands().iter().map(band).collect(),
            fields: texts
                .iter()
                .map(|[name, value]| ingr_field { name: name.as_ptr(), value: value.as_ptr() })
                .collect(),
            packets: packets.collect(),
            overviews: spec.intergraph.overviews.iter().map(ingr_overview::from).collect(),
            header: spec.intergraph.header.as_ref().map(ingr_header::from),
            associated_data: spec.associated_data,
            application_blocks: spec.intergraph.application_blocks,
            orientation_name: c_text(&image.orientation().name()),
            _texts: texts,
        }
    }

    pub fn header(&self) -> *const ingr_header {
        or_null(self.header.as_slice())
    }
}

impl ingr_image {
    pub(super) fn new(file: Arc<File>, index: usize) -> Self {
        Self { file, index, lent: OnceLock::new() }
    }

    pub(super) fn image(&self) -> &Image {
        &self.file.images()[self.index]
    }

    pub(super) fn format(&self) -> crate::Format {
        self.file.format()
    }

    pub(super) fn lent(&self) -> &Lent {
        self.lent.get_or_init(|| {
            Box::new(Lent::new(self.image(), ImageSpec::like(self.image(), self.format())))
        })
    }
}

pub(super) unsafe fn view_of<'a>(
    image: *const ingr_image,
    level: u32,
    frame: u32,
) -> Result<View<'a>> {
    get(image, "image")?.image().view(level as usize, FRAMES.value(frame)?)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_image_info(
    image: *const ingr_image,
    info: *mut ingr_image_info,
) -> ingr_status {
    guard(|| {
        let handle = get(image, "image")?;
        let (image, lent) = (handle.image(), handle.lent());
        let (width, height) = image.upright().size();
        let filled = ingr_image_info {
            size: 0,
            width,
            height,
            orientation: image.orientation().code().into(),
            overview_count: image.overview_count() as u32,
            data_type: image.intergraph().map_or(0, |details| details.data_type().0.into()),
            jpeg_factor: image
                .intergraph()
                .and_then(|details| details.jpeg_factor())
                .map_or(0, u32::from),
            band_count: lent.bands.len() as u32,
            palette_count: image.palette().len() as u32,
            field_count: lent.fields.len() as u32,
            packet_count: lent.packets.len() as u32,
            raw_header_length: image.raw_header().len() as u32,
            dpi: image.resolution().map_or(0.0, Resolution::dpi),
            orientation_name: lent.orientation_name.as_ptr(),
            bands: or_null(&lent.bands),
            palette: or_null(image.palette().as_flattened()),
            fields: or_null(&lent.fields),
            packets: or_null(&lent.packets),
            raw_header: or_null(image.raw_header()),
            header: lent.header(),
            dpi_x: image.dpi().map_or(0.0, |dpi| dpi.0),
            dpi_y: image.dpi().map_or(0.0, |dpi| dpi.1),
            band_names: or_null(&lent.band_names.0),
            is_premultiplied: image.is_premultiplied().into(),
        };
        write_struct(info, "info", filled)
    })
}

/// Describes the full resolution or an overview, in an INGR_FRAME_*.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_level_info(
    image: *const ingr_image,
    level: u32,
    frame: u32,
    info: *mut ingr_level_info,
) -> ingr_status {
    guard(|| {
        let view = view_of(image, level, frame)?;
        let sampling =
            view.image().intergraph().and_then(|details| details.overview_sampling(level as usize));
        let filled = ingr_level_info {
            size: 0,
            width: view.size().0,
            height: view.size().1,
            tile_size: view.tile_size().unwrap_or(0),
            tile_count: view.tile_count() as u64,
            resampling: RESAMPLINGS.code(sampling),
            has_geotransform: view.geotransform().is_some().into(),
            geotransform: view.geotransform().map_or([0.0; 6], |transform| transform.0),
        };
        write_struct(info, "info", filled)
    })
}

/// A tile's number as Rust counts; one that is too large stays so.
pub(super) fn tile_index(tile: u64) -> usize {
    tile.try_into().unwrap_or(usize::MAX)
}

/// Where a tile lies. Tiles are numbered in stored order, and cropped at the edges.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_tile_window(
    image: *const ingr_image,
    level: u32,
    frame: u32,
    tile: u64,
    window: *mut ingr_window,
) -> ingr_status {
    guard(|| {
        put(window, "window", view_of(image, level, frame)?.tile_window(tile_index(tile))?.into())
    })
}
