//! The usual series of overviews: a half, a quarter and so on, down to the first that fits in
//! 256 x 256 pixels.
//!
//! ```
//! use ingr::pyramid;
//!
//! let size = (2000, 1001);
//! assert_eq!(Vec::from_iter(pyramid::factors(size)), [2, 4, 8]);
//! assert_eq!(pyramid::reduced(size, 8), (250, 126));
//! ```

const SMALLEST_SIDE: u32 = 256;

/// The size of an image that is `factor` times smaller each way.
pub fn reduced((width, height): (u32, u32), factor: u32) -> (u32, u32) {
    (width.div_ceil(factor.max(1)), height.div_ceil(factor.max(1)))
}

/// The factors of an image's overviews: 2, 4, 8 and so on.
pub fn factors((width, height): (u32, u32)) -> impl Iterator<Item = u32> {
    let longer_side = width.max(height);
    let powers_of_two = (0..31).map(|shift| 1 << shift);
    // Each level that is still too large is followed by one of half its size.
    let too_large =
        powers_of_two.take_while(move |&factor| longer_side.div_ceil(factor) > SMALLEST_SIDE);
    too_large.map(|factor| 2 * factor)
}
