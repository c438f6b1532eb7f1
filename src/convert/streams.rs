//! Coded bytes to rows, a row at a time, for the codings that TIFF and PDF share.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::Arc;

use flate2::bufread::ZlibDecoder;

use crate::codec::{LineDecoder, Oddity};
use crate::error::{Error, Result, ensure, error};
use crate::io::Source;
use crate::memory::Claim;
use crate::stored::context::Context;
use crate::stored::reader::{Extent, LineReader};
use crate::stored::stream::Stream;

/// About what a decompressor holds, with its buffer.
const DECOMPRESSOR_BYTES: u64 = 128 << 10;
const READ_BUFFER_BYTES: u64 = 32 << 10;
/// About what a fax decoder holds for each pixel of a line.
const FAX_BYTES_PER_PIXEL: usize = 16;

/// Rows that can only be had one after another.
pub trait RowStream: Send {
    fn next_row(&mut self, out: &mut [u8]) -> Result<()>;

    /// Called after the last row that is wanted, to test a checksum.
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }

    /// Whether the row that has just failed leaves the next ones readable.
    fn can_go_on(&self) -> bool {
        false
    }

    /// Something odd but tolerable about the last row.
    fn take_warning(&mut self) -> Option<Oddity> {
        None
    }
}

/// An extent for code that reads through [`std::io`].
pub struct ExtentReader {
    extent: Extent,
    position: u64,
}

impl ExtentReader {
    pub fn buffered(extent: Extent) -> BufReader<Self> {
        let capacity = extent.len().clamp(1, READ_BUFFER_BYTES) as usize;
        BufReader::with_capacity(capacity, Self { extent, position: 0 })
    }
}

impl Read for ExtentReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.extent.len().saturating_sub(self.position);
        let len = left.min(buffer.len() as u64) as usize;
        let offset = self.extent.range.start + self.position;
        let count = self.extent.source.read_at(offset, &mut buffer[..len])?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for ExtentReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(offset) => offset,
            SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            SeekFrom::End(step) => self.extent.len().saturating_add_signed(step),
        };
        Ok(self.position)
    }
}

/// Tells bad data, as a decompressor returns it, from a failing drive.
pub fn decoding_error(cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => error!(Malformed, "the data ends early"),
        io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => error!(Malformed, "{cause}"),
        _ => cause.into(),
    }
}

/// Intergraph fills bytes from the low bit, and TIFF and PDF mostly from the high one.
pub fn reverse_bits(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
}

struct ReversedBits(Arc<dyn Source>);

impl Source for ReversedBits {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read_at(offset, buffer)?;
        reverse_bits(&mut buffer[..count]);
        Ok(count)
    }

    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }
}

/// The same bytes, each with its bits in the other order.
pub fn with_reversed_bits(extent: Extent) -> Extent {
    Extent { source: Arc::new(ReversedBits(extent.source)), range: extent.range }
}

/// Rows that lie one after another in what a reader gives.
struct ByteRows<R> {
    reader: R,
    ends_in_checksum: bool,
    _memory: Claim,
}

impl<R: Read + Send> RowStream for ByteRows<R> {
    fn next_row(&mut self, out: &mut [u8]) -> Result<()> {
        self.reader.read_exact(out).map_err(decoding_error)
    }

    fn finish(&mut self) -> Result<()> {
        if self.ends_in_checksum {
            io::copy(&mut self.reader, &mut io::sink()).map_err(decoding_error)?;
        }
        Ok(())
    }
}

pub fn rows_of(
    reader: impl Read + Send + 'static,
    context: &Context,
) -> Result<Box<dyn RowStream>> {
    let memory = context.budget.claim(DECOMPRESSOR_BYTES)?;
    Ok(Box::new(ByteRows { reader, ends_in_checksum: false, _memory: memory }))
}

/// For a reader that tests a checksum when it reaches its end.
pub fn checked_rows_of(
    reader: impl Read + Send + 'static,
    context: &Context,
) -> Result<Box<dyn RowStream>> {
    let memory = context.budget.claim(DECOMPRESSOR_BYTES)?;
    Ok(Box::new(ByteRows { reader, ends_in_checksum: true, _memory: memory }))
}

pub fn inflated_rows(extent: Extent, context: &Context) -> Result<Box<dyn RowStream>> {
    checked_rows_of(ZlibDecoder::new(ExtentReader::buffered(extent)), context)
}

struct FaxRows {
    stream: Stream,
    width: usize,
    /// About the last row.
    oddity: Option<Oddity>,
}

impl RowStream for FaxRows {
    fn next_row(&mut self, out: &mut [u8]) -> Result<()> {
        self.oddity = None;
        self.stream.read_next(0..self.width, out)?;
        self.oddity = self.stream.take_warning().map(|(_, oddity)| oddity);
        ensure!(!self.can_go_on(), Malformed, "{}", Oddity::Group3BadLine);
        Ok(())
    }

    fn can_go_on(&self) -> bool {
        self.oddity == Some(Oddity::Group3BadLine)
    }

    fn take_warning(&mut self) -> Option<Oddity> {
        self.oddity.take()
    }
}

/// Fax codes whose bytes are filled from the high bit.
pub fn fax_rows(
    extent: Extent,
    (width, height): (u32, u32),
    decoder: impl FnOnce() -> Result<Box<dyn LineDecoder>>,
    context: &Context,
) -> Result<Box<dyn RowStream>> {
    let width = width as usize;
    let coded = with_reversed_bits(extent);
    let stream = Stream::new(coded, height, FAX_BYTES_PER_PIXEL * width, decoder, None, context)?;
    Ok(Box::new(FaxRows { stream, width, oddity: None }))
}
