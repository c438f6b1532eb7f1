"""Reads and writes Intergraph raster files (INGR), Wavefront RLA and Img."""

from ._errors import AccessError, Error, FileWarning, MissingFileError
from ._gdal import register_gdal
from ._library import set_cache_limit, version
from ._opening import open
from ._reading import Bounds, Image
from ._writing import write

__version__ = version()
__all__ = [
    "AccessError",
    "Bounds",
    "Error",
    "FileWarning",
    "Image",
    "MissingFileError",
    "open",
    "register_gdal",
    "register_pillow",
    "set_cache_limit",
    "write",
]


def register_pillow() -> None:
    """Lets PIL.Image.open take our files."""
    from ._pillow import register

    register()
