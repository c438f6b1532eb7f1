//! The fields and packets of a new image's header.

use super::jpeg_choice;
use super::layout::Layout;
use crate::error::{Result, ensure};
use crate::format::ingr::parts::data_type::{DataType, TILED};
use crate::format::ingr::parts::header::{Header, TYPE_2D};
use crate::format::ingr::parts::packets::Packet;
use crate::format::ingr::parts::{microstation, overviews};
use crate::format::spec::ImageSpec;
use crate::limits::{Limits, check};
use crate::model::band::{Cell, SampleType};
use crate::text::TextEncoding;

/// A spec can say the same thing in several ways. Its header comes first, its fields go on top of
/// that, and its geotransform and resolution on top of both.
pub fn make_header(spec: &ImageSpec, layout: &Layout, encoding: TextEncoding) -> Result<Header> {
    let Layout { coding, grid, .. } = layout;
    let is_bilevel = coding.cell() == Cell::Bit;
    let mut header = Header {
        header_type: TYPE_2D,
        data_type_code: if grid.tile_size.is_some() { TILED } else { coding.data_type.code() },
        pixels_per_line: grid.width,
        line_count: grid.height,
        orientation: spec.orientation.code(),
        scannable: coding.scannable.into(),
        version: 3,
        ..Header::default()
    };
    header.set_geotransform(None)?;
    if let Some(given) = &spec.intergraph.header {
        header.adopt(given);
        drop_what_was_removed(&mut header, spec, given, is_bilevel)?;
    }
    for (name, value) in &spec.fields {
        header.set_encoded_field(name, value, encoding)?;
    }
    apply_georeferencing(&mut header, spec, is_bilevel)?;
    if spec.resolution.is_some() {
        header.set_resolution(spec.resolution)?;
    }
    if let Some(given) = &spec.intergraph.header
        && given.has_same_spacing(&header)
    {
        header.turn_resolution_from(given.stored_orientation())?;
    }
    Ok(header)
}

/// A spec that was taken from an image has its georeferencing and resolution twice: for themselves,
/// and in the header `given`. If the caller has removed the one and left the other untouched, it is
/// meant to be gone.
fn drop_what_was_removed(
    header: &mut Header,
    spec: &ImageSpec,
    given: &Header,
    is_bilevel: bool,
) -> Result<()> {
    let Some(source) = &spec.intergraph.inherited else { return Ok(()) };
    let source_geotransform = source.geotransform(is_bilevel, false);
    if spec.geotransform.is_none()
        && source_geotransform.is_some()
        && source_geotransform == given.geotransform(is_bilevel, false)
    {
        header.set_geotransform(None)?;
    }
    if spec.resolution.is_none()
        && source.resolution().is_some()
        && source.resolution() == given.resolution()
    {
        header.set_resolution(None)?;
    }
    Ok(())
}

fn apply_georeferencing(header: &mut Header, spec: &ImageSpec, is_bilevel: bool) -> Result<()> {
    if let Some(stored) = as_fields_store_it(header, spec) {
        header.set_geotransform(stored.geotransform(is_bilevel, false))?;
    }
    if spec.geotransform.is_none() {
        return Ok(());
    }
    // Fields that already say the same are kept to the bit.
    if spec.geotransform != header.geotransform(is_bilevel, false) {
        header.set_geotransform(spec.geotransform)?;
    }
    microstation::restate_georeferencing(header, is_bilevel);
    Ok(())
}

/// The matrix counts from the corner where storage starts. If the spec's fields are those of an
/// image that was stored in another orientation, this is the header in which their matrix is right.
fn as_fields_store_it(header: &Header, spec: &ImageSpec) -> Option<Header> {
    let field = |wanted: &str| {
        let (_, value) = spec.fields.iter().find(|(name, _)| name == wanted)?;
        Some(value.trim())
    };
    field("MATRIX")?;
    let stored = Header {
        orientation: field("ORIENTATION")?.parse().ok()?,
        pixels_per_line: field("PIXELS_PER_LINE")?.parse().ok()?,
        line_count: field("LINE_COUNT")?.parse().ok()?,
        ..header.clone()
    };
    (stored.orientation != header.orientation).then_some(stored)
}

/// The packets that describe the layout, and then the spec's others.
pub fn make_packets(spec: &ImageSpec, layout: &Layout, limits: &Limits) -> Result<Vec<Packet>> {
    let coding = &layout.coding;
    let mut packets = Vec::new();
    // The overview packet is first, so that it can be found again to fill in its entries.
    if !layout.overviews.is_empty() {
        let descriptors: Vec<_> =
            layout.overviews.iter().map(|overview| overview.descriptor).collect();
        packets.push(overviews::to_packet(&descriptors));
    }
    if coding.data_type.is_jpeg() {
        packets.push(jpeg_choice::packet(spec));
    }
    let is_unsigned = matches!(coding.data_type, DataType::WORD | DataType::INTEGER)
        && matches!(coding.bands[0].sample, SampleType::U16 | SampleType::U32);
    if is_unsigned {
        packets.push(Packet::unsigned());
    }
    let given = spec.intergraph.packets.iter().filter(|packet| !packet.is_structural()).cloned();
    packets.extend(given);
    ensure!(
        packets.iter().all(|packet| !packet.data.is_empty()),
        Usage,
        "a packet cannot be empty"
    );
    check("packet_count", packets.len() as u64, limits.packet_count)?;
    Ok(packets)
}
