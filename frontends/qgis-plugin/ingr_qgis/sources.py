"""Turns an origin into the source that GDAL opens, and back."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Callable, Generic, TypeVar

from qgis.core import Qgis

from . import designs, folders, mosaics, vrt
from .origins import Origin, exists
from .sheets import sheet_of

# From this version on, QGIS is known to leave the corners of a turned raster clear.
CLEARS_CORNERS = 34000
# Seconds for which files are taken to be unchanged.
RECENT = 5

Key = TypeVar("Key")
Found = TypeVar("Found")

# The origin of each VRT that stands for one. Each is made anew when its project is read.
made: dict[str, Origin] = {}


class Recent(Generic[Key, Found]):
    """Reading one project asks for the same folder or file many times."""

    def __init__(self, look: Callable[[Key], Found]) -> None:
        self.look = look
        self.found: dict[Key, Found] = {}
        self.last_use = 0.0

    def __call__(self, key: Key) -> Found:
        if time.monotonic() - self.last_use > RECENT:
            self.found.clear()
        if key not in self.found:
            self.found[key] = self.look(key)
        self.last_use = time.monotonic()
        return self.found[key]


recent_sheets = Recent(folders.sheets_in)
recent_design = Recent(designs.read)


def stand_in(origin: Origin, source: str) -> str:
    made[source] = origin
    return source


def origin_of(source: str) -> Origin | None:
    return made.get(source) or Origin.of_view(source) or Origin.of_link(source)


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
    return vrt.save(vrt.of_sheet(sheet), vrt.own_path(origin.stored, Path(origin.path).name))


def vrt_of(origin: Origin) -> str | None:
    """None if there is nothing to show."""
    try:
        source = write_vrt(origin) if exists(origin.path) else None
    except OSError:
        return None
    return stand_in(origin, source) if source else None


recent_vrt = Recent(vrt_of)


def forget_recent() -> None:
    recent_sheets.found.clear()
    recent_design.found.clear()
    recent_vrt.found.clear()


def source_of(origin: Origin) -> str | None:
    """The plainest that shows it rightly; None if it is missing."""
    if origin.is_derived:
        return recent_vrt(origin)
    if not exists(origin.path):
        return None
    sheet = sheet_of(origin) if Qgis.QGIS_VERSION_INT < CLEARS_CORNERS else None
    return vrt_of(origin) if sheet and not sheet.is_north_up else origin.view
