//! The usual series of overviews: a half, a quarter and so on, down to the first that fits in
//! 256 x 256 pixels.

const SMALLEST_SIDE: u32 = 256;

/// The size of an image that is `factor` times smaller each way.
pub fn reduced((width, height): (u32, u32), factor: u32) -> (u32, u32) {
    (width.div_ceil(factor.max(1)), height.div_ceil(factor.max(1)))
}

/// The factors of an image's overviews: 2, 4, 8 and so on.
pub fn factors((width, height): (u32, u32)) -> impl Iterator<Item = u32> {
    let halved = (0..31).map(|shift| 1 << shift);
    halved
        .take_while(move |&factor| width.max(height).div_ceil(factor) > SMALLEST_SIDE)
        .map(|factor| 2 * factor)
}
