//! The description of an image to be written, from C's struct to [`ImageSpec`] and back.

use std::ffi::c_void;

use super::constants::*;
use super::open::optional_u16;
use super::pointers::{Growable, array, get, or_null, read_struct, text, write_struct};
use crate::capi::header::ingr_header;
use crate::capi::image::{
    data_type_code, ingr_band, ingr_field, ingr_image, ingr_packet, terms_or_zeros,
};
use crate::capi::overview::{TilingFields, ingr_overview, overview_from, tiling_from};
use crate::capi::status::{guard, ingr_status};
use crate::error::{Result, ensure, error};
use crate::intergraph::{DataType, Header, Overview, Packet, WriteChoices};
use crate::memory;
use crate::{Band, Color, Field, GeoTransform, ImageSpec, Orientation, Resolution, SampleType};

const MAX_COLORS: u32 = 65536;
const MAX_BANDS: usize = 65535;

/// An image to be written. Only size, width and height must be set. What a format cannot store is
/// left out.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_image_spec {
    pub size: u32,
    /// The upright size.
    pub width: u32,
    pub height: u32,
    /// 1 by default.
    pub band_count: u32,
    /// INGR_SAMPLE_* of the pixels that will be given. If the file stores another type they are
    /// converted, and a value that it cannot hold exactly is an error.
    pub sample_type: u32,
    /// INGR_YES to store it in `orientation`, 0 to 7, instead of upright.
    pub has_orientation: u32,
    pub orientation: u32,
    /// The scanning resolution, in one unit or the other.
    pub dpi: u32,
    pub microns: u32,
    /// INGR_YES to write `geotransform`, and INGR_NO for none. By default that of `header` is kept.
    pub has_geotransform: u32,
    /// The georeferencing of the upright image.
    pub geotransform: [f64; 6],
    /// Overrides sample_type. If NULL, bands are grey, grey and alpha, or RGB, alpha and others.
    pub bands: *const ingr_band,
    /// Red, green and blue for each colour. A bi-level image is by default black (1) on white (0).
    pub palette: *const u8,
    /// Header fields to set, on top of `header`. Derived ones are ignored.
    pub fields: *const ingr_field,
    pub palette_count: u32,
    pub field_count: u32,
    /// This and all up to `packets` are for Intergraph only, and their defaults suit MicroStation.
    /// By default the name's extension chooses the data type, or else it is Group 4 for bits and
    /// uncompressed for other samples.
    pub data_type: u32,
    /// INGR_YES or INGR_NO. By default tiled if the extension says so, or the type is JPEG.
    pub tiled: u32,
    /// A multiple of 32, which implies tiles. By default 512 if bi-level, else 128.
    pub tile_size: u32,
    /// INGR_YES or INGR_NO. By default only type 9 has them.
    pub line_headers: u32,
    /// Scales JPEG's quantisation, in per cent: larger is coarser. By default 18, the only one that
    /// MicroStation shows rightly; but 30 for ingr_writer_write_compressed.
    pub jpeg_factor: u32,
    /// INGR_COLOR_TABLE_*.
    pub color_table: u32,
    pub overview_count: u32,
    pub packet_count: u32,
    pub overviews: *const ingr_overview,
    /// Header fields to start from; may be NULL. A minimum and maximum that are both 0 are taken
    /// from the pixels.
    pub header: *const ingr_header,
    /// Application packets. Any that describe how pixels are stored are ignored, and made anew.
    pub packets: *const ingr_packet,
    /// Img: the associated data.
    pub associated_data: *const c_void,
    pub associated_data_length: usize,
    /// Intergraph: an application's own header blocks. This is the header from byte 1024 on, with
    /// zeros where its colour table and packets were. Since 1.1.
    pub application_blocks: *const u8,
    /// Since 1.1.
    pub application_blocks_length: usize,
    /// INGR_INK_*: the colour that overviews of a bi-level image keep. Since 1.1.
    pub ink: u32,
    /// INGR_YES if `nodata` is given. Since 1.1.
    pub has_nodata: u32,
    /// Samples of this value are left out of overviews. The file does not record it. Since 1.1.
    pub nodata: f64,
    /// RLA: INGR_YES if colours have not been multiplied by their alpha, so that the writer does
    /// it. Since 1.1.
    pub straight_alpha: usize,
    /// Intergraph: INGR_YES to exchange 0 and 1, and their colours, if a bi-level palette has its
    /// lighter colour at 1. The picture is the same, and MicroStation shows no negative. Since 1.2.
    pub ones_as_ink: usize,
}

