//! TIFF's compression 6, which scanners of Wang, Kofax and HP wrote long after it was withdrawn.
//!
//! Its specification was unclear, and every writer read it otherwise. Mostly a tag points to the
//! header of a JPEG, and each strip holds coded data alone. That header may also be a whole file, or
//! be missing, with its tables in further tags. We put a whole JPEG together for each strip.

use super::jpeg::decode_rows;
use super::shape::{PieceShape, count_of};
use super::subsampled::BlockSize;
use super::tags::Directory;
use crate::codec::jpeg::Colors;
use crate::convert::streams::RowStream;
use crate::error::{Result, ensure, error};
use crate::io::{read_exact, read_up_to};
use crate::memory::zeroed;
use crate::stored::context::Context;
use crate::stored::reader::Extent;

const PROCESS: u16 = 512;
const HEADER_OFFSET: u16 = 513;
const HEADER_LENGTH: u16 = 514;
const RESTART_INTERVAL: u16 = 515;
const QUANTIZATION_TABLES: u16 = 519;
const DC_TABLES: u16 = 520;
const AC_TABLES: u16 = 521;

/// JPEG's markers, after their 0xFF.
const BASELINE_FRAME: u8 = 0xC0;
const PROGRESSIVE_FRAME: u8 = 0xC2;
const HUFFMAN: u8 = 0xC4;
const FIRST_RESTART: u8 = 0xD0;
const LAST_RESTART: u8 = 0xD7;
const START: u8 = 0xD8;
const END: u8 = 0xD9;
const SCAN: u8 = 0xDA;
const QUANTIZATION: u8 = 0xDB;
const INTERVAL: u8 = 0xDD;

/// With a thumbnail or a colour profile in it.
const LONGEST_HEADER: u64 = 256 << 10;

/// A marker and its bytes.
type Segment = (u8, Vec<u8>);

/// The segments that these bytes start with, up to that of a scan, and where they end.
fn leading_segments(bytes: &[u8]) -> (Vec<Segment>, usize) {
    let mut segments = Vec::new();
    let mut rest = bytes;
    while segments.last().is_none_or(|(marker, _)| *marker != SCAN) {
        rest = match rest {
            [0xFF, START, after @ ..] => after,
            [0xFF, 0xFF, ..] => &rest[1..],
            [0xFF, marker @ (0xC0..=0xCF | SCAN..=0xFE), high, low, after @ ..] => {
                let len = usize::from(u16::from_be_bytes([*high, *low])).saturating_sub(2);
                let Some((body, after)) = after.split_at_checked(len) else { break };
                segments.push((*marker, body.to_vec()));
                after
            }
            _ => break,
        };
    }
    (segments, bytes.len() - rest.len())
}

fn is_frame(marker: u8) -> bool {
    (BASELINE_FRAME..=PROGRESSIVE_FRAME).contains(&marker)
}

/// The tables that tags point to, one of each kind for each component.
fn tables_in_tags(tags: &Directory, file: &Extent, count: usize) -> Result<Vec<Segment>> {
    let bytes_at = |offset: u64, len: usize| -> Result<Vec<u8>> {
        let mut bytes = zeroed(len)?;
        read_exact(&*file.source, offset, &mut bytes)?;
        Ok(bytes)
    };
    let mut segments = Vec::new();
    for component in 0..count {
        let offset_in = |tag| {
            let offsets = tags.integers(tag);
            let offset = offsets.get(component).or(offsets.last()).copied();
            offset.ok_or_else(|| error!(Malformed, "its old-style JPEG has no tables"))
        };
        let number = component as u8;
        segments.push((
            QUANTIZATION,
            [vec![number], bytes_at(offset_in(QUANTIZATION_TABLES)?, 64)?].concat(),
        ));
        for (tag, class) in [(DC_TABLES, 0), (AC_TABLES, 0x10)] {
            let offset = offset_in(tag)?;
            let code_count: usize = bytes_at(offset, 16)?.iter().copied().map(usize::from).sum();
            segments.push((
                HUFFMAN,
                [vec![class | number], bytes_at(offset, 16 + code_count)?].concat(),
            ));
        }
    }
    Ok(segments)
}

/// A header for data that has none. Its size is filled in for each piece.
fn header_from_tags(tags: &Directory, file: &Extent) -> Result<Vec<Segment>> {
    let count = count_of(tags, true);
    ensure!(
        matches!(count, 1 | 3 | 4),
        Unsupported,
        "old-style JPEG cannot be read with {count} samples"
    );
    ensure!(
        tags.integer(PROCESS).unwrap_or(1) == 1,
        Unsupported,
        "lossless old-style JPEG cannot be read"
    );
    let mut segments = tables_in_tags(tags, file, count as usize)?;
    let block = if count == 3 { BlockSize::of(tags)? } else { BlockSize::ONE_PIXEL };
    let mut frame = vec![8, 0, 0, 0, 0, count as u8];
    for number in 0..count as u8 {
        let factors = if number == 0 { (block.across << 4 | block.down) as u8 } else { 0x11 };
        frame.extend([number, factors, number]);
    }
    // Each component has tables of its own, which takes an extended frame.
    segments.push((BASELINE_FRAME + 1, frame));
    let interval = tags.integer(RESTART_INTERVAL).unwrap_or(0) as u16;
    segments.push((INTERVAL, interval.to_be_bytes().into()));
    Ok(segments)
}

