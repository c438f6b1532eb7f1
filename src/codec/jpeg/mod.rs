//! Bare baseline JPEG, as in Intergraph types 30 to 32: entropy-coded data with no header.
//!
//! The decoder is our own, because it must notice damage, resume in mid-stream and give reduced
//! sizes. jpeg-encoder encodes strips, which `scan` joins, and `whole` decodes a JPEG that has a
//! header of its own.

mod decode;
mod encode;
mod marker;
mod parameters;
mod scan;
mod symbols;
mod tables;
mod transform;
mod whole;

pub use decode::Decoder;
pub use encode::Encoder;
pub use parameters::Parameters;
pub use tables::Quantization;
pub use whole::{Colors, Expected, Whole};
