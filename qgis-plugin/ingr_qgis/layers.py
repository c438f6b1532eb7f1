"""Makes layers, and finds their sheets again."""

from __future__ import annotations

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

from . import sources
from .origins import GRAY, Origin, full_path, is_absolute, pages_of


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


def stored_origin(layer: QgsMapLayer) -> Origin:
    """What the project said of a layer that was unavailable."""
    document = QDomDocument()
    document.setContent(layer.originalXmlProperties())
    return Origin.of_stored(document.elementsByTagName("datasource").at(0).toElement().text())


def repair(layer: QgsMapLayer, before: Origin | None) -> None:
    """QGIS's dialogs for a missing or changed source give a path, which GDAL cannot open."""
    if layer.isValid() or not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal":
        return
    given = Origin.of_stored(layer.source())
    if not is_absolute(given.path):
        return
    options = given.options or (before or stored_origin(layer)).options
    origin = Origin(full_path(given.path), options)
    if not origin.is_derived:
        pages = pages_of(origin.path)
        if origin.page > len(pages):
            return
        if not pages[origin.page - 1].is_gray:
            origin = Origin(origin.path, tuple(own for own in options if own != GRAY))
    source = sources.source_of(origin)
    if source:
        set_source(layer, source)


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
