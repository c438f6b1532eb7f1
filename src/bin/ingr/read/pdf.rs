//! A PDF that `write/pdf.rs` has made, and no other: each picture and each mask is a page.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::rc::Rc;

use ingr::{Band, Field, Limits, SampleType};

use super::page::{Document, Page, decode_group4, ends_with, read_at, room};
use crate::report::Result;

const NOT_OURS: &str = "not a PDF of ours";
const LONGEST_LINE: u64 = 1 << 20;

fn from_hex(digits: &str) -> Vec<u8> {
    digits
        .as_bytes()
        .chunks(2)
        .filter_map(|pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok())
        .collect()
}

fn notes(dictionary: &str) -> Vec<Field> {
    let note = |entry: &str| {
        let (name, digits) = entry.split_once(" <FEFF")?;
        let units: Vec<u16> = from_hex(digits.split('>').next()?)
            .as_chunks()
            .0
            .iter()
            .map(|&unit| u16::from_be_bytes(unit))
            .collect();
        Some((name.to_owned(), String::from_utf16_lossy(&units)))
    };
    dictionary.split('/').filter_map(note).collect()
}

fn number(dictionary: &str, key: &str) -> Result<u64> {
    let value =
        dictionary.split_once(&format!("/{key} ")).and_then(|(_, rest)| rest.split(' ').next());
    Ok(value.and_then(|value| value.parse().ok()).ok_or(NOT_OURS)?)
}

fn page(file: Rc<File>, dictionary: &str, start: u64, most_bytes: u64) -> Result<Page> {
    let side = |key| number(dictionary, key).map(|side| side.clamp(1, 1 << 29) as u32);
    let (size, len, is_fax) = (
        (side("Width")?, side("Height")?),
        number(dictionary, "Length")?,
        dictionary.contains("/CCITTFaxDecode"),
    );
    let mut decoded: Option<Box<dyn Read>> = None;
    let rows = move |row: &mut [u8]| -> Result<()> {
        if decoded.is_none() && is_fax {
            let (mut coded, mut rows) =
                (room(len, most_bytes)?, room(row.len() as u64 * u64::from(size.1), most_bytes)?);
            read_at(&file, start, &mut coded)?;
            decode_group4(coded, size.0, &mut rows)?;
            decoded = Some(Box::new(std::io::Cursor::new(rows)));
        } else if decoded.is_none() {
            (&*file).seek(SeekFrom::Start(start))?;
            decoded = Some(Box::new(flate2::read::ZlibDecoder::new(file.try_clone()?.take(len))));
        }
        Ok(decoded.iter_mut().try_for_each(|decoded| decoded.read_exact(row))?)
    };
    let count = if dictionary.contains("/ColorSpace /DeviceRGB") { 3 } else { 1 };
    let mut page = Page::new(
        size,
        Band::usual(if is_fax { SampleType::Bit } else { SampleType::U8 }, count),
        Box::new(rows),
    );
    if let Some((_, table)) = dictionary.split_once("/Indexed") {
        page.palette =
            from_hex(table.split(['<', '>']).nth(1).unwrap_or_default()).as_chunks().0.to_vec();
    }
    Ok(page)
}

pub fn open(file: File, limits: &Limits) -> Result<Document> {
    let mut document = Document { pages: Vec::new(), is_whole: ends_with(&file, b"%%EOF\n")? };
    let (file, mut found_notes, mut line) = (Rc::new(file), Vec::new(), Vec::new());
    let mut reader = BufReader::new(&*file);
    reader.rewind()?;
    while (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut line)? > 0 {
        let text = String::from_utf8_lossy(&line);
        if text.contains("/Producer (ingr ") {
            found_notes = notes(&text);
        } else if text.contains("/Subtype /Image") && !found_notes.is_empty() {
            let start = reader.stream_position()?;
            document.pages.push(page(file.clone(), &text, start, limits.memory_bytes)?);
            reader.seek(SeekFrom::Start(start.saturating_add(number(&text, "Length")?)))?;
        } else if found_notes.is_empty() && reader.stream_position()? > 64 {
            break;
        }
        line.clear();
    }
    document.pages.first_mut().ok_or(NOT_OURS)?.notes = found_notes;
    Ok(document)
}
