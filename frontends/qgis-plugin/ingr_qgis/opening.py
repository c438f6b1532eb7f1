"""Opens what the user drops or chooses: sheets, folders, zips and design files."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsPointXY, QgsProject, QgsProviderRegistry
from qgis.gui import QgsCustomDropHandler

from . import designs, dialogs, folders, layers, mosaics, uris
from .messages import Messages
from .origins import Origin, full_path, pages_of
from .sheets import Sheet, quietly

# More would keep the window waiting.
MAX_DROPPED_PAGES = 50


def page_name(page: Origin, has_others: bool) -> str:
    name = Path(page.path).name
    # In DRAW.001, the ending is what tells the sheets apart.
    if not Path(name).suffix[1:].isdigit():
        name = Path(name).stem
    return f"{name}, page {page.page_number}" if has_others else name


def mosaic_name(mosaic: mosaics.Mosaic, has_others: bool) -> str:
    name = Path(mosaic.origin.path).name or mosaic.origin.path
    if not has_others:
        return name
    kind = "black and white" if mosaic.origin.is_gray else "colour"
    first_sheet = next(iter(mosaic.sheets.values()))
    crs = mosaics.crs_name(first_sheet.crs)
    return f"{name} ({kind}, {crs})"


def has_other_layers(path: str) -> bool:
    """Whether QGIS would find something of its own in a folder or a zip."""
    for sublayer in QgsProviderRegistry.instance().querySublayers(path):
        sublayer_path, _, _ = sublayer.uri().partition("|")
        # Our sheets can be among them: GDAL takes one for a design file, whose header starts alike.
        if not pages_of(sublayer_path):
            return True
    return False


class Opener(QgsCustomDropHandler):
    def __init__(self, iface: Any, messages: Messages) -> None:
        super().__init__()
        self.iface = iface
        self.messages = messages

    def handleFileDrop(self, path: str) -> bool:
        """Returns whether QGIS has nothing more to do with it."""
        path = full_path(path)
        self.messages.forget(path)
        try:
            if os.path.isdir(path) or folders.is_zip(path):
                return self.open_folder(path) and not has_other_layers(path)
            if path.lower().endswith(".dgn"):
                self.open_design(path)
                # QGIS goes on to add the drawing itself.
                return False
            return self.open_file(path)
        except dialogs.Cancelled:
            return True
        except OSError as error:
            self.messages.warn(f"{path}: {error}")
            return True
        finally:
            self.messages.poll()

    def open_chosen(self, paths: list[str]) -> None:
        for path in paths:
            count = QgsProject.instance().count()
            self.handleFileDrop(path)
            is_explained = self.messages.about(full_path(path))
            if QgsProject.instance().count() == count and not is_explained:
                self.messages.inform(f"{path}: no Intergraph, RLA or Img sheet was opened.")

    def make_layer(self, uri: str | None, name: str, path: str) -> QgsMapLayer | None:
        layer = layers.make(uri, name) if uri else None
        if layer and layer.isValid():
            return layer
        # QGIS may have given up before the library could name the cause, so open it once more.
        with quietly():
            gdal.Open(uri or path)
        if not self.messages.about(path):
            self.messages.warn(f"{path} does not open.")
        return None

    def add(self, new_layers: list[QgsMapLayer | None], group_name: str | None = None) -> None:
        """Adds them to the project, with the first on top."""
        project = QgsProject.instance()
        valid = [layer for layer in new_layers if layer]
        if not group_name or len(valid) < 2:
            for layer in reversed(valid):
                project.addMapLayer(layer)
                self.iface.setActiveLayer(layer)
            return
        project.addMapLayers(valid, False)
        group = project.layerTreeRoot().insertGroup(0, group_name)
        for layer in valid:
            group.addLayer(layer)
        self.hide_what_is_covered(group)

    @staticmethod
    def hide_what_is_covered(group: Any) -> None:
        """Sheets without georeferencing all lie at 0, 0. One of them is enough to draw."""
        stacked = []
        for node in group.children():
            extent = node.layer().extent()
            pixel_size = node.layer().rasterUnitsPerPixelX()
            if extent.buffered(pixel_size).contains(QgsPointXY(0, 0)):
                stacked.append(node)
        for node in stacked[1:]:
            node.setItemVisibilityChecked(False)

    def open_file(self, path: str) -> bool:
        pages = pages_of(path)
        new_layers = []
        for page in pages[:MAX_DROPPED_PAGES]:
            name = page_name(page, has_others=len(pages) > 1)
            new_layers.append(self.make_layer(uris.uri_of(page), name, path))
        self.add(new_layers)
        if len(pages) > MAX_DROPPED_PAGES:
            self.messages.warn(
                f"Only {MAX_DROPPED_PAGES} of {len(pages)} pages are open; the Browser has all."
            )
        return bool(pages)

    def layers_of_folder(
        self, path: str, sheets: dict[Origin, Sheet], progress: folders.Progress
    ) -> list[QgsMapLayer | None]:
        """A layer for each mosaic of two sheets or more, and one for each page that is left."""
        useful_mosaics = [
            mosaic for mosaic in mosaics.gather(path, sheets) if len(mosaic.sheets) > 1
        ]
        new_layers = []
        for mosaic in useful_mosaics:
            uri = mosaics.save(mosaic, mosaic.origin)
            uris.register_vrt(mosaic.origin, uri)
            name = mosaic_name(mosaic, has_others=len(useful_mosaics) > 1)
            new_layers.append(self.make_layer(uri, name, path))

        in_mosaics = {page for mosaic in useful_mosaics for page in mosaic.sheets}
        single_pages = [page for page in sheets if page not in in_mosaics]
        multi_page_paths = {page.path for page in sheets if page.page_number > 1}
        for done, page in enumerate(single_pages):
            progress(done, len(single_pages))
            name = page_name(page, has_others=page.path in multi_page_paths)
            new_layers.append(self.make_layer(uris.uri_of(page), name, page.path))
        return new_layers

    def open_folder(self, path: str) -> bool:
        text = f"Opening the sheets in {path}"
        with dialogs.progress_dialog(self.iface.mainWindow(), text) as progress:
            sheets = folders.sheets_in(path, progress)
            new_layers = self.layers_of_folder(path, sheets, progress)
        self.add(new_layers, Path(path).name or path)
        return bool(sheets or self.messages.about(path))

    def open_design(self, path: str) -> None:
        name = Path(path).name
        try:
            design = designs.read(path)
        except OSError as error:
            self.messages.inform(f"Its raster references cannot be read. {error}")
            return
        if design.warnings:
            self.messages.warn(*design.warnings)
        if not design.references:
            return
        chosen = dialogs.choose_references(self.iface.mainWindow(), name, design.references)
        new_layers = []
        for reference in chosen:
            if not reference.page:
                continue
            uri = designs.save(reference)
            if uri:
                uris.register_vrt(reference.origin, uri)
            label = page_name(reference.page, has_others=reference.page.page_number > 1)
            new_layers.append(self.make_layer(uri, label, reference.page.path))
        self.add(new_layers, name)
