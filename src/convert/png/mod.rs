//! PNG. Facts that have no chunk of their own are kept in text chunks.

mod read;
mod write;

pub use read::read;
pub use write::Png;
