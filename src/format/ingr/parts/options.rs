//! Choices that only Intergraph files need.

use super::data_type::DataType;
use super::header::Header;
use super::microstation::TILE_MULTIPLE;
use super::packets::Packet;
use crate::model::geometry::Grid;
use crate::model::pyramid;
use crate::model::sampling::{Ink, Resampling};

/// What an Intergraph file leaves open to its reader.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadChoices {
    /// Whether types 3 and 4 are unsigned. By default only those that we wrote as such are.
    pub unsigned: Option<bool>,
    /// Whether type 10 has 16-bit samples. By default it has if its colour table or the header's
    /// maximum goes beyond 255.
    pub type10_is_16_bit: Option<bool>,
    /// A JPEG quantisation factor to use instead of what the file says.
    pub jpeg_factor: Option<u16>,
    /// Take the matrix's origin as the centre of a pixel, as GDAL's former driver wrote it.
    pub origin_is_pixel_center: bool,
    /// Whether lines are coded wider than the image: type 28 to a word, and fax tiles at the edge
    /// to 32 pixels. By default the data tells, here and below, with a warning where it cannot.
    pub padded_lines: Option<bool>,
    /// Whether lines have headers.
    pub line_headers: Option<bool>,
    /// Whether the header's numbers, and float samples, are VAX and not IEEE.
    pub vax_numbers: Option<bool>,
    /// Whether the header's strings start with their length.
    pub counted_strings: Option<bool>,
    /// Whether type 26 has the run length in the high bits of a word.
    pub type26_length_high: Option<bool>,
}

/// Whether to store an image in tiles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tiling {
    /// Tiled if the file name's extension says so, or the type is JPEG.
    #[default]
    Auto,
    /// In one piece.
    Untiled,
    /// In tiles of the size that the guide recommends: 512 for bi-level images, else 128.
    Tiled,
    /// In tiles of this size, a multiple of 32.
    Size(u32),
}

impl Tiling {
    /// The tiling that we can write and that is nearest to a stored grid.
    pub(in crate::format::ingr) fn nearest_to(grid: Grid) -> Self {
        match grid.tile_size {
            Some(side) => Self::Size(side.next_multiple_of(TILE_MULTIPLE)),
            None => Self::Untiled,
        }
    }
}

/// The two kinds of colour table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColorTable {
    /// 256 entries; the kind that MicroStation wants.
    Igds,
    /// Any number of entries.
    EnvironV,
}

/// An overview to be built from the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overview {
    /// Its upright width and height.
    pub size: (u32, u32),
    /// The guide's subsampling, OR and averaging. By default bi-level images keep their ink, and
    /// others are averaged.
    pub sampling: Option<Resampling>,
    /// Its tiles; [`Tiling::Auto`] follows the image.
    pub tiling: Tiling,
}

impl Overview {
    /// An overview of an image of this size, smaller by `factor` each way.
    pub fn reduced(size: (u32, u32), factor: u32) -> Self {
        Self { size: pyramid::reduced(size, factor), sampling: None, tiling: Tiling::Auto }
    }

    /// Overviews of half, a quarter and so on, down to the first that fits in 256 x 256.
    pub fn pyramid(size: (u32, u32)) -> Vec<Self> {
        pyramid::factors(size).map(|factor| Self::reduced(size, factor)).collect()
    }
}

/// How to write an Intergraph image. The defaults make files that MicroStation opens.
///
/// ```
/// use ingr::intergraph::{DataType, Overview, Tiling};
/// use ingr::{File, ImageSpec, Pixels, SampleType, WriteOptions, Writer};
///
/// let mut spec = ImageSpec::new(600, 400, SampleType::U8, 1);
/// spec.intergraph.data_type = Some(DataType::ADAPTIVE_GRAY);
/// spec.intergraph.tiling = Tiling::Size(256);
/// spec.intergraph.overviews = Overview::pyramid((600, 400));
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("photo.cot");
/// let mut writer = Writer::create(&path, &WriteOptions::default())?;
/// writer.begin_image(&spec)?;
/// writer.write_lines(400, Pixels::new(&vec![128; 600 * 400]))?;
/// writer.finish()?;
///
/// let file = File::open(&path)?;
/// assert_eq!(file.image(0)?.stored().tile_size(), Some(256));
/// assert_eq!(file.image(0)?.overview_count(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteChoices {
    /// By default the file name's extension chooses; failing that, Group 4 for bi-level pixels
    /// and the uncompressed type for others.
    pub data_type: Option<DataType>,
    /// Whether to store it in tiles.
    pub tiling: Tiling,
    /// By default only type 9 has line headers.
    pub line_headers: Option<bool>,
    /// Scales JPEG's quantisation, in per cent: larger is coarser. By default 18, the only one that
    /// MicroStation shows rightly; but 30 for data that is given ready coded.
    pub jpeg_factor: Option<u16>,
    /// By default IGDS, unless the palette has more than 256 colours.
    pub color_table: Option<ColorTable>,
    /// Overviews to build. They need a sink that can be read.
    pub overviews: Vec<Overview>,
    /// The colour that overviews of a bi-level image keep.
    pub ink: Ink,
    /// Samples of this value are left out of overviews. The file does not record it.
    pub nodata: Option<f64>,
    /// If a bi-level palette has its lighter colour at 1, store 0 for 1 and 1 for 0, with the
    /// colours exchanged too. The picture is the same, and MicroStation shows no negative.
    /// Since 1.2.
    pub ones_as_ink: bool,
    /// Header fields to start from. The spec's fields, geotransform and resolution go on top. If
    /// its minimum and maximum are both 0, they are taken from the pixels.
    pub header: Option<Header>,
    /// Packets to store. Those that describe how pixels are stored are made anew instead.
    pub packets: Vec<Packet>,
    /// An application's own header blocks: the header from byte 1024 on, with zeros where its
    /// colour table and packets were.
    pub application_blocks: Vec<u8>,
    /// The header of the image that the spec was taken from. Georeferencing or a resolution that
    /// has since been removed from the spec is not brought back from `header`.
    pub(crate) inherited: Option<Header>,
}
