//! The parts of a file and the rules that they keep, which reading, writing and editing share.

pub(super) mod bytes;
pub(super) mod coding;
pub(super) mod compose;
pub mod data_type;
pub mod header;
pub(super) mod jpeg_packet;
mod matrix;
pub(super) mod microstation;
pub(super) mod offsets;
pub mod options;
pub(super) mod overviews;
pub mod packets;
pub(super) mod palette;
pub(super) mod rules;
pub(super) mod slots;
pub(super) mod tiles;
