//! Reading lines through the offset table. A line is a record for each channel.

use std::ops::Range;
use std::sync::Arc;

use once_cell::sync::OnceCell;

use super::channels::{Channels, Record};
use super::header::{self, Header, byte_place};
use crate::codec::atoms::LONGEST;
use crate::codec::interleave::{extract_plane, interleave};
use crate::codec::{Fault, rla_runs};
use crate::error::{Result, ensure, error};
use crate::format::driver::Opening;
use crate::format::guess;
use crate::format::options::ByteOrder;
use crate::format::unused::UnusedData;
use crate::image::Image;
use crate::io::{Source, read_exact, read_up_to};
use crate::limits::check;
use crate::memory::{Buffer, Claim, collect, once, zeroed};
use crate::model::band::{Band, Cell};
use crate::model::description::Description;
use crate::model::geometry::{Grid, Orientation};
use crate::stored::context::Context;
use crate::stored::level::{Access, Level, Store};
use crate::stored::reader::{Extent, LineReader};

/// Opens the image at `start`, and gives the offset of the next.
pub fn open_link(file: &Opening, start: u64) -> Result<(Result<Image>, u64)> {
    let mut header = Header([0; header::LEN]);
    read_exact(&*file.source, start, &mut header.0)?;
    let size = header.size().filter(|_| header.is_sound());
    let size = size.ok_or_else(|| error!(Malformed, "no RLA header where one should be"))?;
    let next = header.next();
    Ok((open_image(file, start, header, size), next))
}

fn open_image(
    file: &Opening,
    start: u64,
    header: Header,
    (width, height): (u32, u32),
) -> Result<Image> {
    let (context, limits) = (&file.context, &file.options.limits);
    check("line_width", width, limits.line_width)?;
    check("line_count", height, limits.line_count)?;

    let table = start + header::LEN as u64..start + header::LEN as u64 + 4 * u64::from(height);
    ensure!(
        table.end <= file.size,
        Malformed,
        "byte {}: the file ends inside the offset table",
        file.size
    );
    let memory = context.budget.claim(8 * u64::from(height) + 8192)?;
    let mut offsets: Vec<u32> = zeroed(height as usize)?;
    read_exact(&*file.source, table.start, bytemuck::cast_slice_mut(&mut offsets))?;
    offsets.iter_mut().for_each(|offset| *offset = u32::from_be(*offset));
    let mut sorted = collect(offsets.iter().copied())?;
    sorted.sort_unstable();

    let phantoms = count_phantoms(file, &header, &sorted)?;
    let (Channels { bands, names, records, .. }, letters) =
        (Channels::of(&header, phantoms), header.letters());
    check("band_count", bands.len() as u64, limits.band_count)?;
    ensure!(!bands.is_empty(), Malformed, "it has no channels");
    for letter in letters.iter().flat_map(|letters| letters.unknown()) {
        context.warn(format_args!("the channel {letter} of 3ds Max is not known, and is left out"));
    }
    let has_max_floats = bands
        .iter()
        .zip(header.bands())
        .zip(&names)
        .any(|((band, said), name)| name.is_empty() && *band != said);
    let usual_order = if has_max_floats {
        Some(ByteOrder::Big)
    } else {
        header.is_ours().then_some(ByteOrder::Little)
    };
    let known_order = file.options.rla_float_order.or(usual_order);
    let lines = Lines {
        source: file.source.clone(),
        file_size: file.size,
        head: start..table.end,
        // 3ds Max puts records of its own after a line.
        end: letters
            .is_none()
            .then(|| if header.next() > start { header.next().min(file.size) } else { file.size }),
        width: width as usize,
        pixel_size: Cell::of(&bands).line_bytes(1),
        records,
        offsets,
        sorted,
        float_order: known_order.map(OnceCell::from).unwrap_or_default(),
        _memory: memory,
    };
    let level =
        Level::new(Grid { width, height, tile_size: None }, Access::Line, Arc::new(lines), context);
    let (fields, raw_header) = (header.fields(file.options.text_encoding), header.0.to_vec());
    let description = Description {
        is_premultiplied: header.matte_count() > 0
            && !letters.is_some_and(|letters| letters.has_straight_alpha()),
        band_names: names,
        bands,
        orientation: Orientation::BOTTOM_UP,
        fields,
        raw_header,
        ..Description::default()
    };
    Ok(Image::new(context, description, vec![level], header))
}

