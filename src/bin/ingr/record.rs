//! What an output says it was made from.

use std::io::BufReader;
use std::path::Path;

use ingr::intergraph::Packet;
use ingr::tiff::page::PLACED_BY;
use ingr::{Field, VERSION, escape_controls, escape_path};
use sha2::{Digest, Sha256};

use crate::location;
use crate::naming::set_members;
use crate::place::origin;
use crate::report::{Result, about};
use crate::source::Source;

const NAME: &str = "CONVERTED_FROM";
const CONTENT: &str = "CONVERTED_FROM_SHA256";
/// Digests of the source's disc and absolute path, and of all else that shapes the output.
const CONVERSION: &str = "CONVERSION_ID";
const SALVAGED: &str = "SALVAGED";
/// The application and subtype of the packet that holds it in an Intergraph file: "IN" and "GR".
const PACKET: (u16, u16) = (0x4E49, 0x5247);

#[derive(Clone, PartialEq)]
pub struct Record {
    /// The source's name within its tree.
    pub name: String,
    pub content: String,
    pub location: String,
    pub options: String,
    /// What was filled in.
    pub salvaged: Option<String>,
}

pub fn sha256_of(path: &Path) -> Result<String> {
    let mut digest = Sha256::new();
    std::fs::File::open(path)
        .and_then(|file| std::io::copy(&mut BufReader::with_capacity(1 << 16, file), &mut digest))
        .map_err(|cause| about(path, cause))?;
    Ok(format!("{:x}", digest.finalize()))
}

fn short_digest(bytes: impl AsRef<[u8]>) -> String {
    format!("{:x}", Sha256::digest(bytes))[..16].into()
}

/// All that shapes an output besides its source's bytes. Only what is set is named, so that a new
/// option leaves earlier outputs done.
fn options_of(source: &Source) -> Result<String> {
    let args = source.job.args;
    let mut words = args.reading.choices();
    let mut add = |name: &str, value: Option<String>| {
        words.extend(value.map(|value| format!("{name}={value}")))
    };
    let number = |value: Option<u32>| value.map(|value| value.to_string());
    add(
        "window",
        args.window
            .map(|window| format!("{:?}", [window.x, window.y, window.width, window.height])),
    );
    add("max-size", number(args.max_size.map(Into::into)));
    add("resampling", args.resampling.map(|how| format!("{how:?}")));
    add("image", args.image.map(|index| index.to_string()));
    add("dpi", number(args.dpi.map(Into::into)));
    add("type", number(args.data_type.map(Into::into)));
    add("tile-size", number(args.tile_size));
    add("jpeg-factor", number(args.jpeg_factor.map(Into::into)));
    for (name, is_set) in
        [("bigtiff", args.bigtiff), ("cog", args.cog), ("overviews", args.overviews)]
    {
        add(name, is_set.then(String::new));
    }
    for (_, place) in source.images.iter().filter(|_| source.job.keeps_place()) {
        add("place", place.geotransform.map(|transform| format!("{:?}", transform.0)));
        add("crs", place.crs.clone());
        add("nodata", place.nodata.map(|value| value.to_string()));
        place
            .control_points
            .iter()
            .for_each(|p| add("point", Some(format!("{:?}", [p.column, p.row, p.x, p.y, p.z]))));
    }
    for member in set_members(source.path) {
        add("member", Some(sha256_of(&member)?));
    }
    Ok(short_digest(words.join("\n")))
}

impl Record {
    pub fn of(source: &Source, name: &Path) -> Result<Self> {
        let parts: Vec<String> =
            name.iter().map(|part| escape_controls(&escape_path(part.as_ref()))).collect();
        Ok(Self {
            name: parts.join("/"),
            content: sha256_of(source.path)?,
            location: short_digest(location::of(source.path)?),
            options: options_of(source)?,
            salvaged: None,
        })
    }

    pub fn notes(&self, source: &Source) -> Vec<Field> {
        let place = &source.images[0].1;
        let file_name = place
            .file
            .as_ref()
            .and_then(|file| file.file_name())
            .map(|name| escape_controls(&escape_path(name.as_ref())));
        let notes = [
            (PLACED_BY, file_name.or(origin(place)).filter(|_| source.job.keeps_place())),
            (NAME, Some(self.name.clone())),
            (CONTENT, Some(self.content.clone())),
            (CONVERSION, Some(format!("{}-{}", self.location, self.options))),
            ("CONVERTED_BY", Some(format!("ingr {VERSION}"))),
            (SALVAGED, self.salvaged.clone()),
        ];
        notes.into_iter().filter_map(|(name, value)| Some((name.into(), value?))).collect()
    }

    pub fn from_notes(notes: &[Field]) -> Option<Self> {
        let note = |wanted: &str| {
            notes.iter().find(|(name, _)| name == wanted).map(|(_, value)| value.clone())
        };
        let conversion = note(CONVERSION)?;
        let (location, options) = conversion.split_once('-')?;
        Some(Self {
            name: note(NAME)?,
            content: note(CONTENT)?,
            location: location.into(),
            options: options.into(),
            salvaged: note(SALVAGED),
        })
    }

    pub fn from_packet(packet: &Packet) -> Option<Self> {
        let text = str::from_utf8(&packet.data).ok().filter(|_| is_record(packet))?;
        let lines = text.lines().filter_map(|line| line.split_once('='));
        Self::from_notes(
            &lines.map(|(name, value)| (name.into(), value.into())).collect::<Vec<_>>(),
        )
    }
}

pub fn is_record(packet: &Packet) -> bool {
    (packet.application, packet.subtype) == PACKET
}

pub fn to_packet(notes: &[Field]) -> Packet {
    let mut data = notes
        .iter()
        .flat_map(|(name, value)| format!("{name}={value}\n").into_bytes())
        .collect::<Vec<_>>();
    data.resize(data.len().next_multiple_of(8), 0);
    Packet { application: PACKET.0, subtype: PACKET.1, data }
}
