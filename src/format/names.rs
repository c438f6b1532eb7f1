//! What a file name's extension says, for all formats alike.

use std::path::Path;

/// The name's extension in lower case.
pub fn extension(name: &Path) -> String {
    name.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// Whether the extension is that of a well-known format that is not one of ours. An Intergraph file
/// may have any name, but under such a one it would be mistaken for something else.
pub fn is_another_formats(name: &Path) -> bool {
    const EXTENSIONS: [&str; 28] = [
        "tif", "tiff", "png", "pdf", "jpg", "jpeg", "jp2", "gif", "bmp", "webp", "svg", "ecw",
        "sid", "vrt", "gpkg", "dgn", "dwg", "dxf", "zip", "txt", "gtiff", "npy", "nc", "asc",
        "pbm", "pgm", "ppm", "gz",
    ];
    EXTENSIONS.contains(&extension(name).as_str())
}
