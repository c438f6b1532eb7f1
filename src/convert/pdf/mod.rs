//! PDF: a page for each image, at the sheet's own size.

mod archival;
mod file;
mod images;
mod layout;
mod objects;
mod read;
mod streams;
mod syntax;
mod write;
mod xref;

pub use read::read;
pub use write::Pdf;
