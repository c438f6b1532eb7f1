//! From a spec to what will be written: data type, tiles, overviews and header.

use std::sync::Arc;

use super::jpeg_choice;
use super::level_writer::Style;
use crate::error::{Result, ensure, error};
use crate::format::encoder::Output;
use crate::format::ingr::parts::bytes::offset32;
use crate::format::ingr::parts::coding::Coding;
use crate::format::ingr::parts::compose::{Extras, compose};
use crate::format::ingr::parts::data_type::{DataType, TILED};
use crate::format::ingr::parts::header::{Header, TYPE_2D};
use crate::format::ingr::parts::microstation::{self, TILE_MULTIPLE};
use crate::format::ingr::parts::options::{Overview, Tiling};
use crate::format::ingr::parts::packets::{self, Packet};
use crate::format::ingr::parts::palette::{self, Table};
use crate::format::ingr::parts::slots::{Dialect, Strings};
use crate::format::ingr::parts::tiles::{self, TileEntry};
use crate::format::ingr::parts::{overviews, rules};
use crate::format::spec::ImageSpec;
use crate::limits::{Limits, check};
use crate::model::band::{Cell, Color, PAPER_AND_INK, SampleType};
use crate::model::geometry::Grid;
use crate::model::sampling::{Ink, Resampling};
use crate::text::TextEncoding;

pub struct WritePlan {
    /// Where the header goes in the file.
    pub start: u64,
    pub raw_header: Vec<u8>,
    pub dialect: Dialect,
    /// Whether the minimum and maximum are still to be taken from the pixels.
    pub wants_extremes: bool,
    pub style: Style,
    pub grid: Grid,
    pub palette: Vec<Color>,
    pub overviews: Vec<(overviews::Stored, Grid)>,
    pub ink: Ink,
    pub nodata: Option<f64>,
    /// Whether bi-level pixels are stored with 0 and 1 exchanged. The palette and nodata are already.
    pub inverts: bool,
    pub warnings: Vec<String>,
    /// What does not concern coded data that passes through.
    pub warning_if_encoded: Option<String>,
    /// The same, but overviews that are made anew count too.
    pub layout_warnings: Vec<String>,
    /// What holds if this is the first image, and another follows.
    pub warning_if_followed: Option<String>,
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
    let scannable = choices.line_headers.unwrap_or(microstation::wants_line_headers(data_type));
    ensure!(
        !scannable || data_type.allows_line_headers(),
        Usage,
        "{data_type} cannot have line headers"
    );
    ensure!(choices.jpeg_factor != Some(0), Usage, "the JPEG factor cannot be 0");
    let quantization = packets::quantization(&jpeg_choice::packet(spec).data)?;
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
        tile_size > 0 && tile_size.is_multiple_of(TILE_MULTIPLE),
        Usage,
        "the tile size must be a multiple of {TILE_MULTIPLE}, not {tile_size}"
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
    let plan = |(index, overview): (usize, Overview)| {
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
                entry: TileEntry::default(),
            },
            grid,
        ))
    };
    wanted.into_iter().enumerate().map(plan).collect()
}

/// The matrix counts from the corner where storage starts. If the spec's fields are those of an image
/// that was stored in another orientation, this is the header in which their matrix is right.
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

fn make_header(
    spec: &ImageSpec,
    grid: Grid,
    coding: &Coding,
    encoding: TextEncoding,
) -> Result<Header> {
    let mut header = Header {
        header_type: TYPE_2D,
        data_type_code: if grid.tile_size.is_some() { TILED } else { coding.data_type.0 },
        pixels_per_line: grid.width,
        line_count: grid.height,
        orientation: spec.orientation.code(),
        scannable: coding.scannable.into(),
        version: 3,
        ..Header::default()
    };
    header.set_geotransform(None)?;
    let (choices, is_bilevel) = (&spec.intergraph, coding.cell() == Cell::Bit);
    if let Some(given) = &choices.header {
        header.adopt(given);
    }
    let inherited = choices.inherited.as_ref().zip(choices.header.as_ref());
    if let Some((source, given)) = inherited {
        let place = |header: &Header| header.geotransform(is_bilevel, false);
        if spec.geotransform.is_none() && place(source).is_some() && place(source) == place(given) {
            header.set_geotransform(None)?;
        }
        if spec.resolution.is_none()
            && source.resolution().is_some()
            && source.resolution() == given.resolution()
        {
            header.set_resolution(None)?;
        }
    }
    spec.fields
        .iter()
        .try_for_each(|(name, value)| header.set_encoded_field(name, value, encoding))?;
    if let Some(stored) = as_fields_store_it(&header, spec) {
        header.set_geotransform(stored.geotransform(is_bilevel, false))?;
    }
    // Fields that already say the same are kept to the bit.
    if spec.geotransform.is_some() && spec.geotransform != header.geotransform(is_bilevel, false) {
        header.set_geotransform(spec.geotransform)?;
    }
    if spec.geotransform.is_some() {
        microstation::restate_placement(&mut header, is_bilevel);
    }
    if spec.resolution.is_some() {
        header.set_resolution(spec.resolution)?;
    }
    if let Some(given) = choices.header.as_ref().filter(|given| given.has_same_spacing(&header)) {
        header.turn_resolution_from(given.stored_orientation())?;
    }
    Ok(header)
}

