//! A TIFF's directories.

use std::collections::{HashMap, HashSet};
use std::fs::File;

use ingr::Limits;

use super::page::{read_at, room};
use crate::report::Result;

const TEXT: u64 = 2;
const RATIONAL: u64 = 5;
const DOUBLE: u64 = 12;

pub struct Directory {
    pub is_big_endian: bool,
    /// Each tag's type and bytes.
    tags: HashMap<u16, (u64, Vec<u8>)>,
}

fn size_of_type(kind: u64) -> u64 {
    match kind {
        3 | 8 => 2,
        4 | 9 | 11 | 13 => 4,
        RATIONAL | 10 | DOUBLE | 16..=18 => 8,
        _ => 1,
    }
}

fn integer(bytes: &[u8], is_big_endian: bool) -> u64 {
    let join = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
    if is_big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rev().fold(0, join) }
}

pub fn directories(file: &File, limits: &Limits) -> Result<Vec<Directory>> {
    // Sound tags do not overlap much, so together they cannot far outweigh the file.
    let mut allowance =
        file.metadata()?.len().saturating_mul(4).saturating_add(4096).min(limits.memory_bytes);
    let mut read = |offset: u64, len: u64| -> Result<Vec<u8>> {
        allowance = allowance.checked_sub(len).ok_or("its tags are larger than the file")?;
        let mut bytes = room(len, len)?;
        read_at(file, offset, &mut bytes).map(|()| bytes)
    };
    let head = read(0, 16)?;
    let is_big_endian = head[0] == b'M';
    let number = |bytes: &[u8]| integer(bytes, is_big_endian);
    let (word, count_len) = match (&head[..2], number(&head[2..4])) {
        (b"II" | b"MM", 42) => (4, 2),
        (b"II" | b"MM", 43) => (8, 8),
        _ => return Err("not a TIFF".into()),
    };
    let (mut next, mut seen, mut found) =
        (number(&head[word..2 * word]), HashSet::new(), Vec::new());
    while next != 0 {
        if !seen.insert(next) || seen.len() as u64 > limits.image_count {
            return Err("its chain of pages loops, or exceeds the image_count limit".into());
        }
        let (count, entry_len) = (number(&read(next, count_len)?).min(1 << 16), 4 + 2 * word);
        let (table, mut tags) =
            (read(next + count_len, count * entry_len as u64 + word as u64)?, HashMap::new());
        for entry in table.chunks_exact(entry_len) {
            let (kind, value) = (number(&entry[2..4]), &entry[4 + word..]);
            let len = number(&entry[4..4 + word]).saturating_mul(size_of_type(kind));
            let bytes = if len <= word as u64 {
                value[..len as usize].to_vec()
            } else {
                read(number(value), len)?
            };
            tags.insert(number(&entry[..2]) as u16, (kind, bytes));
        }
        next = number(&table[table.len() - word..]);
        found.push(Directory { is_big_endian, tags });
    }
    Ok(found)
}

impl Directory {
    pub fn bytes(&self, tag: u16) -> &[u8] {
        self.tags.get(&tag).map_or(&[], |(_, bytes)| bytes)
    }

    pub fn integers(&self, tag: u16) -> Vec<u64> {
        let size = self.tags.get(&tag).map_or(1, |(kind, _)| size_of_type(*kind));
        self.bytes(tag)
            .chunks(size as usize)
            .map(|bytes| integer(bytes, self.is_big_endian))
            .collect()
    }

    pub fn integer(&self, tag: u16) -> Option<u64> {
        self.integers(tag).first().copied()
    }

    pub fn reals(&self, tag: u16) -> Vec<f64> {
        let number = |bytes: &[u8]| integer(bytes, self.is_big_endian);
        match self.tags.get(&tag) {
            Some((RATIONAL, bytes)) => bytes
                .chunks(8)
                .map(|pair| number(&pair[..4]) as f64 / number(&pair[4..]) as f64)
                .collect(),
            Some((DOUBLE, bytes)) => {
                bytes.chunks(8).map(|bits| f64::from_bits(number(bits))).collect()
            }
            _ => self.integers(tag).into_iter().map(|number| number as f64).collect(),
        }
    }

    /// UTF-8, or else Latin-1.
    pub fn text(&self, tag: u16) -> Option<String> {
        let (_, bytes) = self.tags.get(&tag).filter(|(kind, _)| *kind == TEXT)?;
        let bytes = bytes.split(|&byte| byte == 0).next()?;
        Some(
            str::from_utf8(bytes)
                .map_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect(), Into::into),
        )
    }
}
