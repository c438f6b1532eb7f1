//! Opening: from headers and directories to images.

use std::ops::Range;
use std::sync::Arc;

use super::details::Details;
use super::level_data::{LevelData, Location};
use super::store::IngrStore;
use super::{dialect, identify, packet_search};
use crate::codec::jpeg::Quantization;
use crate::error::{Result, ensure};
use crate::format::driver::{Opening, follow_chain};
use crate::format::ingr::parts::bytes::{u16_at, u32_at};
use crate::format::ingr::parts::coding::Coding;
use crate::format::ingr::parts::data_type::{DataType, TILED};
use crate::format::ingr::parts::header::Header;
use crate::format::ingr::parts::offsets::{self as at, BLOCK};
use crate::format::ingr::parts::packets::{self, Found};
use crate::format::ingr::parts::slots::Dialect;
use crate::format::ingr::parts::tiles::{Directory, TileEntry};
use crate::format::ingr::parts::{overviews, palette, rules};
use crate::format::unused::UnusedData;
use crate::image::Image;
use crate::io::read_exact;
use crate::limits::{Limits, check};
use crate::memory::{Claim, reserve};
use crate::model::band::{Color, Meaning, PAPER_AND_INK, SampleType};
use crate::model::description::Description;
use crate::stored::reader::Extent;

/// An image whose header has been read, before we know what follows it in the file.
struct Headed {
    start: u64,
    raw: Vec<u8>,
    size: (u32, u32),
    packets: Vec<Found>,
    directory: Option<Arc<Directory>>,
    /// Each with its directory, if it is tiled.
    overviews: Vec<(overviews::Stored, Option<Arc<Directory>>)>,
    memory: Claim,
}

pub fn open(file: &Opening) -> Result<Vec<Image>> {
    // Nothing gives the length of untiled data: it ends where the next thing begins.
    let mut boundaries = vec![file.size];
    let headed = follow_chain(file, |start| {
        let raw = read_header(file, start)?;
        let next = u32_at(&raw, at::NEXT_IMAGE).into();
        boundaries.push(start);
        Ok((Headed::read(file, start, raw), next))
    })?;
    let has_untiled = headed.iter().any(|image| image.directories().any(|own| own.is_none()));
    for image in headed.iter().filter(|_| has_untiled) {
        for start in image.starts() {
            reserve(&mut boundaries, 1)?;
            boundaries.push(start);
        }
    }
    boundaries.sort_unstable();

    let is_edited = headed
        .iter()
        .flat_map(Headed::directories)
        .flatten()
        .any(|directory| directory.is_out_of_order());
    let unused = UnusedData { is_header: identify::recognizes, is_expected: is_edited };
    if file.context.defects().is_empty() {
        look_for_lost_tiles(file, &headed, &boundaries, unused);
    }
    let last_start = headed.iter().map(|image| image.start).max();
    let mut images = Vec::new();
    for headed in headed {
        // Edits add to the end of the file, and change only tiled images.
        let may_meet_edits = Some(headed.start) == last_start || headed.directory.is_some();
        let unused = UnusedData { is_expected: is_edited && may_meet_edits, ..unused };
        let (start, number) = (headed.start, images.len());
        images.extend(file.keep_if_sound(
            number,
            start,
            headed.into_image(file, &boundaries, unused),
        )?);
    }
    Ok(images)
}

/// Warns of directory entries, and of data at the end of the file, that belong to no tile. What
/// follows untiled data is known only once that has been decoded.
fn look_for_lost_tiles(file: &Opening, images: &[Headed], boundaries: &[u64], unused: UnusedData) {
    let examine = |unused: UnusedData, range: Range<u64>, label: &str| {
        let range = range.start..range.end.min(file.size);
        unused.examine(&Extent { source: file.source.clone(), range }, label, &file.context);
    };
    for image in images {
        // Some writers count too many words, so that the surplus reaches into their tiles.
        let Some(directory) = &image.directory else { continue };
        let first_tile =
            directory.starts().min().map_or(u64::MAX, |start| image.base() + u64::from(start));
        let surplus = directory.surplus();
        let range = surplus.start..surplus.end.min(first_tile);
        examine(UnusedData { is_expected: false, ..unused }, range, "the tile directory: ");
    }
    let end = images.iter().map(|image| image.end(boundaries)).max().unwrap_or(file.size);
    examine(unused, end..file.size, "");
}

