//! TIFF's compression 6, which scanners of Wang, Kofax and HP wrote long after it was withdrawn.
//!
//! Its specification was unclear, and every writer read it otherwise. Mostly a tag points to the
//! header of a JPEG, and each strip holds coded data alone. That header may also be a whole file, or
//! be missing, with its tables in further tags. We put a whole JPEG together for each strip.

use std::ops::Range;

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
const EXTENDED_FRAME: u8 = 0xC1;
const PROGRESSIVE_FRAME: u8 = 0xC2;
const HUFFMAN: u8 = 0xC4;
const FIRST_RESTART: u8 = 0xD0;
const LAST_RESTART: u8 = 0xD7;
const START: u8 = 0xD8;
const END: u8 = 0xD9;
const SCAN: u8 = 0xDA;
const QUANTIZATION: u8 = 0xDB;
const INTERVAL: u8 = 0xDD;

/// A value of [`PROCESS`].
const BASELINE_PROCESS: u64 = 1;

const QUANTIZATION_TABLE_LEN: usize = 64;
/// A Huffman table starts with the count of its codes of each length.
const CODE_LENGTHS: usize = 16;
const DC_CLASS: u8 = 0;
const AC_CLASS: u8 = 0x10;

/// Where a frame's segment has its fields.
const FRAME_HEIGHT: Range<usize> = 1..3;
const FRAME_WIDTH: Range<usize> = 3..5;
const FRAME_COMPONENTS: usize = 6;

/// It may have a thumbnail or a colour profile in it.
const LONGEST_HEADER: u64 = 256 << 10;

#[derive(Clone)]
struct Segment {
    marker: u8,
    body: Vec<u8>,
}

impl Segment {
    fn is_frame(&self) -> bool {
        (BASELINE_FRAME..=PROGRESSIVE_FRAME).contains(&self.marker)
    }

    fn is_scan(&self) -> bool {
        self.marker == SCAN
    }
}

/// The segments that some bytes start with, up to that of a scan.
struct Header {
    segments: Vec<Segment>,
    /// The bytes that they take.
    len: usize,
}

impl Header {
    fn parse(bytes: &[u8]) -> Self {
        let mut segments = Vec::new();
        let mut rest = bytes;
        while !ends_in_scan(&segments) {
            rest = match rest {
                [0xFF, START, after @ ..] => after,
                [0xFF, 0xFF, ..] => &rest[1..],
                [0xFF, marker @ (0xC0..=0xCF | SCAN..=0xFE), high, low, after @ ..] => {
                    let len = usize::from(u16::from_be_bytes([*high, *low])).saturating_sub(2);
                    let Some((body, after)) = after.split_at_checked(len) else { break };
                    segments.push(Segment { marker: *marker, body: body.to_vec() });
                    after
                }
                _ => break,
            };
        }
        Self { segments, len: bytes.len() - rest.len() }
    }
}

fn ends_in_scan(segments: &[Segment]) -> bool {
    segments.last().is_some_and(Segment::is_scan)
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
        let table = bytes_at(offset_in(QUANTIZATION_TABLES)?, QUANTIZATION_TABLE_LEN)?;
        segments.push(Segment { marker: QUANTIZATION, body: [vec![number], table].concat() });
        for (tag, class) in [(DC_TABLES, DC_CLASS), (AC_TABLES, AC_CLASS)] {
            let offset = offset_in(tag)?;
            let counts = bytes_at(offset, CODE_LENGTHS)?;
            let code_count: usize = counts.into_iter().map(usize::from).sum();
            let table = bytes_at(offset, CODE_LENGTHS + code_count)?;
            segments
                .push(Segment { marker: HUFFMAN, body: [vec![class | number], table].concat() });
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
        tags.integer(PROCESS).unwrap_or(BASELINE_PROCESS) == BASELINE_PROCESS,
        Unsupported,
        "lossless old-style JPEG cannot be read"
    );
    let mut segments = tables_in_tags(tags, file, count as usize)?;
    let block = if count == 3 { BlockSize::of(tags)? } else { BlockSize::ONE_PIXEL };
    // The bits of a sample, the height, the width, and the count of components.
    let mut frame = vec![8, 0, 0, 0, 0, count as u8];
    for number in 0..count as u8 {
        let factors = if number == 0 { (block.across << 4 | block.down) as u8 } else { 0x11 };
        frame.extend([number, factors, number]);
    }
    // Each component has tables of its own, which takes an extended frame.
    segments.push(Segment { marker: EXTENDED_FRAME, body: frame });
    let interval = tags.integer(RESTART_INTERVAL).unwrap_or(0) as u16;
    segments.push(Segment { marker: INTERVAL, body: interval.to_be_bytes().into() });
    Ok(segments)
}

