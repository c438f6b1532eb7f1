"""Hooks the plugin into QGIS, and out again."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

from qgis.core import QgsApplication, QgsMapLayer, QgsPathResolver, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QAction

from . import enums, looks, native, sources
from .algorithm import Provider
from .opening import BrowserItems, DropHandler

MENU = "Intergraph rasters"


class Plugin:
    def __init__(self, iface: Any) -> None:
        native.register()
        self.iface, self.undo = iface, ExitStack()
        self.undo.callback(
            QgsPathResolver.removePathWriter, QgsPathResolver.setPathWriter(sources.hide)
        )
        reader = QgsPathResolver.setPathPreprocessor(sources.restore)
        self.undo.callback(QgsPathResolver.removePathPreprocessor, reader)
        QgsProject.instance().writeMapLayer.connect(sources.save_in_project)
        self.undo.callback(QgsProject.instance().writeMapLayer.disconnect, sources.save_in_project)

    def initProcessing(self) -> None:
        registry, provider = QgsApplication.processingRegistry(), Provider()
        registry.addProvider(provider)
        self.undo.callback(lambda: sip.isdeleted(provider) or registry.removeProvider(provider))

    def initGui(self) -> None:
        self.initProcessing()
        iface, drops, items = self.iface, DropHandler(self.iface), BrowserItems()
        iface.registerCustomDropHandler(drops)
        self.undo.callback(iface.unregisterCustomDropHandler, drops)
        QgsApplication.dataItemProviderRegistry().addProvider(items)
        self.undo.callback(QgsApplication.dataItemProviderRegistry().removeProvider, items)

        self.paper = QAction("Transparent Paper On/Off", iface.mainWindow())
        self.paper.triggered.connect(self.toggle_paper)
        iface.addPluginToRasterMenu(MENU, self.paper)
        self.undo.callback(iface.removePluginRasterMenu, MENU, self.paper)
        iface.addCustomActionForLayerType(self.paper, "", enums.RASTER_LAYER, False)
        self.undo.callback(iface.removeCustomActionForLayerType, self.paper)
        QgsProject.instance().layerWasAdded.connect(self.welcome)
        self.undo.callback(QgsProject.instance().layerWasAdded.disconnect, self.welcome)

    def welcome(self, layer: QgsMapLayer) -> None:
        looks.welcome(layer)
        if looks.is_sheet(layer):
            self.iface.addCustomActionForLayer(self.paper, layer)

    def toggle_paper(self) -> None:
        sheets = list(filter(looks.is_sheet, self.iface.layerTreeView().selectedLayers()))
        for layer in sheets:
            looks.toggle_paper(layer)
        if not sheets:
            self.iface.messageBar().pushInfo(MENU, "Select the layer of a black and white sheet.")

    def unload(self) -> None:
        self.undo.close()
