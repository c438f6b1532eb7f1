//! How a new image is stored: its data type, its tiles and its overviews. What the spec leaves open
//! is chosen so that MicroStation opens the file.

use std::cmp::Reverse;

use super::jpeg_choice;
use crate::error::{Result, ensure, error};
use crate::format::ingr::parts::bytes::offset32;
use crate::format::ingr::parts::coding::Coding;
use crate::format::ingr::parts::data_type::DataType;
use crate::format::ingr::parts::jpeg_packet;
use crate::format::ingr::parts::microstation::{self, TILE_MULTIPLE};
use crate::format::ingr::parts::options::Tiling;
use crate::format::ingr::parts::overviews::Descriptor;
use crate::format::ingr::parts::tiles::{self, TileEntry};
use crate::format::spec::ImageSpec;
use crate::limits::{Limits, check};
use crate::model::band::{Cell, SampleType};
use crate::model::geometry::Grid;
use crate::model::sampling::Resampling;

/// The sides of tiles that the guide recommends.
const BILEVEL_TILE_SIZE: u32 = 512;
const OTHER_TILE_SIZE: u32 = 128;

pub struct Layout {
    pub coding: Coding,
    pub grid: Grid,
    /// Largest first.
    pub overviews: Vec<PlannedOverview>,
}

pub struct PlannedOverview {
    /// Its entry is not known until it has been written.
    pub descriptor: Descriptor,
    pub grid: Grid,
}

impl Layout {
    /// `name` is the file's, whose extension may stand for a data type and for tiles.
    pub fn choose(spec: &ImageSpec, name: &std::path::Path, limits: &Limits) -> Result<Self> {
        let (type_by_name, is_tiled_by_name) = DataType::for_name(name, spec.bands.len()).unzip();
        let coding = choose_coding(spec, type_by_name)?;
        // MicroStation loses the end of untiled JPEG.
        let is_tiled = is_tiled_by_name == Some(true) || coding.data_type.is_jpeg();
        let automatic = if is_tiled { Tiling::Tiled } else { Tiling::Untiled };
        let grid =
            choose_grid(spec.stored_size(), spec.intergraph.tiling, automatic, &coding, limits)?;
        let overviews = plan_overviews(spec, grid, &coding, limits)?;
        // If the overviews are sure to lie beyond the reach of an offset, that is refused at once.
        if let Some(raw) = coding.raw()
            && grid.tile_size.is_none()
            && !overviews.is_empty()
        {
            let line_bytes = raw.span(0..grid.width as usize).end as u64;
            offset32(line_bytes * u64::from(grid.height))?;
        }
        Ok(Self { coding, grid, overviews })
    }
}

fn choose_coding(spec: &ImageSpec, by_name: Option<DataType>) -> Result<Coding> {
    let choices = &spec.intergraph;
    let count = spec.bands.len();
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
    let quantization = jpeg_packet::quantization(&jpeg_choice::packet(spec).data)?;
    Ok(Coding { data_type, bands, scannable, vax: false, modifier: 0, quantization })
}

/// `automatic` is what [`Tiling::Auto`] stands for.
fn choose_grid(
    (width, height): (u32, u32),
    tiling: Tiling,
    automatic: Tiling,
    coding: &Coding,
    limits: &Limits,
) -> Result<Grid> {
    let tiling = if tiling == Tiling::Auto { automatic } else { tiling };
    let tile_size = match tiling {
        Tiling::Auto | Tiling::Untiled => return Ok(Grid { width, height, tile_size: None }),
        Tiling::Tiled if coding.cell() == Cell::Bit => BILEVEL_TILE_SIZE,
        Tiling::Tiled => OTHER_TILE_SIZE,
        Tiling::Size(size) => size,
    };
    ensure!(
        tile_size > 0 && tile_size.is_multiple_of(TILE_MULTIPLE),
        Usage,
        "the tile size must be a multiple of {TILE_MULTIPLE}, not {tile_size}"
    );
    let grid = Grid { width, height, tile_size: Some(tile_size) };
    tiles::check_limits(grid, limits)?;
    Ok(grid)
}

fn plan_overviews(
    spec: &ImageSpec,
    main: Grid,
    coding: &Coding,
    limits: &Limits,
) -> Result<Vec<PlannedOverview>> {
    let mut wanted = spec.intergraph.overviews.clone();
    check("overview_count", wanted.len() as u64, limits.overview_count)?;
    wanted.sort_by_key(|overview| Reverse(overview.size));
    // Thin lines of ink must not vanish, and the indices of a palette cannot be averaged.
    let usual_sampling = match coding.cell() {
        Cell::Bit => Resampling::Ink,
        _ if spec.palette.is_empty() => Resampling::Average,
        _ => Resampling::Nearest,
    };
    let like_main = main.tile_size.map_or(Tiling::Untiled, Tiling::Size);
    let mut planned = Vec::new();
    for (index, overview) in wanted.into_iter().enumerate() {
        let (width, height) = overview.size;
        let fits = (1..=spec.width).contains(&width) && (1..=spec.height).contains(&height);
        ensure!(fits, Usage, "{width} x {height} pixels is no overview of this image");
        let stored_size = spec.orientation.turn(overview.size);
        let grid = choose_grid(stored_size, overview.tiling, like_main, coding, limits)?;
        let descriptor = Descriptor {
            index,
            size: grid.size(),
            sampling: overview.sampling.unwrap_or(usual_sampling),
            tiled: grid.tile_size.is_some(),
            entry: TileEntry::default(),
        };
        planned.push(PlannedOverview { descriptor, grid });
    }
    Ok(planned)
}