fn read_header(file: &Opening, start: u64) -> Result<Vec<u8>> {
    let read = |raw: &mut [u8]| {
        read_exact(&*file.source, start, raw).map_err(|error| error.within("the header"))
    };
    let mut raw = vec![0; BLOCK];
    read(&mut raw)?;
    ensure!(identify::recognizes(&raw), Malformed, "no Intergraph header where one should be");
    raw.resize(identify::header_length(&raw), 0);
    read(&mut raw).map(|()| raw)
}

impl Headed {
    fn read(file: &Opening, start: u64, raw: Vec<u8>) -> Result<Self> {
        let (context, limits, len) = (&file.context, &file.options.limits, raw.len());
        // The header, its packets, its fields as text, and a colour table.
        let memory =
            context.budget.claim((2 * len + 4096 + 3 * palette::read(&raw).len()) as u64)?;

        let (size, code) = (identify::stored_size(&raw), u16_at(&raw, at::DATA_TYPE_CODE));
        let is_bare_header = code != TILED && !DataType(code).is_readable();
        ensure!(
            size.0 > 0 && size.1 > 0 || is_bare_header,
            Malformed,
            "byte {}: an image of {} x {} pixels",
            start + at::PIXELS_PER_LINE as u64,
            size.0,
            size.1
        );
        check("line_width", size.0, limits.line_width.min(Limits::WIDEST))?;
        check("line_count", size.1, limits.line_count)?;
        let base = start + len as u64;
        let directory = (code == TILED)
            .then(|| Directory::read(&*file.source, base, file.size, size, context).map(Arc::new))
            .transpose()?;
        let packets = packet_search::find(&raw, start, file)?;
        let listed = match packets::of_kind(&packets, packets::OVERVIEWS) {
            Some(Found { packet, offset }) => {
                let place =
                    format_args!("the overview packet at byte {}", start + u64::from(*offset));
                context.tolerate(place, overviews::parse(packet, limits))?.unwrap_or_default()
            }
            None => Vec::new(),
        };
        let mut image =
            Self { start, raw, size, packets, directory, overviews: Vec::new(), memory };
        for overview in listed {
            let opened = image.open_overview(&overview, file);
            let opened =
                context.do_without(format_args!("overview {}", overview.index + 1), opened)?;
            image.overviews.extend(opened.map(|directory| (overview, directory)));
        }
        Ok(image)
    }

    fn base(&self) -> u64 {
        self.start + self.raw.len() as u64
    }

    fn data_type(&self) -> DataType {
        let untiled = DataType(u16_at(&self.raw, at::DATA_TYPE_CODE));
        self.directory.as_ref().map_or(untiled, |directory| directory.data_type())
    }

    fn directories(&self) -> impl Iterator<Item = &Option<Arc<Directory>>> {
        self.overviews.iter().map(|(_, directory)| directory).chain([&self.directory])
    }

    /// Where its overviews, its tiles and its overview packet begin.
    fn starts(&self) -> impl Iterator<Item = u64> {
        let overviews = self.overviews.iter().map(|(overview, _)| overview.entry.start);
        // Only an edit puts tiles behind other things. An entry that damage has aimed elsewhere
        // must not cut a sound image short.
        let edited = self.directories().flatten().filter(|directory| directory.is_out_of_order());
        let edited = edited.flat_map(|directory| directory.starts());
        let packet = packets::of_kind(&self.packets, packets::OVERVIEWS);
        let starts = overviews.chain(edited).map(|start| self.base() + u64::from(start));
        starts.chain(packet.map(|found| self.start + u64::from(found.offset)))
    }

    /// Where the last of its parts ends.
    fn end(&self, boundaries: &[u64]) -> u64 {
        let base = self.base();
        let end_of_level =
            |directory: &Option<Arc<Directory>>, start: u64, len: u32| match directory {
                Some(directory) => {
                    let last_tile = directory.entries().map(TileEntry::end).max().unwrap_or(0);
                    directory.range().end.max(base + last_tile)
                }
                None if len > 0 => start + u64::from(len),
                None => end_of(start, boundaries),
            };
        let mut end = end_of_level(&self.directory, base, 0);
        for (overview, directory) in &self.overviews {
            let start = base + u64::from(overview.entry.start);
            end = end.max(end_of_level(directory, start, overview.entry.used));
            end = end.max(base + overview.entry.end());
        }
        let packets = self.packets.iter().map(|found| self.start + found.range().end as u64);
        packets.fold(end, u64::max)
    }

