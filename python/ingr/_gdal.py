"""The file system /vsiingr/, for the GDAL of other packages."""

import contextlib
import ctypes
import importlib
import os

from ._library import FOLDER, Error


def register_gdal() -> None:
    """Lets rasterio and osgeo.gdal open "/vsiingr/" followed by a file's path."""
    for package in "rasterio", "osgeo.gdal":
        with contextlib.suppress(ImportError):
            importlib.import_module(package)
    plugin = ctypes.CDLL(str(FOLDER / f"gdal_VSIINGR.{'dll' if os.name == 'nt' else 'so'}"))
    if not plugin.ingr_vsi_register():
        raise Error("no GDAL 3 is loaded: install rasterio, or import the package that has one")
