"""Zip files and tarballs, from names and their contents."""

from __future__ import annotations

import io
import tarfile
import time
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Union

Contents = Mapping[str, Union[Path, bytes]]


def under(folder: str, contents: Contents) -> dict[str, Path | bytes]:
    return {f"{folder}/{name}": content for name, content in contents.items()}


def files_in(folder: Path, pattern: str = "*") -> dict[str, Path]:
    return {path.name: path for path in sorted(folder.glob(pattern)) if path.is_file()}


def bytes_of(content: Path | bytes) -> bytes:
    return content if isinstance(content, bytes) else content.read_bytes()


def mode_of(data: bytes) -> int:
    return 0o755 if data.startswith((b"\x7fELF", b"MZ")) else 0o644


def write_zip(path: Path, contents: Contents) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in contents.items():
            entry, data = zipfile.ZipInfo(name, time.gmtime()[:6]), bytes_of(content)
            entry.external_attr = (0o100000 | mode_of(data)) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)


def write_tarball(path: Path, contents: Contents, links: Mapping[str, str]) -> None:
    with tarfile.open(path, "w:gz") as archive:
        for name, content in contents.items():
            entry, data = tarfile.TarInfo(name), bytes_of(content)
            entry.size, entry.mode, entry.mtime = len(data), mode_of(data), int(time.time())
            archive.addfile(entry, io.BytesIO(data))
        for name, target in links.items():
            entry = tarfile.TarInfo(name)
            entry.type, entry.linkname, entry.mtime = tarfile.SYMTYPE, target, int(time.time())
            archive.addfile(entry)
