//! Where stored pixels come from.
//!
//! A format gives each [`level`] a store, which opens a [`reader`] for a tile. [`decoded`] puts
//! their lines together as a [`surface`], and [`cached`] and [`turned`] put the [`cache`] in front.

mod block_grid;
mod cache;
pub mod cached;
pub mod context;
pub mod damage;
pub mod decoded;
pub mod fixed;
pub mod input;
pub mod level;
mod line_index;
mod open_tile;
mod parking;
pub mod reader;
pub mod shared_limit;
mod slice;
pub mod stream;
pub mod surface;
pub mod turned;