    fn jpeg_data(&self) -> &[u8] {
        packets::of_kind(&self.packets, packets::JPEG).map_or(&[], |found| &found.packet.data)
    }

    /// The coding, and with it how to read the header.
    fn coding(&self, file: &Opening, colors: &[Color]) -> Result<(Coding, Dialect)> {
        let (raw, choices, data_type) = (&self.raw, &file.options.intergraph, self.data_type());
        ensure!(
            data_type.name().is_some(),
            Unsupported,
            "{data_type} is not a type that the guide lists"
        );
        let unsigned = choices.unsigned.unwrap_or_else(|| packets::says_unsigned(&self.packets));
        let (dialect, doubts) = dialect::detect(raw, data_type.extreme_type(unsigned), choices);
        doubts.iter().for_each(|doubt| file.context.warn(doubt));
        let modifier = u16_at(raw, at::DATA_TYPE_MODIFIER);
        let alternative = match data_type {
            DataType::COLOR_RUN_LENGTH => choices
                .type10_is_16_bit
                .unwrap_or_else(|| rules::says_16_bits(&Header::parse(raw, dialect), colors.len())),
            DataType::VARIABLE_RUN_LENGTH => modifier < 8,
            _ => unsigned,
        };
        let quantization = match choices.jpeg_factor {
            None if data_type.is_jpeg() => packets::quantization(self.jpeg_data())?,
            factor => Quantization::from_factor(factor.unwrap_or(0)),
        };
        let bands = data_type.bands(alternative);
        Ok((
            Coding {
                data_type,
                bands,
                scannable: raw[at::SCANNABLE] != 0,
                vax: dialect.vax,
                modifier,
                quantization,
            },
            dialect,
        ))
    }

    /// Checks an overview, and reads its directory if it has one.
    fn open_overview(
        &self,
        overview: &overviews::Stored,
        file: &Opening,
    ) -> Result<Option<Arc<Directory>>> {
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
        if !overview.tiled {
            return Ok(None);
        }
        let directory = Directory::read(&*file.source, start, file.size, size, &file.context)?;
        ensure!(
            directory.data_type() == self.data_type(),
            Malformed,
            "byte {start}: its data type is not the image's"
        );
        ensure!(
            directory.is_consistent(),
            Malformed,
            "byte {start}: its tile size does not fit its directory"
        );
        Ok(Some(Arc::new(directory)))
    }

    fn into_image(self, file: &Opening, boundaries: &[u64], unused: UnusedData) -> Result<Image> {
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
        // A length of 0 is not known.
        let store_at = |directory: &Option<Arc<Directory>>, size, start: u64, len: u32| {
            let end = if len > 0 { start + u64::from(len) } else { end_of(start, boundaries) };
            let location =
                directory
                    .clone()
                    .map_or(Location::Whole { size, range: start..end }, |directory| {
                        Location::Tiles { directory, base }
                    });
            let (source, coding) = (file.source.clone(), coding.clone());
            IngrStore::new(LevelData { source, file_size: file.size, coding, location }, *choices)
                .warning_of(unused)
        };
        let store = store_at(&self.directory, self.size, base, 0);
        let overviews = self.overviews.iter().map(|(stored, directory)| {
            let start = base + u64::from(stored.entry.start);
            (*stored, store_at(directory, stored.size, start, stored.entry.used))
        });
        let mut overviews: Vec<_> = overviews.collect();
        let jpeg_factor =
            choices.jpeg_factor.unwrap_or_else(|| packets::jpeg_factor(self.jpeg_data()));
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
            is_paper_ones: false,
            band_names: Vec::new(),
            is_premultiplied: false,
            bands,
            orientation: header.stored_orientation(),
            palette: colors,
            geotransform: header
                .geotransform(sample == SampleType::Bit, choices.origin_is_pixel_center),
            resolution: header.resolution(),
            overview_samplings: overviews.iter().map(|(stored, _)| stored.sampling).collect(),
            pixel_aspect: header.pixel_aspect(),
            fields: header.fields(file.options.text_encoding),
            raw_header: self.raw,
            measured: sample.size() > 1,
        };
        let stores = [&store].into_iter().chain(overviews.iter().map(|(_, store)| store));
        let levels = stores.map(|store| store.clone().into_levels(context)).collect();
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
