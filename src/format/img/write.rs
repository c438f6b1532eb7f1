//! Writing Img: one band makes a colour-mapped file, and three an RGB set.

use std::sync::Arc;

use super::attributes::{ASSOCIATED_DATA, Attributes, COLOR_COUNT};
use super::names::{ATTRIBUTES, PLANES, SetName, without_z};
use crate::codec::interleave::extract_plane;
use crate::codec::lzw::Packer;
use crate::error::{Error, Result, ensure, error};
use crate::format::encoder::{Encoder, Output};
use crate::format::spec::ImageSpec;
use crate::io::{Appender, Sink};
use crate::memory::zeroed;
use crate::model::band::{Band, PAPER_AND_INK, SampleType};
use crate::model::geometry::Orientation;
use crate::model::pixels::PixelRect;
use crate::parallel::Progress;
use crate::text::escape_path;

/// A section's length has eight digits.
const LONGEST_SECTION: usize = 99_999_999;

/// One file, compressed or not.
struct Stream {
    out: Appender,
    packer: Option<Packer>,
    /// Bytes not yet handed to `out`.
    ready: Vec<u8>,
}

impl Stream {
    /// Writes nothing yet.
    fn new(sink: Arc<dyn Sink>, packed: bool, head: &[u8]) -> Result<Self> {
        let mut ready = Vec::new();
        let packer = if packed { Some(Packer::new(&mut ready)?) } else { None };
        let mut stream = Self { out: Appender::new(sink, 0), packer, ready };
        stream.queue(head)?;
        Ok(stream)
    }

    fn queue(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.packer {
            Some(packer) => packer.pack(bytes, &mut self.ready)?,
            None => self.ready.extend_from_slice(bytes),
        }
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.queue(bytes)?;
        self.out.append(&self.ready)?;
        self.ready.clear();
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        if let Some(mut packer) = self.packer.take() {
            packer.finish(&mut self.ready);
        }
        self.write(&[])?;
        self.out.flush()
    }
}

pub struct ImgEncoder {
    output: Output,
    band_count: usize,
    /// One for each band, then a set's attributes: last, so that the set is whole when they appear.
    streams: Vec<Stream>,
}

/// All of a colour-mapped file that comes before its pixels.
fn mapped_head(spec: &ImageSpec, mut attributes: Attributes) -> Result<Vec<u8>> {
    let palette = match spec.bands[0] {
        _ if !spec.palette.is_empty() => spec.palette[..spec.palette.len().min(256)].to_vec(),
        Band { sample: SampleType::Bit, .. } => PAPER_AND_INK.to_vec(),
        _ => (0..=255).map(|level| [level; 3]).collect(),
    };
    attributes.color_count = Some(palette.len() as u32);
    let attribute_bytes = attributes.to_bytes()?;
    ensure!(
        attribute_bytes.len() <= LONGEST_SECTION,
        Limit,
        "the associated data is too long for a section"
    );
    let color_map = palette.concat();
    let prefix = |tag: &str, len: u64| format!("{tag}{len:8}").into_bytes();
    let mut head = b"SCMI   1".to_vec();
    head.extend(prefix("AT", attribute_bytes.len() as u64));
    head.extend(attribute_bytes);
    head.extend(prefix("CM", color_map.len() as u64));
    head.extend(color_map);
    head.extend(prefix("PD", attributes.pixel_count()));
    Ok(head)
}

impl ImgEncoder {
    pub fn new(output: Output) -> Self {
        Self { output, band_count: 0, streams: Vec::new() }
    }

    fn attributes_of(&self, spec: &ImageSpec) -> Result<Attributes> {
        let mut attributes = Attributes {
            size: (spec.width, spec.height),
            color_count: None,
            associated_data: spec.associated_data.clone(),
        };
        for (name, value) in &spec.fields {
            match &*name.to_ascii_uppercase() {
                ASSOCIATED_DATA => {
                    let encoding = self.output.options.text_encoding;
                    attributes.associated_data = encoding.encode(value, usize::MAX)?;
                }
                // It follows from the palette.
                COLOR_COUNT => {}
                _ => return Err(error!(Usage, "Img has no field {name:?}")),
            }
        }
        Ok(attributes)
    }

    fn mapped_stream(&self, spec: &ImageSpec, attributes: Attributes) -> Result<Stream> {
        let (_, packed) = without_z(&self.output.name);
        let head = mapped_head(spec, attributes)?;
        Stream::new(self.output.sink.clone(), packed, &head)
    }

    fn set_streams(&self, name: &SetName, attributes: &[u8]) -> Result<Vec<Stream>> {
        let open = |member: usize| {
            let path = name.path(member, name.packed);
            let sink = if member == name.member {
                Ok(self.output.sink.clone())
            } else {
                self.output.sink.create_sibling(&path)
            };
            let sink = sink.map_err(|cause| {
                Error::io(
                    format_args!("cannot create the set's member {}", escape_path(&path)),
                    cause,
                )
            })?;
            let head = if member == ATTRIBUTES { attributes } else { &[] };
            Stream::new(sink, name.packed, head)
        };
        PLANES.into_iter().chain([ATTRIBUTES]).map(open).collect()
    }
}

impl Encoder for ImgEncoder {
    fn begin(&mut self, spec: &ImageSpec) -> Result<(Vec<Band>, Option<u32>)> {
        ensure!(self.streams.is_empty(), Unsupported, "an Img file holds one image");
        ensure!(
            spec.orientation == Orientation::UPRIGHT,
            Unsupported,
            "Img stores upright rows only"
        );
        let attributes = self.attributes_of(spec)?;
        let count = spec.bands.len();
        self.streams = match (SetName::of(&self.output.name), count) {
            (None, 1) => vec![self.mapped_stream(spec, attributes)?],
            (Some(set), 3) => self.set_streams(&set, &attributes.to_bytes()?)?,
            (None, 3) => {
                return Err(error!(
                    Unsupported,
                    "Img keeps RGB in a set of files: end the name in .a, or .a.Z"
                ));
            }
            (Some(_), 1) => {
                return Err(error!(
                    Unsupported,
                    "this name is for an RGB set; one band goes in a .p or .img file"
                ));
            }
            _ => return Err(error!(Unsupported, "Img holds one band or three, not {count}")),
        };
        self.band_count = count;
        Ok((Band::usual(SampleType::U8, count), None))
    }

    fn lines(&mut self, block: &PixelRect) -> Result<()> {
        let columns = block.whole().columns();
        let mut line = zeroed(columns.len() * self.band_count)?;
        let mut plane = zeroed(columns.len())?;
        for y in 0..block.height() {
            block.copy_line(y, columns.clone(), &mut line)?;
            for (band, stream) in self.streams[..self.band_count].iter_mut().enumerate() {
                extract_plane(&line, self.band_count, band, &mut plane);
                stream.write(&plane)?;
            }
        }
        Ok(())
    }

    fn end(&mut self, _progress: Option<Progress>) -> Result<()> {
        self.streams.iter_mut().try_for_each(Stream::finish)
    }

    fn sinks(&self) -> Vec<Arc<dyn Sink>> {
        self.streams.iter().map(|stream| stream.out.sink().clone()).collect()
    }
}
