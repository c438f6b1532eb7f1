"""Turns an origin into the source that GDAL opens, and back.

A project stores the origin as a path with options behind it. QGIS makes that path relative and
absolute by itself, and so by the right folder for an embedded group, a layer definition or a
server. It asks us twice when it reads a source, and the second time the path is absolute.
"""

from __future__ import annotations

import re
import time
from pathlib import Path
from typing import Any, Callable, Generic, TypeVar
from urllib.parse import unquote

from osgeo import gdal
from qgis.core import Qgis, QgsPathResolver
from qgis.PyQt.QtCore import QFileInfo

from . import designs, folders, mosaics, native, vrt
from .origins import MARK, PREFIX, SALVAGE, Origin, exists
from .sheets import sheet_of

# How version 1.1 stored a source: in a layer definition, and in a project.
QUOTED = "vsiingr:"
EARLIER_MARK = "|vsiingr="
# Also in a zip, but not on a server.
ABSOLUTE = re.compile(r"(/vsizip/)?(?!/vsi)([A-Za-z]:)?[/\\]")
REMOTE = re.compile(r"(/vsizip/)?/vsi(?!zip/)")
# From this version on, QGIS is known to leave the corners of a turned raster clear.
CLEARS_CORNERS = 34000
# Seconds for which a folder or a design file is taken to be unchanged.
RECENT = 5

Found = TypeVar("Found")


class Recent(Generic[Found]):
    """Reading one project asks for the same folder or design file many times."""

    def __init__(self, look: Callable[[str], Found]) -> None:
        self.look = look
        self.found: dict[str, Found] = {}
        self.last_use = 0.0

    def __call__(self, path: str) -> Found:
        if time.monotonic() - self.last_use > RECENT:
            self.found.clear()
        if path not in self.found:
            self.found[path] = self.look(path)
        self.last_use = time.monotonic()
        return self.found[path]


recent_sheets = Recent(folders.sheets_in)
recent_design = Recent(designs.read)
# The origin of each VRT that stands for one. Each is made anew when its project is read.
made: dict[str, Origin] = {}


def forget_recent() -> None:
    recent_sheets.found.clear()
    recent_design.found.clear()


def stand_in(origin: Origin, source: str) -> str:
    made[source] = origin
    return source


def origin_of(source: str) -> Origin | None:
    return made.get(source) or Origin.of_view(source)


def source_of_page(page: Origin) -> str:
    sheet = sheet_of(page) if Qgis.QGIS_VERSION_INT < CLEARS_CORNERS else None
    if not sheet or sheet.is_north_up:
        return page.view
    path = vrt.own_path(page.stored, Path(page.path).name)
    return stand_in(page, vrt.save(vrt.of_sheet(sheet), path))


def source_of(origin: Origin) -> str | None:
    """None if there is nothing to show."""
    if not exists(origin.path):
        return None
    try:
        if origin.option("MOSAIC"):
            mosaic = mosaics.find(origin, recent_sheets(origin.path))
            return stand_in(origin, mosaics.save(mosaic, origin)) if mosaic else None
        if origin.option("REFERENCE"):
            reference = designs.find(origin, recent_design(origin.path))
            source = designs.save(reference) if reference else None
            return stand_in(origin, source) if source else None
        return source_of_page(origin)
    except OSError:
        return None


def parse_earlier(stored: str) -> Origin | None:
    if stored.startswith(QUOTED):
        return Origin.of_view(unquote(stored[len(QUOTED) :]))
    path, mark, options = stored.rpartition(EARLIER_MARK)
    return Origin.of(path, options.split(",")) if mark else None


def parse(stored: str) -> Origin:
    path, *options = stored.split(MARK)
    return parse_earlier(stored) or Origin.of(path, options)


def is_for_us(stored: str, origin: Origin) -> bool:
    """A plain path is left to GDAL's driver, if there is one."""
    if parse_earlier(stored) or origin.is_derived:
        return True
    if MARK + SALVAGE not in stored and gdal.GetDriverByName("INGR"):
        return False
    is_near = bool(ABSOLUTE.match(origin.path))
    return (is_near or MARK + SALVAGE in stored) and bool(native.probe(origin.path))


def store(source: str) -> str:
    origin = origin_of(source)
    if not origin:
        return source
    # QGIS compares with the project's real folder, and cannot find this one's through the options.
    folder = QFileInfo(QFileInfo(origin.path).path()).canonicalFilePath()
    path = f"{folder.rstrip('/')}/{Path(origin.path).name}" if folder else origin.path
    return Origin(path, origin.options).stored


def restore(stored: str) -> str:
    origin = parse(stored)
    is_relative = not ABSOLUTE.match(origin.path) and not REMOTE.match(origin.path)
    if stored.startswith(PREFIX) or is_relative or not is_for_us(stored, origin):
        return stored
    return source_of(origin) or origin.stored


class Hooks:
    """While this is open, QGIS stores and restores our sources."""

    def __init__(self) -> None:
        self.writer = QgsPathResolver.setPathWriter(store)
        self.reader = QgsPathResolver.setPathPreprocessor(restore)

    def __enter__(self) -> Hooks:
        return self

    def __exit__(self, *_: Any) -> None:
        QgsPathResolver.removePathWriter(self.writer)
        QgsPathResolver.removePathPreprocessor(self.reader)