/// Whether the spec is from an image that another followed, and that was stored as this will be.
fn was_followed_so(spec: &ImageSpec, header: &Header) -> bool {
    spec.intergraph.header.as_ref().is_some_and(|source| {
        source.next_image != 0
            // All tiled types have one code.
            && source.data_type_code != TILED
            && source.data_type_code == header.data_type_code
            && source.orientation == header.orientation
    })
}

fn make_packets(
    spec: &ImageSpec,
    coding: &Coding,
    overviews: &[overviews::Stored],
    limits: &Limits,
) -> Result<Vec<Packet>> {
    let is_unsigned = matches!(coding.data_type, DataType::WORD | DataType::INTEGER)
        && matches!(coding.bands[0].sample, SampleType::U16 | SampleType::U32);
    // The overview packet is first, so that it can be found again to fill in its entries.
    let own = [
        (!overviews.is_empty()).then(|| overviews::to_packet(overviews)),
        coding.data_type.is_jpeg().then(|| jpeg_choice::packet(spec)),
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

impl WritePlan {
    /// `file_end` is the length of the file so far.
    pub fn new(spec: &ImageSpec, output: &Output, file_end: u64) -> Result<Self> {
        let (choices, options) = (&spec.intergraph, &output.options);
        let by_name = DataType::for_name(&output.name, spec.bands.len());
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
        let mut palette = if has_bits && spec.palette.is_empty() {
            PAPER_AND_INK.to_vec()
        } else {
            spec.palette.clone()
        };
        let inverts = choices.ones_as_ink && is_bilevel && microstation::is_negative(&palette);
        let mut nodata = choices.nodata;
        if inverts {
            palette.swap(0, 1);
            nodata = nodata.map(|value| 1.0 - value);
        }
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
        let extremes = coding.data_type.extreme_type(is_unsigned);
        let dialect = Dialect { vax: false, strings: Strings::Terminated, extremes };

        let mut header = make_header(spec, grid, &coding, options.text_encoding)?;
        table.announce(&mut header);
        let wants_extremes = inverts || !header.has_extremes();
        if wants_extremes {
            // Until the pixels are known; this fits any sample size.
            header.minimum = 0.0;
            header.maximum = f64::from(coding.bands[0].bits.min(16)).exp2() - 1.0;
        }
        let mut warnings = rules::enforce(&mut header, &coding);
        let mut raw_header = vec![0; palette::IGDS_END];
        let extras = Extras { application_blocks: &choices.application_blocks, packets: &packets };
        warnings.extend(compose(&mut raw_header, &header, Some(&table), Some(extras), dialect)?);

        warnings.extend(microstation::line_header_warning(&coding, grid));
        warnings.extend(microstation::placement_warning(&header, is_bilevel));
        let was_negative = had_table && spec.bands[0].sample == SampleType::Bit;
        if !was_negative {
            warnings.extend(microstation::palette_warning(&palette, is_bilevel));
        }
        let overview_grids = Vec::from_iter(overviews.iter().map(|(_, grid)| *grid));
        let layout_warnings = microstation::jpeg_layout_warnings(&coding, grid, &overview_grids);
        let warning_if_encoded = microstation::jpeg_table_warning(&coding);
        let warning_if_followed = if was_followed_so(spec, &header) {
            None
        } else {
            microstation::first_image_warning(&coding, grid, spec.orientation)
        };

        let start = microstation::image_start(file_end, is_bilevel);
        let style = Style {
            line_headers: coding.scannable,
            padded_edge_tiles: false,
            coding: Arc::new(coding),
            base: u64::from(offset32(start)?) + raw_header.len() as u64,
            threads: options.threads,
        };
        Ok(Self {
            start,
            raw_header,
            dialect,
            wants_extremes,
            style,
            grid,
            palette,
            overviews,
            ink: spec.intergraph.ink,
            nodata,
            inverts,
            warnings,
            warning_if_encoded,
            layout_warnings,
            warning_if_followed,
        })
    }
}
