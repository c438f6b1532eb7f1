//! Writing a file: the choice of type and layout, then header, pixels and overviews.

use std::sync::Arc;

use super::coding::Coding;
use super::compose::compose;
use super::data_type::{DataType, TILED};
use super::header::{Header, NEXT_IMAGE_AT};
use super::level_writer::{LevelWriter, Style, append_overview};
use super::options::Tiling;
use super::packets::{DEFAULT_JPEG_FACTOR, Packet};
use super::palette::{self, Table};
use super::slots::Dialect;
use super::tiles::{self, Entry};
use super::{offset32, overviews};
use crate::codec::jpeg::Quantization;
use crate::error::{Result, ensure, error};
use crate::format::options::OpenOptions;
use crate::format::spec::ImageSpec;
use crate::format::writer::{Encoder, Output};
use crate::io::{Appender, Sink, read_exact};
use crate::limits::{Limits, check};
use crate::raster::band::{Band, Cell, Color, Meaning, PAPER_AND_INK, SampleType};
use crate::raster::context::Context;
use crate::raster::geometry::Grid;
use crate::raster::image::{Description, Image};
use crate::raster::parallel::Progress;
use crate::raster::pixels::Block;
use crate::raster::scale::Resampling;

pub struct IngrEncoder {
    output: Output,
    out: Appender,
    /// Where the last image began, and whether it was bi-level.
    last: Option<(u64, bool)>,
    image: Option<OpenImage>,
}

struct OpenImage {
    start: u64,
    raw_header: Vec<u8>,
    style: Style,
    palette: Vec<Color>,
    overviews: Vec<(overviews::Stored, Grid)>,
    main: LevelWriter,
}

fn choose_coding(spec: &ImageSpec, by_name: Option<DataType>) -> Result<Coding> {
    let (choices, count) = (&spec.intergraph, spec.bands.len());
    let data_type = choices.data_type.or(by_name).or_else(|| DataType::plain_for(&spec.bands));
    let data_type = data_type.ok_or_else(|| {
        error!(Unsupported, "no Intergraph type holds these {count} bands; it has one, RGB or CMYK")
    })?;
    ensure!(data_type.is_writable(), Unsupported, "{data_type} cannot be written");
    let sample = spec.bands[0].sample;
    let alternative = match data_type {
        DataType::COLOR_RUN_LENGTH => sample.size() > 1,
        _ => matches!(sample, SampleType::U16 | SampleType::U32),
    };
    let bands = data_type.bands(alternative);
    ensure!(
        bands.len() == count,
        Unsupported,
        "{data_type} holds {} band(s), not {count}",
        bands.len()
    );
    let is_gray_ramp = (0..=255).zip(&spec.palette).all(|(level, &color)| color == [level; 3]);
    ensure!(
        !data_type.is_jpeg() || is_gray_ramp,
        Unsupported,
        "{data_type} would scramble palette indices; expand them to RGB first"
    );
    let scannable = choices.line_headers.unwrap_or(data_type == DataType::RUN_LENGTH);
    ensure!(
        !scannable || data_type.allows_line_headers(),
        Usage,
        "{data_type} cannot have line headers"
    );
    ensure!(choices.jpeg_factor != Some(0), Usage, "the JPEG factor cannot be 0");
    let quantization =
        Quantization::from_factor(choices.jpeg_factor.unwrap_or(DEFAULT_JPEG_FACTOR));
    Ok(Coding { data_type, bands, scannable, vax: false, modifier: 0, quantization })
}

fn choose_grid(
    (width, height): (u32, u32),
    tiling: Tiling,
    automatic: Tiling,
    coding: &Coding,
    limits: &Limits,
) -> Result<Grid> {
    let tile_size = match if tiling == Tiling::Auto { automatic } else { tiling } {
        Tiling::Auto | Tiling::Untiled => return Ok(Grid { width, height, tile_size: None }),
        Tiling::Tiled if coding.cell() == Cell::Bit => 512,
        Tiling::Tiled => 128,
        Tiling::Size(size) => size,
    };
    ensure!(
        tile_size > 0 && tile_size.is_multiple_of(32),
        Usage,
        "the tile size must be a multiple of 32, not {tile_size}"
    );
    let grid = Grid { width, height, tile_size: Some(tile_size) };
    tiles::check_limits(grid, limits).map(|()| grid)
}

