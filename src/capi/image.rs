//! The handle of an image, and the structs that describe it and its levels.

use std::ffi::{CString, c_char};
use std::sync::{Arc, OnceLock};

use super::constants::*;
use super::pointers::{Growable, TextArray, get, or_null, put, write_struct};
use crate::capi::header::ingr_header;
use crate::capi::overview::ingr_overview;
use crate::capi::status::{guard, ingr_status};
use crate::error::Result;
use crate::intergraph::{DataType, Packet};
use crate::{Band, File, Format, GeoTransform, Image, ImageSpec, Resolution, View, Window};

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
    let &ingr_window { x, y, width, height } = get(window, "window")?;
    Ok(Window::new(x, y, width, height))
}

/// A geotransform for C, which is all zero if there is none.
pub(super) fn terms_or_zeros(transform: Option<GeoTransform>) -> [f64; 6] {
    transform.map_or([0.0; 6], |GeoTransform(terms)| terms)
}

/// A data type for C, which is 0 if there is none.
pub(super) fn data_type_code(data_type: Option<DataType>) -> u32 {
    data_type.map_or(0, |DataType(code)| code.into())
}

/// The samples of one band, and what they mean.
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

impl From<&Band> for ingr_band {
    fn from(band: &Band) -> Self {
        Self {
            sample_type: SAMPLES.code(band.sample),
            sample_size: band.sample.size() as u32,
            bits: band.bits,
            meaning: MEANINGS.code(band.meaning),
        }
    }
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

impl From<&Packet> for ingr_packet {
    fn from(packet: &Packet) -> Self {
        Self {
            application: packet.application,
            subtype: packet.subtype,
            length: packet.data.len() as u32,
            data: or_null(&packet.data),
        }
    }
}

/// Describes an image. Its pointers are valid until the file is closed; an empty array is NULL.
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
    /// Pixels per inch across the upright image; 0 if it has no resolution. Since 1.1.
    pub dpi_x: f64,
    /// The same down the upright image, which differs if pixels are not square. Since 1.1.
    pub dpi_y: f64,
    /// For each band its name, such as "depth", or an empty one. Since 1.1.
    pub band_names: *const *const c_char,
    /// 1 if colour samples have been multiplied by the alpha, as is usual in RLA. Since 1.1.
    pub is_premultiplied: usize,
}

unsafe impl Growable for ingr_image_info {}

/// Describes the full resolution or an overview, in the frame that was asked for.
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

/// The image's description in C's types. C is lent pointers into it, so it is made once, on first
/// use, and kept until the file is closed.
pub(super) struct Lent {
    pub bands: Vec<ingr_band>,
    pub fields: Vec<ingr_field>,
    pub packets: Vec<ingr_packet>,
    pub overviews: Vec<ingr_overview>,
    pub header: Option<ingr_header>,
    pub associated_data: Vec<u8>,
    pub application_blocks: Vec<u8>,
    orientation_name: CString,
    band_names: TextArray,
    /// What `fields` points to.
    _field_texts: Vec<CString>,
}

impl Lent {
    fn new(image: &Image, spec: ImageSpec) -> Self {
        let c_text = |text: &str| CString::new(text.replace('\0', "\u{FFFD}")).unwrap_or_default();
        let mut fields = Vec::new();
        let mut field_texts = Vec::new();
        for (name, value) in image.fields().iter() {
            let name = c_text(name);
            let value = c_text(value);
            fields.push(ingr_field { name: name.as_ptr(), value: value.as_ptr() });
            field_texts.extend([name, value]);
        }
        let packets = image.intergraph().into_iter().flat_map(|details| details.packets());
        let band_names =
            (0..image.bands().len()).map(|band| c_text(image.band_name(band).unwrap_or_default()));
        Self {
            band_names: TextArray::new(band_names),
            bands: image.bands().iter().map(ingr_band::from).collect(),
            fields,
            packets: packets.map(ingr_packet::from).collect(),
            overviews: spec.intergraph.overviews.iter().map(ingr_overview::from).collect(),
            header: spec.intergraph.header.as_ref().map(ingr_header::from),
            associated_data: spec.associated_data,
            application_blocks: spec.intergraph.application_blocks,
            orientation_name: c_text(&image.orientation().name()),
            _field_texts: field_texts,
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

    pub(super) fn format(&self) -> Format {
        self.file.format()
    }

    pub(super) fn lent(&self) -> &Lent {
        self.lent.get_or_init(|| {
            let spec = ImageSpec::like(self.image(), self.format());
            Box::new(Lent::new(self.image(), spec))
        })
    }
}

pub(super) unsafe fn view_of<'a>(
    image: *const ingr_image,
    level: u32,
    frame: u32,
) -> Result<View<'a>> {
    let image = get(image, "image")?.image();
    image.view(level as usize, FRAMES.value(frame)?)
}

/// Gives an image's size, bands, palette and header.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_image_info(
    image: *const ingr_image,
    info: *mut ingr_image_info,
) -> ingr_status {
    guard(|| {
        let handle = get(image, "image")?;
        let image = handle.image();
        let lent = handle.lent();
        let details = image.intergraph();
        let jpeg_factor = details.and_then(|details| details.jpeg_factor());
        let (dpi_x, dpi_y) = image.dpi().unwrap_or_default();
        let (width, height) = image.upright().size();
        let filled = ingr_image_info {
            size: 0,
            width,
            height,
            orientation: image.orientation().code().into(),
            overview_count: image.overview_count() as u32,
            data_type: data_type_code(details.map(|details| details.data_type())),
            jpeg_factor: jpeg_factor.map_or(0, u32::from),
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
            dpi_x,
            dpi_y,
            band_names: lent.band_names.as_ptr(),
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
        let (width, height) = view.size();
        let filled = ingr_level_info {
            size: 0,
            width,
            height,
            tile_size: view.tile_size().unwrap_or(0),
            tile_count: view.tile_count() as u64,
            resampling: RESAMPLINGS.code(sampling),
            has_geotransform: view.geotransform().is_some().into(),
            geotransform: terms_or_zeros(view.geotransform()),
        };
        write_struct(info, "info", filled)
    })
}

/// A tile's number as a `usize`. One that does not fit stays out of range, and does not wrap.
pub(super) fn tile_index(tile: u64) -> usize {
    tile.try_into().unwrap_or(usize::MAX)
}

/// Gives the window that a tile covers, in an INGR_FRAME_*. Tiles are numbered in stored order, and
/// cropped at the edges.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_tile_window(
    image: *const ingr_image,
    level: u32,
    frame: u32,
    tile: u64,
    window: *mut ingr_window,
) -> ingr_status {
    guard(|| {
        let view = view_of(image, level, frame)?;
        let covered = view.tile_window(tile_index(tile))?;
        put(window, "window", covered.into())
    })
}
