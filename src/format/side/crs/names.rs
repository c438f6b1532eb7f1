//! Which datums and projection methods a name can stand for.
//!
//! Programs spell names in more ways than we know, so only a name that is known to mean something
//! else contradicts a code.

/// Records, little-endian: the 32-bit checksum of a kind and a name, and a 16-bit EPSG code.
static TABLE: &[u8] = include_bytes!("epsg_names.bin");
const RECORD_BYTES: usize = 6;

/// FNV-1a.
pub fn checksum(text: &str) -> u32 {
    const OFFSET_BASIS: u32 = 0x811C_9DC5;
    const PRIME: u32 = 0x0100_0193;
    text.bytes().fold(OFFSET_BASIS, |sum, byte| (sum ^ u32::from(byte)).wrapping_mul(PRIME))
}

/// The word without what dialects differ in: letter case, spaces and punctuation.
pub fn plain(word: &str) -> String {
    word.replace(|c: char| !c.is_ascii_alphanumeric(), "").to_lowercase()
}

/// Whether a name of this `kind`, "datum" or "method", is known, but not for `code`.
pub fn means_another(kind: &str, name: &str, code: u16) -> bool {
    let key = checksum(&format!("{kind} {}", plain(name))).to_le_bytes();
    let (records, _) = TABLE.as_chunks::<RECORD_BYTES>();
    let mut meanings = records.iter().filter(|record| record.starts_with(&key)).peekable();
    let is_known = meanings.peek().is_some();
    is_known && meanings.all(|record| !record.ends_with(&code.to_le_bytes()))
}
