"""Where an image's bytes are: in a file on disk, in memory, or behind a file object."""

from __future__ import annotations

import bz2
import ctypes as c
import gzip
import io
import lzma
import os
import threading
import weakref
import zipfile
from typing import IO, Any, Union

from . import _structs as structs
from ._library import Caller, library, path_bytes

Given = Union[str, "os.PathLike[str]", bytes, bytearray, memoryview, IO[bytes]]
# These can go back only by starting again.
COMPRESSED = zipfile.ZipExtFile, gzip.GzipFile, bz2.BZ2File, lzma.LZMAFile
# Beyond this, side files are looked for by name and not in a listing.
MOST_NAMES = 1000
# By the id of a file object: images that share one share its position too.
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

    def names_beside(self) -> list[bytes] | None:
        try:
            with os.scandir(os.path.dirname(self.path)) as entries:
                names = [entry.name for _, entry in zip(range(MOST_NAMES), entries)]
        except OSError:
            return None
        return names if 0 < len(names) < MOST_NAMES else None


class InMemory:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self.data = data

    def open(self, call: Caller, options: structs.OpenOptions, handle: c.c_void_p) -> None:
        memory = self.data, c.c_size_t(len(self.data))
        call("ingr_open_memory", *memory, path_bytes(self.name), options, c.byref(handle))

    def names_beside(self) -> list[bytes] | None:
        return None


class FileObject:
    """It is read as needed, so it must stay open."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.name = name
        self.file = file
        self.lock = lock_of(file)
        with self.lock:
            self.length = self.file.seek(0, io.SEEK_END) or self.file.tell()

    def read(self, offset: int, length: int) -> bytes:
        # Forked processes share a file's position, so a file on disk is read without it.
        if hasattr(os, "pread") and type(getattr(self.file, "raw", self.file)) is io.FileIO:
            return os.pread(self.file.fileno(), length, offset)
        with self.lock:
            self.file.seek(offset)
            return self.file.read(length)

    def open(self, call: Caller, options: structs.OpenOptions, handle: c.c_void_p) -> None:
        failures = call.failures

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
        call.kept.append(callbacks)
        call("ingr_open_io", callbacks, path_bytes(self.name), options, c.byref(handle))

    def names_beside(self) -> list[bytes] | None:
        return None

    def __reduce__(self) -> tuple[Any, ...]:
        return InMemory, (self.read(0, self.length), self.name)


Source = Union[OnDisk, InMemory, FileObject]


def is_content(data: bytes) -> bool:
    """Bytes may also be a path, but that has no zero in it."""
    return not data or b"\0" in data or library.ingr_identify(data, c.c_size_t(len(data))) != 0


def source_of(given: Given) -> Source:
    if isinstance(given, (str, os.PathLike)):
        return OnDisk(os.fspath(given))
    if isinstance(given, bytes) and not is_content(given):
        return OnDisk(given)
    if isinstance(given, (bytes, bytearray, memoryview)):
        return InMemory(bytes(given), "(memory)")
    if not hasattr(given, "read") or isinstance(given, io.TextIOBase):
        raise TypeError(f"a path, bytes or a binary file is wanted, not {type(given).__name__}")
    name = getattr(given, "name", None)
    name = os.fsdecode(name) if isinstance(name, (str, bytes)) and name else "(file object)"
    if not getattr(given, "seekable", lambda: hasattr(given, "seek"))():
        return InMemory(given.read(), name)
    if isinstance(given, COMPRESSED):
        given.seek(0)
        return InMemory(given.read(), name)
    return FileObject(given, name)
