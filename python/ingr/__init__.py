"""Reads and writes Intergraph raster files (INGR), Wavefront RLA and Img."""

from ._gdal import register_gdal
from ._library import Error, FileWarning, version
from ._opening import open
from ._reading import Image
from ._writing import write

__version__ = version()
__all__ = ["Error", "FileWarning", "Image", "open", "register_gdal", "write"]
