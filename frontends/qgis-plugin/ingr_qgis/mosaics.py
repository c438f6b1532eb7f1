"""Many georeferenced sheets as one raster."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

from osgeo import gdal, osr

from . import vrt
from .origins import GRAY, Origin
from .sheets import Box, Sheet, describe, quietly

PAPER = 255
# GDAL counts pixels in 32 bits, and QGIS wants some room.
MOST_PIXELS_ACROSS = 1 << 30
# It leaves QGIS room within the usual limit of 1,024 open files.
MOST_OPEN_SHEETS = 700
COLORS = "Red", "Green", "Blue"


def keep_sheets_open() -> None:
    """GDAL closes all but 100 of a mosaic's sheets, and would decode the others at every redraw."""
    if gdal.GetConfigOption("GDAL_MAX_DATASET_POOL_SIZE") is None:
        gdal.SetConfigOption("GDAL_MAX_DATASET_POOL_SIZE", str(MOST_OPEN_SHEETS))


@dataclass
class Mosaic:
    """Sheets of one kind and one CRS."""

    origin: Origin
    sheets: dict[Origin, Sheet]


@dataclass
class Grid:
    box: Box
    pixel_size: float

    @classmethod
    def around(cls, sheets: list[Sheet]) -> Grid:
        """As fine as the finest sheet."""
        lefts, bottoms, rights, tops = zip(*(sheet.box() for sheet in sheets))
        box = Box(min(lefts), min(bottoms), max(rights), max(tops))
        return cls(box, min(map(pixel_size, sheets)))

    def window(self, box: Box) -> list[float]:
        left = box.left - self.box.left
        top = self.box.top - box.top
        lengths = left, top, box.right - box.left, box.top - box.bottom
        return [round(length / self.pixel_size, 6) for length in lengths]

    def size(self) -> list[int]:
        return [math.ceil(length) for length in self.window(self.box)[2:]]

    def geotransform(self) -> list[float]:
        return [self.box.left, self.pixel_size, 0, self.box.top, 0, -self.pixel_size]


def pixel_size(sheet: Sheet) -> float:
    first, along, down, _ = sheet.corners()
    return min(math.dist(first, along) / sheet.width, math.dist(first, down) / sheet.height)


def is_placed(sheet: Sheet) -> bool:
    """A scanner's matrix, which only gives a scale, puts a corner at 0, 0."""
    if not sheet.geotransform:
        return False
    return all(math.hypot(*corner) > pixel_size(sheet) for corner in sheet.corners())


def kind_of(page: Origin, sheet: Sheet) -> str | None:
    """None for what is not a plain picture, such as heights."""
    if page.is_gray:
        return "bilevel"
    is_picture = len(sheet.bands) in (1, 3) and sheet.bands[0].data_type == "Byte"
    return "color" if is_picture else None


def crs_name(wkt: str) -> str:
    name = osr.SpatialReference(wkt).GetName() if wkt else "no CRS"
    return re.sub(r"[^0-9A-Za-z]+", "-", name or "").strip("-")


def is_same_crs(one: str, other: str) -> bool:
    if one == other or not one or not other:
        return one == other
    return bool(osr.SpatialReference(one).IsSame(osr.SpatialReference(other)))


def gather(folder: str, sheets: dict[Origin, Sheet]) -> list[Mosaic]:
    """Later pages, and sheets that fit no mosaic, are left out."""
    members: dict[Origin, dict[Origin, Sheet]] = defaultdict(dict)
    for page, sheet in sheets.items():
        kind = kind_of(page, sheet)
        if not kind or page.page > 1 or not is_placed(sheet):
            continue
        key = f"MOSAIC={kind}:{crs_name(sheet.crs)}"
        others = members[Origin(folder, (GRAY, key) if page.is_gray else (key,))]
        # Custom systems can share a name.
        if is_same_crs(sheet.crs, next(iter(others.values()), sheet).crs):
            others[page] = sheet
    return [
        Mosaic(origin, own)
        for origin, own in members.items()
        if max(Grid.around(list(own.values())).size()) <= MOST_PIXELS_ACROSS
    ]


def find(origin: Origin, sheets: dict[Origin, Sheet]) -> Mosaic | None:
    """The one that a project means, also if its sheets have been given another CRS since."""
    alike = [own for own in gather(origin.path, sheets) if own.origin.is_gray == origin.is_gray]
    exact = [own for own in alike if own.origin == origin]
    if exact:
        return exact[0]
    return alike[0] if len(alike) == 1 else None


def north_up(sheet: Sheet, is_gray: bool) -> Sheet:
    """A turned sheet, warped on the fly. Its last band is then alpha."""
    if sheet.is_north_up:
        return sheet
    path = vrt.own_path(sheet.source, "warped").as_posix()
    blank = [f"INIT_DEST={PAPER}"] if is_gray else []
    warped = None
    with quietly():
        if gdal.Warp(path, sheet.source, format="VRT", dstAlpha=True, warpOptions=blank):
            warped = describe(path)
    if not warped:
        raise OSError(f"{sheet.source} cannot be turned north up")
    return replace(warped, crs=sheet.crs)


def add_colors(bands: list[Element], sheet: Sheet, window: list[float]) -> None:
    is_rgb = len(sheet.bands) >= 3
    for number, band in enumerate(bands, 1):
        source = vrt.add_source(band, sheet, number if is_rgb else 1, window)
        if sheet.bands[0].palette:
            vrt.add_text(source, "ColorTableComponent", number)
        if sheet.bands[-1].color == "Alpha" or sheet.bands[0].nodata is not None:
            vrt.add_text(source, "UseMaskBand", "true")


def add_cover(alpha: Element, sheet: Sheet, window: list[float]) -> None:
    if sheet.bands[-1].color == "Alpha":
        vrt.add_text(vrt.add_source(alpha, sheet, len(sheet.bands), window), "NODATA", 0)
    else:
        vrt.add_constant(alpha, sheet, vrt.OPAQUE, window)


def save(mosaic: Mosaic, origin: Origin) -> str:
    """Writes its VRT, under the origin that a layer knows it by."""
    is_gray = origin.is_gray
    sheets = [north_up(sheet, is_gray) for sheet in mosaic.sheets.values()]
    grid = Grid.around(sheets)
    width, height = grid.size()
    dataset = vrt.new_dataset(width, height, grid.geotransform(), sheets[0].crs)
    bands = [vrt.add_band(dataset, color) for color in (["Gray"] if is_gray else COLORS)]
    alpha = vrt.add_band(dataset, "Alpha")
    if is_gray:
        # Nodata would do this too, but GDAL then averages every pixel itself.
        vrt.add_constant(bands[0], sheets[0], PAPER, [0, 0, width, height])
    for sheet in sheets:
        window = grid.window(sheet.box())
        add_cover(alpha, sheet, window)
        if is_gray:
            # Where sheets overlap, one's margin must not hide the other's ink.
            vrt.add_text(vrt.add_source(bands[0], sheet, 1, window), "NODATA", PAPER)
        else:
            add_colors(bands, sheet, window)
    return vrt.save(dataset, vrt.own_path(origin.stored, Path(origin.path).name or "mosaic"))
