"""Zip files and tarballs, from names and their contents."""

from __future__ import annotations

import io
import stat
import tarfile
import time
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Union

Contents = Mapping[str, Union[Path, bytes]]
# How programs and libraries start on Linux, Windows and macOS.
PROGRAM_STARTS = b"\x7fELF", b"MZ", b"\xcf\xfa\xed\xfe"


def under(folder: str, contents: Contents) -> dict[str, Path | bytes]:
    return {f"{folder}/{name}": content for name, content in contents.items()}


def files_in(folder: Path, pattern: str = "*") -> dict[str, Path]:
    return {path.name: path for path in sorted(folder.glob(pattern)) if path.is_file()}


def bytes_of(content: Path | bytes) -> bytes:
    return content if isinstance(content, bytes) else content.read_bytes()


def mode_of(data: bytes) -> int:
    return 0o755 if data.startswith(PROGRAM_STARTS) else 0o644


def write_zip(path: Path, contents: Contents) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in contents.items():
            data = bytes_of(content)
            entry = zipfile.ZipInfo(name, time.gmtime()[:6])
            entry.external_attr = (stat.S_IFREG | mode_of(data)) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)


def write_tarball(path: Path, contents: Contents, links: Mapping[str, str]) -> None:
    with tarfile.open(path, "w:gz") as archive:
        for name, content in contents.items():
            data = bytes_of(content)
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            entry.mode = mode_of(data)
            entry.mtime = int(time.time())
            archive.addfile(entry, io.BytesIO(data))
        for name, target in links.items():
            entry = tarfile.TarInfo(name)
            entry.type = tarfile.SYMTYPE
            entry.linkname = target
            entry.mtime = int(time.time())
            archive.addfile(entry)
