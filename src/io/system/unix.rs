//! The system calls that the standard library lacks: those relative to an open folder, and what a
//! file carries besides its bytes.
//!
//! Every `unsafe` here passes descriptors that are open, and buffers that outlive the call.
#![allow(unsafe_code)]

use std::ffi::{CString, OsStr};
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};

/// Lets a folder be held without the right to list it.
#[cfg(target_os = "linux")]
const HOLD_ONLY: i32 = libc::O_PATH;
#[cfg(not(target_os = "linux"))]
const HOLD_ONLY: i32 = libc::O_RDONLY | libc::O_NONBLOCK;

/// The most that a new file allows: reading and writing by all, or by its owner alone.
const SHARED_MODE: u32 = 0o666;
const PRIVATE_MODE: u32 = 0o600;

/// In bytes, on Linux. Other systems allow less.
const LONGEST_PATH: usize = 4096;

fn checked<T: Default + PartialOrd>(result: T) -> io::Result<T> {
    if result < T::default() { Err(io::Error::last_os_error()) } else { Ok(result) }
}

fn c_name(name: impl AsRef<OsStr>) -> io::Result<CString> {
    Ok(CString::new(name.as_ref().as_bytes())?)
}

fn open_at(folder: RawFd, name: impl AsRef<OsStr>, flags: i32) -> io::Result<File> {
    open_with_mode(folder, name.as_ref(), flags, SHARED_MODE)
}

fn open_with_mode(folder: RawFd, name: &OsStr, flags: i32, mode: u32) -> io::Result<File> {
    let name = c_name(name)?;
    let flags = flags | libc::O_CLOEXEC;
    let descriptor = checked(unsafe { libc::openat(folder, name.as_ptr(), flags, mode) })?;
    Ok(unsafe { File::from_raw_fd(descriptor) })
}

fn proc_path(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}

pub struct Folder(File);

impl Folder {
    pub fn open(base: Option<&Self>, path: &Path) -> io::Result<Self> {
        let base = base.map_or(libc::AT_FDCWD, Self::descriptor);
        open_at(base, path, HOLD_ONLY | libc::O_DIRECTORY).map(Self)
    }

    fn descriptor(&self) -> RawFd {
        self.0.as_raw_fd()
    }

    pub fn link_target(&self, name: &OsStr) -> Option<PathBuf> {
        let name = c_name(name).ok()?;
        let mut target = [0u8; LONGEST_PATH];
        let start = target.as_mut_ptr().cast();
        let len =
            unsafe { libc::readlinkat(self.descriptor(), name.as_ptr(), start, LONGEST_PATH) };
        let len = usize::try_from(len).ok()?;
        Some(OsStr::from_bytes(&target[..len]).into())
    }

    pub fn metadata(&self, name: &OsStr) -> io::Result<std::fs::Metadata> {
        open_at(self.descriptor(), name, HOLD_ONLY)?.metadata()
    }

    /// Whether `name` is this very file.
    pub fn holds(&self, name: &OsStr, file: &File) -> bool {
        let Ok(named) = self.metadata(name) else { return false };
        let Ok(open) = file.metadata() else { return false };
        named.dev() == open.dev() && named.ino() == open.ino()
    }

    pub fn open_to_edit(&self, name: &OsStr) -> io::Result<File> {
        open_at(self.descriptor(), name, libc::O_RDWR)
    }

    /// Opens the file that a new one is about to replace.
    pub fn open_to_replace(&self, name: &OsStr) -> io::Result<File> {
        open_at(self.descriptor(), name, libc::O_RDONLY | libc::O_NONBLOCK)
    }

    /// A private file is for its owner alone, whomever the folder's default access list names.
    pub fn create(&self, name: &OsStr, is_private: bool) -> io::Result<File> {
        let flags = libc::O_RDWR | libc::O_CREAT | libc::O_EXCL;
        let mode = if is_private { PRIVATE_MODE } else { SHARED_MODE };
        open_with_mode(self.descriptor(), name, flags, mode)
    }

