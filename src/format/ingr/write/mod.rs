//! Writing a new file. The [`encoder`] makes a [`plan`] for each image, and then writes its levels.

pub mod coded_copy;
pub mod encoder;
pub mod extremes;
mod image_writer;
mod jpeg_choice;
pub mod level_writer;
mod plan;
