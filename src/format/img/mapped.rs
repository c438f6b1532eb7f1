//! Reading a colour-mapped file: `SCMI`, a version, then tagged sections.

use super::attributes::{Attributes, number};
use super::planes::{Planes, content_head, unpack, whole};
use crate::codec::lzw;
use crate::error::{Result, ensure, error};
use crate::format::driver::Opening;
use crate::image::Image;
use crate::io::read_exact;
use crate::limits::check;
use crate::model::band::{Band, Meaning, SampleType};
use crate::model::description::Description;
use crate::stored::reader::Extent;

const PREFIX: u64 = 10;

pub fn recognizes(head: &[u8]) -> bool {
    let head = content_head(head);
    head.starts_with(b"SCMI")
        && head.get(4..8).and_then(number).is_some()
        && head.get(10..18).and_then(number).is_some()
}

pub fn open(file: &Opening) -> Result<Image> {
    let context = &file.context;
    let (mut content, mut label) = (whole(file.source.clone())?, "");
    let mut magic = [0; 2];
    read_exact(&*content.source, 0, &mut magic)?;
    if magic == lzw::MAGIC {
        let damage;
        (content, damage) = unpack(&content, context)?;
        label = "unpacked: ";
        damage.into_iter().for_each(|damage| context.defect(damage));
    }
    let read = |start: u64, len: u64| {
        ensure!(
            start + len <= content.len(),
            Malformed,
            "{label}byte {}: the file ends before its pixels",
            content.len()
        );
        let mut bytes = context.budget.buffer(len)?;
        read_exact(&*content.source, start, &mut bytes).map(|()| bytes)
    };
    let (mut at, mut raw_header, mut colors, mut sections) = (8, None, None, 0);
    let pixels = loop {
        sections += 1;
        check("packet_count", sections as u64, file.options.limits.packet_count)?;
        let prefix = read(at, PREFIX)?;
        let len = number(&prefix[2..])
            .ok_or_else(|| error!(Malformed, "{label}byte {at}: no section where one should be"))?;
        let body = at + PREFIX..at + PREFIX + u64::from(len);
        match &prefix[..2] {
            b"AT" => raw_header = Some(read(body.start, len.into())?),
            b"CM" if colors.is_none() => colors = Some(read(body.start, len.into())?),
            // One of the specification's diagrams tags the pixels as a second colour map.
            b"PD" | b"CM" => break body,
            _ => {}
        }
        at = body.end;
    };
    let (Some(raw_header), Some(colors)) = (raw_header, colors) else {
        return Err(error!(
            Malformed,
            "{label}byte {at}: the pixels come before the attributes or the colour map"
        ));
    };
    let attributes = Attributes::parse(&raw_header)?;
    attributes.check(&file.options.limits)?;
    let (given, needed) = (pixels.end - pixels.start, attributes.pixel_count());
    ensure!(
        given == needed,
        Malformed,
        "{label}byte {at}: the pixel section has {given} bytes for {needed} pixels"
    );
    let palette = colors.as_chunks::<3>().0;
    ensure!(
        (1..=256).contains(&palette.len()),
        Malformed,
        "a colour map of {} bytes",
        colors.len()
    );
    if attributes.color_count != Some(palette.len() as u32) {
        context.warn(format_args!(
            "the colour map has {} colours, which is not what the attributes say",
            palette.len()
        ));
    }
    let plane = Extent { range: pixels.start..pixels.end.min(content.len()), ..content.clone() };
    let level = Planes::level(attributes.size, vec![(label.to_owned(), plane)], context);
    let description = Description {
        bands: vec![Band::new(SampleType::U8, Meaning::Palette)],
        palette: palette.to_vec(),
        fields: attributes.fields(file.options.text_encoding),
        raw_header: raw_header.to_vec(),
        ..Description::default()
    };
    Ok(Image::new(context, description, vec![level], attributes))
}
