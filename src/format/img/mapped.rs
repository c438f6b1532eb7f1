//! Reading a colour-mapped file: `SCMI`, a version, then tagged sections.

use std::ops::Range;

use super::attributes::{Attributes, number};
use super::planes::{Content, Planes, content_head, unpack, whole};
use crate::codec::lzw;
use crate::error::{Result, ensure, error};
use crate::format::driver::Opening;
use crate::image::Image;
use crate::io::read_exact;
use crate::limits::check;
use crate::memory::Buffer;
use crate::model::band::{Band, Meaning, SampleType};
use crate::model::description::Description;
use crate::stored::reader::Extent;

const MAGIC: &[u8] = b"SCMI";
const VERSION: Range<usize> = 4..8;
const FIRST_SECTION_AT: usize = 8;
/// A section starts with a tag of two letters, and its length in eight columns.
const TAG_LEN: usize = 2;
const PREFIX_LEN: usize = 10;

pub fn recognizes(head: &[u8]) -> bool {
    let head = content_head(head);
    let first_length = FIRST_SECTION_AT + TAG_LEN..FIRST_SECTION_AT + PREFIX_LEN;
    head.starts_with(MAGIC)
        && head.get(VERSION).and_then(number).is_some()
        && head.get(first_length).and_then(number).is_some()
}

/// The file's content, unpacked if it is compressed.
fn content_of(file: &Opening) -> Result<Content> {
    let extent = whole(file.source.clone())?;
    let mut magic = [0; 2];
    read_exact(&*extent.source, 0, &mut magic)?;
    if magic != lzw::MAGIC {
        return Ok(Content { label: String::new(), extent });
    }
    let unpacked = unpack(&extent, &file.context)?;
    if let Some(damage) = unpacked.damage {
        file.context.defect(damage);
    }
    Ok(Content { label: "unpacked: ".to_owned(), extent: unpacked.extent })
}

/// The sections that make an image.
struct Sections {
    attributes: Buffer,
    color_map: Buffer,
    /// Where the tag of the pixel section is.
    pixel_tag_at: u64,
    pixels: Range<u64>,
}

/// Walks the sections as far as the pixels, and skips those that are not known.
fn read_sections(file: &Opening, content: &Content) -> Result<Sections> {
    let Content { label, extent } = content;
    let read = |start: u64, len: u64| -> Result<Buffer> {
        ensure!(
            start + len <= extent.len(),
            Malformed,
            "{label}byte {}: the file ends before its pixels",
            extent.len()
        );
        let mut bytes = file.context.budget.buffer(len)?;
        read_exact(&*extent.source, start, &mut bytes)?;
        Ok(bytes)
    };
    let mut offset = FIRST_SECTION_AT as u64;
    let mut attributes = None;
    let mut color_map = None;
    let mut section_count: u64 = 0;
    let pixels = loop {
        section_count += 1;
        check("packet_count", section_count, file.options.limits.packet_count)?;
        let prefix = read(offset, PREFIX_LEN as u64)?;
        let (tag, digits) = prefix.split_at(TAG_LEN);
        let Some(len) = number(digits).map(u64::from) else {
            return Err(error!(Malformed, "{label}byte {offset}: no section where one should be"));
        };
        let body_start = offset + PREFIX_LEN as u64;
        match tag {
            b"AT" => attributes = Some(read(body_start, len)?),
            b"CM" if color_map.is_none() => color_map = Some(read(body_start, len)?),
            // One of the specification's diagrams tags the pixels as a second colour map.
            b"PD" | b"CM" => break body_start..body_start + len,
            _ => {}
        }
        offset = body_start + len;
    };
    let Some((attributes, color_map)) = attributes.zip(color_map) else {
        return Err(error!(
            Malformed,
            "{label}byte {offset}: the pixels come before the attributes or the colour map"
        ));
    };
    Ok(Sections { attributes, color_map, pixel_tag_at: offset, pixels })
}

pub fn open(file: &Opening) -> Result<Image> {
    let context = &file.context;
    let content = content_of(file)?;
    let Sections { attributes: raw_header, color_map, pixel_tag_at, pixels } =
        read_sections(file, &content)?;
    let Content { label, extent } = content;
    let attributes = Attributes::parse(&raw_header)?;
    attributes.check(&file.options.limits)?;
    let given = pixels.end - pixels.start;
    let needed = attributes.pixel_count();
    ensure!(
        given == needed,
        Malformed,
        "{label}byte {pixel_tag_at}: the pixel section has {given} bytes for {needed} pixels"
    );
    let (palette, _) = color_map.as_chunks::<3>();
    ensure!(
        (1..=256).contains(&palette.len()),
        Malformed,
        "a colour map of {} bytes",
        color_map.len()
    );
    if attributes.color_count != Some(palette.len() as u32) {
        context.warn(format_args!(
            "the colour map has {} colours, which is not what the attributes say",
            palette.len()
        ));
    }
    let range = pixels.start..pixels.end.min(extent.len());
    let plane = Content { label, extent: Extent { range, ..extent } };
    let level = Planes::level(attributes.size, vec![plane], context);
    let description = Description {
        bands: vec![Band::new(SampleType::U8, Meaning::Palette)],
        palette: palette.to_vec(),
        fields: attributes.fields(file.options.text_encoding),
        raw_header: raw_header.to_vec(),
        ..Description::default()
    };
    Ok(Image::new(context, description, vec![level], attributes))
}
