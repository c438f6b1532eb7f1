//! Reads and writes Intergraph raster files (INGR), Wavefront RLA and Img.
//!
//! ```
//! use ingr::{File, ImageSpec, Pixels, ReadOptions, SampleType, Window, WriteOptions, Writer};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("sheet.cit");
//! let mut writer = Writer::create(&path, &WriteOptions::default())?;
//! writer.begin_image(&ImageSpec::new(3, 2, SampleType::Bit, 1))?;
//! writer.write_lines(2, Pixels::new(&[0, 1, 0, 1, 1, 1]))?;
//! writer.finish()?;
//!
//! let file = File::open(&path)?;
//! let view = file.image(0)?.upright();
//! let pixels = view.read_to_vec(Window::new(1, 0, 2, 2), &ReadOptions::default())?;
//! assert_eq!(pixels, [1, 0, 1, 1]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Intergraph Raster File Formats - Copyright - 1994 Intergraph Corporation. Used with permission.

// Some of what the modules offer is for conversion alone, or for C.
#![cfg_attr(any(not(feature = "convert"), target_family = "wasm"), allow(dead_code))]

mod arena;
#[cfg(not(target_family = "wasm"))]
mod capi;
mod codec;
/// Shared with the command and the browser page, and no part of the API.
#[cfg(feature = "convert")]
#[doc(hidden)]
#[allow(missing_debug_implementations, missing_docs)]
pub mod convert;
pub mod design;
mod error;
mod format;
mod image;
mod io;
mod limits;
mod memory;
mod model;
mod parallel;
mod pipeline;
mod stored;
mod text;
/// Shared with the command, and no part of the API.
#[doc(hidden)]
#[allow(missing_debug_implementations, missing_docs)]
pub mod tiff;
mod warning;

pub use codec::fax;
pub use error::{Error, ErrorKind, Result};
pub use format::encoder::WriteOptions;
pub use format::file::File;
pub use format::kind::Format;
pub use format::options::{ByteOrder, OpenOptions};
pub use format::side::folder::Listing;
pub use format::side::georeferencing::{ControlPoint, GeorefSource, Georeferencing};
pub use format::spec::ImageSpec;
pub use format::writer::Writer;
pub use image::{Image, View};
pub use io::{MemorySink, NewFile, Sink, Source};
pub use limits::Limits;
pub use model::band::{Band, Color, Meaning, SampleType};
pub use model::description::Field;
pub use model::geometry::{Frame, Orientation, Region, Window};
pub use model::georef::{GeoTransform, Resolution};
pub use model::layout::Strides;
pub use model::pixels::Pixels;
pub use model::pyramid;
pub use model::request::{Encoding, ReadOptions};
pub use model::sampling::{Ink, Resampling};
pub use parallel::Progress;
pub use stored::damage::Damage;
pub use stored::shared_limit::{cache_limit, cache_usage, set_cache_limit};
pub use text::{TextEncoding, escape_controls, escape_path};
pub use tiff::view::{GeoTiffOptions, GeoTiffView};
pub use warning::WarningHandler;

/// What only Intergraph files have.
pub mod intergraph {
    pub use crate::format::ingr::edit::editor::Editor;
    pub use crate::format::ingr::parts::data_type::DataType;
    pub use crate::format::ingr::parts::header::Header;
    pub use crate::format::ingr::parts::options::{
        ColorTable, Overview, ReadChoices, Tiling, WriteChoices,
    };
    pub use crate::format::ingr::parts::packets::Packet;
    pub use crate::format::ingr::read::details::Details;
}

/// The library's version.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
