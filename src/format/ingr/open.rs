//! Opening: from headers and directories to images.

use std::sync::Arc;

use super::coding::Coding;
use super::data_type::{DataType, TILED};
use super::header::{self, BLOCK, Header};
use super::packets::{self, Found, Packet};
use super::slots::Dialect;
use super::store::{IngrStore, Place};
use super::tiles::Directory;
use super::{overviews, palette, u16_at, u32_at};
use crate::codec::jpeg::Quantization;
use crate::error::{Result, ensure};
use crate::format::{Opening, follow_chain};
use crate::io::read_exact;
use crate::limits::{Limits, check};
use crate::memory::Claim;
use crate::raster::band::{Color, Meaning, PAPER_AND_INK, SampleType};
use crate::raster::image::{Description, Image};

/// What only an Intergraph image has; see [`Image::intergraph`].
pub struct Details {
    header: Header,
    jpeg_factor: u16,
    /// Where its header is in the file.
    pub(super) start: u64,
    pub(super) dialect: Dialect,
    pub(super) packets: Vec<Found>,
    pub(super) coding: Arc<Coding>,
    pub(super) store: IngrStore,
    /// Largest first, as the image's levels are.
    pub(super) overviews: Vec<(overviews::Stored, IngrStore)>,
    _memory: Claim,
}

impl Details {
    /// The header's fields.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// How the pixels are coded, whether or not they are tiled.
    pub fn data_type(&self) -> DataType {
        self.coding.data_type
    }

    /// The application packets, in the file's order.
    pub fn packets(&self) -> impl ExactSizeIterator<Item = &Packet> {
        self.packets.iter().map(|found| &found.packet)
    }

    /// The quantisation factor in use, if the type is JPEG.
    pub fn jpeg_factor(&self) -> Option<u16> {
        self.data_type().is_jpeg().then_some(self.jpeg_factor)
    }

    /// How a stored overview, counted from 1, was made.
    pub fn overview_sampling(&self, level: usize) -> Option<crate::Resampling> {
        Some(self.overviews.get(level.checked_sub(1)?)?.0.sampling)
    }

    pub(super) fn overview_packet(&self) -> Option<&Found> {
        overview_packet(&self.packets)
    }
}

impl Image {
    /// The header and packets, if this image is from an Intergraph file.
    pub fn intergraph(&self) -> Option<&Details> {
        self.details.downcast_ref()
    }
}

fn overview_packet(packets: &[Found]) -> Option<&Found> {
    packets.iter().find(|found| found.packet.kind() == packets::OVERVIEWS)
}

/// An image whose header has been read, before we know what follows it in the file.
struct Headed {
    start: u64,
    raw: Vec<u8>,
    size: (u32, u32),
    packets: Vec<Found>,
    directory: Option<Directory>,
    overviews: Vec<overviews::Stored>,
    memory: Claim,
}

pub fn open(file: &Opening) -> Result<Vec<Image>> {
    let headed = follow_chain(file, |start| {
        let headed = Headed::read(file, start)?;
        let next = u32_at(&headed.raw, header::NEXT_IMAGE_AT).into();
        Ok((headed, next))
    })?;
    // Nothing gives the length of untiled data: it ends where the next thing begins.
    let mut boundaries: Vec<u64> =
        headed.iter().flat_map(Headed::starts).chain([file.size]).collect();
    boundaries.sort_unstable();
    headed.into_iter().map(|headed| headed.into_image(file, &boundaries)).collect()
}

impl Headed {
    fn read(file: &Opening, start: u64) -> Result<Self> {
        let (context, limits) = (&file.context, &file.options.limits);
        let read = |raw: &mut [u8]| {
            read_exact(&*file.source, start, raw).map_err(|error| error.within("the header"))
        };
        let mut raw = vec![0; BLOCK];
        read(&mut raw)?;
        ensure!(header::recognizes(&raw), Malformed, "no Intergraph header where one should be");
        let len = header::length(&raw);
        raw.resize(len, 0);
        read(&mut raw)?;
        // The header, its packets, its fields as text, and a colour table.
        let memory =
            context.budget.claim((2 * len + 4096 + 3 * palette::read(&raw).len()) as u64)?;

        let (size, code) = ((u32_at(&raw, 184), u32_at(&raw, 188)), u16_at(&raw, 4));
        let is_bare_header = code != TILED && !DataType(code).is_readable();
        ensure!(
            size.0 > 0 && size.1 > 0 || is_bare_header,
            Malformed,
            "byte {}: an image of {} x {} pixels",
            start + 184,
            size.0,
            size.1
        );
        check("line_width", size.0, limits.line_width.min(Limits::WIDEST))?;
        check("line_count", size.1, limits.line_count)?;
        let base = start + len as u64;
        let directory = (code == TILED)
            .then(|| Directory::read(&*file.source, base, file.size, size, context))
            .transpose()?;
        let packets = packets::find(&raw, start, file)?;
        let overviews = match overview_packet(&packets) {
            Some(Found { packet, offset }) => {
                let place =
                    format_args!("the overview packet at byte {}", start + u64::from(*offset));
                context.tolerate(place, overviews::parse(packet, limits))?.unwrap_or_default()
            }
            None => Vec::new(),
        };
        Ok(Self { start, raw, size, packets, directory, overviews, memory })
    }

    fn base(&self) -> u64 {
        self.start + self.raw.len() as u64
    }

    fn starts(&self) -> impl Iterator<Item = u64> {
        let overviews =
            self.overviews.iter().map(|overview| self.base() + u64::from(overview.entry.start));
        let packet =
            overview_packet(&self.packets).map(|found| self.start + u64::from(found.offset));
        overviews.chain(packet).chain([self.start])
    }

