//! Opening an image: its header, its offset table, and which channels its lines really hold.

use std::ops::Range;
use std::sync::Arc;

use once_cell::sync::OnceCell;

use super::channels::Channels;
use super::header::{self, Header};
use super::lines::Lines;
use super::record::PREFIX_LEN;
use crate::error::{Result, ensure, error};
use crate::format::driver::Opening;
use crate::format::options::ByteOrder;
use crate::image::Image;
use crate::io::{read_exact, read_up_to};
use crate::limits::check;
use crate::memory::{collect, zeroed};
use crate::model::band::Cell;
use crate::model::description::Description;
use crate::model::geometry::{Grid, Orientation};
use crate::stored::level::{Access, Level};

/// About what an open image holds besides its offsets: the header, and its fields as text.
const HEADER_MEMORY: u64 = 8192;

/// Opens the image at `start`, and gives the offset of the next.
pub fn open_link(file: &Opening, start: u64) -> Result<(Result<Image>, u64)> {
    let mut header = Header { bytes: [0; header::LEN] };
    read_exact(&*file.source, start, &mut header.bytes)?;
    let Some(size) = header.size_if_sound() else {
        return Err(error!(Malformed, "no RLA header where one should be"));
    };
    let next = header.next();
    Ok((open_image(file, start, header, size), next))
}

fn open_image(
    file: &Opening,
    start: u64,
    header: Header,
    (width, height): (u32, u32),
) -> Result<Image> {
    let context = &file.context;
    let limits = &file.options.limits;
    check("line_width", width, limits.line_width)?;
    check("line_count", height, limits.line_count)?;

    let table_start = start + header::LEN as u64;
    let table_len = 4 * u64::from(height);
    let table = table_start..table_start + table_len;
    ensure!(
        table.end <= file.size,
        Malformed,
        "byte {}: the file ends inside the offset table",
        file.size
    );
    // The table is held twice: in the order of the lines, and sorted.
    let memory = context.budget.claim(2 * table_len + HEADER_MEMORY)?;
    let offsets = read_offsets(file, &table)?;
    let mut sorted_offsets = collect(offsets.iter().copied())?;
    sorted_offsets.sort_unstable();

    let phantom_count = count_phantoms(file, &header, &sorted_offsets)?;
    let channels = Channels::of(&header, phantom_count);
    check("band_count", channels.bands.len() as u64, limits.band_count)?;
    ensure!(!channels.bands.is_empty(), Malformed, "it has no channels");
    let letters = header.letters();
    for letter in letters.iter().flat_map(|letters| letters.unknown()) {
        context.warn(format_args!("the channel {letter} of 3ds Max is not known, and is left out"));
    }
    let float_order = file.options.rla_float_order.or(float_order_of_program(&header, &channels));
    let lines = Lines {
        source: file.source.clone(),
        file_size: file.size,
        head: start..table.end,
        end: end_of_lines(file, start, &header),
        width: width as usize,
        pixel_size: Cell::of(&channels.bands).line_bytes(1),
        records: channels.records,
        offsets,
        sorted_offsets,
        float_order: float_order.map(OnceCell::from).unwrap_or_default(),
        _memory: memory,
    };
    let grid = Grid { width, height, tile_size: None };
    let level = Level::new(grid, Access::Line, Arc::new(lines), context);
    let has_straight_alpha = letters.is_some_and(|letters| letters.has_straight_alpha());
    let description = Description {
        is_premultiplied: header.matte_count() > 0 && !has_straight_alpha,
        band_names: channels.names,
        bands: channels.bands,
        orientation: Orientation::BOTTOM_UP,
        fields: header.fields(file.options.text_encoding),
        raw_header: header.bytes.to_vec(),
        ..Description::default()
    };
    Ok(Image::new(context, description, vec![level], header))
}

fn read_offsets(file: &Opening, table: &Range<u64>) -> Result<Vec<u32>> {
    let mut offsets: Vec<u32> = zeroed((table.end - table.start) as usize / 4)?;
    read_exact(&*file.source, table.start, bytemuck::cast_slice_mut(&mut offsets))?;
    for offset in &mut offsets {
        *offset = u32::from_be(*offset);
    }
    Ok(offsets)
}

/// The byte order of floats, if the program that wrote the file settles it: 3ds Max writes
/// big-endian, and we write little-endian. Otherwise the values have to tell.
fn float_order_of_program(header: &Header, channels: &Channels) -> Option<ByteOrder> {
    if channels.has_max_floats {
        Some(ByteOrder::Big)
    } else if header.is_ours() {
        Some(ByteOrder::Little)
    } else {
        None
    }
}

/// Where the lines of the image at `start` should end: at the next image, or the end of the file.
/// That is not known for 3ds Max, which puts records of its own after a line.
fn end_of_lines(file: &Opening, start: u64, header: &Header) -> Option<u64> {
    if header.letters().is_some() {
        None
    } else if header.next() > start {
        Some(header.next().min(file.size))
    } else {
        Some(file.size)
    }
}

/// How many auxiliary channels are counted but not stored.
///
/// Visual Nature Studio counts the matte among the auxiliary channels too, with no record for it.
/// We take a file to be so if its first line, without that many records, ends just where the next
/// one starts.
fn count_phantoms(file: &Opening, header: &Header, sorted_offsets: &[u32]) -> Result<usize> {
    let matte_count = header.matte_count();
    if matte_count == 0 || header.aux_count() < matte_count || header.letters().is_some() {
        return Ok(0);
    }
    let mut offsets = sorted_offsets.iter().map(|&offset| u64::from(offset));
    let first_line = offsets.next().unwrap_or(0);
    let image_end = if header.next() > first_line { header.next() } else { file.size };
    let next_line = offsets.find(|&offset| offset > first_line).unwrap_or(image_end);

    let mut position = first_line;
    for _ in matte_count..header.bands().len() {
        let mut prefix = [0; PREFIX_LEN];
        read_up_to(&*file.source, position, &mut prefix)?;
        position += PREFIX_LEN as u64 + u64::from(u16::from_be_bytes(prefix));
    }
    Ok(if position == next_line { matte_count } else { 0 })
}
