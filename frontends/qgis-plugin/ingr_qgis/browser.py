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
PROVIDER_NAME = "files"
# Windows's attributes: offline, and fetched on opening or on reading.
NOT_ON_THIS_DISK = 0x1000 | 0x40000 | 0x400000


def layer_item(parent: QgsDataItem | None, name: str, path: str, page: Origin) -> QgsDataItem:
    item = QgsLayerItem(parent, name, path, page.view, Qgis.BrowserLayerType.Raster, "gdal")
    item.setState(Qgis.BrowserItemState.Populated)
    return item


def multi_page_item(parent: QgsDataItem, name: str, path: str, pages: list[Origin]) -> QgsDataItem:
    collection = QgsDataCollectionItem(parent, name, path)
    digits = len(str(len(pages)))
    for page in pages:
        number = page.page_number
        item = layer_item(None, f"{name}, page {number}", f"{path}/{number}", page)
        item.setSortKey(f"{number:0{digits}}")
        collection.addChildItem(item)
    collection.setState(Qgis.BrowserItemState.Populated)
    return collection


def is_worth_opening(path: str) -> bool:
    """Opening a file that OneDrive keeps in the cloud downloads it, so it needs our extension."""
    try:
        is_in_cloud = getattr(os.stat(path), "st_file_attributes", 0) & NOT_ON_THIS_DISK
    except OSError:
        # It may be in a zip.
        return bool(path)
    return not is_in_cloud or Path(path).suffix[1:].lower() in EXTENSIONS


class BrowserItems(QgsDataItemProvider):
    is_enabled = True

    def name(self) -> str:
        return PROVIDER_NAME

    def capabilities(self) -> Any:
        return enums.FILES

    def createDataItem(self, path: str, parent: QgsDataItem) -> QgsDataItem | None:
        if not self.is_enabled or not is_worth_opening(path):
            return None
        pages = pages_of(path)
        if not pages:
            return None
        name = Path(path).name
        if len(pages) == 1:
            return layer_item(parent, name, path, pages[0])
        return multi_page_item(parent, name, path, pages)


@contextmanager
def showing_our_files() -> Iterator[None]:
    provider = BrowserItems()
    QgsApplication.dataItemProviderRegistry().addProvider(provider)
    yield
    # Removing it would delete it, and the Browser's threads may be using it.
    provider.is_enabled = False
