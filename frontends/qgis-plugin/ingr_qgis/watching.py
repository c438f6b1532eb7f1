"""Looks after our layers in the open project."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any, Callable

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject

from . import layers, looks, sources
from .messages import Messages
from .mosaics import crs_name
from .sheets import describe


def warn_of_left_out(messages: Messages) -> None:
    origins = (
        sources.origin_of(own.source()) for own in QgsProject.instance().mapLayers().values()
    )
    paths = layers.left_out_of_mosaics([own for own in origins if own])
    if paths:
        messages.warn(
            *(f"{path}: it has another CRS than its mosaic, and is not in it" for path in paths)
        )


class Watcher(QObject):
    """`offer_actions` is called once for each layer of ours."""

    def __init__(
        self, iface: Any, messages: Messages, offer_actions: Callable[[QgsMapLayer], None]
    ) -> None:
        super().__init__()
        self.messages = messages
        self.offer_actions = offer_actions
        # The ids of the layers that have our actions.
        self.known: set[str] = set()
        self.undo = ExitStack()
        project = QgsProject.instance()
        self.connect(project.layerWasAdded, self.watch)
        self.connect(project.readMapLayer, self.check_place)
        self.connect(project.cleared, self.start_afresh)
        self.connect(project.readProject, self.shorten_legends)
        self.connect(project.readProject, self.check_mosaics)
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
        meant = origin if origin.options else layers.completed(layer, origin) or origin
        better = None if source in sources.made and meant == origin else sources.source_of(meant)
        if better and better != source:
            layers.set_source(layer, better)
            return
        looks.welcome(layer)
        layers.keep_options(layer, origin)
        if layer.id() not in self.known:
            self.known.add(layer.id())
            self.offer_actions(layer)

    def follow_source(self) -> None:
        layer = self.sender()
        if layer.isValid():
            self.welcome(layer)
        else:
            layers.repair(layer)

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

    def check_mosaics(self) -> None:
        """Their folders may have changed since the project was saved."""
        for layer in QgsProject.instance().mapLayers().values():
            origin = sources.origin_of(layer.source()) if layer.isValid() else None
            key = origin.option("MOSAIC") if origin else None
            if not key:
                continue
            crs = layer.dataProvider().crs()
            sheet = describe(layer.source())
            if sheet and not key.endswith(f":{crs_name(sheet.crs)}") and crs != layer.crs():
                layer.setCrs(crs)
                self.messages.warn(
                    f"The sheets of {layer.name()} have another CRS now, and so has it."
                )
        warn_of_left_out(self.messages)

    def start_afresh(self) -> None:
        self.known.clear()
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
