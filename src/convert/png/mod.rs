//! PNG. What it has no place for is kept in text chunks.

mod read;
mod write;

pub use read::read;
pub use write::Png;
