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

from . import browser, dialogs, enums, looks, mosaics, programs, sources, storing
from .algorithm import Provider
from .georeferencer import Georeferencer
from .messages import TITLE, Messages
from .opening import Opener
from .origins import Origin
from .placing import Placing
from .watching import Watcher


def page_of(layer: QgsMapLayer | None) -> Origin | None:
    """If the layer shows one page as its file has it."""
    origin = sources.origin_of(layer.source()) if layer else None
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
        self.undo.callback(lambda: sip.isdeleted(provider) or registry.removeProvider(provider))

    def initGui(self) -> None:
        self.initProcessing()
        self.messages = self.undo.enter_context(closing(Messages(self.iface)))
        self.opener = Opener(self.iface, self.messages)
        self.iface.registerCustomDropHandler(self.opener)
        self.undo.callback(self.iface.unregisterCustomDropHandler, self.opener)
        self.undo.enter_context(browser.showing_our_files())
        placing = Placing(self.messages, self.opener)
        self.georeferencer = Georeferencer(self.iface, self.messages, placing)
        self.undo.callback(self.georeferencer.close)
        self.add_actions()
        self.undo.enter_context(closing(Watcher(self.iface, self.messages, self.offer_actions)))

    def add_action(self, name: str, text: str, act: Callable[[], None]) -> QAction:
        action = QAction(text, self.iface.mainWindow())
        action.setObjectName(name)
        action.triggered.connect(lambda: act())
        self.undo.callback(action.deleteLater)
        self.iface.addPluginToRasterMenu(TITLE, action)
        self.undo.callback(self.iface.removePluginRasterMenu, TITLE, action)
        return action

    def add_actions(self) -> None:
        opens = self.add_action("ingrOpen", "Open Intergraph Sheets…", self.open_files)
        opens.setIcon(QIcon(str(Path(__file__).with_name("icon.svg"))))
        self.iface.addToolBarIcon(opens)
        self.undo.callback(self.iface.removeToolBarIcon, opens)
        self.add_action("ingrOpenFolder", "Open a Folder of Sheets…", self.open_folder)
        self.paper = self.add_action("ingrPaper", "Transparent Paper On/Off", self.toggle_paper)
        self.ink = self.add_action("ingrInk", "Ink Colour…", self.choose_ink)
        self.place = self.add_action("ingrGeoreference", "Georeference…", self.georeference)
        for action in self.paper, self.ink, self.place:
            self.iface.addCustomActionForLayerType(action, "", enums.RASTER_LAYER, False)
            self.undo.callback(self.iface.removeCustomActionForLayerType, action)

    def offer_actions(self, layer: QgsMapLayer) -> None:
        """In the layer's own menu."""
        if looks.is_sheet(layer):
            self.iface.addCustomActionForLayer(self.paper, layer)
            self.iface.addCustomActionForLayer(self.ink, layer)
        if page_of(layer):
            self.iface.addCustomActionForLayer(self.place, layer)

    def open_files(self) -> None:
        self.opener.open_chosen(dialogs.choose_files(self.iface.mainWindow()))

    def open_folder(self) -> None:
        folder = dialogs.choose_folder(self.iface.mainWindow())
        if folder:
            self.opener.open_chosen([folder])

    def selected_sheets(self) -> list[QgsMapLayer]:
        """With those in selected groups."""
        selected = self.iface.layerTreeView().selectedLayersRecursive()
        sheets = list(filter(looks.is_sheet, selected))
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
        ink = QgsColorDialog.getColor(
            looks.ink_of(sheets[0]), self.iface.mainWindow(), "Ink Colour"
        )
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
