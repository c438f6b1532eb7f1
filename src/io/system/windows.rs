//! What `unix.rs` does, on Windows.

#[path = "windows_handles.rs"]
mod handles;

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

pub use handles::{current_path, inherit, name_count};
use handles::{identity, rename_to_free_name, set_doomed};
use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION, GENERIC_READ, GENERIC_WRITE,
};
use windows_sys::Win32::Storage::FileSystem::{
    DELETE, FILE_FLAG_BACKUP_SEMANTICS, FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE,
    WRITE_DAC, WRITE_OWNER,
};

fn code_of(cause: &io::Error) -> Option<u32> {
    cause.raw_os_error().map(|code| code as u32)
}

/// Lets a file from [`Folder::create`] outlive its handle.
pub fn keep(file: &File) {
    // Where this is refused, so was dooming it.
    let _ = set_doomed(file, false);
}

/// Here they only say whether a file is read-only, and such a file is not replaced.
pub fn inherit_permissions(_wanted: &fs::Permissions, _new: &File) -> io::Result<()> {
    Ok(())
}

/// A folder cannot be renamed while it is held, so its absolute path stays good.
pub struct Folder {
    path: PathBuf,
    _held: Option<File>,
}

/// Opens a file that nobody else may write meanwhile, which is the lock here.
fn open_alone(path: &Path, options: &mut fs::OpenOptions) -> io::Result<File> {
    let opened = options.read(true).share_mode(FILE_SHARE_READ | FILE_SHARE_DELETE).open(path);
    opened.map_err(|cause| match code_of(&cause) {
        Some(ERROR_SHARING_VIOLATION) => io::ErrorKind::WouldBlock.into(),
        _ => cause,
    })
}

impl Folder {
    pub fn open(base: Option<&Self>, path: &Path) -> io::Result<Self> {
        let path = std::path::absolute(base.map_or(path.into(), |base| base.path.join(path)))?;
        let mut options = File::options();
        options
            .read(true)
            .share_mode(FILE_SHARE_READ | FILE_SHARE_WRITE)
            .custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
        Ok(Self { _held: options.open(&path).ok(), path })
    }

    pub fn link_target(&self, name: &OsStr) -> Option<PathBuf> {
        fs::read_link(self.path.join(name)).ok()
    }

    pub fn metadata(&self, name: &OsStr) -> io::Result<fs::Metadata> {
        fs::metadata(self.path.join(name))
    }

    pub fn holds(&self, name: &OsStr, file: &File) -> bool {
        let named = File::options().access_mode(0).open(self.path.join(name));
        named.is_ok_and(|named| identity(&named).is_some_and(|id| identity(file) == Some(id)))
    }

    pub fn open_to_edit(&self, name: &OsStr) -> io::Result<File> {
        open_alone(&self.path.join(name), File::options().write(true))
    }

    pub fn open_to_replace(&self, name: &OsStr) -> io::Result<File> {
        let old = open_alone(&self.path.join(name), &mut File::options())?;
        // It could be moved aside, but on Windows the attribute means that it is to stay.
        if old.metadata()?.permissions().readonly() {
            return Err(io::Error::other("it is read-only"));
        }
        Ok(old)
    }

    /// Nobody else can open it until [`keep`], since it is about to be deleted.
    pub fn create(&self, name: &OsStr, _is_private: bool) -> io::Result<File> {
        let create = |rights: u32| {
            let rights = GENERIC_READ | GENERIC_WRITE | DELETE | rights;
            open_alone(
                &self.path.join(name),
                File::options().write(true).create_new(true).access_mode(rights),
            )
        };
        // A share may let us write files, and not say who else can.
        let file = create(WRITE_DAC | WRITE_OWNER).or_else(|cause| match cause.kind() {
            io::ErrorKind::PermissionDenied => create(0),
            _ => Err(cause),
        })?;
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
        let (new, target) = (self.path.join(from), self.path.join(to));
        if !replace {
            return rename_to_free_name(&new, &target);
        }
        let is_in_use = |cause: &io::Error| {
            matches!(code_of(cause), Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION))
        };
        match fs::rename(&new, &target) {
            Err(cause) if is_in_use(&cause) => {}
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

pub fn lock_to_replace(_file: &File) -> io::Result<()> {
    Ok(())
}

pub fn unlock(_file: &File) {}
