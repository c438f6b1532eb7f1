//! Reading an RGB set, by any of its members.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::attributes::Attributes;
use super::names::{ATTRIBUTES, PLANES, SetName};
use super::planes::{Content, Planes, content_head, unpack, whole};
use crate::error::{Error, Result, ensure};
use crate::format::driver::Opening;
use crate::image::Image;
use crate::io::{Source, read_exact, read_up_to};
use crate::model::band::{Band, SampleType};
use crate::model::description::Description;
use crate::stored::context::Context;
use crate::text::escape_path;

/// Old systems fill a file to a multiple of this.
const BLOCK: u64 = 512;

struct Member {
    path: PathBuf,
    source: Arc<dyn Source>,
    packed: bool,
}

/// Finds a member, compressed or not. If both are there, the one like `name` wins. `opened` is the
/// file of that name.
fn find(opened: &Arc<dyn Source>, name: &SetName, member: usize) -> Result<Member> {
    let open = |packed: bool| {
        let path = name.path(member, packed);
        let source =
            if member == name.member { Ok(opened.clone()) } else { opened.open_sibling(&path) };
        source.map(|source| Member { path, source, packed })
    };
    let found = match open(name.packed) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => open(!name.packed),
        found => found,
    };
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
    let mut planes = PLANES.into_iter().map(|member| find(source, &name, member).ok());
    if let Ok(attributes) = find(source, &name, ATTRIBUTES) {
        return holds_attributes(&attributes) && planes.any(|plane| plane.is_some());
    }
    let all_planes: Option<Vec<Member>> = planes.collect();
    all_planes.is_some_and(|planes| have_one_size(&planes))
}

fn holds_attributes(member: &Member) -> bool {
    let mut head = [0; 256];
    let len = read_up_to(&*member.source, 0, &mut head).unwrap_or(0);
    Attributes::parse_saved(&content_head(&head[..len])).is_ok()
}

/// Whether the planes that are not compressed are equally long.
fn have_one_size(planes: &[Member]) -> bool {
    let uncompressed = planes.iter().filter(|plane| !plane.packed);
    let sizes: Vec<_> = uncompressed.map(|plane| plane.source.size().ok()).collect();
    sizes.windows(2).all(|pair| pair[0] == pair[1])
}

fn content_of(file: &Opening, name: &SetName, member: usize) -> Result<Content> {
    let Member { path, source, packed } = find(&file.source, name, member)?;
    let member = format!("member {}", escape_path(&path));
    let extent = whole(source).map_err(|error| error.within(&member))?;
    if !packed {
        return Ok(Content { label: format!("{member}: "), extent });
    }
    let unpacked = unpack(&extent, &file.context).map_err(|error| error.within(&member))?;
    if let Some(damage) = unpacked.damage {
        file.context.defect(damage.within(&member));
    }
    Ok(Content { label: format!("{member}, unpacked: "), extent: unpacked.extent })
}

/// A short plane is a warning, since its first lines can still be read. A long one is an error,
/// unless it is only filled to the end of a block: the size is wrong, and would shear the picture.
fn check_length(plane: &Content, attributes: &Attributes, context: &Context) -> Result<()> {
    let (width, height) = attributes.size;
    let needed = attributes.pixel_count();
    let len = plane.extent.len();
    let mismatch =
        format!("{}it has {len} bytes, and {width} x {height} pixels need {needed}", plane.label);
    let is_filled = len.is_multiple_of(BLOCK) && len < needed + BLOCK;
    ensure!(len <= needed || is_filled, Malformed, "{mismatch}");
    if len < needed {
        context.warn(mismatch);
    }
    Ok(())
}

pub fn open(file: &Opening, name: &SetName) -> Result<Image> {
    let context = &file.context;
    let extent = content_of(file, name, ATTRIBUTES)?.extent;
    let mut raw_header = context.budget.buffer(extent.len())?;
    read_exact(&*extent.source, 0, &mut raw_header)?;
    let attributes = Attributes::parse_saved(&raw_header)?;
    attributes.check(&file.options.limits)?;
    let mut planes = Vec::new();
    for member in PLANES {
        planes.push(content_of(file, name, member)?);
    }
    for plane in &planes {
        check_length(plane, &attributes, context)?;
    }
    let level = Planes::level(attributes.size, planes, context);
    let description = Description {
        bands: Band::usual(SampleType::U8, 3),
        fields: attributes.fields(file.options.text_encoding),
        raw_header: raw_header.to_vec(),
        ..Description::default()
    };
    Ok(Image::new(context, description, vec![level], attributes))
}
