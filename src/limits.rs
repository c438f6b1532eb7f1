//! Limits on what a file may claim, so that a damaged or hostile one cannot exhaust time or memory.

use crate::error::{Result, ensure};

/// Ceilings on what a file may claim, set well above real files.
///
/// ```
/// use ingr::{ErrorKind, File, OpenOptions};
///
/// # let folder = tempfile::tempdir()?;
/// # let wide_sheet = folder.path().join("sheet.cit");
/// # let mut writer = ingr::Writer::create(&wide_sheet, &Default::default())?;
/// # writer.begin_image(&ingr::ImageSpec::new(2000, 1, ingr::SampleType::Bit, 1))?;
/// # writer.write_lines(1, ingr::Pixels::new(&[0; 2000]))?;
/// # writer.finish()?;
/// let mut options = OpenOptions::default();
/// options.limits.line_width = 1000;
/// options.limits.memory_bytes = 64 << 20;
///
/// let opened = File::open_with(&wide_sheet, &options);
/// assert!(opened.is_err_and(|error| error.kind() == ErrorKind::Limit));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Pixels in one stored line.
    pub line_width: u64,
    /// Stored lines in one image.
    pub line_count: u64,
    /// Pixels along the side of a tile.
    pub tile_size: u64,
    /// Tiles in one image or overview.
    pub tile_count: u64,
    /// Images in one file.
    pub image_count: u64,
    /// Overviews of one image.
    pub overview_count: u64,
    /// Application packets of one image.
    pub packet_count: u64,
    /// Bands of one image.
    pub band_count: u64,
    /// Bytes that one compressed (.Z) file may unpack to.
    pub unpacked_bytes: u64,
    /// Bytes that one open file may hold: directories, indexes, cache and decoding buffers.
    pub memory_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            line_width: 1 << 21,
            line_count: 1 << 24,
            tile_size: 1 << 14,
            tile_count: 1 << 24,
            image_count: 1 << 14,
            overview_count: 64,
            packet_count: 4096,
            band_count: 256,
            unpacked_bytes: 128 << 20,
            memory_bytes: 1 << 30,
        }
    }
}

impl Limits {
    /// No setting allows wider lines than this: the codecs count pixels in 31 bits.
    pub(crate) const WIDEST: u64 = 1 << 28;
}

/// Refuses `value` if it is above the limit of that name.
pub(crate) fn check(name: &str, value: impl Into<u64>, limit: u64) -> Result<()> {
    let value = value.into();
    ensure!(value <= limit, Limit, "{value} exceeds the {name} limit of {limit}");
    Ok(())
}
