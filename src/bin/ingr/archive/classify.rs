//! Tells the sheets in a tree from the other files, by content first and by name second.
//!
//! People delete their originals after a clean run. So a file that may be a sheet, hold sheets or
//! georeference one is never skipped in silence: only what is known to be harmless gets no warning.

use std::io::Read;
use std::path::Path;

use ingr::Format;
use ingr::convert::Target;
use ingr::intergraph::DataType;

use super::paths::extension;
use crate::args::convert::InputFormat;

#[derive(Clone, Copy, PartialEq)]
pub enum FileClass {
    /// It is a sheet, or should be one, in which case opening it gives the error.
    Sheet,
    Skipped(SkipReason),
}

#[derive(Clone, Copy, PartialEq)]
pub enum SkipReason {
    /// Text, a document, or a file of the system's.
    Harmless,
    /// One of the files of an Img set.
    SetMember,
    /// A world file or the like.
    SideFile,
    DesignFile,
    /// An image in this format, which is not being converted.
    OtherImageFormat(&'static str),
    /// Every command warns of it, with this message.
    MayHideSheets(&'static str),
    Unknown,
}

/// This much of a file's start is looked at.
const SECTOR_BYTES: usize = 512;

/// The bytes that identify a format.
struct Signature {
    offset: usize,
    bytes: &'static [u8],
    format: &'static str,
}

const fn signature(offset: usize, bytes: &'static [u8], format: &'static str) -> Signature {
    Signature { offset, bytes, format }
}

const ARCHIVE_SIGNATURES: [Signature; 10] = [
    signature(0, b"PK\x03\x04", "zip"),
    signature(0, b"\x1F\x8B", "gzip"),
    signature(0, b"\x1F\x9D", "compress"),
    signature(0, b"BZh", "bzip2"),
    signature(0, b"7z\xBC\xAF", "7-Zip"),
    signature(0, b"Rar!", "RAR"),
    signature(0, b"\xFD7zXZ", "xz"),
    signature(0, b"MSCF", "cabinet"),
    signature(0, b"\x28\xB5\x2F\xFD", "Zstandard"),
    signature(257, b"ustar", "tar"),
];
const IMAGE_SIGNATURES: [Signature; 14] = [
    signature(0, b"srcdocid:", "CALS"),
    signature(0, b"specversion:", "CALS"),
    signature(0, b"version: MIL", "CALS"),
    signature(0, b"rorient:", "CALS"),
    signature(0, b"\xFF\xD8\xFF", "JPEG"),
    signature(4, b"jP  \r\n", "JPEG 2000"),
    signature(0, b"GIF8", "GIF"),
    signature(0, b"AT&TFORM", "DjVu"),
    signature(0, b"%!PS", "PostScript"),
    signature(0, b"P1\n", "PBM"),
    signature(0, b"P2\n", "PGM"),
    signature(0, b"P4\n", "PBM"),
    signature(0, b"P5\n", "PGM"),
    signature(0, SGI_MAGIC, "SGI"),
];
const SGI_MAGIC: &[u8] = b"\x01\xDA";
const INTERGRAPH_MAGIC: &[u8] = b"\x08\x09";
/// A Mac leaves AppleDouble files, such as `._a.cit`, beside the files that it copies.
const APPLE_DOUBLE_MAGIC: &[u8] = b"\0\x05\x16\x07";
const UTF16_LE_BOM: &[u8] = b"\xFF\xFE";
const UTF16_BE_BOM: &[u8] = b"\xFE\xFF";
/// Tab, line feed, carriage return, form feed, DOS's end of file, and escape.
const CONTROLS_IN_TEXT: &[u8] = b"\t\n\r\x0C\x1A\x1B";

/// Documents, and what GDAL and the system leave in folders.
const HARMLESS_EXTENSIONS: [&str; 13] =
    ["docx", "xlsx", "pptx", "odt", "ods", "odp", "qgz", "kmz", "jar", "ovr", "rrd", "lnk", "ini"];
const HARMLESS_NAMES: [&str; 2] = ["thumbs.db", ".ds_store"];
const SIDE_FILE_EXTENSIONS: [&str; 6] = ["wld", "prj", "hgr", "tab", "points", "tifw"];
pub const AUX_XML: &str = ".aux.xml";

/// `formats` are those of `--from`. A file with one of the `ignored_extensions` is harmless, unless
/// its content is in one of those formats. Every file of an Img set is classed as a member.
pub fn classify(
    path: &Path,
    is_link: bool,
    formats: &[InputFormat],
    ignored_extensions: &[String],
) -> FileClass {
    if is_link && path.is_dir() {
        let message = "it is a link to a folder, which is not followed";
        return FileClass::Skipped(SkipReason::MayHideSheets(message));
    }
    let extension = extension(path);
    let is_ignored = ignored_extensions
        .iter()
        .any(|ignored| ignored.trim_start_matches('.').to_lowercase() == extension);
    match Format::identify_path(path) {
        Ok(Some(format)) => classify_native(path, format, formats, is_ignored),
        // It cannot be read, so it may be a sheet for all we can tell.
        Err(_) if path.is_file() => FileClass::Sheet,
        _ => classify_other(path, &extension, formats, is_ignored),
    }
}

/// For a file in one of our own formats.
fn classify_native(
    path: &Path,
    format: Format,
    formats: &[InputFormat],
    is_ignored: bool,
) -> FileClass {
    if !formats.contains(&InputFormat::Native) {
        if is_ignored {
            return FileClass::Skipped(SkipReason::Harmless);
        }
        return FileClass::Skipped(SkipReason::OtherImageFormat(format.name()));
    }
    if format == Format::Img && Format::is_set_name(path) {
        return FileClass::Skipped(SkipReason::SetMember);
    }
    FileClass::Sheet
}

fn classify_other(
    path: &Path,
    extension: &str,
    formats: &[InputFormat],
    is_ignored: bool,
) -> FileClass {
    let head = read_first_sector(path);
    let is_wanted = match Target::of_foreign(&head) {
        // GDAL's overview files are TIFFs too.
        Some(Target::Tiff) => formats.contains(&InputFormat::Tif) && extension != "ovr",
        Some(Target::Png) => formats.contains(&InputFormat::Png),
        _ => false,
    };
    if is_wanted {
        FileClass::Sheet
    } else if is_ignored || head.starts_with(APPLE_DOUBLE_MAGIC) {
        FileClass::Skipped(SkipReason::Harmless)
    } else if is_damaged_sheet(extension, &head, formats) {
        FileClass::Sheet
    } else {
        FileClass::Skipped(skip_reason(path, extension, &head))
    }
}

/// Whether a file that is not recognised should count as a sheet, and so fail.
///
/// One with a sheet's extension has more likely lost its header than been misnamed, and skipping it
/// would hide the loss. Where other programs use the extension too, or there is none, or it is a
/// number, the content must also look like damage.
fn is_damaged_sheet(extension: &str, head: &[u8], formats: &[InputFormat]) -> bool {
    let is_numbered = !extension.is_empty() && extension.bytes().all(|byte| byte.is_ascii_digit());
    match extension {
        "tif" | "tiff" => formats.contains(&InputFormat::Tif),
        "png" => formats.contains(&InputFormat::Png),
        _ if !formats.contains(&InputFormat::Native) => false,
        "cot" | "rla" | "rpf" => true,
        "rgb" => !head.starts_with(SGI_MAGIC),
        "grd" | "ctc" | "ctb" | "" => is_blank(head) || is_header_with_bad_magic(head),
        _ if is_numbered => head.is_empty() || is_blank(head) || is_header_with_bad_magic(head),
        _ => {
            let sample_name = Path::new("a").with_extension(extension);
            DataType::for_name(sample_name, 1).is_some()
        }
    }
}

/// The first test that applies decides. An office document, for one, is also a zip archive.
fn skip_reason(path: &Path, extension: &str, head: &[u8]) -> SkipReason {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    if !path.exists() {
        SkipReason::MayHideSheets("it is a link that leads nowhere")
    } else if HARMLESS_EXTENSIONS.contains(&extension) || HARMLESS_NAMES.contains(&name.as_str()) {
        SkipReason::Harmless
    } else if extension == "iso" || format_by_signature(head, &ARCHIVE_SIGNATURES).is_some() {
        SkipReason::MayHideSheets("it is an archive; unpack it to get at what it holds")
    } else if is_side_file(&name, extension, head) {
        SkipReason::SideFile
    } else if is_blank(head) {
        SkipReason::MayHideSheets(
            "its first sector is blank, so it may be a sheet that has lost its header",
        )
    } else if let Some(format) = image_format(head) {
        SkipReason::OtherImageFormat(format)
    } else if extension == "dgn" {
        SkipReason::DesignFile
    } else if is_header_with_bad_magic(head) {
        SkipReason::MayHideSheets("it may be a sheet whose first bytes are damaged")
    } else if is_text(head) {
        SkipReason::Harmless
    } else {
        SkipReason::Unknown
    }
}

/// Empty if the file cannot be read.
fn read_first_sector(path: &Path) -> Vec<u8> {
    let mut head = Vec::with_capacity(SECTOR_BYTES);
    // Opening a pipe would block.
    if path.is_file()
        && let Ok(file) = std::fs::File::open(path)
    {
        let _ = file.take(SECTOR_BYTES as u64).read_to_end(&mut head);
    }
    head
}

fn format_by_signature(head: &[u8], signatures: &[Signature]) -> Option<&'static str> {
    let matching = signatures.iter().find(|signature| {
        head.get(signature.offset..).is_some_and(|rest| rest.starts_with(signature.bytes))
    })?;
    Some(matching.format)
}

fn image_format(head: &[u8]) -> Option<&'static str> {
    match Target::of_foreign(head) {
        Some(target) => Some(target.name()),
        None => format_by_signature(head, &IMAGE_SIGNATURES),
    }
}

