"""The two ways in: a file dropped on the window, and the Browser panel."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsDataCollectionItem, QgsDataItem, QgsDataItemProvider, QgsLayerItem
from qgis.gui import QgsCustomDropHandler

from . import enums
from .sources import sources_for

# More would keep the window waiting.
MOST_DROPPED_PAGES = 50


class DropHandler(QgsCustomDropHandler):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.iface = iface

    def handleFileDrop(self, path: str) -> bool:
        sources, name = sources_for(path), Path(path).stem
        # A new layer goes on top, where the first page belongs.
        for number, source in reversed(list(enumerate(sources[:MOST_DROPPED_PAGES], 1))):
            label = f"{name}, page {number}" if len(sources) > 1 else name
            self.iface.addRasterLayer(source, label, "gdal")
        if len(sources) > MOST_DROPPED_PAGES:
            self.iface.messageBar().pushWarning(
                "Intergraph rasters",
                f"Only {MOST_DROPPED_PAGES} of {len(sources)} pages are open; the Browser has all.",
            )
        return bool(sources)


def layer_item(parent: QgsDataItem | None, name: str, path: str, source: str) -> QgsDataItem:
    item = QgsLayerItem(parent, name, path, source, Qgis.BrowserLayerType.Raster, "gdal")
    item.setState(Qgis.BrowserItemState.Populated)
    return item


class BrowserItems(QgsDataItemProvider):
    def name(self) -> str:
        return "ingr"

    def capabilities(self) -> Any:
        return enums.FILES

    def createDataItem(self, path: str, parent: QgsDataItem) -> QgsDataItem | None:
        sources, name = sources_for(path), Path(path).name
        if len(sources) < 2:
            return layer_item(parent, name, path, sources[0]) if sources else None
        pages, digits = QgsDataCollectionItem(parent, name, path), len(str(len(sources)))
        for number, source in enumerate(sources, 1):
            page = layer_item(None, f"{name}, page {number}", f"{path}/{number}", source)
            page.setSortKey(f"{number:0{digits}}")
            pages.addChildItem(page)
        pages.setState(Qgis.BrowserItemState.Populated)
        return pages
