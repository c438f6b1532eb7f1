//! The file formats, and the handles that are the same for all of them.

mod convert;
mod driver;
pub mod encoder;
pub mod file;
mod guess;
mod img;
pub mod ingr;
pub mod kind;
pub mod names;
mod open_image;
pub mod options;
pub mod registry;
mod rla;
pub mod side;
pub mod spec;
mod unused;
pub mod writer;
