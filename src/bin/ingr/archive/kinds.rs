//! What a file in a tree is. Whatever may be a sheet, or may place one, is never passed in silence.

use std::io::Read;
use std::path::Path;

use ingr::Format;
use ingr::convert::Target;
use ingr::intergraph::DataType;

use super::naming::extension;
use crate::args::convert::InputKind;

/// Why a file is no input.
#[derive(Clone, Copy, PartialEq)]
pub enum Passed {
    /// Text, or a file of the system's.
    Harmless,
    /// A further file of an Img set.
    Member,
    /// A world file or the like.
    SideFile,
    Design,
    /// A picture in a format that is not converted.
    Scan(&'static str),
    /// It may hold sheets, so every command warns with these words.
    Doubtful(&'static str),
    Unknown,
}

const SECTOR: usize = 512;

/// Where a format has its mark, the mark, and the format's name.
type Mark = (usize, &'static [u8], &'static str);

const ARCHIVES: [Mark; 10] = [
    (0, b"PK\x03\x04", "zip"),
    (0, b"\x1F\x8B", "gzip"),
    (0, b"\x1F\x9D", "compress"),
    (0, b"BZh", "bzip2"),
    (0, b"7z\xBC\xAF", "7-Zip"),
    (0, b"Rar!", "RAR"),
    (0, b"\xFD7zXZ", "xz"),
    (0, b"MSCF", "cabinet"),
    (0, b"\x28\xB5\x2F\xFD", "Zstandard"),
    (257, b"ustar", "tar"),
];
const SCANS: [Mark; 14] = [
    (0, b"srcdocid:", "CALS"),
    (0, b"specversion:", "CALS"),
    (0, b"version: MIL", "CALS"),
    (0, b"rorient:", "CALS"),
    (0, b"\xFF\xD8\xFF", "JPEG"),
    (4, b"jP  \r\n", "JPEG 2000"),
    (0, b"GIF8", "GIF"),
    (0, b"AT&TFORM", "DjVu"),
    (0, b"%!PS", "PostScript"),
    (0, b"P1\n", "PBM"),
    (0, b"P2\n", "PGM"),
    (0, b"P4\n", "PBM"),
    (0, b"P5\n", "PGM"),
    (0, SGI_IMAGE, "SGI"),
];
const SGI_IMAGE: &[u8] = b"\x01\xDA";

/// Documents, and what GDAL and the system leave in folders.
const HARMLESS_EXTENSIONS: [&str; 13] =
    ["docx", "xlsx", "pptx", "odt", "ods", "odp", "qgz", "kmz", "jar", "ovr", "rrd", "lnk", "ini"];
const HARMLESS_NAMES: [&str; 2] = ["thumbs.db", ".ds_store"];
const SIDE_EXTENSIONS: [&str; 6] = ["wld", "prj", "hgr", "tab", "points", "tifw"];
pub const AUX_XML: &str = ".aux.xml";

fn head(path: &Path) -> Vec<u8> {
    let mut head = Vec::with_capacity(SECTOR);
    // Opening a pipe would block. What cannot be read is of no kind.
    if path.is_file() {
        let _ = std::fs::File::open(path)
            .and_then(|file| file.take(SECTOR as u64).read_to_end(&mut head));
    }
    head
}

fn marked_as(head: &[u8], marks: &[Mark]) -> Option<&'static str> {
    let has_mark =
        |(at, mark, _): &&Mark| head.get(*at..).is_some_and(|rest| rest.starts_with(mark));
    marks.iter().find(has_mark).map(|(_, _, name)| *name)
}

/// Formatting a disk fills its sectors with one byte, which is not always 0.
fn is_blank(head: &[u8]) -> bool {
    head.len() == SECTOR && head.iter().all(|&byte| byte == head[0])
}

fn is_text(head: &[u8]) -> bool {
    let is_control = |byte: &u8| *byte < b' ' && !b"\t\n\r\x0C\x1A\x1B".contains(byte);
    head.starts_with(b"\xFF\xFE") || head.starts_with(b"\xFE\xFF") || !head.iter().any(is_control)
}

/// Whether it would be an Intergraph header, but for its first word.
fn is_near_miss(head: &[u8]) -> bool {
    let mended = [b"\x08\x09", head.get(2..).unwrap_or_default()].concat();
    !is_text(head) && Format::identify(&mended) == Some(Format::Ingr)
}

/// A file with a name like ours has more likely lost its header than been misnamed, and passing
/// over it would hide the loss.
fn is_lost_sheet(ending: &str, head: &[u8], kinds: &[InputKind]) -> bool {
    let is_numbered = !ending.is_empty() && ending.bytes().all(|byte| byte.is_ascii_digit());
    match ending {
        "tif" | "tiff" => kinds.contains(&InputKind::Tif),
        "png" => kinds.contains(&InputKind::Png),
        _ if !kinds.contains(&InputKind::Native) => false,
        "cot" | "rla" | "rpf" => true,
        "rgb" => !head.starts_with(SGI_IMAGE),
        "grd" | "ctc" | "ctb" | "" => is_blank(head) || is_near_miss(head),
        _ if is_numbered => head.is_empty() || is_blank(head) || is_near_miss(head),
        _ => DataType::for_name(Path::new("a").with_extension(ending), 1).is_some(),
    }
}

/// World files end in w, or in wx, and start with a number.
fn is_side_file(name: &str, ending: &str, head: &[u8]) -> bool {
    let text: Vec<u8> = head.iter().copied().filter(u8::is_ascii_graphic).collect();
    let starts_with_number = text.first().is_none_or(|first| b"0123456789+-.".contains(first));
    let is_world_file =
        ending.len() > 2 && ending.trim_end_matches('x').ends_with('w') && starts_with_number;
    is_world_file && is_text(head) || SIDE_EXTENSIONS.contains(&ending) || name.contains(AUX_XML)
}

/// What a file is that is neither an input nor a sheet of ours.
fn excuse(path: &Path, ending: &str, head: &[u8]) -> Passed {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    if !path.exists() {
        Passed::Doubtful("it is a link that leads nowhere")
    } else if HARMLESS_EXTENSIONS.contains(&ending) || HARMLESS_NAMES.contains(&&*name) {
        Passed::Harmless
    } else if ending == "iso" || marked_as(head, &ARCHIVES).is_some() {
        Passed::Doubtful("it is an archive; unpack it to get at what it holds")
    } else if is_side_file(&name, ending, head) {
        Passed::SideFile
    } else if is_blank(head) {
        Passed::Doubtful("its first sector is blank, so it may be a sheet that has lost its header")
    } else if let Some(format) =
        Target::of_foreign(head).map(Target::name).or(marked_as(head, &SCANS))
    {
        Passed::Scan(format)
    } else if ending == "dgn" {
        Passed::Design
    } else if is_near_miss(head) {
        Passed::Doubtful("it may be a sheet whose first bytes are damaged")
    } else if is_text(head) {
        Passed::Harmless
    } else {
        Passed::Unknown
    }
}

/// Nothing for an input. Each file of an Img set is a member. Files with one of the `ignored`
/// extensions are harmless, unless they are recognised as inputs.
pub fn classify(
    path: &Path,
    is_link: bool,
    kinds: &[InputKind],
    ignored: &[String],
) -> Option<Passed> {
    if is_link && path.is_dir() {
        return Some(Passed::Doubtful("it is a link to a folder, which is not followed"));
    }
    let ending = extension(path);
    let is_ignored = ignored.iter().any(|own| own.trim_start_matches('.').to_lowercase() == ending);
    match Format::identify_path(path) {
        Ok(Some(_)) if is_ignored && !kinds.contains(&InputKind::Native) => {
            return Some(Passed::Harmless);
        }
        Ok(Some(format)) if !kinds.contains(&InputKind::Native) => {
            return Some(Passed::Scan(format.name()));
        }
        Ok(Some(Format::Img)) if Format::is_set_name(path) => return Some(Passed::Member),
        Ok(Some(_)) => return None,
        // It may be ours for all we can tell.
        Err(_) if path.is_file() => return None,
        _ => {}
    }
    let head = head(path);
    match Target::of_foreign(&head) {
        Some(Target::Tiff) if kinds.contains(&InputKind::Tif) && ending != "ovr" => None,
        Some(Target::Png) if kinds.contains(&InputKind::Png) => None,
        _ if is_ignored => Some(Passed::Harmless),
        // A Mac leaves these, under the names of the files that it copies.
        _ if head.starts_with(b"\0\x05\x16\x07") => Some(Passed::Harmless),
        _ if is_lost_sheet(&ending, &head, kinds) => None,
        _ => Some(excuse(path, &ending, &head)),
    }
}
