"""The two ways in: a file dropped on the window, and the Browser panel."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsDataItem, QgsDataItemProvider, QgsLayerItem
from qgis.gui import QgsCustomDropHandler

from . import enums
from .sources import source_for


class DropHandler(QgsCustomDropHandler):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.iface = iface

    def handleFileDrop(self, path: str) -> bool:
        source = source_for(path)
        if source:
            self.iface.addRasterLayer(source, Path(path).stem, "gdal")
        return bool(source)


class BrowserItems(QgsDataItemProvider):
    def name(self) -> str:
        return "ingr"

    def capabilities(self) -> Any:
        return enums.FILES

    def createDataItem(self, path: str, parent: QgsDataItem) -> QgsDataItem | None:
        source = source_for(path)
        if not source:
            return None
        item = QgsLayerItem(
            parent, Path(path).name, path, source, Qgis.BrowserLayerType.Raster, "gdal"
        )
        item.setState(Qgis.BrowserItemState.Populated)
        return item
