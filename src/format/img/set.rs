//! Reading an RGB set, by any of its members.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::attributes::Attributes;
use super::names::{ATTRIBUTES, SetName};
use super::planes::{Planes, content_head, unpack, whole};
use crate::error::{Error, Result, ensure};
use crate::format::driver::Opening;
use crate::image::Image;
use crate::io::{Source, read_exact, read_up_to};
use crate::model::band::{Band, SampleType};
use crate::model::description::Description;
use crate::stored::reader::Extent;
use crate::text::escape_path;

struct Member {
    path: PathBuf,
    source: Arc<dyn Source>,
    packed: bool,
}

/// Finds a member, compressed or not. If both are there, the one like `name` wins.
fn find(own: &Arc<dyn Source>, name: &SetName, member: usize) -> Result<Member> {
    let open = |packed: bool| {
        let path = name.path(member, packed);
        let source = if member == name.member { Ok(own.clone()) } else { own.open_sibling(&path) };
        source.map(|source| Member { path, source, packed })
    };
    let found = open(name.packed).or_else(|cause| {
        if cause.kind() == ErrorKind::NotFound { open(!name.packed) } else { Err(cause) }
    });
    found.map_err(|cause| {
        let path = name.path(member, false);
        Error::io(
            format_args!("cannot open the set's member {} (or its .Z)", escape_path(&path)),
            cause,
        )
    })
}

/// The endings are common, so a name is not enough: there must be attributes and a plane, or else
/// all three planes, and then opening says that the attributes are missing.
pub fn recognizes(source: &Arc<dyn Source>, name: &Path) -> bool {
    let Some(name) = SetName::of(name) else { return false };
    let mut planes = (1..4).map(|member| find(source, &name, member).ok());
    match find(source, &name, ATTRIBUTES) {
        Ok(attributes) => {
            let mut head = [0; 256];
            let len = read_up_to(&*attributes.source, 0, &mut head).unwrap_or(0);
            Attributes::parse_saved(&content_head(&head[..len])).is_ok()
                && planes.any(|plane| plane.is_some())
        }
        Err(_) => planes.collect::<Option<Vec<Member>>>().is_some_and(|planes| {
            let sizes: Vec<_> = planes
                .iter()
                .filter(|plane| !plane.packed)
                .map(|plane| plane.source.size().ok())
                .collect();
            sizes.windows(2).all(|pair| pair[0] == pair[1])
        }),
    }
}

/// A member's content, and the start of messages about it.
fn content(file: &Opening, name: &SetName, member: usize) -> Result<(String, Extent)> {
    let Member { path, source, packed } = find(&file.source, name, member)?;
    let member = format!("member {}", escape_path(&path));
    let extent = whole(source).map_err(|error| error.within(&member))?;
    if !packed {
        return Ok((format!("{member}: "), extent));
    }
    let (extent, damage) = unpack(&extent, &file.context).map_err(|error| error.within(&member))?;
    damage.into_iter().for_each(|damage| file.context.defect(damage.within(&member)));
    Ok((format!("{member}, unpacked: "), extent))
}

pub fn open(file: &Opening, name: &SetName) -> Result<Image> {
    let context = &file.context;
    let (_, extent) = content(file, name, ATTRIBUTES)?;
    let mut raw_header = context.budget.buffer(extent.len())?;
    read_exact(&*extent.source, 0, &mut raw_header)?;
    let attributes = Attributes::parse_saved(&raw_header)?;
    attributes.check(&file.options.limits)?;
    let planes = (1..4).map(|member| content(file, name, member)).collect::<Result<Vec<_>>>()?;
    let (needed, (width, height)) = (attributes.pixel_count(), attributes.size);
    for (label, plane) in &planes {
        let mismatch = format!(
            "{label}it has {} bytes, and {width} x {height} pixels need {needed}",
            plane.len()
        );
        // More than fill to the end of a block means a wrong size, and so a sheared picture.
        let is_filled = plane.len().is_multiple_of(512) && plane.len() < needed + 512;
        ensure!(plane.len() <= needed || is_filled, Malformed, "{mismatch}");
        if plane.len() < needed {
            context.warn(mismatch);
        }
    }
    let level = Planes::level(attributes.size, planes, context);
    let (bands, fields) =
        (Band::usual(SampleType::U8, 3), attributes.fields(file.options.text_encoding));
    let description =
        Description { bands, fields, raw_header: raw_header.to_vec(), ..Description::default() };
    Ok(Image::new(context, description, vec![level], attributes))
}
