//! Reading. [`open`] turns headers and directories into images, and gives each level a [`store`].

pub mod details;
pub mod dialect;
pub mod identify;
mod jpeg_padding;
pub mod level_data;
mod line_layout;
pub mod open;
mod packet_search;
pub mod padding;
pub mod store;
mod whole_jpeg;
