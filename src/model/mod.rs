//! What an image is, and what a read asks for. Plain data, with no I/O.

pub mod band;
pub mod description;
pub mod geometry;
pub mod georef;
pub mod layout;
pub mod pixels;
pub mod pyramid;
pub mod request;
pub mod sampling;
