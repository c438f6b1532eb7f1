"""Opens what the user drops or chooses: sheets, folders, zips and design files."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsPointXY, QgsProject, QgsProviderRegistry
from qgis.gui import QgsCustomDropHandler

from . import designs, dialogs, folders, layers, mosaics, sources
from .messages import Messages
from .origins import Origin, full_path, pages_of
from .sheets import Sheet, quietly

# More would keep the window waiting.
MOST_DROPPED_PAGES = 50


def page_name(page: Origin, has_others: bool) -> str:
    name = Path(page.path).name
    # In DRAW.001, the ending is what tells the sheets apart.
    if not Path(name).suffix[1:].isdigit():
        name = Path(name).stem
    return f"{name}, page {page.page}" if has_others else name


def mosaic_name(mosaic: mosaics.Mosaic, has_others: bool) -> str:
    name = Path(mosaic.origin.path).name or mosaic.origin.path
    if not has_others:
        return name
    kind = "black and white" if mosaic.origin.is_gray else "colour"
    crs = mosaics.crs_name(next(iter(mosaic.sheets.values())).crs)
    return f"{name} ({kind}, {crs})"


def has_other_layers(path: str) -> bool:
    """Whether QGIS would find something of its own in a folder or a zip."""
    found = QgsProviderRegistry.instance().querySublayers(path)
    # GDAL takes a sheet for a design file, whose header starts alike.
    return any(not pages_of(own.uri().split("|")[0]) for own in found)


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

    def layer_of(self, source: str | None, name: str, path: str) -> QgsMapLayer | None:
        layer = layers.make(source, name) if source else None
        if layer and layer.isValid():
            return layer
        # QGIS may have given up before it came to the cause.
        with quietly():
            gdal.Open(source or path)
        if not self.messages.about(path):
            self.messages.warn(f"{path} does not open.")
        return None

    def add(self, made: list[QgsMapLayer | None], group_name: str | None = None) -> None:
        """The first comes out on top."""
        project = QgsProject.instance()
        valid = [layer for layer in made if layer]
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
            reach = node.layer().rasterUnitsPerPixelX()
            if extent.buffered(reach).contains(QgsPointXY(0, 0)):
                stacked.append(node)
        for node in stacked[1:]:
            node.setItemVisibilityChecked(False)

    def open_file(self, path: str) -> bool:
        pages = pages_of(path)
        made = []
        for page in pages[:MOST_DROPPED_PAGES]:
            name = page_name(page, len(pages) > 1)
            made.append(self.layer_of(sources.source_of(page), name, path))
        self.add(made)
        if len(pages) > MOST_DROPPED_PAGES:
            self.messages.warn(
                f"Only {MOST_DROPPED_PAGES} of {len(pages)} pages are open; the Browser has all."
            )
        return bool(pages)

    def layers_of_folder(
        self, path: str, sheets: dict[Origin, Sheet], progress: folders.Progress
    ) -> list[QgsMapLayer | None]:
        joined = [mosaic for mosaic in mosaics.gather(path, sheets) if len(mosaic.sheets) > 1]
        made = []
        for mosaic in joined:
            source = sources.stand_in(mosaic.origin, mosaics.save(mosaic, mosaic.origin))
            made.append(self.layer_of(source, mosaic_name(mosaic, len(joined) > 1), path))
        single = [page for page in sheets if not any(page in own.sheets for own in joined)]
        books = {page.path for page in sheets if page.page > 1}
        for done, page in enumerate(single):
            progress(done, len(single))
            name = page_name(page, page.path in books)
            made.append(self.layer_of(sources.source_of(page), name, page.path))
        return made

    def open_folder(self, path: str) -> bool:
        text = f"Opening the sheets in {path}"
        with dialogs.progress_dialog(self.iface.mainWindow(), text) as progress:
            sheets = folders.sheets_in(path, progress)
            made = self.layers_of_folder(path, sheets, progress)
        self.add(made, Path(path).name or path)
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
        made = []
        for reference in dialogs.choose_references(
            self.iface.mainWindow(), name, design.references
        ):
            if not reference.page:
                continue
            source = designs.save(reference)
            if source:
                sources.stand_in(reference.origin, source)
            label = page_name(reference.page, reference.page.page > 1)
            made.append(self.layer_of(source, label, reference.page.path))
        self.add(made, name)
