"""Fits a geotransform to control points, and stores it beside the sheet."""

from __future__ import annotations

import itertools
import math
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from osgeo import gdal

from . import vrt
from .sheets import ControlPoint

# What an .aux.xml may say of georeferencing.
GEOREFERENCING_TAGS = "GeoTransform", "GCPList", "GeodataXform"


@dataclass
class Fit:
    geotransform: tuple[float, ...]
    # The root mean square and the largest of the points' errors, in pixels.
    rms_error: float
    largest_error: float


def similarity(first: ControlPoint, second: ControlPoint) -> tuple[float, ...] | None:
    """Two points give a shift, a rotation and one scale.

    As complex numbers, rotation and scale are one factor. Rows are negated, to count upwards.
    """
    on_sheet = complex(second.column - first.column, first.row - second.row)
    if not on_sheet:
        return None
    on_map = complex(second.x - first.x, second.y - first.y)
    factor = on_map / on_sheet
    corner = complex(first.x, first.y) - factor * complex(first.column, -first.row)
    return corner.real, factor.real, factor.imag, corner.imag, factor.imag, -factor.real


def is_on_one_line(points: list[ControlPoint]) -> bool:
    """Whether all are within a pixel of a line, or within a hundredth of its length.

    The line joins the two that are furthest apart. A fit to such points could go anywhere.
    """
    pixels = [complex(point.column, point.row) for point in points]
    start, end = max(itertools.combinations(pixels, 2), key=lambda pair: distance(*pair))
    length = distance(start, end)
    if not length:
        return True
    # The division maps the line onto 0 to 1 of the real axis.
    relative = [(pixel - start) / (end - start) for pixel in pixels]
    largest_offset = max(abs(position.imag) for position in relative) * length
    return largest_offset < max(1, length / 100)


def distance(first: complex, second: complex) -> float:
    return abs(first - second)


def best_geotransform(points: list[ControlPoint]) -> tuple[float, ...] | None:
    if len(points) == 2:
        return similarity(*points)
    if len(points) < 2 or is_on_one_line(points):
        return None
    gcps = [gdal.GCP(point.x, point.y, 0, point.column, point.row) for point in points]
    may_be_approximate = True
    geotransform = gdal.GCPsToGeoTransform(gcps, may_be_approximate)
    return tuple(geotransform) if geotransform else None


def fit(points: list[ControlPoint]) -> Fit | None:
    """None if there are too few points, or they do not span an area."""
    geotransform = best_geotransform(points)
    if not geotransform:
        return None
    inverse = gdal.InvGeoTransform(geotransform)
    if not inverse:
        return None
    errors = []
    for point in points:
        fitted_pixel = gdal.ApplyGeoTransform(inverse, point.x, point.y)
        errors.append(math.dist(fitted_pixel, (point.column, point.row)))
    mean_square = sum(error**2 for error in errors) / len(errors)
    return Fit(geotransform, math.sqrt(mean_square), max(errors))


def aux_xml_of(sheet: str) -> Path:
    """The one that is there, in upper or lower case; or else the path for a new one."""
    usual = Path(f"{sheet}.aux.xml")
    if usual.exists():
        return usual
    for sibling in usual.parent.iterdir():
        if sibling.name.lower() == usual.name.lower():
            return sibling
    return usual


def back_up(path: Path) -> None:
    for number in itertools.count(1):
        backup = path.with_name(f"{path.name}.{number}.bak")
        if not backup.exists():
            shutil.copy2(path, backup)
            return


def remove_everywhere(root: ElementTree.Element, tags: tuple[str, ...]) -> None:
    for parent in list(root.iter()):
        for child in list(parent):
            if child.tag in tags:
                parent.remove(child)


def write_aux_xml(sheet: str, geotransform: tuple[float, ...], crs: str) -> Path:
    """An .aux.xml outranks the header and all other side files.

    One that is there is backed up, and keeps what else it says, if it can be parsed.
    """
    path = aux_xml_of(sheet)
    root = ElementTree.Element("PAMDataset")
    if path.exists():
        back_up(path)
        with suppress(ElementTree.ParseError):
            root = ElementTree.parse(path).getroot()
    remove_everywhere(root, GEOREFERENCING_TAGS)
    if crs:
        remove_everywhere(root, ("SRS",))
        vrt.add_text(root, "SRS", crs)
    vrt.add_text(root, "GeoTransform", ", ".join(map(repr, geotransform)))
    vrt.save(root, path)
    return path
