//! CCITT Group 4 (T.6) and Group 3 (T.4), least significant bit first.
//!
//! Lines go in and out as packed bits, from the top bit of each byte, with 1 for black.
//!
//! ```
//! use ingr::fax::{Group4Decoder, Group4Encoder};
//!
//! let mut coded = Vec::new();
//! let mut encoder = Group4Encoder::new(16)?;
//! encoder.encode_line(&[0b0000_1111, 0b1100_0000], &mut coded)?;
//! encoder.encode_run_ends(&[5, 11], &mut coded)?;
//! encoder.end(&mut coded);
//!
//! let mut decoder = Group4Decoder::new(&coded, 16)?;
//! assert_eq!(decoder.next_run_ends()?, [4, 10]);
//! let mut line = [0; 2];
//! decoder.next_packed(&mut line)?;
//! assert_eq!(line, [0b0000_0111, 0b1110_0000]);
//! # Ok::<(), ingr::Error>(())
//! ```

mod checks;
mod decode;
mod encode;
mod group3;
mod group4;
mod reader;
mod tables;

pub use encode::Group4Encoder;
pub(crate) use group3::Group3;
pub use group3::{Group3Decoder, Group3Form};
pub(crate) use group4::Group4;
pub use group4::Group4Decoder;
