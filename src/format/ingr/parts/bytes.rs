//! Little-endian numbers in headers and directories.

use crate::error::{Result, error};

/// A word, or 0 past the end.
pub fn u16_at(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes(bytes_at(bytes, at))
}

pub fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(bytes_at(bytes, at))
}

pub fn bytes_at<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    bytes.get(at..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; N])
}

/// An offset or length as the format stores it.
pub fn offset32(value: u64) -> Result<u32> {
    u32::try_from(value).map_err(|_| {
        error!(Limit, "Intergraph offsets have 32 bits, and this file needs one of {value}; compress it or split it")
    })
}
