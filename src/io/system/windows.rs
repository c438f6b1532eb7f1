//! What `unix.rs` does, on Windows.

#[path = "windows_handles.rs"]
mod handles;

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

pub use handles::{current_path, inherit, name_count};
use handles::{identity, rename_to_free_name, set_delete_on_close};
use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION, GENERIC_READ, GENERIC_WRITE,
};
use windows_sys::Win32::Storage::FileSystem::{
    DELETE, FILE_FLAG_BACKUP_SEMANTICS, FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE,
    WRITE_DAC, WRITE_OWNER,
};

fn error_code(cause: &io::Error) -> Option<u32> {
    cause.raw_os_error().map(|code| code as u32)
}

/// Lets a file from [`Folder::create`] outlive its handle.
pub fn keep(file: &File) {
    // A file system that refuses this has also refused to delete the file on close.
    let _ = set_delete_on_close(file, false);
}

/// On Windows, permissions only say whether a file is read-only, and such a file is not replaced.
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
    opened.map_err(|cause| match error_code(&cause) {
        Some(ERROR_SHARING_VIOLATION) => io::ErrorKind::WouldBlock.into(),
        _ => cause,
    })
}

fn is_in_use(cause: &io::Error) -> bool {
    matches!(error_code(cause), Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION))
}

/// Only NTFS replaces a file that is open. Elsewhere the old one can still be moved aside, and it
/// is moved back if the new one cannot take its name.
fn replace_by_moving_aside(new: &Path, target: &Path, aside: &Path) -> io::Result<()> {
    match fs::rename(target, aside) {
        Err(cause) if is_in_use(&cause) => {
            let message = "another program has it open, or it is protected";
            return Err(io::Error::new(cause.kind(), message));
        }
        moved => moved?,
    }
    let renamed = fs::rename(new, target);
    if renamed.is_ok() {
        let _ = fs::remove_file(aside);
    } else {
        let _ = fs::rename(aside, target);
    }
    renamed
}

impl Folder {
    pub fn open(base: Option<&Self>, path: &Path) -> io::Result<Self> {
        let path = match base {
            Some(base) => std::path::absolute(base.path.join(path))?,
            None => std::path::absolute(path)?,
        };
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
        let Ok(named) = File::options().access_mode(0).open(self.path.join(name)) else {
            return false;
        };
        identity(&named).is_some_and(|named| identity(file) == Some(named))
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
        // A share may let us write files, but not set their owner or access list.
        let file = create(WRITE_DAC | WRITE_OWNER).or_else(|cause| match cause.kind() {
            io::ErrorKind::PermissionDenied => create(0),
            _ => Err(cause),
        })?;
        // Without this the file is still removed on drop.
        let _ = set_delete_on_close(&file, true);
        Ok(file)
    }

    pub fn create_nameless(&self) -> Option<File> {
        None
    }

    pub fn give_name(&self, _file: &File, _name: &OsStr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn rename(&self, from: &OsStr, to: &OsStr, replace: bool) -> io::Result<()> {
        let new = self.path.join(from);
        let target = self.path.join(to);
        if !replace {
            return rename_to_free_name(&new, &target);
        }
        match fs::rename(&new, &target) {
            Err(cause) if is_in_use(&cause) => {
                let aside = self.path.join(OsString::from_iter([to, ".replaced".as_ref(), from]));
                replace_by_moving_aside(&new, &target, &aside)
            }
            renamed => renamed,
        }
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        fs::remove_file(self.path.join(name))
    }

    pub fn sync(&self) {}
}

/// [`open_alone`] has locked the file already, until it is closed.
pub fn lock(_file: &File) -> io::Result<()> {
    Ok(())
}

pub fn lock_to_replace(_file: &File) -> io::Result<()> {
    Ok(())
}

pub fn unlock(_file: &File) {}
