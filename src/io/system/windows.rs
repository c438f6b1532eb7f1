//! What `unix.rs` does, on Windows.

#![allow(unsafe_code)]

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, RawHandle};
use std::path::{Path, PathBuf};

const SHARE_READ: u32 = 1;
const SHARE_WRITE: u32 = 2;
const SHARE_DELETE: u32 = 4;
const FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
const READ_WRITE_DELETE: u32 = 0xC001_0000;
const ERROR_ACCESS_DENIED: i32 = 5;
const ERROR_SHARING_VIOLATION: i32 = 32;
const FILE_DISPOSITION_INFO: i32 = 4;

#[link(name = "kernel32")]
unsafe extern "system" {
    fn SetFileInformationByHandle(
        file: RawHandle,
        class: i32,
        information: *const u8,
        size: u32,
    ) -> i32;
}

/// Says whether the system is to delete a file when it is closed, however the process ends.
fn set_doomed(file: &File, is_doomed: bool) -> io::Result<()> {
    // SAFETY: the handle is open, and this class of information is one byte.
    match unsafe {
        SetFileInformationByHandle(
            file.as_raw_handle(),
            FILE_DISPOSITION_INFO,
            &u8::from(is_doomed),
            1,
        )
    } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// Lets a file from [`Folder::create`] outlive its handle.
pub fn keep(file: &File) {
    // Where this is refused, so was dooming it.
    let _ = set_doomed(file, false);
}

/// A folder cannot be renamed while it is held, so its absolute path stays good.
pub struct Folder {
    path: PathBuf,
    _held: Option<File>,
}

/// Opens a file that nobody else may write meanwhile, which is the lock here.
fn open_alone(path: &Path, options: &mut fs::OpenOptions) -> io::Result<File> {
    options.read(true).share_mode(SHARE_READ | SHARE_DELETE).open(path).map_err(|cause| match cause
        .raw_os_error()
    {
        Some(ERROR_SHARING_VIOLATION) => io::ErrorKind::WouldBlock.into(),
        _ => cause,
    })
}

impl Folder {
    pub fn open(base: Option<&Self>, path: &Path) -> io::Result<Self> {
        let path = std::path::absolute(base.map_or(path.into(), |base| base.path.join(path)))?;
        let mut options = File::options();
        options.read(true).share_mode(SHARE_READ | SHARE_WRITE).custom_flags(FLAG_BACKUP_SEMANTICS);
        Ok(Self { _held: options.open(&path).ok(), path })
    }

    pub fn link_target(&self, name: &OsStr) -> Option<PathBuf> {
        fs::read_link(self.path.join(name)).ok()
    }

    pub fn metadata(&self, name: &OsStr) -> io::Result<fs::Metadata> {
        fs::metadata(self.path.join(name))
    }

    pub fn holds(&self, name: &OsStr, file: &File) -> bool {
        let traits = |known: fs::Metadata| (known.len(), known.created().ok());
        self.metadata(name).ok().map(traits) == file.metadata().ok().map(traits)
    }

    pub fn open_to_edit(&self, name: &OsStr) -> io::Result<File> {
        open_alone(&self.path.join(name), File::options().write(true))
    }

    pub fn open_to_replace(&self, name: &OsStr) -> io::Result<File> {
        open_alone(&self.path.join(name), &mut File::options())
    }

    pub fn create(&self, name: &OsStr) -> io::Result<File> {
        let mut options = File::options();
        let file = open_alone(
            &self.path.join(name),
            options.write(true).create_new(true).access_mode(READ_WRITE_DELETE),
        )?;
        // Without this the file is still removed on drop.
        let _ = set_doomed(&file, true);
        Ok(file)
    }

    pub fn create_nameless(&self) -> Option<File> {
        None
    }

    pub fn give_name(&self, _file: &File, _name: &OsStr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn rename(&self, from: &OsStr, to: &OsStr, replace: bool) -> io::Result<()> {
        if !replace && self.path.join(to).symlink_metadata().is_ok() {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        let (new, target) = (self.path.join(from), self.path.join(to));
        let is_in_use = |cause: &io::Error| {
            matches!(cause.raw_os_error(), Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION))
        };
        match fs::rename(&new, &target) {
            Err(cause) if replace && is_in_use(&cause) => {}
            done => return done,
        }
        // Only NTFS replaces a file that is open. Elsewhere the old one can still be moved aside.
        let aside = self.path.join(OsString::from_iter([to, ".replaced".as_ref(), from]));
        fs::rename(&target, &aside).map_err(|cause| match is_in_use(&cause) {
            true => io::Error::new(cause.kind(), "another program has it open, or it is protected"),
            false => cause,
        })?;
        let placed = fs::rename(&new, &target);
        let _ = if placed.is_ok() { fs::remove_file(&aside) } else { fs::rename(&aside, &target) };
        placed
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        fs::remove_file(self.path.join(name))
    }

    pub fn sync(&self) {}
}

pub fn lock(_file: &File) -> io::Result<()> {
    Ok(())
}

pub fn unlock(_file: &File) {}

pub fn current_path(_file: &File) -> Option<PathBuf> {
    None
}

pub fn name_count(_file: &File) -> io::Result<u64> {
    Ok(1)
}

pub fn inherit(_old: &File, _new: &File) -> io::Result<Vec<String>> {
    Ok(Vec::new())
}
