"""Where an image's bytes are: in a file on disk, in memory, or behind a file object."""

from __future__ import annotations

import bz2
import ctypes as c
import gzip
import io
import itertools
import lzma
import os
import threading
import weakref
import zipfile
from typing import IO, Any, Union

from . import _structs as structs
from ._library import Caller, is_our_format, path_bytes

Openable = Union[str, "os.PathLike[str]", bytes, bytearray, memoryview, IO[bytes]]
# These seek backwards only by unpacking from the start again, so they are read into memory.
COMPRESSED_FILES = zipfile.ZipExtFile, gzip.GzipFile, bz2.BZ2File, lzma.LZMAFile
# In a larger folder, side files are looked for by name and not in a listing.
MAX_LISTED_NAMES = 1000
# A lock for each file object, by its id: images that share one share its position too.
LOCKS: weakref.WeakValueDictionary[int, threading.Lock] = weakref.WeakValueDictionary()
LOCK_OF_LOCKS = threading.Lock()


def lock_of(file: IO[bytes]) -> threading.Lock:
    with LOCK_OF_LOCKS:
        return LOCKS.setdefault(id(file), threading.Lock())


class OnDisk:
    def __init__(self, path: str | bytes) -> None:
        self.name = path
        # It must mean the same after a change of folder, and in another process.
        self.path = os.path.join(os.getcwdb(), path_bytes(path))

    def open(self, call: Caller, options: structs.OpenOptions, handle: c.c_void_p) -> None:
        call("ingr_open", self.path, options, c.byref(handle))

    def sibling_names(self) -> list[bytes] | None:
        """The folder's listing, in which to look for side files; None if it is of no use."""
        try:
            with os.scandir(os.path.dirname(self.path)) as entries:
                names = [entry.name for entry in itertools.islice(entries, MAX_LISTED_NAMES)]
        except OSError:
            return None
        return names if 0 < len(names) < MAX_LISTED_NAMES else None


class InMemory:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self.data = data

    def open(self, call: Caller, options: structs.OpenOptions, handle: c.c_void_p) -> None:
        length = c.c_size_t(len(self.data))
        call("ingr_open_memory", self.data, length, path_bytes(self.name), options, c.byref(handle))

    def sibling_names(self) -> list[bytes] | None:
        return None


class FileObject:
    """It is read as needed, so it must stay open."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.name = name
        self.file = file
        self.lock = lock_of(file)
        with self.lock:
            # Not every file object's seek returns the position.
            self.length = self.file.seek(0, io.SEEK_END) or self.file.tell()

    def read(self, offset: int, length: int) -> bytes:
        # Forked processes share a file's position, so a file on disk is read without it.
        unbuffered = getattr(self.file, "raw", self.file)
        if hasattr(os, "pread") and type(unbuffered) is io.FileIO:
            return os.pread(self.file.fileno(), length, offset)
        with self.lock:
            self.file.seek(offset)
            return self.file.read(length)

    def open(self, call: Caller, options: structs.OpenOptions, handle: c.c_void_p) -> None:
        failures = call.read_failures

        def read_at(_user: Any, offset: int, buffer: int, length: int) -> int:
            # An exception cannot pass through C, so it waits as the cause of the library's error.
            try:
                data = bytes(self.read(offset, length))[:length]
            except BaseException as failure:
                failures.append(failure)
                return -1
            c.memmove(buffer, data, len(data))
            return len(data)

        callbacks = structs.Io(
            read_at=structs.ReadFunction(read_at),
            get_size=structs.SizeFunction(lambda _user: self.length),
        )
        call.kept_alive.append(callbacks)
        call("ingr_open_io", callbacks, path_bytes(self.name), options, c.byref(handle))

    def sibling_names(self) -> list[bytes] | None:
        return None

    def __reduce__(self) -> tuple[Any, ...]:
        """A file object cannot be pickled, so its bytes are."""
        return InMemory, (self.read(0, self.length), self.name)


Input = Union[OnDisk, InMemory, FileObject]


def is_content(data: bytes) -> bool:
    """Whether bytes are a file's content or its path. A path is not empty, and has no zero."""
    return not data or b"\0" in data or is_our_format(data)


def name_of(file: IO[bytes]) -> str:
    name = getattr(file, "name", None)
    if isinstance(name, (str, bytes)) and name:
        return os.fsdecode(name)
    return "(file object)"


def is_seekable(file: IO[bytes]) -> bool:
    if hasattr(file, "seekable"):
        return file.seekable()
    return hasattr(file, "seek")


def input_of(given: Openable) -> Input:
    if isinstance(given, (str, os.PathLike)):
        return OnDisk(os.fspath(given))
    if isinstance(given, bytes) and not is_content(given):
        return OnDisk(given)
    if isinstance(given, (bytes, bytearray, memoryview)):
        return InMemory(bytes(given), "(memory)")
    if not hasattr(given, "read") or isinstance(given, io.TextIOBase):
        raise TypeError(f"a path, bytes or a binary file is wanted, not {type(given).__name__}")
    name = name_of(given)
    if not is_seekable(given):
        return InMemory(given.read(), name)
    if isinstance(given, COMPRESSED_FILES):
        given.seek(0)
        return InMemory(given.read(), name)
    return FileObject(given, name)
