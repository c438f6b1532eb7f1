//! WebAssembly in a browser, which has no files on disk: bytes come from a `Source` and go to a
//! `Sink`.

use std::ffi::OsStr;
use std::fs::{File, Metadata, Permissions};
use std::io;
use std::path::{Path, PathBuf};

pub fn no_files<T>(_arguments: impl Sized) -> io::Result<T> {
    Err(crate::io::unsupported("there are no files on disk here"))
}

/// None can be opened, so none of its methods can be called.
pub enum Folder {}

impl Folder {
    pub fn open(base: Option<&Self>, path: &Path) -> io::Result<Self> {
        no_files((base, path))
    }

    pub fn link_target(&self, _name: &OsStr) -> Option<PathBuf> {
        match *self {}
    }

    pub fn metadata(&self, _name: &OsStr) -> io::Result<Metadata> {
        match *self {}
    }

    pub fn holds(&self, _name: &OsStr, _file: &File) -> bool {
        match *self {}
    }

    pub fn open_to_edit(&self, _name: &OsStr) -> io::Result<File> {
        match *self {}
    }

    pub fn open_to_replace(&self, _name: &OsStr) -> io::Result<File> {
        match *self {}
    }

    pub fn create(&self, _name: &OsStr, _is_private: bool) -> io::Result<File> {
        match *self {}
    }

    pub fn create_nameless(&self) -> Option<File> {
        match *self {}
    }

    pub fn give_name(&self, _file: &File, _name: &OsStr) -> io::Result<()> {
        match *self {}
    }

    pub fn rename(&self, _from: &OsStr, _to: &OsStr, _replace: bool) -> io::Result<()> {
        match *self {}
    }

    pub fn remove(&self, _name: &OsStr) -> io::Result<()> {
        match *self {}
    }

    pub fn sync(&self) {
        match *self {}
    }
}

pub fn keep(_file: &File) {}

pub fn lock(file: &File) -> io::Result<()> {
    no_files(file)
}

pub fn lock_to_replace(file: &File) -> io::Result<()> {
    no_files(file)
}

pub fn unlock(_file: &File) {}

pub fn current_path(_file: &File) -> Option<PathBuf> {
    None
}

pub fn name_count(file: &File) -> io::Result<u64> {
    no_files(file)
}

pub fn inherit(old: &File, new: &File) -> io::Result<Vec<String>> {
    no_files((old, new))
}

pub fn inherit_permissions(wanted: &Permissions, new: &File) -> io::Result<()> {
    no_files((wanted, new))
}
