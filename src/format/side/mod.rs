//! What lies beside a raster.

mod world_file;
