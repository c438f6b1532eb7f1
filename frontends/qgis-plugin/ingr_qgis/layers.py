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

from . import mosaics, sources
from .folders import is_zip
from .looks import PAPER
from .origins import GRAY, Origin, full_path, is_absolute, pages_of

# A custom property of the layer.
OPTIONS = "ingr/options"


def make(source: str, name: str) -> QgsRasterLayer:
    origin = sources.origin_of(source)
    if not origin or not origin.is_gray:
        return QgsRasterLayer(source, name, "gdal")
    # Made in the usual way, a grey layer has all its sheets decoded, only to find their range.
    document = QDomDocument()
    element = document.createElement("maplayer")
    for tag, text in ("datasource", source), ("layername", name), ("provider", "gdal"):
        child = element.appendChild(document.createElement(tag))
        child.appendChild(document.createTextNode(text))
    layer = QgsRasterLayer()
    layer.readLayerXml(element, QgsReadWriteContext())
    if layer.isValid():
        layer.setCrs(layer.dataProvider().crs())
    return layer


def set_source(layer: QgsMapLayer, source: str) -> None:
    layer.setDataSource(source, layer.name(), "gdal", QgsDataProvider.ProviderOptions())


def former_options(layer: QgsMapLayer) -> tuple[str, ...]:
    """Those that the layer had, before a dialog gave it a bare path."""
    kept = layer.customProperty(OPTIONS)
    if kept is not None:
        return Origin.of("", str(kept).split(",")).options
    # Version 1.1 did not keep them apart.
    document = QDomDocument()
    document.setContent(layer.originalXmlProperties())
    stored = document.elementsByTagName("datasource").at(0).toElement().text()
    return Origin.of_stored(stored).options or ((GRAY,) if layer.customProperty(PAPER) else ())


def keep_options(layer: QgsMapLayer, origin: Origin) -> None:
    options = ",".join(origin.all_options)
    if layer.customProperty(OPTIONS) != options:
        layer.setCustomProperty(OPTIONS, options)


def completed(layer: QgsMapLayer, given: Origin) -> Origin | None:
    """With the former options, as far as they suit the file; None if it lacks that page."""
    origin = Origin(given.path, given.options or former_options(layer))
    if origin.option("MOSAIC") and os.path.isfile(origin.path) and not is_zip(origin.path):
        # QGIS's dialog takes only files.
        return Origin(os.path.dirname(origin.path), origin.options)
    if origin.is_derived:
        return origin
    pages = pages_of(origin.path)
    if origin.page > len(pages):
        return None
    if pages[origin.page - 1].is_gray:
        return origin
    return Origin(origin.path, tuple(own for own in origin.options if own != GRAY))


def repair(layer: QgsMapLayer) -> None:
    """QGIS's dialogs for a missing or changed source give a path, which GDAL cannot open."""
    given = Origin.of_stored(layer.source())
    if layer.providerType() != "gdal" or not is_absolute(given.path):
        return
    origin = completed(layer, Origin(full_path(given.path), given.options))
    source = sources.source_of(origin) if origin else None
    if source:
        set_source(layer, source)


def left_out_of_mosaics(shown: list[Origin]) -> list[str]:
    """Sheets that would be in one of these mosaics but for their CRS, and that nothing shows."""
    missing: set[Origin] = set()
    present = set(shown)
    for origin in (own for own in shown if own.option("MOSAIC")):
        sheets = sources.recent_sheets(origin.path)
        found = mosaics.find(origin, sheets)
        present.update(found.sheets if found else [])
        for other in mosaics.gather(origin.path, sheets):
            if other.origin.is_gray == origin.is_gray:
                missing.update(other.sheets)
    return sorted(page.path for page in missing - present)


def has_moved(layer: QgsMapLayer, element: Any) -> bool:
    """Whether a layer that the former driver opened lies elsewhere than it did then."""
    stored = element.firstChildElement("datasource").text()
    if "|" in stored or not layer.isValid() or not sources.origin_of(layer.source()):
        return False
    then: QgsRectangle = QgsXmlUtils.readRectangle(element.firstChildElement("extent"))
    now = layer.extent()
    shifts = [
        now.xMinimum() - then.xMinimum(),
        now.xMaximum() - then.xMaximum(),
        now.yMinimum() - then.yMinimum(),
        now.yMaximum() - then.yMaximum(),
    ]
    # That driver was always half a pixel off.
    pixel = max(layer.rasterUnitsPerPixelX(), layer.rasterUnitsPerPixelY())
    return not then.isEmpty() and max(map(abs, shifts)) > 1.5 * pixel