fn plan_overviews(
    spec: &ImageSpec,
    main: Grid,
    coding: &Coding,
    limits: &Limits,
) -> Result<Vec<(overviews::Stored, Grid)>> {
    let mut wanted = spec.intergraph.overviews.clone();
    check("overview_count", wanted.len() as u64, limits.overview_count)?;
    wanted.sort_by_key(|overview| std::cmp::Reverse(overview.size));
    let usual = match coding.cell() {
        Cell::Bit => Resampling::Ink,
        _ if spec.palette.is_empty() => Resampling::Average,
        _ => Resampling::Nearest,
    };
    let like_main = main.tile_size.map_or(Tiling::Untiled, Tiling::Size);
    let plan = |(index, overview): (usize, super::options::Overview)| {
        let (width, height) = overview.size;
        let fits = (1..=spec.width).contains(&width) && (1..=spec.height).contains(&height);
        ensure!(fits, Usage, "{width} x {height} pixels is no overview of this image");
        let grid = choose_grid(
            spec.orientation.turn(overview.size),
            overview.tiling,
            like_main,
            coding,
            limits,
        )?;
        let (sampling, tiled) = (overview.sampling.unwrap_or(usual), grid.tile_size.is_some());
        Ok((
            overviews::Stored {
                index,
                size: grid.size(),
                sampling,
                tiled,
                entry: Entry::default(),
            },
            grid,
        ))
    };
    wanted.into_iter().enumerate().map(plan).collect()
}

fn make_header(spec: &ImageSpec, grid: Grid, coding: &Coding) -> Result<Header> {
    let mut header = Header {
        header_type: 0x0908,
        data_type_code: if grid.tile_size.is_some() { TILED } else { coding.data_type.0 },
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
    }
    spec.fields.iter().try_for_each(|(name, value)| header.set_field(name, value))?;
    // Fields that already say the same are kept to the bit.
    if spec.geotransform.is_some()
        && spec.geotransform != header.geotransform(coding.cell() == Cell::Bit, false)
    {
        header.set_geotransform(spec.geotransform)?;
    }
    if spec.resolution.is_some() {
        header.set_resolution(spec.resolution)?;
    }
    if coding.data_type == DataType::COLOR_RUN_LENGTH {
        // The maximum is what tells readers the size of a sample.
        let is_wide = coding.bands[0].sample == SampleType::U16;
        if is_wide != (header.maximum > 255.0) {
            header.maximum = if is_wide { 65535.0 } else { 255.0 };
        }
    }
    Ok(header)
}

fn make_packets(
    spec: &ImageSpec,
    coding: &Coding,
    overviews: &[overviews::Stored],
    limits: &Limits,
) -> Result<Vec<Packet>> {
    let is_unsigned = matches!(coding.data_type.0, 3 | 4)
        && matches!(coding.bands[0].sample, SampleType::U16 | SampleType::U32);
    // The overview packet is first, so that it can be found again to fill in its entries.
    let own = [
        (!overviews.is_empty()).then(|| overviews::to_packet(overviews)),
        coding
            .data_type
            .is_jpeg()
            .then(|| Packet::jpeg(spec.intergraph.jpeg_factor.unwrap_or(DEFAULT_JPEG_FACTOR))),
        is_unsigned.then(Packet::unsigned),
    ];
    let given = spec.intergraph.packets.iter().filter(|packet| !packet.is_structural()).cloned();
    let packets: Vec<Packet> = own.into_iter().flatten().chain(given).collect();
    ensure!(
        packets.iter().all(|packet| !packet.data.is_empty()),
        Usage,
        "a packet cannot be empty"
    );
    check("packet_count", packets.len() as u64, limits.packet_count).map(|()| packets)
}

impl IngrEncoder {
    pub fn new(output: Output) -> Self {
        Self { out: Appender::new(output.sink.clone(), 0), output, last: None, image: None }
    }

    fn plan(&self, spec: &ImageSpec) -> Result<OpenImage> {
        let (choices, options) = (&spec.intergraph, &self.output.options);
        let by_name = DataType::for_name(&self.output.name, spec.bands.len());
        let coding = choose_coding(spec, by_name.map(|(data_type, _)| data_type))?;
        let is_tiled = by_name.is_some_and(|(_, tiled)| tiled) || coding.data_type.is_jpeg();
        let automatic = if is_tiled { Tiling::Tiled } else { Tiling::Untiled };
        let grid =
            choose_grid(spec.stored_size(), choices.tiling, automatic, &coding, &options.limits)?;
        let overviews = plan_overviews(spec, grid, &coding, &options.limits)?;
        if let (Some(raw), None, false) = (coding.raw(), grid.tile_size, overviews.is_empty()) {
            offset32(raw.span(0..grid.width as usize).end as u64 * u64::from(grid.height))?;
        }

        let is_bilevel = coding.cell() == Cell::Bit;
        let has_bits = is_bilevel || spec.bands[0].sample == SampleType::Bit;
        let palette = if has_bits && spec.palette.is_empty() {
            PAPER_AND_INK.to_vec()
        } else {
            spec.palette.clone()
        };
        let had_table = choices.header.as_ref().is_some_and(|header| header.color_table_type != 0);
        let needs_no_table = is_bilevel
            && palette.starts_with(&PAPER_AND_INK)
            && !had_table
            && choices.color_table.is_none();
        let table = Table::new(
            if needs_no_table { &[] } else { &palette },
            &coding.bands,
            choices.color_table,
        )?;

        let stored: Vec<_> = overviews.iter().map(|(stored, _)| *stored).collect();
        let packets = make_packets(spec, &coding, &stored, &options.limits)?;
        let is_unsigned = packets.contains(&Packet::unsigned());
        let dialect = Dialect {
            vax: false,
            maybe_counted: false,
            extremes: coding.data_type.extreme_type(is_unsigned),
        };
        let mut raw_header = vec![0; palette::IGDS_END];
        compose(
            &mut raw_header,
            &make_header(spec, grid, &coding)?,
            Some(&table),
            Some(&packets),
            dialect,
        )?;

        let start = u64::from(offset32(self.out.position())?);
        let base = start + raw_header.len() as u64;
        let style = Style {
            line_headers: coding.scannable,
            coding: Arc::new(coding),
            base,
            threads: options.threads,
        };
        let main = LevelWriter::new(&style, grid, base, !overviews.is_empty())?;
        Ok(OpenImage { start, raw_header, style, palette, overviews, main })
    }

