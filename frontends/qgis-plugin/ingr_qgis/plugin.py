"""Hooks the plugin into QGIS, and out again."""

from __future__ import annotations

from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsMapLayer
from qgis.gui import QgsColorDialog
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from . import browser, dialogs, enums, looks, mosaics, programs, storing, uris
from .algorithm import Provider
from .georeferencer import Georeferencer
from .georeferencing import FitSaver
from .messages import TITLE, Messages
from .opening import Opener
from .origins import Origin
from .watching import Watcher


def page_of(layer: QgsMapLayer | None) -> Origin | None:
    """None unless the layer shows one page of ours, as its file has it."""
    if not layer:
        return None
    origin = uris.origin_of(layer.source())
    return origin if origin and not origin.is_derived else None


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        mosaics.keep_sheets_open()
        self.undo = ExitStack()
        self.undo.enter_context(storing.Hooks())
        self.undo.enter_context(programs.driver_path())
        self.has_provider = False

    def initProcessing(self) -> None:
        if self.has_provider:
            return
        self.has_provider = True
        registry = QgsApplication.processingRegistry()
        provider = Provider()
        registry.addProvider(provider)

        def remove_provider() -> None:
            if not sip.isdeleted(provider):
                registry.removeProvider(provider)

        self.undo.callback(remove_provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.messages = self.undo.enter_context(closing(Messages(self.iface)))
        self.opener = Opener(self.iface, self.messages)
        self.iface.registerCustomDropHandler(self.opener)
        self.undo.callback(self.iface.unregisterCustomDropHandler, self.opener)
        self.undo.enter_context(browser.showing_our_files())
        saver = FitSaver(self.messages, self.opener)
        self.georeferencer = Georeferencer(self.iface, self.messages, saver)
        self.undo.callback(self.georeferencer.close)
        self.add_actions()
        watcher = Watcher(self.iface, self.messages, self.offer_actions)
        self.undo.callback(watcher.close)

    def add_action(self, name: str, text: str, act: Callable[[], None]) -> QAction:
        action = QAction(text, self.iface.mainWindow())
        action.setObjectName(name)
        action.triggered.connect(lambda: act())
        self.undo.callback(action.deleteLater)
        self.iface.addPluginToRasterMenu(TITLE, action)
        self.undo.callback(self.iface.removePluginRasterMenu, TITLE, action)
        return action

    def add_actions(self) -> None:
        open_action = self.add_action("ingrOpen", "Open Intergraph Sheets…", self.open_files)
        open_action.setIcon(QIcon(str(Path(__file__).with_name("icon.svg"))))
        self.iface.addToolBarIcon(open_action)
        self.undo.callback(self.iface.removeToolBarIcon, open_action)
        self.add_action("ingrOpenFolder", "Open a Folder of Sheets…", self.open_folder)
        self.paper_action = self.add_action(
            "ingrPaper", "Transparent Paper On/Off", self.toggle_paper
        )
        self.ink_action = self.add_action("ingrInk", "Ink Colour…", self.choose_ink)
        self.georeference_action = self.add_action(
            "ingrGeoreference", "Georeference…", self.georeference
        )
        for action in self.paper_action, self.ink_action, self.georeference_action:
            self.iface.addCustomActionForLayerType(action, "", enums.RASTER_LAYER, False)
            self.undo.callback(self.iface.removeCustomActionForLayerType, action)

    def offer_actions(self, layer: QgsMapLayer) -> None:
        """In the layer's own menu."""
        if looks.is_bilevel_sheet(layer):
            self.iface.addCustomActionForLayer(self.paper_action, layer)
            self.iface.addCustomActionForLayer(self.ink_action, layer)
        if page_of(layer):
            self.iface.addCustomActionForLayer(self.georeference_action, layer)

    def open_files(self) -> None:
        self.opener.open_chosen(dialogs.choose_files(self.iface.mainWindow()))

    def open_folder(self) -> None:
        folder = dialogs.choose_folder(self.iface.mainWindow())
        if folder:
            self.opener.open_chosen([folder])

    def selected_sheets(self) -> list[QgsMapLayer]:
        """With those in selected groups."""
        selected = self.iface.layerTreeView().selectedLayersRecursive()
        sheets = list(filter(looks.is_bilevel_sheet, selected))
        if not sheets:
            self.messages.inform("Select the layer of a black and white sheet.")
        return sheets

    def toggle_paper(self) -> None:
        for layer in self.selected_sheets():
            looks.toggle_paper(layer)

    def choose_ink(self) -> None:
        sheets = self.selected_sheets()
        if not sheets:
            return
        present_ink = looks.ink_of(sheets[0])
        ink = QgsColorDialog.getColor(present_ink, self.iface.mainWindow(), "Ink Colour")
        if ink.isValid():
            for layer in sheets:
                looks.set_ink(layer, ink)

    def georeference(self) -> None:
        page = page_of(self.iface.activeLayer())
        if page:
            self.georeferencer.open(page)
        else:
            self.messages.inform("Select the layer of one sheet.")

    def unload(self) -> None:
        self.undo.close()
