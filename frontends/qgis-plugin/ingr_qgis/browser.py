"""Our files in the Browser panel."""

from __future__ import annotations

import os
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
from .origins import EXTENSIONS, Origin, pages_of

# QGIS asks only the providers of this name about what is in a zip.
NAME = "files"
# Windows's attributes: offline, and fetched on opening or on reading.
NOT_ON_THIS_DISK = 0x1000 | 0x40000 | 0x400000


def layer_item(parent: QgsDataItem | None, name: str, path: str, page: Origin) -> QgsDataItem:
    item = QgsLayerItem(parent, name, path, page.view, Qgis.BrowserLayerType.Raster, "gdal")
    item.setState(Qgis.BrowserItemState.Populated)
    return item


def is_worth_opening(path: str) -> bool:
    """To open a file that OneDrive keeps in the cloud is to download it."""
    try:
        is_away = getattr(os.stat(path), "st_file_attributes", 0) & NOT_ON_THIS_DISK
    except OSError:
        return bool(path)
    return not is_away or Path(path).suffix[1:].lower() in EXTENSIONS


class BrowserItems(QgsDataItemProvider):
    is_on = True

    def name(self) -> str:
        return NAME

    def capabilities(self) -> Any:
        return enums.FILES

    def createDataItem(self, path: str, parent: QgsDataItem) -> QgsDataItem | None:
        pages = pages_of(path) if self.is_on and is_worth_opening(path) else []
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
    # To remove it is to delete it, and the Browser's threads may be using it.
    provider.is_on = False
