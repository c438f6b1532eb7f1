"""Our files in the Browser panel."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsDataCollectionItem,
    QgsDataItem,
    QgsDataItemProvider,
    QgsLayerItem,
)

from . import enums
from .origins import Origin, pages_of

# QGIS asks only the providers of this name about what is in a zip.
NAME = "files"


def layer_item(parent: QgsDataItem | None, name: str, path: str, page: Origin) -> QgsDataItem:
    item = QgsLayerItem(parent, name, path, page.view, Qgis.BrowserLayerType.Raster, "gdal")
    item.setState(Qgis.BrowserItemState.Populated)
    return item


class BrowserItems(QgsDataItemProvider):
    def name(self) -> str:
        return NAME

    def capabilities(self) -> Any:
        return enums.FILES

    def createDataItem(self, path: str, parent: QgsDataItem) -> QgsDataItem | None:
        pages = pages_of(path) if path else []
        name = Path(path).name
        if len(pages) < 2:
            return layer_item(parent, name, path, pages[0]) if pages else None
        book = QgsDataCollectionItem(parent, name, path)
        digits = len(str(len(pages)))
        for page in pages:
            item = layer_item(None, f"{name}, page {page.page}", f"{path}/{page.page}", page)
            item.setSortKey(f"{page.page:0{digits}}")
            book.addChildItem(item)
        book.setState(Qgis.BrowserItemState.Populated)
        return book


@contextmanager
def showing_our_files() -> Iterator[None]:
    provider = BrowserItems()
    QgsApplication.dataItemProviderRegistry().addProvider(provider)
    yield
    QgsApplication.dataItemProviderRegistry().removeProvider(provider)
