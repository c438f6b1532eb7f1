"""Small VRT files that show sheets in another way, with no copy of their pixels."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from . import native
from .sheets import Band, Sheet

OPAQUE = 255


class Window(NamedTuple):
    x: float
    y: float
    width: float
    height: float


def attributes(names: str, values: Sequence[float]) -> dict[str, str]:
    """The names are separated by spaces."""
    return {name: repr(value) for name, value in zip(names.split(), values)}


def add_text(parent: Element, tag: str, text: object) -> Element:
    child = SubElement(parent, tag)
    child.text = str(text)
    return child


def new_dataset(width: int, height: int, geotransform: Sequence[float] | None, crs: str) -> Element:
    dataset = Element("VRTDataset", rasterXSize=str(width), rasterYSize=str(height))
    if geotransform:
        add_text(dataset, "GeoTransform", ", ".join(map(repr, geotransform)))
        if crs:
            add_text(dataset, "SRS", crs)
    return dataset


def add_band(dataset: Element, color: str, data_type: str = "Byte") -> Element:
    number = len(dataset.findall("VRTRasterBand")) + 1
    band = SubElement(dataset, "VRTRasterBand", dataType=data_type, band=str(number))
    add_text(band, "ColorInterp", color)
    return band


def rectangle(window: Window) -> dict[str, str]:
    return attributes("xOff yOff xSize ySize", window)


def add_source(
    band: Element,
    sheet: Sheet,
    number: int,
    window: Window | None = None,
    kind: str = "ComplexSource",
) -> Element:
    """Puts the sheet's band of that number into a window of the VRT's band."""
    whole = Window(0, 0, sheet.width, sheet.height)
    source = SubElement(band, kind)
    filename = add_text(source, "SourceFilename", sheet.uri)
    filename.set("relativeToVRT", "0")
    add_text(source, "SourceBand", number)
    # With these, GDAL opens a sheet only when it comes into view.
    SubElement(
        source,
        "SourceProperties",
        RasterXSize=str(sheet.width),
        RasterYSize=str(sheet.height),
        DataType=sheet.bands[number - 1].data_type,
    )
    SubElement(source, "SrcRect", rectangle(whole))
    SubElement(source, "DstRect", rectangle(window or whole))
    return source


def add_constant(band: Element, sheet: Sheet, value: int, window: Window | None = None) -> None:
    """Fills a window with one value. GDAL reads no pixels of the sheet for this."""
    source = add_source(band, sheet, 1, window)
    add_text(source, "ScaleOffset", value)
    add_text(source, "ScaleRatio", 0)


def add_band_like(dataset: Element, model: Band) -> Element:
    band = add_band(dataset, model.color, model.data_type)
    if model.nodata is not None:
        add_text(band, "NoDataValue", model.nodata)
    if model.palette:
        table = SubElement(band, "ColorTable")
        for color in model.palette:
            SubElement(table, "Entry", attributes("c1 c2 c3 c4", color))
    return band


def dataset_of(sheet: Sheet) -> Element:
    """With the georeferencing that `sheet` says, whatever its file has."""
    dataset = new_dataset(sheet.width, sheet.height, sheet.geotransform, sheet.crs)
    if sheet.control_points and not sheet.geotransform:
        points = SubElement(dataset, "GCPList", Projection=sheet.crs)
        for point in sheet.control_points:
            SubElement(points, "GCP", attributes("Pixel Line X Y", point))
    for number, model in enumerate(sheet.bands, 1):
        band = add_band_like(dataset, model)
        add_source(band, sheet, number, kind="SimpleSource")
    has_mask = any(band.color == "Alpha" or band.nodata is not None for band in sheet.bands)
    if not sheet.is_north_up and not has_mask:
        # Whoever turns it north up can then tell the empty corners from black.
        alpha = add_band(dataset, "Alpha", sheet.bands[0].data_type)
        add_constant(alpha, sheet, OPAQUE)
    return dataset


def work_path(key: str, name: str) -> Path:
    """The same file for the same key, in the plugin's work folder."""
    digest = hashlib.sha256(os.fsencode(key)).hexdigest()
    folder = native.work_folder() / "views" / digest[:16]
    folder.mkdir(parents=True, exist_ok=True)
    # QGIS would take a path with such an ending in it for an archive.
    name = re.sub(r"(?i)\.(zip|tar|tgz|gz|7z|rar)", r"_\1", name)
    return folder / f"{name}.vrt"


def save(dataset: Element, path: Path) -> str:
    """Replaces the file in one step, since a layer may be reading it."""
    part = path.with_name(f"{path.name}.{os.getpid()}.part")
    text = tostring(dataset, encoding="unicode")
    try:
        part.write_bytes(text.encode(errors="surrogateescape"))
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)
    return path.as_posix()
