//! The parts of a file and the rules that they keep, which reading, writing and editing share.

pub mod bytes;
pub mod coding;
pub mod compose;
pub mod data_type;
pub mod header;
pub mod matrix;
pub mod microstation;
pub mod offsets;
pub mod options;
pub mod overviews;
pub mod packets;
pub mod palette;
pub mod rules;
pub mod slots;
pub mod tiles;
