//! Reading lines through the offset table. A line is a record for each channel.

use std::ops::Range;
use std::sync::Arc;

use once_cell::sync::OnceCell;

use super::channels::Record;
use super::float_order::FloatEvidence;
use super::header;
use super::record::{self, PREFIX_LEN};
use crate::codec::Fault;
use crate::codec::interleave::interleave;
use crate::error::{ErrorKind, Result, ensure};
use crate::format::guess;
use crate::format::options::ByteOrder;
use crate::format::unused::UnusedData;
use crate::io::{Source, read_up_to};
use crate::memory::{Buffer, Claim, once};
use crate::stored::context::Context;
use crate::stored::level::Store;
use crate::stored::reader::{Extent, LineReader};

/// The byte order of floats is judged by this many lines at a time, spread over the image.
const SAMPLE_LINES: usize = 64;

pub struct Lines {
    pub source: Arc<dyn Source>,
    pub file_size: u64,
    /// The header and table, in which no line may start.
    pub head: Range<u64>,
    /// Where the image's room in the file ends, if its lines should fill that.
    pub end: Option<u64>,
    pub width: usize,
    pub pixel_size: usize,
    pub records: Vec<Record>,
    /// Where each line starts, the bottom one first.
    pub offsets: Vec<u32>,
    pub sorted_offsets: Vec<u32>,
    pub float_order: OnceCell<ByteOrder>,
    pub _memory: Claim,
}

impl Lines {
    /// The most bytes that a line can have.
    fn longest(&self) -> u64 {
        let longest_record = PREFIX_LEN as u64 + u64::from(u16::MAX);
        (self.records.len() as u64 * longest_record).min(self.file_size)
    }

    /// Reads a line's records into `buffer`, and gives the bytes of each to `take`. Returns where
    /// they end in the file.
    fn read_records(
        &self,
        line: u32,
        buffer: &mut [u8],
        mut take: impl FnMut(&Record, &[u8]) -> Result<(), Fault>,
    ) -> Result<u64> {
        let offset = self.offsets[line as usize];
        let start = u64::from(offset);
        ensure!(
            !self.head.contains(&start),
            Malformed,
            "byte {start}: the line starts inside the header"
        );
        // A line nearly always ends where another starts, and then takes one read.
        let next_index = self.sorted_offsets.partition_point(|&other| other <= offset);
        let likely_len = match self.sorted_offsets.get(next_index) {
            Some(next) => buffer.len().min((next - offset) as usize),
            None => buffer.len(),
        };
        let mut held = read_up_to(&*self.source, start, &mut buffer[..likely_len])?;
        let mut fill_to = |buffer: &mut [u8], end: usize| {
            if end > held {
                let end = end.min(buffer.len());
                held += read_up_to(&*self.source, start + held as u64, &mut buffer[held..end])?;
            }
            if end > held { Err(Fault::Truncated.into_error(start, held)) } else { Ok(()) }
        };
        let mut position = 0;
        for record in &self.records {
            let body_start = position + PREFIX_LEN;
            fill_to(buffer, body_start)?;
            let len = usize::from(u16::from_be_bytes([buffer[position], buffer[position + 1]]));
            let body_end = body_start + len;
            fill_to(buffer, body_end)?;
            take(record, &buffer[body_start..body_end])
                .map_err(|fault| fault.into_error(start + body_start as u64, len))?;
            position = body_end;
        }
        Ok(start + position as u64)
    }

    fn detect_float_order(&self, buffer: &mut [u8], context: &Context) -> Result<ByteOrder> {
        let mut evidence = FloatEvidence::default();
        let line_count = self.offsets.len();
        let step = line_count.div_ceil(SAMPLE_LINES);
        // Further samples are taken only while all that was seen reads the same either way.
        for first in 0..step {
            for line in (first..line_count).step_by(step) {
                let read = self.read_records(line as u32, buffer, |record, bytes| {
                    if record.band.sample.is_float() {
                        evidence.add(bytes);
                    }
                    Ok(())
                });
                // A damaged line must not keep the others from being read.
                if let Err(error) = read
                    && error.kind() != ErrorKind::Malformed
                {
                    return Err(error);
                }
            }
            if evidence.readings_differ {
                break;
            }
        }
        if evidence.is_in_doubt() {
            context.warn(guess::FLOAT_ORDER.doubt(
                "the floats make sense in either byte order, and are read as little-endian",
            ));
        }
        Ok(evidence.likelier_order())
    }
}

impl Store for Arc<Lines> {
    fn open(&self, _tile: usize, context: &Context) -> Result<Box<dyn LineReader>> {
        let mut coded = context.budget.buffer(self.longest())?;
        let has_floats = self.records.iter().any(|record| record.band.sample.is_float());
        let float_order = if has_floats {
            once(&self.float_order, || self.detect_float_order(&mut coded, context))?
        } else {
            ByteOrder::Little
        };
        let planes_len = self.pixel_size * record::plane_pitch(self.width);
        let planes = context.budget.buffer(planes_len as u64)?;
        Ok(Box::new(Reader { lines: self.clone(), float_order, coded, planes, last_end: None }))
    }

    fn check_end(&self, _tile: usize, end: u64, label: &dyn Fn() -> String, context: &Context) {
        // Only if the last line is also the last in the file is what follows it unused.
        let is_last_in_file = self.offsets.last() == self.sorted_offsets.last();
        if is_last_in_file && let Some(room_end) = self.end {
            let unused = UnusedData { is_header: header::recognizes, is_expected: false };
            let rest = Extent { source: self.source.clone(), range: end..room_end };
            unused.examine(&rest, &label(), context);
        }
    }
}

struct Reader {
    lines: Arc<Lines>,
    float_order: ByteOrder,
    coded: Buffer,
    /// One for each byte of a pixel, with spare room after each.
    planes: Buffer,
    /// Where the line that was read last ends in the file.
    last_end: Option<u64>,
}

impl LineReader for Reader {
    fn read(&mut self, line: u32, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        let width = self.lines.width;
        let pitch = record::plane_pitch(width);
        let decoded = self.lines.read_records(line, &mut self.coded, |record, bytes| {
            let planes = &mut self.planes[record.first_byte * pitch..];
            record::decode(bytes, &record.band, width, self.float_order, planes)
        });
        let end = decoded.map_err(|error| error.within(format_args!("line {line}")))?;
        self.last_end = Some(end);
        interleave(&self.planes[columns.start..], pitch, self.lines.pixel_size, out);
        Ok(())
    }

    fn coded_end(&mut self) -> Result<Option<u64>> {
        Ok(self.last_end)
    }
}
