//! Tests of the Rust API. Files are forged byte by byte, so that the reader is not checked against
//! our own writer alone. The public corpus is read by the C and plugin tests.

mod support;

mod cache;
mod chains;
mod color_tables;
mod copying;
mod damage;
mod design;
mod editing;
mod fax_codes;
mod fixtures;
mod georeferencing;
mod guesses;
mod header;
mod header_rules;
mod img;
mod jpeg;
mod limits;
mod lines;
mod mutation;
mod on_disk;
mod reading;
mod rla;
mod scaling;
mod tiles;
mod unused_data;
mod world_files;
mod writer_failures;
mod writing;
