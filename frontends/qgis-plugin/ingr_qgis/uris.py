"""Turns an origin into the URI that a layer gives to GDAL, and back.

QGIS calls that URI the layer's source. It is a view in /vsiingr/ where that will do, and otherwise
the path of a VRT.
"""

from __future__ import annotations

import time
from pathlib import Path
from typing import Callable, Generic, TypeVar

from qgis.core import Qgis

from . import designs, folders, mosaics, vrt
from .origins import Origin, exists
from .sheets import sheet_of

# From this version on, QGIS is known to leave the corners of a turned raster clear.
FIRST_QGIS_WITH_CLEAR_CORNERS = 34000
CACHE_IDLE_SECONDS = 5

Key = TypeVar("Key")
Result = TypeVar("Result")

# The origin of each VRT that stands for one. Each is made anew when its project is read.
origins_by_vrt: dict[str, Origin] = {}


class BriefCache(Generic[Key, Result]):
    """Keeps a function's results for as long as it is called in quick succession.

    Reading one project asks for the same folder or file many times. After a pause, the files may
    have changed, so all results are dropped.
    """

    def __init__(self, compute: Callable[[Key], Result]) -> None:
        self.compute = compute
        self.results: dict[Key, Result] = {}
        self.last_use = 0.0

    def __call__(self, key: Key) -> Result:
        if time.monotonic() - self.last_use > CACHE_IDLE_SECONDS:
            self.clear()
        if key not in self.results:
            self.results[key] = self.compute(key)
        self.last_use = time.monotonic()
        return self.results[key]

    def clear(self) -> None:
        self.results.clear()


recent_sheets = BriefCache(folders.sheets_in)
recent_design = BriefCache(designs.read)


def register_vrt(origin: Origin, uri: str) -> None:
    origins_by_vrt[uri] = origin


def origin_of(uri: str) -> Origin | None:
    return origins_by_vrt.get(uri) or Origin.from_view(uri) or Origin.from_link(uri)


def write_vrt(origin: Origin) -> str | None:
    if origin.option("MOSAIC"):
        mosaic = mosaics.find(origin, recent_sheets(origin.path))
        return mosaics.save(mosaic, origin) if mosaic else None
    if origin.option("REFERENCE"):
        reference = designs.find(origin, recent_design(origin.path))
        return designs.save(reference) if reference else None
    sheet = sheet_of(origin)
    if not sheet:
        return None
    dataset = vrt.dataset_of(sheet)
    return vrt.save(dataset, vrt.work_path(origin.stored, Path(origin.path).name))


def vrt_of(origin: Origin) -> str | None:
    """None if there is nothing to show."""
    if not exists(origin.path):
        return None
    try:
        uri = write_vrt(origin)
    except OSError:
        return None
    if uri:
        register_vrt(origin, uri)
    return uri


recent_vrt = BriefCache(vrt_of)


def forget_recent() -> None:
    recent_sheets.clear()
    recent_design.clear()
    recent_vrt.clear()


def would_have_black_corners(page: Origin) -> bool:
    """In an older QGIS a turned sheet does, unless a VRT gives it an alpha band."""
    if Qgis.QGIS_VERSION_INT >= FIRST_QGIS_WITH_CLEAR_CORNERS:
        return False
    sheet = sheet_of(page)
    return sheet is not None and not sheet.is_north_up


def uri_of(origin: Origin) -> str | None:
    """The plainest URI that shows it rightly; None if its file is missing."""
    if origin.is_derived:
        return recent_vrt(origin)
    if not exists(origin.path):
        return None
    if would_have_black_corners(origin):
        return vrt_of(origin)
    return origin.view
