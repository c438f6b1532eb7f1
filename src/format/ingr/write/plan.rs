//! From a spec to all that will be written for it, so that it can be refused before any byte is.

use std::sync::Arc;

use super::layout::{Layout, PlannedOverview};
use super::new_header::{make_header, make_packets};
use super::style::Style;
use crate::error::Result;
use crate::format::encoder::Output;
use crate::format::ingr::parts::bytes::offset32;
use crate::format::ingr::parts::coding::Coding;
use crate::format::ingr::parts::compose::{Extras, compose};
use crate::format::ingr::parts::data_type::TILED;
use crate::format::ingr::parts::header::Header;
use crate::format::ingr::parts::packets::Packet;
use crate::format::ingr::parts::palette::{self, Table};
use crate::format::ingr::parts::slots::{Dialect, Strings};
use crate::format::ingr::parts::{microstation, rules};
use crate::format::spec::ImageSpec;
use crate::model::band::{Cell, Color, PAPER_AND_INK, SampleType};
use crate::model::geometry::Grid;
use crate::model::sampling::Ink;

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
    pub overviews: Vec<PlannedOverview>,
    pub ink: Ink,
    pub nodata: Option<f64>,
    /// Whether bi-level pixels are stored with 0 and 1 exchanged. The palette and nodata have been
    /// exchanged already.
    pub inverts: bool,
    pub warnings: Vec<String>,
    /// A warning that does not apply to coded data that passes through.
    pub warning_if_encoded: Option<String>,
    /// The same, but overviews that are made anew count too.
    pub layout_warnings: Vec<String>,
    /// A warning that applies if this is the first image, and another follows.
    pub warning_if_followed: Option<String>,
}

/// The colours as they will be stored.
struct Colors {
    palette: Vec<Color>,
    table: Table,
    nodata: Option<f64>,
    inverts: bool,
}

impl Colors {
    fn choose(spec: &ImageSpec, coding: &Coding) -> Result<Self> {
        let choices = &spec.intergraph;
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
        // Paper and ink is what a bi-level image without a table means.
        let needs_no_table = is_bilevel
            && palette.starts_with(&PAPER_AND_INK)
            && !had_color_table(spec)
            && choices.color_table.is_none();
        let listed: &[Color] = if needs_no_table { &[] } else { &palette };
        let table = Table::new(listed, &coding.bands, choices.color_table)?;
        Ok(Self { palette, table, nodata, inverts })
    }
}

fn had_color_table(spec: &ImageSpec) -> bool {
    spec.intergraph.header.as_ref().is_some_and(|header| header.color_table_type != 0)
}

/// What MicroStation would get wrong, however the pixels come.
fn microstation_warnings(
    spec: &ImageSpec,
    layout: &Layout,
    header: &Header,
    palette: &[Color],
) -> Vec<String> {
    let is_bilevel = layout.coding.cell() == Cell::Bit;
    let mut warnings = Vec::new();
    warnings.extend(microstation::line_header_warning(&layout.coding, layout.grid));
    warnings.extend(microstation::georeferencing_warning(header, is_bilevel));
    // If such a copy shows as a negative, so did its source.
    let keeps_bilevel_table = had_color_table(spec) && spec.bands[0].sample == SampleType::Bit;
    if !keeps_bilevel_table {
        warnings.extend(microstation::palette_warning(palette, is_bilevel));
    }
    warnings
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

impl WritePlan {
    /// `file_end` is the length of the file so far.
    pub fn new(spec: &ImageSpec, output: &Output, file_end: u64) -> Result<Self> {
        let options = &output.options;
        let layout = Layout::choose(spec, &output.name, &options.limits)?;
        let coding = &layout.coding;
        let grid = layout.grid;
        let Colors { palette, table, nodata, inverts } = Colors::choose(spec, coding)?;
        let packets = make_packets(spec, &layout, &options.limits)?;
        let is_unsigned = packets.contains(&Packet::unsigned());
        let extremes = coding.data_type.extreme_type(is_unsigned);
        let dialect = Dialect { vax: false, strings: Strings::Terminated, extremes };

        let mut header = make_header(spec, &layout, options.text_encoding)?;
        table.announce(&mut header);
        let wants_extremes = inverts || !header.has_extremes();
        if wants_extremes {
            // Until the pixels are known; this fits any sample size.
            header.minimum = 0.0;
            header.maximum = f64::from(coding.bands[0].bits.min(16)).exp2() - 1.0;
        }
        let mut warnings = rules::enforce(&mut header, coding);
        let mut raw_header = vec![0; palette::IGDS_END];
        let extras =
            Extras { application_blocks: &spec.intergraph.application_blocks, packets: &packets };
        let move_warning = compose(&mut raw_header, &header, Some(&table), Some(extras), dialect)?;
        warnings.extend(move_warning);

        warnings.extend(microstation_warnings(spec, &layout, &header, &palette));
        let overview_grids: Vec<Grid> =
            layout.overviews.iter().map(|overview| overview.grid).collect();
        let layout_warnings = microstation::jpeg_layout_warnings(coding, grid, &overview_grids);
        let warning_if_encoded = microstation::jpeg_table_warning(coding);
        let warning_if_followed = if was_followed_so(spec, &header) {
            None
        } else {
            microstation::first_image_warning(coding, grid, spec.orientation)
        };

        let start = microstation::image_start(file_end, coding.cell() == Cell::Bit);
        let style = Style {
            line_headers: coding.scannable,
            padded_edge_tiles: false,
            coding: Arc::new(layout.coding),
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
            overviews: layout.overviews,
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
