"""The .aux.xml, which holds what our formats cannot: a CRS, nodata and control points."""

from __future__ import annotations

import os
from collections.abc import Sequence
from numbers import Integral
from typing import Any
from xml.etree import ElementTree as xml

from ._errors import Error


def crs_text(crs: Any) -> str:
    """From WKT, "EPSG:" and a code, that code alone, or a CRS of rasterio, pyproj or GDAL."""
    if isinstance(crs, Integral):
        return f"EPSG:{crs}"
    for method in "to_wkt", "ExportToWkt":
        if hasattr(crs, method):
            return str(getattr(crs, method)())
    if isinstance(crs, str) and "[" in crs:
        return crs
    if isinstance(crs, str) and crs.upper().startswith("EPSG:") and crs[5:].isdigit():
        return crs.upper()
    raise ValueError(f'a CRS is WKT, or like "EPSG:25832", or an object with to_wkt; not {crs!r}')


def replace(parent: xml.Element, tag: str) -> xml.Element:
    for old in parent.findall(tag):
        parent.remove(old)
    return xml.SubElement(parent, tag)


class AuxXml:
    """What is in a file that is there stays, but for what is set."""

    def __init__(self, raster: str) -> None:
        self.path = f"{raster}.aux.xml"
        try:
            self.root = xml.parse(self.path).getroot()
        except FileNotFoundError:
            self.root = xml.Element("PAMDataset")
        except (OSError, xml.ParseError) as cause:
            raise Error(f"{self.path}: it is in the way, and cannot be read: {cause}") from cause

    def set_crs(self, crs: str) -> None:
        replace(self.root, "SRS").text = crs

    def set_nodata(self, nodata: float, band_count: int) -> None:
        for number in range(1, band_count + 1):
            band = self.root.find(f"PAMRasterBand[@band='{number}']")
            if band is None:
                band = xml.SubElement(self.root, "PAMRasterBand", band=str(number))
            replace(band, "NoDataValue").text = repr(float(nodata))

    def set_geotransform(self, geotransform: Sequence[float]) -> None:
        """It takes the place of any other georeferencing."""
        for tag in "GCPList", "GeodataXform", "Metadata[@domain='xml:ESRI']":
            for old in self.root.findall(tag):
                self.root.remove(old)
        terms = (repr(float(term)) for term in geotransform)
        replace(self.root, "GeoTransform").text = ", ".join(terms)

    def set_control_points(self, points: Sequence[Any], crs: str | None) -> None:
        listed = replace(self.root, "GCPList")
        if crs:
            listed.set("Projection", crs)
        for point in points:
            # As rasterio has them.
            if hasattr(point, "col"):
                point = point.col, point.row, point.x, point.y, point.z or 0
            if len(point) not in (4, 5):
                raise ValueError("a control point is column, row, x, y and maybe z")
            numbers = (repr(float(number)) for number in point)
            xml.SubElement(listed, "GCP", dict(zip(("Pixel", "Line", "X", "Y", "Z"), numbers)))

    def save(self) -> None:
        part = f"{self.path}.{os.getpid()}.part"
        xml.ElementTree(self.root).write(part, encoding="utf-8")
        os.replace(part, self.path)
