//! Reading a TIFF's chain of directories, and the values of their tags.

use std::collections::{HashMap, HashSet};

use crate::error::{Result, ensure};
use crate::io::read_exact;
use crate::limits::check;
use crate::memory::Buffer;
use crate::stored::context::Context;
use crate::stored::reader::Extent;
use crate::text;
use crate::tiff::codes::field_type::*;
use crate::tiff::codes::version;
use crate::tiff::directory::{
    Flavor, GDAL_METADATA, GDAL_NODATA, GEO_KEYS, GEO_REALS, GEO_TEXT, PIXEL_SCALE, TIE_POINTS,
    TRANSFORMATION,
};

/// That of BigTIFF, which is the longer one.
const HEADER_LEN: u64 = 16;
/// There are no more tags than this.
const MOST_ENTRIES: u64 = 1 << 16;

struct Entry {
    kind: u64,
    bytes: Buffer,
}

pub struct Directory {
    pub is_big_endian: bool,
    tags: HashMap<u16, Entry>,
    /// The offset of the next directory, or 0.
    next: u64,
}

fn size_of_type(kind: u64) -> u64 {
    match kind {
        SHORT | SIGNED_SHORT => 2,
        LONG | SIGNED_LONG | FLOAT | DIRECTORY => 4,
        RATIONAL | SIGNED_RATIONAL | DOUBLE | LONG8 | SIGNED_LONG8 | DIRECTORY8 => 8,
        _ => 1,
    }
}

fn integer(bytes: &[u8], is_big_endian: bool) -> u64 {
    let join = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
    if is_big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rev().fold(0, join) }
}

/// Other tags may be huge, as Photoshop's layers are, or point anywhere. None of them changes the picture.
fn is_of_use(tag: u16) -> bool {
    const LAST_IMAGE_TAG: u16 = 532;
    // The names of the document, scanner, page, software, artist and computer, and the date.
    const UNUSED_TEXTS: [u16; 8] = [269, 271, 272, 285, 305, 306, 315, 316];
    match tag {
        PIXEL_SCALE | TIE_POINTS | TRANSFORMATION | GEO_KEYS | GEO_REALS | GEO_TEXT => true,
        GDAL_METADATA | GDAL_NODATA => true,
        _ => tag <= LAST_IMAGE_TAG && !UNUSED_TEXTS.contains(&tag),
    }
}

struct Reader<'a> {
    file: &'a Extent,
    context: &'a Context,
    is_big_endian: bool,
    flavor: Flavor,
    /// The bytes that may still be read. Sound tags do not overlap much, so together they cannot far
    /// outweigh the file.
    allowance: u64,
}

impl Reader<'_> {
    fn bytes(&mut self, offset: u64, len: u64) -> Result<Buffer> {
        ensure!(
            offset.saturating_add(len) <= self.file.len(),
            Malformed,
            "byte {offset}: a tag lies past the end of the file"
        );
        ensure!(len <= self.allowance, Malformed, "its tags are larger than the file");
        self.allowance -= len;
        let mut bytes = self.context.budget.buffer(len)?;
        read_exact(&*self.file.source, offset, &mut bytes)?;
        Ok(bytes)
    }

    fn number(&self, bytes: &[u8]) -> u64 {
        integer(bytes, self.is_big_endian)
    }

    fn entry(&mut self, raw: &[u8]) -> Result<Entry> {
        let kind = self.number(&raw[2..4]);
        let (count, value) = raw[4..].split_at(self.flavor.word_len());
        let len = self.number(count).saturating_mul(size_of_type(kind));
        let bytes = if len > value.len() as u64 {
            self.bytes(self.number(value), len)?
        } else {
            Buffer::adopt(value[..len as usize].to_vec(), &self.context.budget)?
        };
        Ok(Entry { kind, bytes })
    }

    fn directory(&mut self, offset: u64) -> Result<Directory> {
        let count_len = self.flavor.count_len() as u64;
        let entry_len = self.flavor.entry_len();
        let count_bytes = self.bytes(offset, count_len)?;
        let count = self.number(&count_bytes).min(MOST_ENTRIES);
        let table = self.bytes(offset + count_len, count * entry_len as u64)?;
        let mut tags = HashMap::new();
        for raw in table.chunks_exact(entry_len) {
            let tag = self.number(&raw[..2]) as u16;
            if is_of_use(tag) {
                tags.insert(tag, self.entry(raw)?);
            }
        }
        // Some files end with their last entry.
        let link_offset = offset + count_len + table.len() as u64;
        let link_len = if link_offset == self.file.len() { 0 } else { self.flavor.word_len() };
        let link = self.bytes(link_offset, link_len as u64)?;
        Ok(Directory { is_big_endian: self.is_big_endian, tags, next: self.number(&link) })
    }
}

