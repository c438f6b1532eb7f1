//! CCITT Group 4 (T.6) and Group 3 (T.4), least significant bit first.
//!
//! Lines go in and out as packed bits, from the top bit of each byte, with 1 for black.

mod decode;
mod encode;
mod group3;
mod group4;
mod tables;

pub use encode::Group4Encoder;
pub(crate) use group3::Group3;
pub use group3::{Group3Decoder, Group3Form};
pub(crate) use group4::Group4;
pub use group4::Group4Decoder;
