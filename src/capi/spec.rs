//! The description of an image to be written.

use std::ffi::c_void;

use super::constants::*;
use super::open::optional_u16;
use super::pointers::{Growable, array, get, or_null, read_struct, text, write_struct};
use crate::capi::header::ingr_header;
use crate::capi::image::{ingr_band, ingr_field, ingr_image, ingr_packet};
use crate::capi::overview::{ingr_overview, tiling_codes, tiling_from};
use crate::capi::status::{guard, ingr_status};
use crate::error::{Result, ensure, error};
use crate::intergraph::{DataType, Header, Overview, Packet, WriteChoices};
use crate::{Band, Color, GeoTransform, ImageSpec, Orientation, Resolution, SampleType};

/// An image to be written. What a format has no place for is left out.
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
    /// INGR_YES for the place below, and INGR_NO for none. By default `header` gives the place.
    pub has_geotransform: u32,
    /// The place of the upright image.
    pub geotransform: [f64; 6],
    /// Overrides sample_type. If NULL, bands are grey, grey and alpha, or RGB, alpha and others.
    pub bands: *const ingr_band,
    /// Red, green and blue for each colour. A bi-level image is by default black (1) on white (0).
    pub palette: *const u8,
    /// Header fields to set, on top of `header`. Derived ones are ignored.
    pub fields: *const ingr_field,
    pub palette_count: u32,
    pub field_count: u32,
    /// Intergraph, as is all up to `packets`; the defaults suit MicroStation. By default the name's
    /// extension chooses, or else it is Group 4 for bits and uncompressed for other samples.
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
    /// Those that describe how pixels are stored are made anew instead.
    pub packets: *const ingr_packet,
    /// Img.
    pub associated_data: *const c_void,
    pub associated_data_length: usize,
    /// Intergraph: an application's own header blocks. This is the header from byte 1024 on, with
    /// zeros where its colour table and packets were.
    pub application_blocks: *const u8,
    pub application_blocks_length: usize,
    /// INGR_INK_*: the colour that overviews of a bi-level image keep.
    pub ink: u32,
    /// INGR_YES to leave samples of the value `nodata` out of overviews. The file does not record it.
    pub has_nodata: u32,
    pub nodata: f64,
    /// RLA: INGR_YES if colours have not been multiplied by their alpha, so that the writer does it.
    pub straight_alpha: usize,
    /// Intergraph: INGR_YES to exchange 0 and 1, and their colours, if a bi-level palette has its
    /// lighter colour at 1. The picture is the same, and MicroStation shows no negative. Since 1.2.
    pub ones_as_ink: usize,
}

unsafe impl Growable for ingr_image_spec {
    const FIRST_SIZE: usize = std::mem::offset_of!(Self, application_blocks);
}

impl ingr_image_spec {
    /// Whether it is from ingr_get_image_spec, and still has the header that came with it. The
    /// mark is a pointer to no bytes, since it has to fit into the struct of version 1.0.
    fn has_own_header(&self) -> bool {
        self.associated_data_length == 0 && self.associated_data == self.header.cast()
    }

    /// `header` as far as the caller has taken its place or its resolution out of the spec.
    fn inherited(&self, header: &Header, is_bilevel: bool) -> Option<Header> {
        if self.has_own_header() {
            return Some(header.clone());
        }
        let is_cleared = self.has_geotransform == INGR_NO
            || header.geotransform(is_bilevel, false) == Some(GeoTransform(self.geotransform));
        is_cleared.then(|| Header { device_resolution: 0, ..header.clone() })
    }
}

pub(super) fn resolution_from(dpi: u32, microns: u32) -> Result<Option<Resolution>> {
    ensure!(dpi == 0 || microns == 0, Usage, "a resolution is in dpi or in microns, not both");
    Ok(optional_u16(dpi, "dpi")?
        .map(Resolution::Dpi)
        .or(optional_u16(microns, "microns")?.map(Resolution::Microns)))
}

pub(super) fn orientation_from(code: u32) -> Result<Orientation> {
    u8::try_from(code)
        .ok()
        .and_then(Orientation::from_code)
        .ok_or_else(|| error!(Usage, "{code} is not an orientation"))
}

pub(super) unsafe fn palette_from<'a>(palette: *const u8, count: u32) -> Result<&'a [Color]> {
    ensure!(count <= 65536, Usage, "a palette cannot have {count} colours");
    array(palette.cast::<Color>(), count as usize, "palette")
}

unsafe fn bands_from(given: &ingr_image_spec) -> Result<Vec<Band>> {
    let count = given.band_count.max(1) as usize;
    ensure!(count <= 65535, Usage, "an image cannot have {count} bands");
    if given.bands.is_null() {
        return Ok(Band::usual(SAMPLES.value(given.sample_type)?, count));
    }
    let band = |given: &ingr_band| {
        let band = Band::new(SAMPLES.value(given.sample_type)?, MEANINGS.value(given.meaning)?);
        Ok(if given.bits == 0 { band } else { Band { bits: given.bits, ..band } })
    };
    array(given.bands, count, "bands")?.iter().map(band).collect()
}

