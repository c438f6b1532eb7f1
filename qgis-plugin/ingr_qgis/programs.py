"""Gives /vsiingr/ to the GDAL programs that Processing starts."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from osgeo import gdal

from . import native

VARIABLE = "GDAL_DRIVER_PATH"


def default_folders() -> list[Path]:
    """Where GDAL looks while the variable is not set. It has no call that tells."""
    if native.IS_WINDOWS:
        return [Path(sys.executable).with_name("gdalplugins")]
    mappings = Path("/proc/self/maps").read_text(errors="surrogateescape").splitlines()
    libraries = {Path(line.split(maxsplit=5)[5]) for line in mappings if "/libgdal." in line}
    return [folder / "gdalplugins" for own in libraries for folder in list(own.parents)[:2]]


def present_folders() -> list[str]:
    given = gdal.GetConfigOption(VARIABLE)
    if given is None:
        return [str(folder) for folder in default_folders() if folder.is_dir()]
    return [] if given == "disable" else [given]


@contextmanager
def driver_path() -> Iterator[None]:
    """The variable replaces GDAL's own folder, so that one is named too."""
    before = os.environ.get(VARIABLE)
    os.environ[VARIABLE] = os.pathsep.join([str(native.running_folder()), *present_folders()])
    yield
    if before is None:
        os.environ.pop(VARIABLE, None)
    else:
        os.environ[VARIABLE] = before