/// Some programs count the matte among the auxiliary channels too. That shows in lines which end
/// where the next one starts, so many records early.
fn count_phantoms(file: &Opening, header: &Header, sorted_offsets: &[u32]) -> Result<usize> {
    let (mattes, mut offsets) =
        (header.matte_count(), sorted_offsets.iter().map(|&offset| u64::from(offset)));
    if mattes == 0 || header.aux_count() < mattes || header.letters().is_some() {
        return Ok(0);
    }
    let mut at = offsets.next().unwrap_or(0);
    let next_line = offsets.find(|&offset| offset > at).unwrap_or(if header.next() > at {
        header.next()
    } else {
        file.size
    });
    for _ in mattes..header.bands().len() {
        let mut len = [0; 2];
        read_up_to(&*file.source, at, &mut len)?;
        at += 2 + u64::from(u16::from_be_bytes(len));
    }
    Ok(if at == next_line { mattes } else { 0 })
}

struct Lines {
    source: Arc<dyn Source>,
    file_size: u64,
    /// The header and table, in which no line may start.
    head: Range<u64>,
    /// Where the image's room in the file ends, if its lines should fill that.
    end: Option<u64>,
    width: usize,
    pixel_size: usize,
    records: Vec<Record>,
    offsets: Vec<u32>,
    sorted: Vec<u32>,
    float_order: OnceCell<ByteOrder>,
    _memory: Claim,
}

impl Lines {
    /// The most bytes that a line can have.
    fn longest(&self) -> u64 {
        (self.records.len() as u64 * (2 + 65535)).min(self.file_size)
    }

    /// Reads a line's records into `buffer`, and gives them to `take` with what they are. Returns
    /// where they end in the file.
    fn records(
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
        let next = self.sorted.get(self.sorted.partition_point(|&other| other <= offset));
        let likely = next.map_or(buffer.len(), |next| buffer.len().min((next - offset) as usize));
        let mut held = read_up_to(&*self.source, start, &mut buffer[..likely])?;
        let mut hold = |buffer: &mut [u8], end: usize| {
            if end > held {
                let end = end.min(buffer.len());
                held += read_up_to(&*self.source, start + held as u64, &mut buffer[held..end])?;
            }
            if end > held { Err(Fault::Truncated.into_error(start, held)) } else { Ok(()) }
        };
        let mut at = 0;
        for kind in &self.records {
            hold(buffer, at + 2)?;
            let record =
                at + 2..at + 2 + usize::from(u16::from_be_bytes([buffer[at], buffer[at + 1]]));
            hold(buffer, record.end)?;
            take(kind, &buffer[record.clone()])
                .map_err(|fault| fault.into_error(start + record.start as u64, record.len()))?;
            at = record.end;
        }
        Ok(start + at as u64)
    }

    /// The specification says big-endian, and real files are little-endian. In the wrong order,
    /// exponents jump from pixel to pixel and many values are absurdly small.
    fn detect_float_order(&self, buffer: &mut [u8], context: &Context) -> Result<ByteOrder> {
        let (mut oddness, mut readings_differ) = ([0, 0], false);
        let (count, step) = (self.offsets.len(), self.offsets.len().div_ceil(64));
        // Further samples are taken only while all that was seen reads the same either way.
        for first in 0..step {
            for line in (first..count).step_by(step) {
                let read = self.records(line as u32, buffer, |Record { band, .. }, record| {
                    if band.sample.is_float() {
                        readings_differ |= weigh_floats(record, &mut oddness);
                    }
                    Ok(())
                });
                match read {
                    Err(error) if error.kind() != crate::ErrorKind::Malformed => return Err(error),
                    _ => {}
                }
            }
            if readings_differ {
                break;
            }
        }
        let [little, big] = oddness;
        if readings_differ && 2 * big >= little && 2 * little >= big {
            context.warn(guess::FLOAT_ORDER.doubt(
                "the floats make sense in either byte order, and are read as little-endian",
            ));
        }
        Ok(if 2 * big < little { ByteOrder::Big } else { ByteOrder::Little })
    }
}

/// Adds how odd a record looks as little-endian and as big-endian. Returns whether the two differ.
fn weigh_floats(record: &[u8], oddness: &mut [u64; 2]) -> bool {
    let words = record.as_chunks::<4>().0.iter().filter(|word| **word != [0; 4]);
    for (total, parse) in oddness.iter_mut().zip([u32::from_le_bytes, u32::from_be_bytes]) {
        let exponents = words.clone().map(|&word| u64::from(parse(word) >> 23 & 0xFF));
        *total += 64 * exponents.clone().filter(|&exponent| exponent < 127 - 40).count() as u64;
        *total += exponents.clone().zip(exponents.skip(1)).map(|(a, b)| a.abs_diff(b)).sum::<u64>();
    }
    words.clone().any(|&word| u32::from_le_bytes(word) != u32::from_be_bytes(word))
}