/// There is at least one. A break in the chain after that is a defect.
pub fn directories(file: &Extent, context: &Context) -> Result<Vec<Directory>> {
    let allowance = file.len().saturating_mul(4).saturating_add(4096);
    let mut reader =
        Reader { file, context, is_big_endian: false, flavor: Flavor::Classic, allowance };
    let head = reader.bytes(0, HEADER_LEN)?;
    reader.is_big_endian = head[0] == b'M';
    if reader.number(&head[2..4]) == u64::from(version::BIG) {
        reader.flavor = Flavor::Big;
    }
    let word_len = reader.flavor.word_len();
    let first_offset = reader.number(&head[word_len..2 * word_len]);
    let first = reader.directory(first_offset)?;
    let mut next = first.next;
    let mut found = vec![first];
    let mut seen = HashSet::from([first_offset]);
    while next != 0 {
        // A scanner that waits for a further page leaves such a link, and so may a cut.
        if next == file.len() {
            context.warn("its last page points to a further one at the very end of the file, where there is none");
            break;
        }
        if !seen.insert(next) {
            context.warn("its last page points back to an earlier one");
            break;
        }
        check("image_count", found.len() as u64 + 1, context.settings.limits.image_count)?;
        let directory = reader.directory(next);
        let Some(directory) = context.tolerate(format_args!("image {}", found.len()), directory)?
        else {
            break;
        };
        next = directory.next;
        found.push(directory);
    }
    Ok(found)
}

impl Directory {
    pub fn bytes(&self, tag: u16) -> &[u8] {
        self.tags.get(&tag).map_or(&[], |entry| &entry.bytes)
    }

    fn each_integer(&self, tag: u16) -> impl Iterator<Item = u64> {
        let size = self.tags.get(&tag).map_or(1, |entry| size_of_type(entry.kind));
        self.bytes(tag).chunks(size as usize).map(|bytes| integer(bytes, self.is_big_endian))
    }

    pub fn integers(&self, tag: u16) -> Vec<u64> {
        self.each_integer(tag).collect()
    }

    pub fn integer(&self, tag: u16) -> Option<u64> {
        self.each_integer(tag).next()
    }

    pub fn reals(&self, tag: u16) -> Vec<f64> {
        let number = |bytes: &[u8]| integer(bytes, self.is_big_endian);
        let ratio = |pair: &[u8]| number(&pair[..4]) as f64 / number(&pair[4..]) as f64;
        match self.tags.get(&tag).map(|entry| entry.kind) {
            Some(RATIONAL) => self.bytes(tag).chunks(8).map(ratio).collect(),
            Some(FLOAT) => {
                self.each_integer(tag).map(|bits| f32::from_bits(bits as u32).into()).collect()
            }
            Some(DOUBLE) => self.each_integer(tag).map(f64::from_bits).collect(),
            _ => self.each_integer(tag).map(|number| number as f64).collect(),
        }
    }

    /// UTF-8, or else Latin-1.
    pub fn text(&self, tag: u16) -> Option<String> {
        let entry = self.tags.get(&tag).filter(|entry| entry.kind == TEXT)?;
        Some(text::decode(text::until_nul(&entry.bytes)))
    }
}