/// Formatting a disk fills its sectors with one byte, which is not always 0.
fn is_blank(head: &[u8]) -> bool {
    head.len() == SECTOR_BYTES && head.iter().all(|&byte| byte == head[0])
}

fn is_text(head: &[u8]) -> bool {
    let is_utf16 = head.starts_with(UTF16_LE_BOM) || head.starts_with(UTF16_BE_BOM);
    let is_binary = |byte: &u8| *byte < b' ' && !CONTROLS_IN_TEXT.contains(byte);
    is_utf16 || !head.iter().any(is_binary)
}

/// Whether it would be an Intergraph header, but for its first two bytes.
fn is_header_with_bad_magic(head: &[u8]) -> bool {
    let after_magic = head.get(INTERGRAPH_MAGIC.len()..).unwrap_or_default();
    let mended = [INTERGRAPH_MAGIC, after_magic].concat();
    !is_text(head) && Format::identify(&mended) == Some(Format::Ingr)
}

fn is_side_file(name: &str, extension: &str, head: &[u8]) -> bool {
    is_world_file(extension, head)
        || SIDE_FILE_EXTENSIONS.contains(&extension)
        || name.contains(AUX_XML)
}

/// A world file's extension ends in w or wx, and its text starts with a number.
fn is_world_file(extension: &str, head: &[u8]) -> bool {
    let has_extension = extension.len() > 2 && extension.trim_end_matches('x').ends_with('w');
    let first_visible = head.iter().find(|byte| byte.is_ascii_graphic());
    let starts_with_number = first_visible.is_none_or(|byte| b"0123456789+-.".contains(byte));
    has_extension && starts_with_number && is_text(head)
}