unsafe impl Growable for ingr_image_spec {
    const FIRST_SIZE: usize = std::mem::offset_of!(Self, application_blocks);
}

impl ingr_image_spec {
    /// Whether it is from ingr_get_image_spec, and still has the header that came with it. That
    /// function marks it by pointing the empty `associated_data` at the header, since the mark has
    /// to fit into the struct of version 1.0.
    fn has_original_header(&self) -> bool {
        self.associated_data_length == 0 && self.associated_data == self.header.cast()
    }

    /// The header whose georeferencing and resolution count as inherited: the writer leaves those
    /// out unless the spec has them too.
    ///
    /// All of an original header is inherited. Of a header that the caller has supplied, only the
    /// georeferencing can be: if the spec says INGR_NO, or still holds the header's geotransform.
    fn inherited(&self, header: &Header, is_bilevel: bool) -> Option<Header> {
        if self.has_original_header() {
            return Some(header.clone());
        }
        let spec_decides = self.has_geotransform == INGR_NO
            || header.geotransform(is_bilevel, false) == Some(GeoTransform(self.geotransform));
        if !spec_decides {
            return None;
        }
        Some(Header { device_resolution: 0, ..header.clone() })
    }
}

pub(super) fn resolution_from(dpi: u32, microns: u32) -> Result<Option<Resolution>> {
    ensure!(dpi == 0 || microns == 0, Usage, "a resolution is in dpi or in microns, not both");
    let in_dpi = optional_u16(dpi, "dpi")?.map(Resolution::Dpi);
    let in_microns = optional_u16(microns, "microns")?.map(Resolution::Microns);
    Ok(in_dpi.or(in_microns))
}

pub(super) fn orientation_from(code: u32) -> Result<Orientation> {
    let orientation = u8::try_from(code).ok().and_then(Orientation::from_code);
    orientation.ok_or_else(|| error!(Usage, "{code} is not an orientation"))
}

pub(super) unsafe fn palette_from<'a>(palette: *const u8, count: u32) -> Result<&'a [Color]> {
    ensure!(count <= MAX_COLORS, Usage, "a palette cannot have {count} colours");
    array(palette.cast::<Color>(), count as usize, "palette")
}

fn band_from(given: &ingr_band) -> Result<Band> {
    let sample = SAMPLES.value(given.sample_type)?;
    let meaning = MEANINGS.value(given.meaning)?;
    let mut band = Band::new(sample, meaning);
    if given.bits != 0 {
        band.bits = given.bits;
    }
    Ok(band)
}

unsafe fn bands_from(given: &ingr_image_spec) -> Result<Vec<Band>> {
    let count = given.band_count.max(1) as usize;
    ensure!(count <= MAX_BANDS, Usage, "an image cannot have {count} bands");
    if given.bands.is_null() {
        return Ok(Band::usual(SAMPLES.value(given.sample_type)?, count));
    }
    array(given.bands, count, "bands")?.iter().map(band_from).collect()
}

unsafe fn header_from(header: *const ingr_header) -> Result<Option<Header>> {
    if header.is_null() {
        return Ok(None);
    }
    let given = read_struct(header, "header")?;
    Ok(Some(Header::from(&given)))
}

unsafe fn overviews_from(given: &ingr_image_spec) -> Result<Vec<Overview>> {
    let overviews = array(given.overviews, given.overview_count as usize, "overviews")?;
    overviews.iter().map(|overview| overview_from(overview, (given.width, given.height))).collect()
}

unsafe fn packets_from(given: &ingr_image_spec) -> Result<Vec<Packet>> {
    let mut packets = Vec::new();
    for packet in array(given.packets, given.packet_count as usize, "packets")? {
        let data = array(packet.data, packet.length as usize, "a packet's data")?;
        let data = memory::collect(data.iter().copied())?;
        packets.push(Packet { application: packet.application, subtype: packet.subtype, data });
    }
    Ok(packets)
}

unsafe fn fields_from(given: &ingr_image_spec) -> Result<Vec<Field>> {
    let mut fields = Vec::new();
    for field in array(given.fields, given.field_count as usize, "fields")? {
        let name = text(field.name, "a field's name")?;
        let value = text(field.value, "a field's value")?;
        fields.push((name.into(), value.into()));
    }
    Ok(fields)
}

