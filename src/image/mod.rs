//! An open image, and the calls that read it.

mod findings;
mod handle;
mod region;
mod view;

pub use handle::Image;
pub use view::View;
