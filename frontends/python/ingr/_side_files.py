"""The .aux.xml, which holds what our formats cannot: a CRS, nodata and control points."""

from __future__ import annotations

import os
from collections.abc import Sequence
from numbers import Integral
from pathlib import Path
from typing import Any
from xml.etree import ElementTree as xml

from ._errors import Error

GCP_ATTRIBUTES = ("Pixel", "Line", "X", "Y", "Z")


def crs_text(crs: Any) -> str:
    """From WKT, "EPSG:" and a code, that code alone, or a CRS of rasterio, pyproj or GDAL."""
    if isinstance(crs, Integral):
        return f"EPSG:{crs}"
    for method in "to_wkt", "ExportToWkt":
        if hasattr(crs, method):
            return str(getattr(crs, method)())
    if isinstance(crs, str):
        is_wkt = "[" in crs
        if is_wkt:
            return crs
        authority, _, code = crs.partition(":")
        if authority.upper() == "EPSG" and code.isdigit():
            return crs.upper()
    raise ValueError(f'a CRS is WKT, or like "EPSG:25832", or an object with to_wkt; not {crs!r}')


def remove_children(parent: xml.Element, pattern: str) -> None:
    for child in parent.findall(pattern):
        parent.remove(child)


def replace_child(parent: xml.Element, tag: str) -> xml.Element:
    """Returns a new, empty child, which is then the only one with that tag."""
    remove_children(parent, tag)
    return xml.SubElement(parent, tag)


def control_point_numbers(point: Any) -> Any:
    is_from_rasterio = hasattr(point, "col")
    if is_from_rasterio:
        return (point.col, point.row, point.x, point.y, point.z or 0)
    if len(point) not in (4, 5):
        raise ValueError("a control point is column, row, x, y and maybe z")
    return point


class AuxXml:
    """A raster's .aux.xml. If there is one already, all that is not set anew is kept."""

    def __init__(self, raster: str) -> None:
        self.path = f"{raster}.aux.xml"
        try:
            self.root = xml.parse(self.path).getroot()
        except FileNotFoundError:
            self.root = xml.Element("PAMDataset")
        except (OSError, xml.ParseError) as cause:
            raise Error(f"{self.path}: it is in the way, and cannot be read: {cause}") from cause

    def set_crs(self, crs: str) -> None:
        replace_child(self.root, "SRS").text = crs

    def set_nodata(self, nodata: float, band_count: int) -> None:
        for number in range(1, band_count + 1):
            band = self.root.find(f"PAMRasterBand[@band='{number}']")
            if band is None:
                band = xml.SubElement(self.root, "PAMRasterBand", band=str(number))
            replace_child(band, "NoDataValue").text = repr(float(nodata))

    def set_geotransform(self, geotransform: Sequence[float]) -> None:
        """It replaces any other georeferencing."""
        for pattern in "GCPList", "GeodataXform", "Metadata[@domain='xml:ESRI']":
            remove_children(self.root, pattern)
        terms = (repr(float(term)) for term in geotransform)
        replace_child(self.root, "GeoTransform").text = ", ".join(terms)

    def set_control_points(self, points: Sequence[Any], crs: str | None) -> None:
        gcp_list = replace_child(self.root, "GCPList")
        if crs:
            gcp_list.set("Projection", crs)
        for point in points:
            values = (repr(float(number)) for number in control_point_numbers(point))
            xml.SubElement(gcp_list, "GCP", dict(zip(GCP_ATTRIBUTES, values)))

    def save(self) -> None:
        part = f"{self.path}.{os.getpid()}.part"
        try:
            xml.ElementTree(self.root).write(part, encoding="utf-8")
            os.replace(part, self.path)
        finally:
            Path(part).unlink(missing_ok=True)