/// A scan of all the components of a frame, for a header that ends before its own.
fn scan_for(frame: &[u8]) -> Segment {
    let components = frame.get(6..).unwrap_or_default().as_chunks::<3>().0;
    let members = components.iter().flat_map(|&[name, _, table]| [name, table.wrapping_mul(0x11)]);
    (SCAN, [components.len() as u8].into_iter().chain(members).chain([0, 63, 0]).collect())
}

/// A strip's data may start or end with a restart marker, and counts those on from the strip before.
fn add_coded_data(mut data: &[u8], jpeg: &mut Vec<u8>) {
    if let [0xFF, FIRST_RESTART..=LAST_RESTART, rest @ ..] = data {
        data = rest;
    }
    let mut restarts = (FIRST_RESTART..=LAST_RESTART).cycle();
    let mut previous = 0;
    for &byte in data {
        let is_restart = previous == 0xFF && (FIRST_RESTART..=LAST_RESTART).contains(&byte);
        jpeg.push(if is_restart { restarts.next().unwrap_or(byte) } else { byte });
        previous = byte;
    }
    jpeg.extend([0xFF, END]);
}

pub struct OldJpeg {
    header: Vec<Segment>,
    /// Where the header that the tag points to ends, and where all that it points to does.
    stream: Option<std::ops::Range<u64>>,
}

impl OldJpeg {
    pub fn of(tags: &Directory, file: &Extent, first_piece: u64) -> Result<Self> {
        for start in
            tags.integer(HEADER_OFFSET).into_iter().chain([first_piece]).filter(|&start| start > 0)
        {
            let mut bytes = zeroed(file.len().saturating_sub(start).min(LONGEST_HEADER) as usize)?;
            read_up_to(&*file.source, start, &mut bytes)?;
            let (header, len) = leading_segments(&bytes);
            if header.iter().any(|(marker, _)| is_frame(*marker)) {
                let end =
                    start.saturating_add(tags.integer(HEADER_LENGTH).unwrap_or(0)).min(file.len());
                return Ok(Self { header, stream: Some(start + len as u64..end) });
            }
        }
        Ok(Self { header: header_from_tags(tags, file)?, stream: None })
    }

    /// Whether its header is that of a JPEG file, which says what the colours are.
    pub fn is_a_file(&self) -> bool {
        self.stream.is_some()
    }

    /// Gives the stored components, which may be YCbCr.
    pub fn open(
        &self,
        mut piece: Extent,
        shape: PieceShape,
        context: &Context,
    ) -> Result<Box<dyn RowStream>> {
        // The only strip may start anywhere in the header, and its length is often wrong.
        if let Some(stream) = self.stream.as_ref().filter(|_| shape.is_only_piece) {
            let end = piece.range.end.max(stream.end);
            piece.range = piece.range.start.max(stream.start).min(end)..end;
        }
        let mut bytes = context.budget.buffer(piece.len())?;
        read_exact(&*piece.source, piece.range.start, &mut bytes)?;
        let (own, data_start) = leading_segments(&bytes);
        let has_own_frame = own.iter().any(|(marker, _)| is_frame(*marker));
        let has_own_scan = own.last().is_some_and(|(marker, _)| *marker == SCAN);
        let is_replaced =
            |marker: u8| is_frame(marker) && has_own_frame || marker == SCAN && has_own_scan;
        let mut segments: Vec<Segment> = self
            .header
            .iter()
            .filter(|(marker, _)| !is_replaced(*marker))
            .cloned()
            .chain(own)
            .collect();

        let frame = segments.iter_mut().find(|(marker, body)| is_frame(*marker) && body.len() > 6);
        let (_, frame) = frame.ok_or_else(|| error!(Malformed, "the JPEG data has no frame"))?;
        let side = |pixels: u32| {
            u16::try_from(pixels)
                .map(u16::to_be_bytes)
                .map_err(|_| error!(Malformed, "JPEG cannot have a side of {pixels} pixels"))
        };
        if !shape.is_only_piece && !has_own_frame || frame[1..3] == [0, 0] {
            frame[1..3].copy_from_slice(&side(shape.height)?);
        }
        if frame[3..5] == [0, 0] || shape.is_tile && !has_own_frame {
            frame[3..5].copy_from_slice(&side(shape.width)?);
        }
        let scan = scan_for(frame);
        if segments.last().is_none_or(|(marker, _)| *marker != SCAN) {
            segments.push(scan);
        }

        let _memory = context.budget.claim(piece.len())?;
        let mut jpeg = vec![0xFF, START];
        for (marker, body) in segments {
            jpeg.extend([0xFF, marker]);
            jpeg.extend((body.len() as u16 + 2).to_be_bytes());
            jpeg.extend(body);
        }
        add_coded_data(&bytes[data_start..], &mut jpeg);
        decode_rows(&jpeg, shape, Colors::Unconverted, context)
    }
}
