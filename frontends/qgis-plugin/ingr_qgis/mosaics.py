"""Many georeferenced sheets as one raster."""

from __future__ import annotations

import math
import re
import sys
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

from osgeo import gdal, osr

from . import vrt
from .origins import Origin
from .sheets import Box, Sheet, describe, quietly
from .vrt import Window

PAPER = 255
# GDAL counts pixels in 32 bits, and QGIS wants some room.
MAX_PIXELS_ACROSS = 1 << 30
MAX_OPEN_SHEETS = 700
# What that leaves of the usual limit of 1,024 open files.
FILES_FOR_QGIS = 324
COLORS = "Red", "Green", "Blue"


def most_open_sheets() -> int:
    if sys.platform == "win32":
        return MAX_OPEN_SHEETS
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    if limit == resource.RLIM_INFINITY:
        return MAX_OPEN_SHEETS
    spare_files = max(limit - FILES_FOR_QGIS, limit // 4)
    return min(spare_files, MAX_OPEN_SHEETS)


def keep_sheets_open() -> None:
    """GDAL closes all but 100 of a mosaic's sheets, and would decode the others at every redraw."""
    if gdal.GetConfigOption("GDAL_MAX_DATASET_POOL_SIZE") is None:
        gdal.SetConfigOption("GDAL_MAX_DATASET_POOL_SIZE", str(most_open_sheets()))


@dataclass
class Mosaic:
    """Sheets of one kind and one CRS."""

    origin: Origin
    sheets: dict[Origin, Sheet]


@dataclass
class Grid:
    """The pixels of a mosaic, on the map."""

    box: Box
    pixel_size: float

    @classmethod
    def around(cls, sheets: list[Sheet]) -> Grid:
        """As fine as the finest sheet."""
        boxes = [sheet.box() for sheet in sheets]
        around_all = Box(
            left=min(box.left for box in boxes),
            bottom=min(box.bottom for box in boxes),
            right=max(box.right for box in boxes),
            top=max(box.top for box in boxes),
        )
        return cls(around_all, min(map(pixel_size, sheets)))

    def in_pixels(self, length: float) -> float:
        """Rounded, so that floating-point error does not add a pixel."""
        return round(length / self.pixel_size, 6)

    def window(self, box: Box) -> Window:
        return Window(
            x=self.in_pixels(box.left - self.box.left),
            y=self.in_pixels(self.box.top - box.top),
            width=self.in_pixels(box.right - box.left),
            height=self.in_pixels(box.top - box.bottom),
        )

    def size(self) -> tuple[int, int]:
        whole = self.window(self.box)
        return math.ceil(whole.width), math.ceil(whole.height)

    def geotransform(self) -> list[float]:
        return [self.box.left, self.pixel_size, 0, self.box.top, 0, -self.pixel_size]


def pixel_size(sheet: Sheet) -> float:
    corners = sheet.corners()
    across = math.dist(corners.top_left, corners.top_right) / sheet.width
    down = math.dist(corners.top_left, corners.bottom_left) / sheet.height
    return min(across, down)


def is_georeferenced(sheet: Sheet) -> bool:
    """A corner at 0, 0 means that it is not: that is a scanner's matrix, which is only a scale."""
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
    if one == other:
        return True
    if not one or not other:
        return False
    return bool(osr.SpatialReference(one).IsSame(osr.SpatialReference(other)))


def gather(folder: str, sheets: dict[Origin, Sheet]) -> list[Mosaic]:
    """Groups the georeferenced sheets by kind and CRS.

    Pages after the first are left out, and so is a mosaic that would be too large for GDAL.
    """
    groups: dict[Origin, dict[Origin, Sheet]] = defaultdict(dict)
    for page, sheet in sheets.items():
        kind = kind_of(page, sheet)
        if not kind or page.page_number > 1 or not is_georeferenced(sheet):
            continue
        key = f"MOSAIC={kind}:{crs_name(sheet.crs)}"
        group = groups[Origin.derived(folder, key, is_gray=page.is_gray)]
        # Custom systems can share a name, so the first sheet decides which one is meant.
        first = next(iter(group.values()), sheet)
        if is_same_crs(sheet.crs, first.crs):
            group[page] = sheet

    mosaics = []
    for origin, group in groups.items():
        grid = Grid.around(list(group.values()))
        if max(grid.size()) <= MAX_PIXELS_ACROSS:
            mosaics.append(Mosaic(origin, group))
    return mosaics


def find(origin: Origin, sheets: dict[Origin, Sheet]) -> Mosaic | None:
    """The mosaic that a project means.

    Its sheets may have been given another CRS since. So if none matches, but there is only one of
    its kind, we take that.
    """
    mosaics = gather(origin.path, sheets)
    same_kind = [mosaic for mosaic in mosaics if mosaic.origin.is_gray == origin.is_gray]
    for mosaic in same_kind:
        if mosaic.origin == origin:
            return mosaic
    return same_kind[0] if len(same_kind) == 1 else None


def north_up(sheet: Sheet, is_gray: bool) -> Sheet:
    """A turned sheet, warped on the fly. Its last band is then alpha."""
    if sheet.is_north_up:
        return sheet
    path = vrt.work_path(sheet.uri, "warped").as_posix()
    warp_options = [f"INIT_DEST={PAPER}"] if is_gray else []
    warped = None
    with quietly():
        if gdal.Warp(path, sheet.uri, format="VRT", dstAlpha=True, warpOptions=warp_options):
            warped = describe(path)
    if not warped:
        raise OSError(f"{sheet.uri} cannot be turned north up")
    return replace(warped, crs=sheet.crs)


def add_ink(gray: Element, sheet: Sheet, window: Window) -> None:
    """Paper is left out: where sheets overlap, one's margin must not hide the other's ink."""
    source = vrt.add_source(gray, sheet, 1, window)
    vrt.add_text(source, "NODATA", PAPER)


def add_colors(bands: list[Element], sheet: Sheet, window: Window) -> None:
    is_rgb = len(sheet.bands) >= 3
    for number, band in enumerate(bands, 1):
        source = vrt.add_source(band, sheet, number if is_rgb else 1, window)
        if sheet.bands[0].palette:
            vrt.add_text(source, "ColorTableComponent", number)
        if sheet.bands[-1].color == "Alpha" or sheet.bands[0].nodata is not None:
            vrt.add_text(source, "UseMaskBand", "true")


def add_coverage(alpha: Element, sheet: Sheet, window: Window) -> None:
    """Makes the mosaic opaque where this sheet is."""
    if sheet.bands[-1].color == "Alpha":
        source = vrt.add_source(alpha, sheet, len(sheet.bands), window)
        vrt.add_text(source, "NODATA", 0)
    else:
        vrt.add_constant(alpha, sheet, vrt.OPAQUE, window)


def save(mosaic: Mosaic, origin: Origin) -> str:
    """Writes its VRT, under the origin that a layer knows it by."""
    is_gray = origin.is_gray
    sheets = [north_up(sheet, is_gray) for sheet in mosaic.sheets.values()]
    grid = Grid.around(sheets)
    width, height = grid.size()
    dataset = vrt.new_dataset(width, height, grid.geotransform(), sheets[0].crs)
    colors = ["Gray"] if is_gray else COLORS
    bands = [vrt.add_band(dataset, color) for color in colors]
    alpha = vrt.add_band(dataset, "Alpha")
    if is_gray:
        # Paper lies under it all. Nodata would do too, but GDAL then averages every pixel itself.
        vrt.add_constant(bands[0], sheets[0], PAPER, Window(0, 0, width, height))
    for sheet in sheets:
        window = grid.window(sheet.box())
        add_coverage(alpha, sheet, window)
        if is_gray:
            add_ink(bands[0], sheet, window)
        else:
            add_colors(bands, sheet, window)
    name = Path(origin.path).name or "mosaic"
    return vrt.save(dataset, vrt.work_path(origin.stored, name))
