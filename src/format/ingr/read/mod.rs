//! Reading. [`open`] gets an [`outline`] of each image from its header and directories, and then
//! [`assemble`] makes the image, with a [`store`] for each level. Most of the other modules each
//! guess one thing that the format leaves open.

mod assemble;
pub mod details;
pub(super) mod dialect;
mod fax_padding;
#[cfg(feature = "convert")]
pub(super) mod header_alone;
pub(super) mod identify;
mod jpeg_padding;
pub(super) mod level_data;
mod line_layout;
pub(super) mod open;
mod outline;
mod packet_search;
mod rgb_padding;
pub(super) mod store;
mod whole_jpeg;
