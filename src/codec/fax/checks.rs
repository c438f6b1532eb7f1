//! Checks of what callers pass to the public encoder and decoders.

use crate::error::{Result, ensure};

/// The decoder adds two positions in 31 bits.
const WIDTH_LIMIT: u32 = 1 << 30;

pub fn check_width(width: u32) -> Result<()> {
    ensure!((1..WIDTH_LIMIT).contains(&width), Usage, "a line cannot be {width} pixels wide");
    Ok(())
}

#[inline]
pub fn check_line_len(packed: &[u8], width: usize) -> Result<()> {
    ensure!(packed.len() >= width.div_ceil(8), Usage, "the buffer is shorter than a line");
    Ok(())
}
