"""The file system /vsiingr/, for the GDAL of other packages."""

from __future__ import annotations

import contextlib
import ctypes
import importlib
import os
import sys
from pathlib import Path

from ._errors import Error
from ._library import FOLDER

VARIABLE = "GDAL_DRIVER_PATH"


def gdals_own_folders() -> list[str]:
    """Where GDAL looks while the variable is not set. A wheel's GDAL has another name, and none."""
    if sys.platform != "linux":
        folders = [Path(sys.executable).with_name("gdalplugins")]
    else:
        mappings = Path("/proc/self/maps").read_text(errors="surrogateescape").splitlines()
        loaded = {Path(line.split(maxsplit=5)[5]) for line in mappings if "/libgdal." in line}
        folders = [parent / "gdalplugins" for own in loaded for parent in list(own.parents)[:2]]
    return [str(folder) for folder in folders if folder.is_dir()]


def reach_new_processes() -> None:
    """Their GDAL then loads our plugin by itself."""
    given = os.environ.get(VARIABLE)
    folders = gdals_own_folders() if given is None else given.split(os.pathsep)
    others = [folder for folder in folders if folder not in ("disable", str(FOLDER))]
    os.environ[VARIABLE] = os.pathsep.join([str(FOLDER), *others])


def register_here() -> None:
    for package in "rasterio", "osgeo.gdal":
        with contextlib.suppress(ImportError):
            importlib.import_module(package)
    plugin = ctypes.CDLL(str(FOLDER / f"gdal_VSIINGR.{'dll' if os.name == 'nt' else 'so'}"))
    if not plugin.ingr_vsi_register():
        raise Error("no GDAL 3 is loaded: install rasterio, or import the package that has one")


def reach_dasks_workers() -> None:
    """Those of the current client, and any that join it later."""
    distributed = sys.modules.get("distributed")
    if not distributed:
        return
    try:
        client = distributed.default_client()
    except ValueError:
        return
    client.register_worker_callbacks(register_here)


def register_gdal() -> None:
    """Lets rasterio and osgeo.gdal open "/vsiingr/" followed by a file's path.

    That holds in processes that are started from now on too, and on the current Dask cluster.
    """
    register_here()
    reach_new_processes()
    reach_dasks_workers()
