//! The C ABI: pointer checks and the panic guard, and no logic.
//!
//! The rules that callers keep, on which every `unsafe` here rests, stand once: at the top of
//! `ingr.h`, which takes them from `cbindgen.toml`.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn, non_camel_case_types)]

// ingr.h declares things in the order of these modules. The blank lines keep rustfmt from sorting
// them.
mod status;

mod constants;

mod pointers;

mod callbacks;

mod limits;

mod open;

mod header;

mod overview;

mod image;

mod read;

mod spec;

mod write;

mod edit;

mod georef;

mod side_files;

mod geotiff;

mod design;

mod cache;

#[cfg(feature = "convert")]
mod convert;