unsafe fn choices_from(given: &ingr_image_spec, is_bilevel: bool) -> Result<WriteChoices> {
    let header = header_from(given.header)?;
    let blocks =
        array(given.application_blocks, given.application_blocks_length, "application_blocks")?;
    Ok(WriteChoices {
        inherited: header.as_ref().and_then(|header| given.inherited(header, is_bilevel)),
        application_blocks: memory::collect(blocks.iter().copied())?,
        data_type: optional_u16(given.data_type, "data_type")?.map(DataType),
        tiling: tiling_from(given.tiled, given.tile_size)?,
        line_headers: CHOICES.value(given.line_headers)?,
        jpeg_factor: optional_u16(given.jpeg_factor, "jpeg_factor")?,
        color_table: COLOR_TABLES.value(given.color_table)?,
        overviews: overviews_from(given)?,
        ink: INKS.value(given.ink)?,
        nodata: is_on(given.has_nodata).then_some(given.nodata),
        ones_as_ink: is_on(given.ones_as_ink as u32),
        header,
        packets: packets_from(given)?,
    })
}

pub(super) unsafe fn spec_from(spec: *const ingr_image_spec) -> Result<ImageSpec> {
    let given = read_struct(spec, "spec")?;
    let associated_data =
        array(given.associated_data.cast::<u8>(), given.associated_data_length, "associated_data")?;
    let bands = bands_from(&given)?;
    let intergraph = choices_from(&given, bands[0].sample == SampleType::Bit)?;
    let orientation = if is_on(given.has_orientation) {
        orientation_from(given.orientation)?
    } else {
        Orientation::UPRIGHT
    };
    Ok(ImageSpec {
        width: given.width,
        height: given.height,
        bands,
        straight_alpha: is_on(given.straight_alpha as u32),
        orientation,
        palette: palette_from(given.palette, given.palette_count)?.to_vec(),
        geotransform: is_on(given.has_geotransform).then_some(GeoTransform(given.geotransform)),
        resolution: resolution_from(given.dpi, given.microns)?,
        fields: fields_from(&given)?,
        intergraph,
        associated_data: memory::collect(associated_data.iter().copied())?,
    })
}

/// Describes a copy of an image in a file of an INGR_FORMAT_*, by default its own. In its own
/// format this keeps header fields, data type, orientation, tiles, overviews, packets and
/// application blocks. Clear has_geotransform, or dpi and microns, to leave those out of the copy.
/// The spec points into the image, so keep its file open until ingr_writer_begin_image has
/// returned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_image_spec(
    image: *const ingr_image,
    format: u32,
    spec: *mut ingr_image_spec,
) -> ingr_status {
    guard(|| {
        let handle = get(image, "image")?;
        let image = handle.image();
        let lent = handle.lent();
        let format = FORMATS.value(format)?.unwrap_or(handle.format());
        let like = ImageSpec::like(image, format);
        let choices = &like.intergraph;
        let TilingFields { tiled, tile_size } = choices.tiling.into();
        let header = if choices.header.is_some() { lent.header() } else { std::ptr::null() };
        // With a header, this is the mark that `has_original_header` looks for.
        let associated_data =
            if header.is_null() { or_null(&lent.associated_data).cast() } else { header.cast() };
        let mut dpi = 0;
        let mut microns = 0;
        match like.resolution {
            Some(Resolution::Dpi(value)) => dpi = value.into(),
            Some(Resolution::Microns(value)) => microns = value.into(),
            None => {}
        }
        let filled = ingr_image_spec {
            size: 0,
            width: like.width,
            height: like.height,
            band_count: lent.bands.len() as u32,
            sample_type: lent.bands[0].sample_type,
            has_orientation: 1,
            orientation: like.orientation.code().into(),
            dpi,
            microns,
            has_geotransform: like.geotransform.is_some().into(),
            geotransform: terms_or_zeros(like.geotransform),
            bands: or_null(&lent.bands),
            palette: or_null(image.palette().as_flattened()),
            fields: or_null(&lent.fields),
            palette_count: like.palette.len() as u32,
            field_count: like.fields.len() as u32,
            data_type: data_type_code(choices.data_type),
            tiled,
            tile_size,
            line_headers: CHOICES.code(choices.line_headers),
            jpeg_factor: choices.jpeg_factor.map_or(0, u32::from),
            color_table: COLOR_TABLES.code(choices.color_table),
            overview_count: choices.overviews.len() as u32,
            packet_count: choices.packets.len() as u32,
            overviews: or_null(&lent.overviews),
            header,
            packets: or_null(&lent.packets),
            associated_data,
            associated_data_length: like.associated_data.len(),
            application_blocks: or_null(&lent.application_blocks),
            application_blocks_length: choices.application_blocks.len(),
            ink: INGR_INK_AUTO,
            has_nodata: 0,
            nodata: 0.0,
            straight_alpha: like.straight_alpha.into(),
            ones_as_ink: 0,
        };
        write_struct(spec, "spec", filled)
    })
}