    /// The image being written, with its header on its way to the file.
    fn started(&mut self) -> Result<(&mut LevelWriter, &mut Appender)> {
        let image = self.image.as_mut().ok_or_else(|| error!(Usage, "no image has been begun"))?;
        if self.out.position() == image.start {
            let is_bilevel = image.style.coding.cell() == Cell::Bit;
            if let Some((previous, was_bilevel)) = self.last.replace((image.start, is_bilevel)) {
                self.out.patch(
                    previous + NEXT_IMAGE_AT as u64,
                    &offset32(image.start)?.to_le_bytes(),
                )?;
                if previous == 0 && !(is_bilevel && was_bilevel) {
                    self.output.warn(
                        "MicroStation opens a file of several images only if they are bi-level",
                    );
                }
            }
            self.out.append(&image.raw_header)?;
            image.main.begin(&mut self.out)?;
        }
        Ok((&mut image.main, &mut self.out))
    }
}

impl Encoder for IngrEncoder {
    fn begin(&mut self, spec: &ImageSpec) -> Result<(Vec<Band>, Option<u32>)> {
        let image = self.image.insert(self.plan(spec)?);
        Ok((image.style.coding.bands.clone(), image.main.tile_size()))
    }

    fn lines(&mut self, block: &Block) -> Result<()> {
        let (main, out) = self.started()?;
        main.lines(block, out)
    }

    fn tile(&mut self, index: usize, block: &Block) -> Result<()> {
        let (main, out) = self.started()?;
        main.tile(index, block, out)
    }

    fn end(&mut self, progress: Option<Progress>) -> Result<()> {
        let Some(OpenImage { start, raw_header, style, palette, overviews, main }) =
            self.image.take()
        else {
            return Ok(());
        };
        let (out, is_tiled) = (&mut self.out, main.tile_size().is_some());
        let place = main.finish(out)?;
        if overviews.is_empty() {
            return Ok(());
        }
        read_exact(&*self.output.sink, start, &mut [0])
            .map_err(|error| error.within("overviews are built from what was written"))?;
        let options = OpenOptions {
            threads: style.threads,
            limits: self.output.options.limits,
            ..OpenOptions::default()
        };
        let context = Context::new(String::new(), options.settings());
        let mut bands = style.coding.bands.clone();
        if !palette.is_empty() && bands[0].sample.size() <= 2 {
            bands[0].meaning = Meaning::Palette;
        }
        let level = style.store(place, out).into_level(&context);
        let written = Image::new(
            &context,
            Description { bands, palette, ..Description::default() },
            vec![level],
            (),
        );
        if !is_tiled && style.coding.raw().is_none() {
            // MicroStation wants this much room before the first overview.
            out.append_zeros(raw_header.len() as u64)?;
        }
        let packet = start + u64::from(super::u32_at(&raw_header, 540));
        for (stored, grid) in &overviews {
            let share = |done: f64| {
                progress.is_none_or(|progress| {
                    progress((stored.index as f64 + done) / overviews.len() as f64)
                })
            };
            let entry = append_overview(
                written.stored(),
                &style,
                *grid,
                stored.sampling,
                out,
                Some(&share),
            )?;
            out.patch(
                packet + overviews::entry_at(stored.index, overviews.len()) as u64,
                &entry.to_bytes(),
            )?;
        }
        Ok(())
    }

    fn sinks(&self) -> Vec<Arc<dyn Sink>> {
        vec![self.output.sink.clone()]
    }
}
