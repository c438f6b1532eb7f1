//! Group 4 as TIFF and PDF have it, from the high bit of each byte.
//!
//! A source's stream is never copied, since decoders disagree on what some encoders write. The
//! standard leaves an encoder no choice, so a usual stream comes out as it was.

use std::io::Write;

use super::meter::Meter;
use super::picture::Picture;
use super::streams::reverse_bits;
use crate::codec::fax::{Group4Decoder, Group4Encoder};
use crate::error::Result;
use crate::format::ingr::parts::data_type::DataType;
use crate::memory::{reserve, zeroed};
use crate::model::geometry::{Orientation, Window};
use crate::parallel::tell_progress;

/// A longer stream goes by way of pixels, which needs no memory for it.
const LONGEST_IN_MEMORY: u64 = 32 << 20;
const LINES_BETWEEN_PROGRESS: u32 = 1024;
const STRIP_BYTES: usize = 1 << 20;

/// The quick way: encodes the runs of the image's own Group 4 stream again, without making pixels.
/// It gives nothing unless that stream has exactly the picture's lines and is flawless. An ordinary
/// read then deals with it, and names any damage.
pub fn from_own_stream(picture: &Picture, meter: &Meter) -> Result<Option<Vec<u8>>> {
    let image = picture.image();
    let view = image.stored();
    let is_group4 =
        image.intergraph().is_some_and(|details| details.data_type() == DataType::GROUP4);
    let is_as_stored = picture.is_the_image()
        && image.orientation() == Orientation::UPRIGHT
        && view.tile_size().is_none();
    if !is_group4 || !is_as_stored || view.compressed_len(0)? > LONGEST_IN_MEMORY {
        return Ok(None);
    }
    let mut coded = zeroed(view.compressed_len(0)? as usize)?;
    if view.read_compressed(0, 0, &mut coded).is_err() {
        return Ok(None);
    }

    let (width, height) = picture.size;
    let mut decoder = Group4Decoder::new(&coded, width)?;
    let mut encoder = Group4Encoder::new(width)?;
    let mut stream = Vec::new();
    reserve(&mut stream, coded.len() + 8)?;
    meter.during(picture.whole().area(), |progress| {
        for y in 0..height {
            if y % LINES_BETWEEN_PROGRESS == 0 {
                tell_progress(progress, f64::from(y) / f64::from(height))?;
            }
            let Ok(run_ends) = decoder.next_run_ends() else { return Ok(None) };
            encoder.encode_run_ends(run_ends, &mut stream)?;
        }
        let rest = decoder.coded_bits().and_then(|bits| coded.get(bits.div_ceil(8)..));
        let has_only_padding = rest.is_some_and(|rest| rest.iter().all(|&byte| byte == 0));
        if !has_only_padding {
            return Ok(None);
        }
        encoder.end(&mut stream);
        reverse_bits(&mut stream);
        Ok(Some(stream))
    })
}

/// Encodes packed rows as one stream, as they come.
pub struct Group4Writer<W> {
    encoder: Group4Encoder,
    row_bytes: usize,
    coded: Vec<u8>,
    out: W,
}

impl<W: Write> Group4Writer<W> {
    pub fn new(width: u32, out: W) -> Result<Self> {
        let row_bytes = width.div_ceil(8) as usize;
        Ok(Self { encoder: Group4Encoder::new(width)?, row_bytes, coded: Vec::new(), out })
    }

    fn send(&mut self) -> Result<()> {
        reverse_bits(&mut self.coded);
        self.out.write_all(&self.coded)?;
        self.coded.clear();
        Ok(())
    }

    pub fn write_rows(&mut self, rows: &[u8]) -> Result<()> {
        for row in rows.chunks(self.row_bytes) {
            self.encoder.encode_line(row, &mut self.coded)?;
        }
        self.send()
    }

    pub fn finish(mut self) -> Result<W> {
        self.encoder.end(&mut self.coded);
        self.send()?;
        Ok(self.out)
    }
}

/// Writes a window of a bi-level picture as one stream.
pub fn write(picture: &Picture, window: Window, meter: &Meter, out: &mut dyn Write) -> Result<()> {
    if window == picture.whole()
        && let Some(stream) = from_own_stream(picture, meter)?
    {
        return Ok(out.write_all(&stream)?);
    }
    let mut writer = Group4Writer::new(window.width, out)?;
    for strip in picture.strips(window, STRIP_BYTES) {
        writer.write_rows(&picture.read(strip, meter)?)?;
    }
    writer.finish()?;
    Ok(())
}