impl Store for Arc<Lines> {
    fn open(&self, _tile: usize, context: &Context) -> Result<Box<dyn LineReader>> {
        let mut coded = context.budget.buffer(self.longest())?;
        let float_order = match self.records.iter().any(|record| record.band.sample.is_float()) {
            true => once(&self.float_order, || self.detect_float_order(&mut coded, context))?,
            false => ByteOrder::Little,
        };
        let pixel_size = self.pixel_size;
        let planes = context.budget.buffer((pixel_size * (self.width + LONGEST)) as u64)?;
        Ok(Box::new(Reader {
            lines: self.clone(),
            float_order,
            pixel_size,
            coded,
            planes,
            last_end: None,
        }))
    }

    fn check_end(&self, _tile: usize, end: u64, label: &dyn Fn() -> String, context: &Context) {
        let is_last_in_file = self.offsets.last() == self.sorted.last();
        if let Some(room) = self.end.filter(|_| is_last_in_file) {
            let unused = UnusedData { is_header: header::recognizes, is_expected: false };
            unused.examine(
                &Extent { source: self.source.clone(), range: end..room },
                &label(),
                context,
            );
        }
    }
}

struct Reader {
    lines: Arc<Lines>,
    float_order: ByteOrder,
    pixel_size: usize,
    coded: Buffer,
    /// One for each byte of a pixel, with spare room after each.
    planes: Buffer,
    /// Where the line that was read last ends in the file.
    last_end: Option<u64>,
}

/// Decodes one channel into the planes of its sample's bytes.
fn decode_record(
    record: &[u8],
    band: &Band,
    width: usize,
    float_order: ByteOrder,
    planes: &mut [u8],
) -> Result<(), Fault> {
    let (size, pitch) = (band.sample.size(), width + LONGEST);
    let place = |rank: usize| byte_place(rank, size) * pitch;
    let copy_plain = |order: ByteOrder, planes: &mut [u8]| {
        for rank in 0..4 {
            extract_plane(
                record,
                4,
                if order == ByteOrder::Big { rank } else { 3 - rank },
                &mut planes[place(rank)..],
            );
        }
    };
    let is_plain_length = size == 4 && record.len() == 4 * width;
    if band.sample.is_float() {
        if !is_plain_length {
            return Fault::invalid(0, "a float channel's record has the wrong length");
        }
        copy_plain(float_order, planes);
        return Ok(());
    }
    let decode_from = |first_rank: usize, planes: &mut [u8]| {
        (0..first_rank).for_each(|rank| planes[place(rank)..][..width].fill(0));
        (first_rank..size).try_fold(0, |at, rank| {
            let used =
                rla_runs::decode_plane(&record[at..], width, &mut planes[place(rank)..][..pitch]);
            used.map(|used| at + used).map_err(|fault| fault.after(at))
        })
    };
    // Above 16 bits the specification leaves room for three planes, and for no coding at all.
    match decode_from(0, planes) {
        Ok(used) if record.len() - used <= 1 => Ok(()),
        _ if (17..=24).contains(&band.bits)
            && decode_from(1, planes).is_ok_and(|used| used == record.len()) =>
        {
            Ok(())
        }
        _ if is_plain_length => {
            copy_plain(ByteOrder::Big, planes);
            Ok(())
        }
        Ok(used) => Fault::invalid(used, "a channel's record goes on after its last pixel"),
        Err(fault) => Err(fault),
    }
}

impl LineReader for Reader {
    fn read(&mut self, line: u32, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        let width = self.lines.width;
        let decoded =
            self.lines.records(line, &mut self.coded, |Record { band, first_byte }, record| {
                let planes = &mut self.planes[first_byte * (width + LONGEST)..];
                decode_record(record, band, width, self.float_order, planes)
            });
        self.last_end = Some(decoded.map_err(|error| error.within(format_args!("line {line}")))?);
        interleave(&self.planes[columns.start..], width + LONGEST, self.pixel_size, out);
        Ok(())
    }

    fn coded_end(&mut self) -> Result<Option<u64>> {
        Ok(self.last_end)
    }
}
