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

DRIVER_PATH = "GDAL_DRIVER_PATH"
PLUGIN_NAME = "gdal_VSIINGR.dll" if os.name == "nt" else "gdal_VSIINGR.so"


def loaded_gdal_libraries() -> set[Path]:
    """On Linux. A GDAL from a wheel has another file name, and is not among them."""
    mappings = Path("/proc/self/maps").read_text(errors="surrogateescape").splitlines()
    # The path is the sixth column.
    return {Path(line.split(maxsplit=5)[5]) for line in mappings if "/libgdal." in line}


def default_plugin_folders() -> list[str]:
    """Where GDAL looks while GDAL_DRIVER_PATH is not set."""
    folders = []
    if sys.platform == "linux":
        for library in loaded_gdal_libraries():
            folders += [parent / "gdalplugins" for parent in list(library.parents)[:2]]
    else:
        folders.append(Path(sys.executable).with_name("gdalplugins"))
    return [str(folder) for folder in folders if folder.is_dir()]


def register_in_new_processes() -> None:
    """Their GDAL loads our plugin by itself, from GDAL_DRIVER_PATH.

    The variable replaces GDAL's default folders, so it has to list those too.
    """
    driver_path = os.environ.get(DRIVER_PATH)
    folders = default_plugin_folders() if driver_path is None else driver_path.split(os.pathsep)
    others = [folder for folder in folders if folder not in ("disable", str(FOLDER))]
    os.environ[DRIVER_PATH] = os.pathsep.join([str(FOLDER), *others])


def register_here() -> None:
    if not (FOLDER / PLUGIN_NAME).exists():
        raise Error("/vsiingr/ is only in the Linux wheels and in the released Windows wheel")
    for package in "rasterio", "osgeo.gdal":
        with contextlib.suppress(ImportError):
            importlib.import_module(package)
    plugin = ctypes.CDLL(str(FOLDER / PLUGIN_NAME))
    if not plugin.ingr_vsi_register():
        raise Error("no GDAL 3 is loaded: install rasterio, or import the package that has one")


def register_on_dask_workers() -> None:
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
    register_in_new_processes()
    register_on_dask_workers()
