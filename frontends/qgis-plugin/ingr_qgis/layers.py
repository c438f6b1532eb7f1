"""Makes layers, and finds their sheets again."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsRasterLayer,
    QgsReadWriteContext,
    QgsRectangle,
    QgsXmlUtils,
)
from qgis.PyQt.QtXml import QDomDocument

from . import mosaics, uris
from .folders import is_zip
from .looks import PAPER_PROPERTY
from .origins import GRAY, Origin, full_path, is_absolute, pages_of

# Saved with the layer, so that its options outlast a change of its path.
OPTIONS_PROPERTY = "ingr/options"
# The former driver was always half a pixel off, so a small shift does not count.
TOLERATED_SHIFT_PIXELS = 1.5


def make(uri: str, name: str) -> QgsRasterLayer:
    origin = uris.origin_of(uri)
    if not origin or not origin.is_gray:
        return QgsRasterLayer(uri, name, "gdal")
    # Made in the usual way, a grey layer has all its sheets decoded, only to find their range.
    document = QDomDocument()
    element = document.createElement("maplayer")
    for tag, text in {"datasource": uri, "layername": name, "provider": "gdal"}.items():
        child = element.appendChild(document.createElement(tag))
        child.appendChild(document.createTextNode(text))
    layer = QgsRasterLayer()
    layer.readLayerXml(element, QgsReadWriteContext())
    if layer.isValid():
        layer.setCrs(layer.dataProvider().crs())
    return layer


def set_uri(layer: QgsMapLayer, uri: str) -> None:
    layer.setDataSource(uri, layer.name(), "gdal", QgsDataProvider.ProviderOptions())


def former_options(layer: QgsMapLayer) -> tuple[str, ...]:
    """The options that the layer had before a dialog gave it a bare path."""
    kept = layer.customProperty(OPTIONS_PROPERTY)
    if kept is not None:
        return Origin.from_options("", str(kept).split(",")).options
    # Version 1.1 had no such property, so look at what the project stored.
    document = QDomDocument()
    document.setContent(layer.originalXmlProperties())
    stored = document.elementsByTagName("datasource").at(0).toElement().text()
    options = Origin.from_stored(stored).options
    if not options and layer.customProperty(PAPER_PROPERTY):
        return (GRAY,)
    return options


def keep_options(layer: QgsMapLayer, origin: Origin) -> None:
    options = ",".join(origin.all_options)
    if layer.customProperty(OPTIONS_PROPERTY) != options:
        layer.setCustomProperty(OPTIONS_PROPERTY, options)


def completed(layer: QgsMapLayer, given: Origin) -> Origin | None:
    """Adds the layer's former options, as far as they suit the file. None if it lacks that page."""
    origin = Origin(given.path, given.options or former_options(layer))
    if origin.option("MOSAIC") and os.path.isfile(origin.path) and not is_zip(origin.path):
        # QGIS's dialog takes only files, so one sheet stands for the mosaic's folder.
        return Origin(os.path.dirname(origin.path), origin.options)
    if origin.is_derived:
        return origin
    pages = pages_of(origin.path)
    if origin.page_number > len(pages):
        return None
    if pages[origin.page_number - 1].is_gray:
        return origin
    return Origin(origin.path, tuple(option for option in origin.options if option != GRAY))


def repair(layer: QgsMapLayer) -> None:
    """QGIS's dialogs for a missing or changed source give a path, which GDAL cannot open."""
    given = Origin.from_stored(layer.source())
    if layer.providerType() != "gdal" or not is_absolute(given.path):
        return
    origin = completed(layer, Origin(full_path(given.path), given.options))
    if not origin:
        return
    uri = uris.uri_of(origin)
    if uri:
        set_uri(layer, uri)


def left_out_of_mosaics(shown: list[Origin]) -> list[str]:
    """Sheets that would be in one of these mosaics but for their CRS, and that nothing shows."""
    candidates: set[Origin] = set()
    present = set(shown)
    for origin in shown:
        if not origin.option("MOSAIC"):
            continue
        sheets = uris.recent_sheets(origin.path)
        mosaic = mosaics.find(origin, sheets)
        if mosaic:
            present.update(mosaic.sheets)
        for other in mosaics.gather(origin.path, sheets):
            if other.origin.is_gray == origin.is_gray:
                candidates.update(other.sheets)
    return sorted(page.path for page in candidates - present)


def has_moved(layer: QgsMapLayer, element: Any) -> bool:
    """Whether a layer that the former driver opened lies elsewhere than it did then."""
    stored = element.firstChildElement("datasource").text()
    has_options = "|" in stored
    if has_options or not layer.isValid() or not uris.origin_of(layer.source()):
        return False
    then: QgsRectangle = QgsXmlUtils.readRectangle(element.firstChildElement("extent"))
    now = layer.extent()
    shifts = [
        now.xMinimum() - then.xMinimum(),
        now.xMaximum() - then.xMaximum(),
        now.yMinimum() - then.yMinimum(),
        now.yMaximum() - then.yMaximum(),
    ]
    pixel_size = max(layer.rasterUnitsPerPixelX(), layer.rasterUnitsPerPixelY())
    return not then.isEmpty() and max(map(abs, shifts)) > TOLERATED_SHIFT_PIXELS * pixel_size
