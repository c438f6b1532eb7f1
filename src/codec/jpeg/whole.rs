//! A JPEG that has a header of its own.

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::error::{Result, ensure, error};
use crate::memory::{Budget, Buffer};

fn open(jpeg: &[u8], components: usize) -> JpegDecoder<ZCursor<&[u8]>> {
    let colours = match components {
        1 => ColorSpace::Luma,
        3 => ColorSpace::RGB,
        _ => ColorSpace::CMYK,
    };
    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .set_max_width(65535)
        .set_max_height(65535)
        .jpeg_set_out_colorspace(colours);
    JpegDecoder::new_with_options(ZCursor::new(jpeg), options)
}

/// Runs the JPEG crate on bytes that nobody has vouched for; a panic there is bad data too.
fn attempt<E: std::fmt::Debug>(work: impl FnOnce() -> Result<(), E>) -> Result<()> {
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)) {
        Ok(Ok(())) => Ok(()),
        Ok(Err(cause)) => Err(error!(Malformed, "bad JPEG data: {}", format!("{cause:?}").trim())),
        Err(_) => Err(error!(Malformed, "bad JPEG data")),
    }
}

/// Decodes a JPEG that has its own header and is at least `least` in size. Returns its width too.
pub fn decode_whole(
    jpeg: &[u8],
    components: usize,
    least: (usize, usize),
    budget: &Budget,
) -> Result<(Buffer, usize)> {
    ensure!(
        jpeg.windows(2).any(|pair| pair == [0xFF, 0xD9]),
        Malformed,
        "the JPEG data ends early"
    );
    let mut decoder = open(jpeg, components);
    attempt(|| decoder.decode_headers())?;
    let info = decoder.info().ok_or_else(|| error!(Malformed, "the JPEG data has no frame"))?;
    let (width, height) = (usize::from(info.width), usize::from(info.height));
    ensure!(
        width >= least.0 && height >= least.1 && usize::from(info.components) == components,
        Malformed,
        "the JPEG data is {width} x {height} x {}, not {} x {} x {components}",
        info.components,
        least.0,
        least.1
    );
    // Every block takes at least a bit, so a short file cannot ask for a large picture.
    ensure!(width * height / 64 <= 8 * jpeg.len(), Malformed, "the JPEG data ends early");
    let len = width as u64 * height as u64 * components as u64;
    // A progressive picture also keeps all its coefficients.
    let _coefficients = budget.claim(if info.sof.is_progressive() { 2 * len } else { 0 })?;
    let mut pixels = budget.buffer(len)?;
    attempt(|| decoder.decode_into(&mut pixels))?;
    Ok((pixels, width))
}
