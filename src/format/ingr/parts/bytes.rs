//! Little-endian numbers in headers and directories. What lies past the end reads as 0, which is
//! also what a field means that a short header lacks.

use crate::error::{Result, error};

pub fn u16_at(bytes: &[u8], offset: usize) -> u16 {
    u16::from_le_bytes(bytes_at(bytes, offset))
}

pub fn u32_at(bytes: &[u8], offset: usize) -> u32 {
    u32::from_le_bytes(bytes_at(bytes, offset))
}

pub fn bytes_at<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    bytes.get(offset..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; N])
}

pub fn set_u16(bytes: &mut [u8], offset: usize, value: u16) {
    bytes[offset..][..2].copy_from_slice(&value.to_le_bytes());
}

pub fn set_u32(bytes: &mut [u8], offset: usize, value: u32) {
    bytes[offset..][..4].copy_from_slice(&value.to_le_bytes());
}

/// An offset or length as the format stores it.
pub fn offset32(value: u64) -> Result<u32> {
    u32::try_from(value).map_err(|_| {
        error!(
            Limit,
            "Intergraph offsets have 32 bits, and this file needs one of {value}; compress it \
             or split it"
        )
    })
}
