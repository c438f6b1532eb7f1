//! Finding our files in a tree by their content, and accounting for all else that is there.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use ingr::Format;
use ingr::intergraph::DataType;
use walkdir::WalkDir;

use crate::args::convert::InputKind;
use crate::naming::{bare_name, extension};
use crate::report::{self, about};
use crate::workers::work_through;

/// Why something is no input.
#[derive(Clone, Copy, PartialEq)]
pub enum Passed {
    Other,
    /// A further file of an Img set.
    Member,
    /// It may hold sheets, so a warning says this.
    Doubtful(&'static str),
}

/// In the order of the names.
#[derive(Default)]
pub struct Found {
    /// With those that should be ours and cannot be read as such: opening them says why.
    pub files: Vec<PathBuf>,
    /// Folders that cannot be listed, and the cause.
    pub unlisted: Vec<(PathBuf, String)>,
    pub passed: Vec<(PathBuf, Passed)>,
}

const ARCHIVES: [(usize, &[u8]); 10] = [
    (0, b"PK\x03\x04"),
    (0, b"\x1F\x8B"),
    (0, b"\x1F\x9D"),
    (0, b"BZh"),
    (0, b"7z\xBC\xAF"),
    (0, b"Rar!"),
    (0, b"\xFD7zXZ"),
    (0, b"MSCF"),
    (0, b"\x28\xB5\x2F\xFD"),
    (257, b"ustar"),
];
const ZIPPED_DOCUMENTS: [&str; 9] =
    ["docx", "xlsx", "pptx", "odt", "ods", "odp", "qgz", "kmz", "jar"];
const SGI_IMAGE: &[u8] = b"\x01\xDA";
const SECTOR: usize = 512;

fn head(path: &Path) -> Vec<u8> {
    let mut head = Vec::with_capacity(SECTOR);
    // Opening a pipe would block. What cannot be read is of no kind.
    if path.is_file() {
        let _ = std::fs::File::open(path)
            .and_then(|file| file.take(SECTOR as u64).read_to_end(&mut head));
    }
    head
}

/// Whether a file is a TIFF or a PNG.
pub fn foreign_kind(path: &Path) -> Option<InputKind> {
    match &head(path)[..] {
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(InputKind::Tif),
        [0x89, b'P', b'N', b'G', ..] => Some(InputKind::Png),
        _ => None,
    }
}

/// Why a file that is not recognised is no input. One with a name like ours has more likely lost
/// its header than been misnamed, and passing over it would hide the loss.
fn excuse(path: &Path, kinds: &[InputKind]) -> Option<Passed> {
    let (head, ending) = (head(path), extension(path));
    let is_zeroed = head.len() == SECTOR && head.iter().all(|&byte| byte == 0);
    let is_numbered = ending.bytes().all(|byte| byte.is_ascii_digit());
    let is_lost = match &*ending {
        "tif" | "tiff" => kinds.contains(&InputKind::Tif),
        "png" => kinds.contains(&InputKind::Png),
        _ if !kinds.contains(&InputKind::Native) => false,
        "cot" | "rla" | "rpf" => true,
        "rgb" => !head.starts_with(SGI_IMAGE),
        "grd" | "ctc" | "ctb" => is_zeroed,
        _ => DataType::for_name(path, 1).is_some() || is_zeroed && is_numbered,
    };
    let is_archive = ARCHIVES
        .iter()
        .any(|&(at, magic)| head.get(at..).is_some_and(|rest| rest.starts_with(magic)));
    (!is_lost).then_some(match () {
        () if ending == "iso" || is_archive && !ZIPPED_DOCUMENTS.contains(&&*ending) => {
            Passed::Doubtful("it is an archive; unpack it to get at what it holds")
        }
        () if is_zeroed => Passed::Doubtful(
            "its first sector is blank, so it may be a sheet that has lost its header",
        ),
        () if !path.exists() => Passed::Doubtful("it is a link that leads nowhere"),
        () => Passed::Other,
    })
}

/// What a file is by itself. Each file of an Img set is a member.
fn classify(path: &Path, is_link: bool, kinds: &[InputKind]) -> Option<Passed> {
    match Format::identify_path(path) {
        _ if is_link && path.is_dir() => {
            Some(Passed::Doubtful("it is a link to a folder, which is not followed"))
        }
        Ok(Some(_)) if !kinds.contains(&InputKind::Native) => Some(Passed::Other),
        Ok(Some(Format::Img)) if Format::is_set_name(path) => Some(Passed::Member),
        Ok(Some(_)) => None,
        // It may be ours for all we can tell.
        Err(_) if path.is_file() => None,
        _ if kinds != [InputKind::Native]
            && foreign_kind(path).is_some_and(|kind| kinds.contains(&kind)) =>
        {
            None
        }
        _ => excuse(path, kinds),
    }
}

impl Found {
    pub fn search(&mut self, root: &Path, kinds: &[InputKind], threads: usize) {
        let (mut met, mut verdicts, mut sets) = (Vec::new(), Vec::new(), HashSet::new());
        // The order of the file names, without taking each path apart for every comparison.
        for entry in WalkDir::new(root)
            .min_depth(1)
            .sort_by(|a, b| a.path().as_os_str().cmp(b.path().as_os_str()))
        {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) => met.push((entry.path_is_symlink(), entry.into_path())),
                Err(cause) => {
                    let path = cause.path().unwrap_or(root);
                    let cause = cause.io_error().map_or(cause.to_string(), ToString::to_string);
                    self.unlisted.push((path.into(), about(path, cause).to_string()));
                }
            }
        }
        let work = |(is_link, path): &(bool, PathBuf), _| classify(path, *is_link, kinds);
        work_through(&met, threads, None, work, |verdict| verdicts.push(verdict));
        for ((_, path), verdict) in met.into_iter().zip(verdicts) {
            match verdict {
                // The first stands for its set.
                Some(Passed::Member) if sets.insert(bare_name(&path)) => self.files.push(path),
                Some(why) => self.passed.push((path, why)),
                None => self.files.push(path),
            }
        }
    }

    /// The files among `paths`, and ours in the folders among them. Warns of what is doubtful, and
    /// returns the number of those warnings too.
    pub fn all_of(paths: Vec<PathBuf>, threads: usize) -> (Self, usize) {
        let mut found = Self::default();
        for path in paths {
            if path.is_dir() {
                found.search(&path, &[InputKind::Native], threads)
            } else {
                found.files.push(path)
            }
        }
        let count = found.warn();
        (found, count)
    }

    pub fn warn(&self) -> usize {
        let doubts = self.passed.iter().filter_map(|(path, why)| why.warning(path));
        let nothing = (self.files.is_empty() && self.unlisted.is_empty())
            .then(|| "no raster was found".to_owned());
        doubts.chain(nothing).inspect(|message| report::warning(message)).count()
    }
}

impl Passed {
    pub fn warning(self, path: &Path) -> Option<String> {
        let Self::Doubtful(why) = self else { return None };
        Some(about(path, format_args!("passed over: {why}")).to_string())
    }
}
