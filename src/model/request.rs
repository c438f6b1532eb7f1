//! What a read gives, and how it lays it out.

use std::fmt;

use super::layout::Strides;
use crate::parallel::Progress;

/// The form in which a read gives pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Each band's own sample type; a bi-level pixel is a byte of 0 or 1.
    #[default]
    Samples,
    /// Bi-level pixels as bits, from the top of each byte; each row starts on a byte.
    PackedBits,
    /// Four bands of one byte, ready to show: red, green, blue and straight alpha.
    Rgba,
    /// Bi-level pixels as one byte: 0 for the darker colour and 255 for the lighter. Scaled by
    /// [`Average`](crate::Resampling::Average), it is their true mean.
    Gray,
}

/// What a read gives, and how it lays it out. The default is all samples, tightly interleaved.
///
/// ```
/// use ingr::{Encoding, File, ReadOptions, Window};
///
/// # let path = "tests/fixtures/runs.rgb";
/// let file = File::open(path)?;
/// let view = file.image(0)?.upright();
/// let window = Window::new(0, 0, 10, 10);
///
/// // Four bytes to a pixel, whatever the file holds.
/// let rgba = view.read_to_vec(window, &ReadOptions::from(Encoding::Rgba))?;
/// assert_eq!(rgba.len(), 400);
///
/// // A plane of blue, and then a plane of red.
/// let mut options = ReadOptions::default();
/// options.bands = Some(&[2, 0]);
/// options.strides.pixel = 1;
/// options.strides.band = 100;
/// let planes = view.read_to_vec(window, &options)?;
/// assert_eq!([planes[0], planes[100]], [rgba[2], rgba[0]]);
/// # Ok::<(), ingr::Error>(())
/// ```
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct ReadOptions<'a> {
    /// The form of the pixels.
    pub encoding: Encoding,
    /// The bands to give, from 0, in any order; `None` for all.
    pub bands: Option<&'a [usize]>,
    /// Their spacing in the buffer.
    pub strides: Strides,
    /// Samples of this value are left out of scaled pixels. It outranks the open option. Since 1.2.
    pub nodata: Option<f64>,
    /// Called now and then; it can cancel.
    pub progress: Option<Progress<'a>>,
}

impl fmt::Debug for ReadOptions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadOptions")
            .field("encoding", &self.encoding)
            .field("bands", &self.bands)
            .field("strides", &self.strides)
            .field("nodata", &self.nodata)
            .finish_non_exhaustive()
    }
}

impl From<Encoding> for ReadOptions<'_> {
    fn from(encoding: Encoding) -> Self {
        Self { encoding, ..Self::default() }
    }
}
