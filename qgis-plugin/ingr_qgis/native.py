"""The binaries that come with the plugin."""

import ctypes
import functools
import os
import platform
import sys
from pathlib import Path

IS_WINDOWS = sys.platform == "win32"
FOLDER = Path(__file__).parent / ("windows" if IS_WINDOWS else "linux")
# The library's default limit.
MOST_IMAGES = 16384


@functools.lru_cache(maxsize=None)
def library() -> ctypes.CDLL:
    if sys.platform not in ("win32", "linux") or platform.machine().lower() not in (
        "x86_64",
        "amd64",
    ):
        raise OSError("this plugin is for Windows and Linux on x86-64")
    return ctypes.CDLL(str(FOLDER / ("gdal_VSIINGR.dll" if IS_WINDOWS else "gdal_VSIINGR.so")))


def register() -> None:
    if not library().ingr_vsi_register():
        raise OSError("the GDAL of this QGIS was not found")


def probe(path: str) -> list[bool]:
    """For each image whether it is bi-level; nothing if the file is not ours."""
    flags = (ctypes.c_bool * MOST_IMAGES)()
    return list(flags[: library().ingr_vsi_probe(os.fsencode(path), flags, MOST_IMAGES)])


def command() -> Path:
    path = FOLDER / ("ingr.exe" if IS_WINDOWS else "ingr")
    # QGIS unpacks a plugin without its permissions.
    if not os.access(path, os.X_OK):
        path.chmod(0o755)
    return path
