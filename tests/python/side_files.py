"""Side files as other programs write them, and what each front end makes of a sheet."""

import ctypes as c
import json
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

import pytest

import gdal
from support import ingr

# Control points as (column, row, x, y), on a sheet of 150 x 100. The corners fit
# support.GEOTRANSFORM, and the fourth point of BENT does not.
CORNERS = [(0, 0, 1000, 5000), (150, 0, 1300, 5000), (150, 100, 1300, 4800)]
BENT = [*CORNERS, (15, 75, 1040, 4860)]


class Point(c.Structure):
    """GDAL_GCP. The numbers are column, row, x, y and z."""

    _fields_ = [("id", gdal.Text), ("info", gdal.Text), ("numbers", c.c_double * 5)]


def flatten(points):
    return [number for point in points for number in point]


def points_of(dataset):
    points = gdal.call("GDALGetGCPs", dataset.handle, returns=c.POINTER(Point))
    count = gdal.call("GDALGetGCPCount", dataset.handle)
    return [tuple(points[index].numbers[:4]) for index in range(count)]


class Reading(NamedTuple):
    """The georeferencing that one front end finds."""

    geotransform: tuple | None
    points: list
    crs: str

    def is_at(self, geotransform=None, points=()):
        """Asserts, and returns True so that it can be used in `all`."""
        assert flatten(self.points) == pytest.approx(flatten(points), abs=1e-6), self
        if geotransform is None:
            assert self.geotransform is None, self
        else:
            assert self.geotransform == pytest.approx(geotransform, rel=1e-12, abs=1e-9), self
        return True


def reading(name, **options):
    with gdal.open(name, **options) as dataset:
        points = points_of(dataset)
        crs_of_points = gdal.call("GDALGetGCPProjection", dataset.handle, returns=gdal.Text)
        # Many programs take a dataset's own system first.
        return Reading(dataset.geotransform, points, dataset.crs() or crs_of_points)


def info(name="a.cit"):
    return json.loads(ingr("info", "--json", name).stdout)[0]


def in_gdal(name="a.cit"):
    """Through both plugins, as bits and as grey, and from the command's GeoTIFF."""
    Path("out").mkdir(exist_ok=True)
    ingr("convert", name, "out/converted.tif", "--overwrite")
    return [
        reading(name),
        reading(name, BILEVEL="GRAY"),
        reading(f"/vsiingr/{name}"),
        reading(f"/vsiingr/{{BILEVEL=GRAY}}/{name}"),
        reading("out/converted.tif"),
    ]


def everywhere(name="a.cit"):
    """By `ingr info`, and in each way of `in_gdal`."""
    image = info(name)["images"][0]
    terms = image["geotransform"]
    geotransform = tuple(terms) if terms else None
    points = [tuple(point[:4]) for point in image["control_points"]]
    return [Reading(geotransform, points, image["crs"] or ""), *in_gdal(name)]


def doubles(name, numbers):
    items = "".join(f"<Double>{number}</Double>" for number in numbers)
    return f"<{name}>{items}</{name}>"


def links(points):
    """Control points as ArcGIS lists them."""
    sources = doubles("SourceGCPs", flatten(point[:2] for point in points))
    targets = doubles("TargetGCPs", flatten(point[2:] for point in points))
    return sources + targets


def arcgis(content, wkt="", before=""):
    """An .aux.xml file as ArcGIS writes it."""
    system = f"<SpatialReference><WKT>{wkt}</WKT></SpatialReference>" if wkt else ""
    xform = f"<GeodataXform>{system}{content}</GeodataXform>"
    metadata = f'<Metadata domain="xml:ESRI" format="xml">{xform}</Metadata>'
    return f"<PAMDataset>{before}{metadata}</PAMDataset>"


def gdal_points(points, wkt=""):
    listed = ('<GCP Id="" Pixel="{}" Line="{}" X="{}" Y="{}"/>'.format(*point) for point in points)
    return f"<GCPList Projection={quoteattr(wkt)}>{''.join(listed)}</GCPList>"


def set_points(dataset, points):
    listed = (Point * len(points))(*(Point(b"", b"", (*point, 0)) for point in points))
    assert gdal.call("GDALSetGCPs", dataset.handle, len(points), listed, "") == 0


def y_up(points):
    return [(column, -row, x, y) for column, row, x, y in points]


def in_inches(points):
    """From the lower left corner of a sheet that is 100 pixels high, at 300 dpi."""
    return [(column / 300, (100 - row) / 300, x, y) for column, row, x, y in points]


def tab(points=CORNERS, system='NonEarth Units "m"', file="a.cit", units=None):
    """A MapInfo .tab file."""
    pairs = (f'  ({x},{y}) ({column},{row}) Label "Pt (1)"' for column, row, x, y in points)
    lines = [
        "!table",
        "!version 300",
        "",
        "Definition Table",
        f'  File "{file}"',
        '  Type "RASTER"',
    ]
    lines += [",\r\n".join(pairs), f"  CoordSys {system}"]
    if units:
        lines.append(f'  Units "{units}"')
    return "\r\n".join(lines) + "\r\n"


def qgis(points, wkt=""):
    """A .points file of QGIS's georeferencer."""
    rows = "".join(f"{x},{y},{column},{row},1,0,0,0\n" for column, row, x, y in points)
    return f"#CRS: {wkt}\nmapX,mapY,sourceX,sourceY,enable,dX,dY,residual\n{rows}"
