"""The binaries that come with the plugin.

They are run from a copy outside the plugin's folder. QGIS overwrites that folder at each upgrade,
which would crash it on Linux, and fail on Windows, if a library in there were loaded.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import hashlib
import os
import shutil
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

from qgis.core import QgsApplication

IS_WINDOWS = sys.platform == "win32"
LIBRARY = "gdal_VSIINGR.dll" if IS_WINDOWS else "gdal_VSIINGR.so"
COMMAND = "ingr.exe" if IS_WINDOWS else "ingr"
# By Python's platform, not the processor's: an x64 QGIS runs on Windows for ARM. Version 1.1 loaded
# from the folders "linux" and "windows", so these must never be named so.
FOLDERS = {"win-amd64": "bin/windows", "linux-x86_64": "bin/linux"}
# The library's default limit.
MAX_IMAGES = 16384
UNUSED_COPY_SECONDS = 30 * 24 * 3600


def shipped_folder() -> Path:
    platform = sysconfig.get_platform()
    if platform not in FOLDERS:
        name = "macOS" if platform.startswith("macos") else platform
        raise OSError(
            f"It runs in QGIS for Windows or Linux on x86-64, and this QGIS is for {name}. Convert "
            "your sheets to GeoTIFF with the command ingr, which can be built from source."
        )
    return Path(__file__).parent / FOLDERS[platform]


@functools.lru_cache(maxsize=None)
def work_folder() -> Path:
    """For what the plugin makes for itself. A server's account may have no profile to write to."""
    folder = Path(QgsApplication.qgisSettingsDirPath(), "ingr").absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        trial = folder / f"{os.getpid()}.part"
        trial.touch()
        trial.unlink()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="ingr-"))
    return folder


def copy_once(data: bytes, target: Path) -> None:
    if target.exists() and target.read_bytes() == data:
        return
    # Another QGIS may be starting at the same time, and must never see half a file.
    part = target.with_name(f"{os.getpid()}.part")
    part.write_bytes(data)
    part.chmod(0o755)
    part.replace(target)


def remove_unused_copies(folder: Path) -> None:
    """Recently used copies stay, since another QGIS that is still open may be running one."""
    for copy in folder.iterdir():
        if time.time() - copy.stat().st_mtime > UNUSED_COPY_SECONDS:
            shutil.rmtree(copy, ignore_errors=True)


@functools.lru_cache(maxsize=None)
def running_folder() -> Path:
    """The copy, which is named after its contents."""
    contents = {name: (shipped_folder() / name).read_bytes() for name in (LIBRARY, COMMAND)}
    digest = hashlib.sha256(b"".join(contents.values())).hexdigest()
    folder = work_folder() / "bin" / digest[:16]
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in contents.items():
        copy_once(data, folder / name)
    with contextlib.suppress(OSError):
        # This marks it as used.
        os.utime(folder)
        remove_unused_copies(folder.parent)
    return folder


@functools.lru_cache(maxsize=None)
def library() -> ctypes.CDLL:
    return ctypes.CDLL(str(running_folder() / LIBRARY))


def register() -> None:
    if not library().ingr_vsi_register():
        raise OSError("The GDAL of this QGIS was not found.")


def probe(path: str) -> list[bool]:
    """For each image whether it is bi-level; nothing if the file is not ours."""
    flags = (ctypes.c_bool * MAX_IMAGES)()
    count = library().ingr_vsi_probe(os.fsencode(path), flags, MAX_IMAGES)
    return list(flags[:count])


def follow_links(prefix: str, follower: object) -> None:
    """See frontends/vsi/links.c."""
    library().ingr_vsi_follow_links(prefix.encode(), follower)


def command() -> Path:
    return running_folder() / COMMAND
