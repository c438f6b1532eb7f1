//! A PNG as a page.

use std::fs::File;
use std::io::{BufReader, Seek};

use ingr::{Band, Limits, SampleType};
use png::{ColorType, Unit};

use super::page::{Document, Page, ends_with, gray_ramp, room, unpack};
use crate::report::Result;

pub fn open(mut file: File, limits: &Limits) -> Result<Document> {
    let is_whole = ends_with(&file, b"IEND\xAE\x42\x60\x82")?;
    file.rewind()?;
    let (most_bytes, mut frame) = (limits.memory_bytes, Vec::new());
    let mut reader = png::Decoder::new_with_limits(
        BufReader::new(file),
        png::Limits { bytes: most_bytes as usize },
    )
    .read_info()?;
    let info = reader.info().clone();
    if u64::from(info.width) > limits.line_width || u64::from(info.height) > limits.line_count {
        return Err(format!(
            "{} x {} pixels exceed the line_width or line_count limit",
            info.width, info.height
        )
        .into());
    }
    let (bits, pitch, is_interlaced, mut y) =
        (info.bit_depth as usize, info.raw_row_length() - 1, info.interlaced, 0);
    let frame_bytes = pitch as u64 * u64::from(info.height);
    let rows = move |out: &mut [u8]| -> Result<()> {
        if is_interlaced && frame.is_empty() {
            frame = room(frame_bytes, most_bytes)?;
            reader.next_frame(&mut frame)?;
        }
        let row = if is_interlaced {
            &frame[y * pitch..][..pitch]
        } else {
            reader.next_row()?.ok_or("the data ends early")?.data()
        };
        match bits {
            2 | 4 => unpack(row, bits, out),
            _ => out.copy_from_slice(row),
        }
        if bits == 16 {
            out.as_chunks_mut()
                .0
                .iter_mut()
                .for_each(|sample| *sample = u16::from_be_bytes(*sample).to_ne_bytes());
        }
        y += 1;
        Ok(())
    };
    let sample = match bits {
        1 => SampleType::Bit,
        16 => SampleType::U16,
        _ => SampleType::U8,
    };
    let mut page = Page::new(
        (info.width, info.height),
        Band::usual(sample, info.color_type.samples()),
        Box::new(rows),
    );
    page.palette = match &info.palette {
        Some(colors) if info.color_type == ColorType::Indexed => colors.as_chunks().0.to_vec(),
        _ if bits < 8 => gray_ramp(bits),
        _ => Vec::new(),
    };
    page.extras.extend(info.trns.as_ref().map(|_| "transparency"));
    page.dpi = info
        .pixel_dims
        .filter(|dims| dims.unit == Unit::Meter)
        .map(|dims| (f64::from(dims.xppu) * 0.0254, f64::from(dims.yppu) * 0.0254));
    page.notes.extend(
        info.uncompressed_latin1_text.iter().map(|note| (note.keyword.clone(), note.text.clone())),
    );
    page.notes.extend(
        info.utf8_text
            .iter()
            .filter_map(|note| Some((note.keyword.clone(), note.get_text().ok()?))),
    );
    Ok(Document { pages: vec![page], is_whole })
}
