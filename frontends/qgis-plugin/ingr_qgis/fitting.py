"""Fits a geotransform to control points, and stores it beside the sheet."""

from __future__ import annotations

import itertools
import math
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from osgeo import gdal

from . import vrt

# What an .aux.xml may say of georeferencing.
OUTDATED = "GeoTransform", "GCPList", "GeodataXform"


class ControlPoint(NamedTuple):
    column: float
    row: float
    x: float
    y: float


@dataclass
class Fit:
    geotransform: tuple[float, ...]
    # The root mean square and the largest of the points' errors, in pixels.
    mean_error: float
    largest_error: float


def similarity(first: ControlPoint, second: ControlPoint) -> tuple[float, ...] | None:
    """Two points give a shift, a turn and one scale."""
    on_sheet = complex(second.column - first.column, first.row - second.row)
    if not on_sheet:
        return None
    step = complex(second.x - first.x, second.y - first.y) / on_sheet
    corner = complex(first.x, first.y) - step * complex(first.column, -first.row)
    return corner.real, step.real, step.imag, corner.imag, step.imag, -step.real


def is_on_one_line(points: list[ControlPoint]) -> bool:
    """Within a pixel, or a hundredth of their spread: a fit to those could go anywhere."""
    places = [complex(point.column, point.row) for point in points]
    start, end = max(itertools.combinations(places, 2), key=lambda pair: abs(pair[0] - pair[1]))
    length = abs(end - start)
    if not length:
        return True
    width = max(abs(((place - start) / (end - start)).imag) for place in places) * length
    return width < max(1, length / 100)


def fit(points: list[ControlPoint]) -> Fit | None:
    """None if there are too few, or they do not span an area."""
    if len(points) < 2 or len(points) > 2 and is_on_one_line(points):
        return None
    if len(points) == 2:
        geotransform = similarity(*points)
    else:
        given = [gdal.GCP(point.x, point.y, 0, point.column, point.row) for point in points]
        geotransform = gdal.GCPsToGeoTransform(given, True)
    inverse = gdal.InvGeoTransform(geotransform) if geotransform else None
    if not geotransform or not inverse:
        return None
    errors = [
        math.dist(gdal.ApplyGeoTransform(inverse, point.x, point.y), (point.column, point.row))
        for point in points
    ]
    mean = math.sqrt(sum(error**2 for error in errors) / len(errors))
    return Fit(tuple(geotransform), mean, max(errors))


def aux_xml_of(sheet: str) -> Path:
    """The one that is there, in whichever case; or else a new one."""
    usual = Path(f"{sheet}.aux.xml")
    others = (own for own in usual.parent.iterdir() if own.name.lower() == usual.name.lower())
    return usual if usual.exists() else next(others, usual)


def keep_copy(path: Path) -> None:
    names = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
    shutil.copy2(path, next(name for name in names if not name.exists()))


def write_aux_xml(sheet: str, geotransform: tuple[float, ...], crs: str) -> Path:
    """That file outranks the header and all others. One that is there keeps what else it says."""
    path = aux_xml_of(sheet)
    root = ElementTree.Element("PAMDataset")
    if path.exists():
        keep_copy(path)
        try:
            root = ElementTree.parse(path).getroot()
        except ElementTree.ParseError:
            root = ElementTree.Element("PAMDataset")
    outdated = (*OUTDATED, "SRS") if crs else OUTDATED
    for parent in list(root.iter()):
        for child in list(parent):
            if child.tag in outdated:
                parent.remove(child)
    if crs:
        vrt.add_text(root, "SRS", crs)
    vrt.add_text(root, "GeoTransform", ", ".join(map(repr, geotransform)))
    vrt.save(root, path)
    return path
