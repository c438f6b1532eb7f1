//! Everything about reading that no format owns: windows, orientation, scaling, the line index,
//! the cache and threads.
//!
//! A format describes an [`Image`] and gives it a [`store::Store`] for each resolution. A read
//! pulls stored lines through [`rows`], [`scale`] and [`rgba`], and [`emit`] puts them in place.

pub mod band;
mod cache;
mod canvas;
pub mod context;
pub mod damage;
mod draw;
mod emit;
pub mod fixed;
pub mod geometry;
pub mod georef;
pub mod image;
pub mod layout;
pub mod parallel;
pub mod pixels;
mod render;
mod rgba;
mod rows;
pub mod scale;
pub mod store;
pub mod stream;
pub mod view;
mod world_file;
