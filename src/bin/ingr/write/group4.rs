//! Group 4 as TIFF and PDF have it, from the high bit of each byte.

use std::io::Write;

use ingr::Orientation;
use ingr::fax::{Group4Decoder, Group4Encoder};
use ingr::intergraph::DataType;

use crate::picture::Picture;
use crate::read::page::reverse_bits;
use crate::report::Result;

/// A longer stream is encoded again, which needs no memory for it.
const LONGEST_COPY: u64 = 64 << 20;

/// The image's own stream, if that is what the picture needs and is flawless. Its runs are encoded
/// anew, since decoders disagree on what some encoders write; a usual stream comes out as it was.
pub fn own_stream(picture: &Picture) -> Result<Option<Vec<u8>>> {
    let (image, view) = (picture.image(), picture.image().stored());
    let is_group4 =
        image.intergraph().is_some_and(|details| details.data_type() == DataType::GROUP4);
    let is_as_stored = picture.is_whole()
        && image.orientation() == Orientation::UPRIGHT
        && view.tile_size().is_none();
    if !is_group4 || !is_as_stored || view.compressed_len(0)? > LONGEST_COPY {
        return Ok(None);
    }
    let mut coded = vec![0; view.compressed_len(0)? as usize];
    // What is wrong is for an ordinary read to say, or to salvage.
    let is_read = view.read_compressed(0, 0, &mut coded).is_ok();
    let mut decoder = Group4Decoder::new(&coded, picture.size.0)?;
    let mut encoder = Group4Encoder::new(picture.size.0)?;
    let mut stream = Vec::new();
    for _ in 0..picture.size.1 {
        match decoder.next_run_ends() {
            Ok(run_ends) if is_read => encoder.encode_run_ends(run_ends, &mut stream)?,
            _ => return Ok(None),
        }
    }
    let rest = decoder.coded_bits().and_then(|bits| coded.get(bits.div_ceil(8)..));
    if !rest.is_some_and(|rest| rest.iter().all(|&byte| byte == 0)) {
        return Ok(None);
    }
    encoder.end(&mut stream);
    reverse_bits(&mut stream);
    picture.count(picture.area());
    Ok(Some(stream))
}

/// Encodes strips of packed rows as one stream.
pub fn encode(
    width: u32,
    strips: impl Iterator<Item = Result<Vec<u8>>>,
    out: &mut impl Write,
) -> Result<()> {
    let (mut encoder, mut coded) = (Group4Encoder::new(width)?, Vec::new());
    let mut send = |coded: &mut Vec<u8>| {
        reverse_bits(coded);
        out.write_all(coded).map(|()| coded.clear())
    };
    for strip in strips {
        strip?
            .chunks(width.div_ceil(8) as usize)
            .try_for_each(|row| encoder.encode_line(row, &mut coded))?;
        send(&mut coded)?;
    }
    encoder.end(&mut coded);
    Ok(send(&mut coded)?)
}