    /// A file that leaves nothing behind, even if the process is killed.
    pub fn create_nameless(&self) -> Option<File> {
        #[cfg(target_os = "linux")]
        if let Ok(file) = open_at(self.descriptor(), ".", libc::O_RDWR | libc::O_TMPFILE) {
            // Without /proc it could never be given a name.
            return Path::new(&proc_path(&file)).exists().then_some(file);
        }
        None
    }

    /// Names a nameless file. Fails if the name is taken.
    pub fn give_name(&self, file: &File, name: &OsStr) -> io::Result<()> {
        self.link(proc_path(file).as_ref(), name, libc::AT_SYMLINK_FOLLOW)
    }

    fn link(&self, from: &OsStr, to: &OsStr, flags: i32) -> io::Result<()> {
        let folder = self.descriptor();
        let from = c_name(from)?;
        let to = c_name(to)?;
        checked(unsafe { libc::linkat(folder, from.as_ptr(), folder, to.as_ptr(), flags) })
            .map(drop)
    }

    pub fn rename(&self, from: &OsStr, to: &OsStr, replace: bool) -> io::Result<()> {
        if replace { self.rename_over(from, to) } else { self.rename_to_free_name(from, to) }
    }

    fn rename_over(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        let folder = self.descriptor();
        let from = c_name(from)?;
        let to = c_name(to)?;
        checked(unsafe { libc::renameat(folder, from.as_ptr(), folder, to.as_ptr()) }).map(drop)
    }

    /// File systems differ in what they offer, but each of these ways fails if the name is taken.
    fn rename_to_free_name(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        let is_not_offered = |cause: &io::Error| cause.kind() != io::ErrorKind::AlreadyExists;
        #[cfg(target_os = "linux")]
        match self.rename_without_replacing(from, to) {
            Err(cause) if is_not_offered(&cause) => {}
            settled => return settled,
        }
        match self.link(from, to, 0) {
            Err(cause) if is_not_offered(&cause) => {}
            Err(cause) => return Err(cause),
            Ok(()) => return self.remove(from),
        }
        // An empty file of our own holds the name meanwhile.
        self.create(to, true)?;
        let renamed = self.rename_over(from, to);
        if renamed.is_err() {
            let _ = self.remove(to);
        }
        renamed
    }

    /// Calls `renameat2` by its number, since glibc has a function for it only from 2.28 on.
    #[cfg(target_os = "linux")]
    fn rename_without_replacing(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        let folder = self.descriptor();
        let from = c_name(from)?;
        let to = c_name(to)?;
        let flags = libc::RENAME_NOREPLACE;
        let result = unsafe {
            libc::syscall(libc::SYS_renameat2, folder, from.as_ptr(), folder, to.as_ptr(), flags)
        };
        checked(result).map(drop)
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        let name = c_name(name)?;
        checked(unsafe { libc::unlinkat(self.descriptor(), name.as_ptr(), 0) }).map(drop)
    }

    /// Makes its names survive a crash, where the file system offers that.
    pub fn sync(&self) {
        let _ =
            open_at(self.descriptor(), ".", libc::O_RDONLY).and_then(|folder| folder.sync_all());
    }
}

/// A file with a name outlives its handle anyway.
pub fn keep(_file: &File) {}

fn try_lock(file: &File, kind: i32) -> io::Result<()> {
    match checked(unsafe { libc::flock(file.as_raw_fd(), kind | libc::LOCK_NB) }) {
        // This is how Linux signals a lock that is taken on an SMB share.
        Err(cause) if cause.raw_os_error() == Some(libc::EACCES) => {
            Err(io::ErrorKind::WouldBlock.into())
        }
        locked => locked.map(drop),
    }
}

/// Takes the lock that editors take. Fails with `WouldBlock` if another handle has a lock.
pub fn lock(file: &File) -> io::Result<()> {
    try_lock(file, libc::LOCK_EX)
}

