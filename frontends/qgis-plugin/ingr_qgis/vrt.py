"""Small VRT files that show sheets in another way, with no copy of their pixels."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from . import native
from .sheets import Band, Sheet

OPAQUE = 255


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


def rectangle(window: Sequence[float]) -> dict[str, str]:
    return dict(zip(("xOff", "yOff", "xSize", "ySize"), map(repr, window)))


def add_source(
    band: Element,
    sheet: Sheet,
    number: int,
    window: Sequence[float] | None = None,
    kind: str = "ComplexSource",
) -> Element:
    """Puts a band of the sheet into a window: x, y, width and height."""
    whole = 0, 0, sheet.width, sheet.height
    source = SubElement(band, kind)
    add_text(source, "SourceFilename", sheet.source).set("relativeToVRT", "0")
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


def add_constant(
    band: Element, sheet: Sheet, value: int, window: Sequence[float] | None = None
) -> None:
    """GDAL reads no pixels for this."""
    source = add_source(band, sheet, 1, window)
    add_text(source, "ScaleOffset", value)
    add_text(source, "ScaleRatio", 0)


def add_band_like(dataset: Element, like: Band) -> Element:
    band = add_band(dataset, like.color, like.data_type)
    if like.nodata is not None:
        add_text(band, "NoDataValue", like.nodata)
    if like.palette:
        table = SubElement(band, "ColorTable")
        for color in like.palette:
            SubElement(table, "Entry", dict(zip(("c1", "c2", "c3", "c4"), map(str, color))))
    return band


def of_sheet(sheet: Sheet) -> Element:
    """With the georeferencing that `sheet` says, whatever its file has."""
    dataset = new_dataset(sheet.width, sheet.height, sheet.geotransform, sheet.crs)
    if sheet.control_points and not sheet.geotransform:
        points = SubElement(dataset, "GCPList", Projection=sheet.crs)
        for point in sheet.control_points:
            SubElement(points, "GCP", dict(zip(("Pixel", "Line", "X", "Y"), map(repr, point))))
    for number, like in enumerate(sheet.bands, 1):
        add_source(add_band_like(dataset, like), sheet, number, kind="SimpleSource")
    has_mask = any(band.color == "Alpha" or band.nodata is not None for band in sheet.bands)
    if not sheet.is_north_up and not has_mask:
        # Whoever turns it north up can then tell the empty corners from black.
        add_constant(add_band(dataset, "Alpha", sheet.bands[0].data_type), sheet, OPAQUE)
    return dataset


def own_path(key: str, name: str) -> Path:
    """The same file for the same key, in the plugin's work folder."""
    digest = hashlib.sha256(os.fsencode(key)).hexdigest()
    folder = native.work_folder() / "views" / digest[:16]
    folder.mkdir(parents=True, exist_ok=True)
    # QGIS would look for an archive.
    name = re.sub(r"(?i)\.(zip|tar|tgz|gz|7z|rar)", r"_\1", name)
    return folder / f"{name}.vrt"


def save(dataset: Element, path: Path) -> str:
    """Replaces the file in one step, since a layer may be reading it."""
    part = path.with_name(f"{path.name}.{os.getpid()}.part")
    part.write_bytes(tostring(dataset, encoding="unicode").encode(errors="surrogateescape"))
    part.replace(path)
    return path.as_posix()
