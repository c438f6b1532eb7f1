//! Changing an existing file, so that a crash leaves either the old or the new image.

pub mod editor;
mod file_end;
mod header_edit;
mod tile_commit;
