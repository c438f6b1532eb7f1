//! File names.

use std::path::Path;

/// The name's extension in lower case.
pub fn extension(name: &Path) -> String {
    name.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// Intergraph files may have any name, but under these they would pass for something else.
pub fn is_another_formats(name: &Path) -> bool {
    const EXTENSIONS: [&str; 28] = [
        "tif", "tiff", "png", "pdf", "jpg", "jpeg", "jp2", "gif", "bmp", "webp", "svg", "ecw",
        "sid", "vrt", "gpkg", "dgn", "dwg", "dxf", "zip", "txt", "gtiff", "npy", "nc", "asc",
        "pbm", "pgm", "ppm", "gz",
    ];
    EXTENSIONS.contains(&&*extension(name))
}