/// Keeps editors out of a file from [`Folder::open_to_replace`], or fails with `WouldBlock`. The
/// lock is shared, since on NFS an exclusive one needs a file that is open for writing.
pub fn lock_to_replace(file: &File) -> io::Result<()> {
    try_lock(file, libc::LOCK_SH)
}

/// Closing is not enough while a child between fork and exec has the descriptor too.
pub fn unlock(file: &File) {
    unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_UN) };
}

/// Where an open file is now, if the system tells.
pub fn current_path(file: &File) -> Option<PathBuf> {
    std::fs::read_link(proc_path(file)).ok()
}

/// How many names a file has.
pub fn name_count(file: &File) -> io::Result<u64> {
    Ok(file.metadata()?.nlink())
}

/// Gives `new` the owner, permissions and extended attributes of `old`. Returns what it could not.
pub fn inherit(old: &File, new: &File) -> io::Result<Vec<String>> {
    let wanted = old.metadata()?;
    let current = new.metadata()?;
    let mut lost = Vec::new();
    if wanted.uid() != current.uid() && fchown(new, Some(wanted.uid()), None).is_err() {
        lost.push(format!("its owner, user {}", wanted.uid()));
    }
    if wanted.gid() != current.gid() && fchown(new, None, Some(wanted.gid())).is_err() {
        lost.push(format!("its group, {}", wanted.gid()));
    }
    #[cfg(target_os = "linux")]
    {
        if attributes::remove_access_list(new).is_err() {
            lost.push("its access list, for that of its folder".into());
        }
        lost.extend(attributes::copy(old, new));
    }
    if new.set_permissions(wanted.permissions()).is_err() && wanted.mode() != current.mode() {
        lost.push("its permissions".into());
    }
    Ok(lost)
}

/// For a file that replaces one of which only the permissions are known.
pub fn inherit_permissions(wanted: &std::fs::Permissions, new: &File) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    attributes::remove_access_list(new)?;
    new.set_permissions(wanted.clone())
}

#[cfg(target_os = "linux")]
mod attributes {
    use std::ffi::CStr;
    use std::ptr::null_mut;

    use super::*;

    /// The kernel's limit on a value, and on the list of names.
    const LONGEST: usize = 65536;

    /// A new file has the default list of its folder, which may admit more users than the old one.
    pub fn remove_access_list(file: &File) -> io::Result<()> {
        let name = c"system.posix_acl_access".as_ptr();
        let has_list = unsafe { libc::fgetxattr(file.as_raw_fd(), name, null_mut(), 0) } > 0;
        if has_list {
            checked(unsafe { libc::fremovexattr(file.as_raw_fd(), name) })?;
        }
        Ok(())
    }

    /// Copies extended attributes, access lists among them, and returns those that it could not.
    pub fn copy(old: &File, new: &File) -> Vec<String> {
        let mut names = vec![0u8; LONGEST];
        let mut value = vec![0u8; LONGEST];
        let len = unsafe { libc::flistxattr(old.as_raw_fd(), names.as_mut_ptr().cast(), LONGEST) };
        names.truncate(len.try_into().unwrap_or(0));
        let mut lost = Vec::new();
        for name in names.split_inclusive(|&byte| byte == 0).flat_map(CStr::from_bytes_with_nul) {
            if copy_one(old, new, name, &mut value).is_err() {
                lost.push(format!("its extended attribute {}", name.to_string_lossy()));
            }
        }
        lost
    }

    fn copy_one(old: &File, new: &File, name: &CStr, buffer: &mut [u8]) -> io::Result<()> {
        let name = name.as_ptr();
        let room = buffer.len();
        let value = buffer.as_mut_ptr().cast();
        let len = checked(unsafe { libc::fgetxattr(old.as_raw_fd(), name, value, room) })?;
        checked(unsafe { libc::fsetxattr(new.as_raw_fd(), name, value, len as usize, 0) })?;
        Ok(())
    }
}