    /// The coding, and with it how to read the header.
    fn coding(&self, file: &Opening, colors: &[Color]) -> Result<(Coding, Dialect)> {
        let (raw, choices) = (&self.raw, &file.options.intergraph);
        let data_type =
            self.directory.as_ref().map_or(DataType(u16_at(raw, 4)), Directory::data_type);
        ensure!(
            data_type.name().is_some(),
            Unsupported,
            "{data_type} is not a type that the guide lists"
        );
        let unsigned = choices.unsigned.unwrap_or_else(|| packets::says_unsigned(&self.packets));
        let dialect = header::dialect(raw, data_type.extreme_type(unsigned));
        let modifier = u16_at(raw, 212);
        let alternative = match data_type {
            DataType::COLOR_RUN_LENGTH => choices.type10_is_16_bit.unwrap_or_else(|| {
                colors.len() > 256 || Header::parse(raw, dialect).maximum > 255.0
            }),
            DataType::VARIABLE_RUN_LENGTH => modifier < 8,
            _ => unsigned,
        };
        let quantization = match choices.jpeg_factor {
            None if data_type.is_jpeg() => packets::quantization(&self.packets)?,
            factor => Quantization::from_factor(factor.unwrap_or(0)),
        };
        let bands = data_type.bands(alternative);
        Ok((
            Coding {
                data_type,
                bands,
                scannable: raw[195] != 0,
                vax: dialect.vax,
                modifier,
                quantization,
            },
            dialect,
        ))
    }

    fn overview_place(
        &self,
        overview: &overviews::Stored,
        data_type: DataType,
        file: &Opening,
        boundaries: &[u64],
    ) -> Result<Place> {
        let (size, base) = (overview.size, self.base());
        let start = base + u64::from(overview.entry.start);
        let fits = (1..=self.size.0).contains(&size.0) && (1..=self.size.1).contains(&size.1);
        ensure!(
            fits,
            Malformed,
            "byte {start}: {} x {} pixels is no overview of this image",
            size.0,
            size.1
        );
        ensure!(start > base, Malformed, "byte {start}: it starts where the image does");
        if overview.tiled {
            let directory = Directory::read(&*file.source, start, file.size, size, &file.context)?;
            ensure!(
                directory.data_type() == data_type,
                Malformed,
                "byte {start}: its data type is not the image's"
            );
            return Ok(Place::Tiles { directory: Arc::new(directory), base });
        }
        let end = if overview.entry.used > 0 {
            start + u64::from(overview.entry.used)
        } else {
            end_of(start, boundaries)
        };
        Ok(Place::Whole { size, range: start..end })
    }

    fn into_image(mut self, file: &Opening, boundaries: &[u64]) -> Result<Image> {
        let (context, choices, base) = (&file.context, &file.options.intergraph, self.base());
        let mut colors = palette::read(&self.raw);
        let (coding, dialect) = self.coding(file, &colors)?;
        let (coding, header) = (Arc::new(coding), Header::parse(&self.raw, dialect));
        if header.orientation > 7 {
            context.warn(format_args!(
                "orientation {} does not exist; it is read as 4",
                header.orientation
            ));
        }
        let place = match self.directory.take() {
            Some(directory) => Place::Tiles { directory: Arc::new(directory), base },
            None => Place::Whole { size: self.size, range: base..end_of(base, boundaries) },
        };
        let store_at =
            |place| IngrStore::new(file.source.clone(), file.size, coding.clone(), place);
        let mut overviews = Vec::new();
        for overview in &self.overviews {
            let place = self.overview_place(overview, coding.data_type, file, boundaries);
            if let Some(place) =
                context.tolerate(format_args!("overview {}", overview.index + 1), place)?
            {
                overviews.push((*overview, store_at(place)));
            }
        }
        overviews.sort_by_key(|(overview, _)| std::cmp::Reverse(overview.size));

        let mut bands = coding.bands.clone();
        let sample = bands[0].sample;
        if coding.data_type == DataType::LINEWORK {
            colors = palette::read_linework(&self.raw, &self.packets).unwrap_or(colors);
        }
        match (sample, bands.len()) {
            (SampleType::Bit, _) if colors.len() >= 2 && colors[0] != colors[1] => {
                colors.truncate(2)
            }
            (SampleType::Bit, _) => colors = PAPER_AND_INK.to_vec(),
            (SampleType::U8, 1) => colors.truncate(256),
            (_, 1) => {}
            _ => colors.clear(),
        }
        if !colors.is_empty()
            && matches!(sample, SampleType::U8 | SampleType::U16 | SampleType::I16)
        {
            bands[0].meaning = Meaning::Palette;
        }
        let description = Description {
            bands,
            orientation: header.stored_orientation(),
            palette: colors,
            geotransform: header
                .geotransform(sample == SampleType::Bit, choices.origin_is_pixel_center),
            resolution: header.resolution(),
            fields: header.fields(),
            raw_header: self.raw,
            measured: sample.size() > 1,
        };
        let store = store_at(place);
        let stores = [&store].into_iter().chain(overviews.iter().map(|(_, store)| store));
        let levels = stores.map(|store| store.clone().into_level(context)).collect();
        let jpeg_factor =
            choices.jpeg_factor.unwrap_or_else(|| packets::jpeg_factor(&self.packets));
        let (start, packets) = (self.start, self.packets);
        let details = Details {
            header,
            jpeg_factor,
            start,
            dialect,
            packets,
            coding,
            store,
            overviews,
            _memory: self.memory,
        };
        Ok(Image::new(context, description, levels, details))
    }
}

fn end_of(start: u64, boundaries: &[u64]) -> u64 {
    boundaries
        .get(boundaries.partition_point(|&boundary| boundary <= start))
        .copied()
        .unwrap_or(start)
}