/// A scan of all the components of a frame, for a header that ends before its own.
fn scan_for(frame: &[u8]) -> Segment {
    // From the first coefficient to the last, at full precision.
    const ALL_COEFFICIENTS: [u8; 3] = [0, 63, 0];

    let (components, _) = frame.get(FRAME_COMPONENTS..).unwrap_or_default().as_chunks::<3>();
    let mut body = vec![components.len() as u8];
    for &[name, _, table] in components {
        // Its DC and AC tables have the number of its quantization table.
        body.extend([name, table.wrapping_mul(0x11)]);
    }
    body.extend(ALL_COEFFICIENTS);
    Segment { marker: SCAN, body }
}

/// Gives a frame the size of its piece where it has none, or where it is that of the whole page.
fn fit_frame(frame: &mut [u8], shape: PieceShape, is_shared: bool) -> Result<()> {
    let side = |pixels: u32| match u16::try_from(pixels) {
        Ok(side) => Ok(side.to_be_bytes()),
        Err(_) => Err(error!(Malformed, "JPEG cannot have a side of {pixels} pixels")),
    };
    if frame[FRAME_HEIGHT] == [0, 0] || (is_shared && !shape.is_only_piece) {
        frame[FRAME_HEIGHT].copy_from_slice(&side(shape.height)?);
    }
    if frame[FRAME_WIDTH] == [0, 0] || (is_shared && shape.is_tile) {
        frame[FRAME_WIDTH].copy_from_slice(&side(shape.width)?);
    }
    Ok(())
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
    /// From the end of the header that the tag points to, to the end of all that it points to.
    stream: Option<Range<u64>>,
}

impl OldJpeg {
    /// Looks for the header where its tag points, and then in the first piece. If neither has a
    /// frame, the header is made from the other tags.
    pub fn of(tags: &Directory, file: &Extent, first_piece: u64) -> Result<Self> {
        for start in [tags.integer(HEADER_OFFSET).unwrap_or(0), first_piece] {
            if start == 0 {
                continue;
            }
            let len = file.len().saturating_sub(start).min(LONGEST_HEADER);
            let mut bytes = zeroed(len as usize)?;
            read_up_to(&*file.source, start, &mut bytes)?;
            let header = Header::parse(&bytes);
            if header.segments.iter().any(Segment::is_frame) {
                let stated_len = tags.integer(HEADER_LENGTH).unwrap_or(0);
                let end = start.saturating_add(stated_len).min(file.len());
                let stream = start + header.len as u64..end;
                return Ok(Self { header: header.segments, stream: Some(stream) });
            }
        }
        Ok(Self { header: header_from_tags(tags, file)?, stream: None })
    }

    /// Whether its header is that of a JPEG file, which says what the colours are.
    pub fn is_a_file(&self) -> bool {
        self.stream.is_some()
    }

    /// A piece's whole header: the page's segments, and then those that the piece starts with. A
    /// frame or a scan in the piece replaces the page's.
    fn header_for(&self, in_piece: Vec<Segment>, shape: PieceShape) -> Result<Vec<Segment>> {
        let piece_has_frame = in_piece.iter().any(Segment::is_frame);
        let mut segments = self.header.clone();
        if piece_has_frame {
            segments.retain(|segment| !segment.is_frame());
        }
        if ends_in_scan(&in_piece) {
            segments.retain(|segment| !segment.is_scan());
        }
        segments.extend(in_piece);

        let frame = segments
            .iter_mut()
            .find(|segment| segment.is_frame() && segment.body.len() > FRAME_COMPONENTS)
            .ok_or_else(|| error!(Malformed, "the JPEG data has no frame"))?;
        fit_frame(&mut frame.body, shape, !piece_has_frame)?;
        let scan = scan_for(&frame.body);
        if !ends_in_scan(&segments) {
            segments.push(scan);
        }
        Ok(segments)
    }

    /// Gives the stored components, which may be YCbCr.
    pub fn open(
        &self,
        mut piece: Extent,
        shape: PieceShape,
        context: &Context,
    ) -> Result<Box<dyn RowStream>> {
        // The only strip may start anywhere in the header, and its length is often wrong.
        if let Some(stream) = &self.stream
            && shape.is_only_piece
        {
            let end = piece.range.end.max(stream.end);
            piece.range = piece.range.start.max(stream.start).min(end)..end;
        }
        let mut bytes = context.budget.buffer(piece.len())?;
        read_exact(&*piece.source, piece.range.start, &mut bytes)?;
        let in_piece = Header::parse(&bytes);
        let segments = self.header_for(in_piece.segments, shape)?;

        let _memory = context.budget.claim(piece.len())?;
        let mut jpeg = vec![0xFF, START];
        for Segment { marker, body } in segments {
            jpeg.extend([0xFF, marker]);
            jpeg.extend((body.len() as u16 + 2).to_be_bytes());
            jpeg.extend(body);
        }
        add_coded_data(&bytes[in_piece.len..], &mut jpeg);
        decode_rows(&jpeg, shape, Colors::Unconverted, context)
    }
}
