"""Looks after our layers in the open project."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any, Callable

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject

from . import layers, looks, sources
from .messages import Messages
from .origins import Origin


class Watcher(QObject):
    """`offer_actions` is called once for each layer of ours."""

    def __init__(
        self, iface: Any, messages: Messages, offer_actions: Callable[[QgsMapLayer], None]
    ) -> None:
        super().__init__()
        self.messages = messages
        self.offer_actions = offer_actions
        # By the layer's id: what it last showed.
        self.origins: dict[str, Origin] = {}
        self.undo = ExitStack()
        project = QgsProject.instance()
        self.connect(project.layerWasAdded, self.watch)
        self.connect(project.readMapLayer, self.check_place)
        self.connect(project.cleared, self.start_afresh)
        self.connect(project.readProject, self.shorten_legends)
        self.connect(project.layerTreeRoot().addedChildren, self.shorten_new_legends)
        self.connect(iface.layerSavedAs, self.recall_warnings)
        for layer in project.mapLayers().values():
            self.watch(layer)

    def connect(self, signal: Any, slot: Callable[..., None]) -> None:
        signal.connect(slot)
        self.undo.callback(signal.disconnect, slot)

    def close(self) -> None:
        self.undo.close()
        # This ends the connections to the layers.
        sip.delete(self)

    def watch(self, layer: QgsMapLayer) -> None:
        if isinstance(layer, QgsRasterLayer):
            layer.dataSourceChanged.connect(self.follow_source)
            layer.rendererChanged.connect(self.follow_renderer)
            self.welcome(layer)

    def welcome(self, layer: QgsMapLayer) -> None:
        source = layer.source()
        origin = sources.origin_of(source)
        if not origin or not layer.isValid():
            return
        # A project gives a link, which other programs cannot follow. The Browser gives the plain
        # view, which in an older QGIS will not do for a turned sheet.
        better = None if source in sources.made else sources.source_of(origin)
        if better and better != source:
            layers.set_source(layer, better)
            return
        looks.welcome(layer)
        if layer.id() not in self.origins:
            self.offer_actions(layer)
        self.origins[layer.id()] = origin

    def follow_source(self) -> None:
        layer = self.sender()
        if layer.isValid():
            self.welcome(layer)
        else:
            layers.repair(layer, self.origins.get(layer.id()))

    def follow_renderer(self) -> None:
        looks.shorten_legend(self.sender())

    def shorten_legends(self) -> None:
        for layer in QgsProject.instance().mapLayers().values():
            looks.shorten_legend(layer)

    def shorten_new_legends(self, parent: Any, first: int, last: int) -> None:
        for node in parent.children()[first : last + 1]:
            if hasattr(node, "layer"):
                looks.shorten_legend(node.layer())

    def check_place(self, layer: QgsMapLayer, element: Any) -> None:
        if layers.has_moved(layer, element):
            self.messages.warn(
                f"The layer {layer.name()} lies elsewhere than when this project was saved. GDAL's "
                "former driver turned or misplaced such sheets; it now lies as its file says."
            )

    def start_afresh(self) -> None:
        self.origins.clear()
        self.messages.forget()
        sources.forget_recent()

    def recall_warnings(self, layer: QgsMapLayer, saved: str) -> None:
        """QGIS reports success, also for a sheet of which part is lost."""
        origin = sources.origin_of(layer.source())
        said = self.messages.about(origin.path) if origin else []
        if said:
            self.messages.warn(
                f"{saved} was saved from a sheet with warnings: {said[0]}", *said[1:]
            )
