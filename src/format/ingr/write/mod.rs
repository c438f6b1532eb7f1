//! Writing a new file. The [`encoder`] makes a [`plan`] for each image, and then writes its levels.

pub(super) mod coded_copy;
pub(super) mod encoder;
pub(super) mod extremes;
mod image_writer;
mod jpeg_choice;
mod layout;
mod level_writer;
mod new_header;
pub(super) mod overview_writer;
mod plan;
pub(super) mod style;