unsafe fn choices_from(given: &ingr_image_spec, is_bilevel: bool) -> Result<WriteChoices> {
    let overview = |own: &ingr_overview| {
        let reduced = Overview::reduced((given.width, given.height), own.reduction).size;
        let size = if own.reduction == 0 { (own.width, own.height) } else { reduced };
        Ok(Overview {
            size,
            sampling: RESAMPLINGS.value(own.resampling)?,
            tiling: tiling_from(own.tiled, own.tile_size)?,
        })
    };
    let packet = |own: &ingr_packet| {
        let data = crate::memory::collect(
            array(own.data, own.length as usize, "a packet's data")?.iter().copied(),
        )?;
        Ok(Packet { application: own.application, subtype: own.subtype, data })
    };
    let header =
        (!given.header.is_null()).then(|| read_struct(given.header, "header")).transpose()?;
    let header = header.as_ref().map(Header::from);
    let blocks =
        array(given.application_blocks, given.application_blocks_length, "application_blocks")?;
    Ok(WriteChoices {
        inherited: header.as_ref().and_then(|header| given.inherited(header, is_bilevel)),
        application_blocks: crate::memory::collect(blocks.iter().copied())?,
        data_type: optional_u16(given.data_type, "data_type")?.map(DataType),
        tiling: tiling_from(given.tiled, given.tile_size)?,
        line_headers: CHOICES.value(given.line_headers)?,
        jpeg_factor: optional_u16(given.jpeg_factor, "jpeg_factor")?,
        color_table: COLOR_TABLES.value(given.color_table)?,
        overviews: array(given.overviews, given.overview_count as usize, "overviews")?
            .iter()
            .map(overview)
            .collect::<Result<_>>()?,
        ink: INKS.value(given.ink)?,
        nodata: is_on(given.has_nodata).then_some(given.nodata),
        ones_as_ink: is_on(given.ones_as_ink as u32),
        header,
        packets: array(given.packets, given.packet_count as usize, "packets")?
            .iter()
            .map(packet)
            .collect::<Result<_>>()?,
    })
}

pub(super) unsafe fn spec_from(spec: *const ingr_image_spec) -> Result<ImageSpec> {
    let given = read_struct(spec, "spec")?;
    let field = |field: &ingr_field| {
        Ok((
            text(field.name, "a field's name")?.into(),
            text(field.value, "a field's value")?.into(),
        ))
    };
    let associated_data =
        array(given.associated_data.cast::<u8>(), given.associated_data_length, "associated_data")?;
    let bands = bands_from(&given)?;
    let intergraph = choices_from(&given, bands[0].sample == SampleType::Bit)?;
    Ok(ImageSpec {
        width: given.width,
        height: given.height,
        bands,
        straight_alpha: is_on(given.straight_alpha as u32),
        orientation: if !is_on(given.has_orientation) {
            Orientation::UPRIGHT
        } else {
            orientation_from(given.orientation)?
        },
        palette: palette_from(given.palette, given.palette_count)?.to_vec(),
        geotransform: is_on(given.has_geotransform).then_some(GeoTransform(given.geotransform)),
        resolution: resolution_from(given.dpi, given.microns)?,
        fields: array(given.fields, given.field_count as usize, "fields")?
            .iter()
            .map(field)
            .collect::<Result<_>>()?,
        intergraph,
        associated_data: crate::memory::collect(associated_data.iter().copied())?,
    })
}

/// Describes a copy of an image in a file of an INGR_FORMAT_*, by default its own. In its own
/// format this keeps header fields, data type, orientation, tiles, overviews, packets and
/// application blocks. Clear has_geotransform, or dpi and microns, to leave those out of the copy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_image_spec(
    image: *const ingr_image,
    format: u32,
    spec: *mut ingr_image_spec,
) -> ingr_status {
    guard(|| {
        let handle = get(image, "image")?;
        let (image, lent) = (handle.image(), handle.lent());
        let like = ImageSpec::like(image, FORMATS.value(format)?.unwrap_or(handle.format()));
        let choices = &like.intergraph;
        let (tiled, tile_size) = tiling_codes(choices.tiling);
        let header = if choices.header.is_some() { lent.header() } else { std::ptr::null() };
        let filled = ingr_image_spec {
            size: 0,
            width: like.width,
            height: like.height,
            band_count: lent.bands.len() as u32,
            sample_type: lent.bands[0].sample_type,
            has_orientation: 1,
            orientation: like.orientation.code().into(),
            dpi: if let Some(Resolution::Dpi(dpi)) = like.resolution { dpi.into() } else { 0 },
            microns: if let Some(Resolution::Microns(microns)) = like.resolution {
                microns.into()
            } else {
                0
            },
            has_geotransform: like.geotransform.is_some().into(),
            geotransform: like.geotransform.map_or([0.0; 6], |transform| transform.0),
            bands: or_null(&lent.bands),
            palette: or_null(image.palette().as_flattened()),
            fields: or_null(&lent.fields),
            palette_count: like.palette.len() as u32,
            field_count: like.fields.len() as u32,
            data_type: choices.data_type.map_or(0, |data_type| data_type.0.into()),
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
            associated_data: if header.is_null() {
                or_null(&lent.associated_data).cast()
            } else {
                header.cast()
            },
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
