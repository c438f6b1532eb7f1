"""Looks after our layers in the open project."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any, Callable

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject

from . import layers, looks, uris
from .messages import Messages
from .mosaics import crs_name
from .origins import Origin
from .sheets import describe


def warn_of_left_out(messages: Messages) -> None:
    project_layers = QgsProject.instance().mapLayers().values()
    origins = [uris.origin_of(layer.source()) for layer in project_layers]
    paths = layers.left_out_of_mosaics([origin for origin in origins if origin])
    lines = [f"{path}: it has another CRS than its mosaic, and is not in it" for path in paths]
    if lines:
        messages.warn(*lines)


def better_uri(layer: QgsMapLayer, origin: Origin) -> str | None:
    """The URI that the layer should have, if that is not the one that it has.

    A project gives a link, which other programs cannot follow. The Browser gives the plain view,
    which in an older QGIS will not do for a turned sheet. A dialog may have dropped the options.
    """
    present_uri = layer.source()
    meant = origin
    if not origin.options:
        meant = layers.completed(layer, origin) or origin
    if present_uri in uris.origins_by_vrt and meant == origin:
        return None
    uri = uris.uri_of(meant)
    return None if uri == present_uri else uri


class Watcher(QObject):
    """`offer_actions` is called once for each layer of ours."""

    def __init__(
        self, iface: Any, messages: Messages, offer_actions: Callable[[QgsMapLayer], None]
    ) -> None:
        super().__init__()
        self.messages = messages
        self.offer_actions = offer_actions
        self.ids_with_actions: set[str] = set()
        self.undo = ExitStack()
        project = QgsProject.instance()
        self.connect(project.layerWasAdded, self.watch)
        self.connect(project.readMapLayer, self.warn_if_moved)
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
            layer.dataSourceChanged.connect(self.on_uri_changed)
            layer.rendererChanged.connect(self.on_renderer_changed)
            self.adopt(layer)

    def adopt(self, layer: QgsMapLayer) -> None:
        """Gives a layer of ours its URI, style and actions."""
        origin = uris.origin_of(layer.source())
        if not origin or not layer.isValid():
            return
        uri = better_uri(layer, origin)
        if uri:
            # QGIS then signals the change, and we get here again.
            layers.set_uri(layer, uri)
            return
        looks.update_style(layer)
        layers.keep_options(layer, origin)
        if layer.id() not in self.ids_with_actions:
            self.ids_with_actions.add(layer.id())
            self.offer_actions(layer)

    def on_uri_changed(self) -> None:
        layer = self.sender()
        if layer.isValid():
            self.adopt(layer)
        else:
            layers.repair(layer)

    def on_renderer_changed(self) -> None:
        looks.shorten_legend(self.sender())

    def shorten_legends(self) -> None:
        for layer in QgsProject.instance().mapLayers().values():
            looks.shorten_legend(layer)

    def shorten_new_legends(self, parent: Any, first: int, last: int) -> None:
        for node in parent.children()[first : last + 1]:
            if hasattr(node, "layer"):
                looks.shorten_legend(node.layer())

    def warn_if_moved(self, layer: QgsMapLayer, element: Any) -> None:
        if layers.has_moved(layer, element):
            self.messages.warn(
                f"The layer {layer.name()} lies elsewhere than when this project was saved. GDAL's "
                "former driver turned or misplaced such sheets; it now lies as its file says."
            )

    def check_mosaics(self) -> None:
        """Their folders may have changed since the project was saved."""
        for layer in QgsProject.instance().mapLayers().values():
            if layer.isValid():
                self.follow_mosaic_crs(layer)
        warn_of_left_out(self.messages)

    def follow_mosaic_crs(self, layer: QgsMapLayer) -> None:
        """Gives a mosaic its sheets' CRS only if that has changed, so a user's choice stays."""
        origin = uris.origin_of(layer.source())
        key = origin.option("MOSAIC") if origin else None
        if not key:
            return
        crs = layer.dataProvider().crs()
        mosaic = describe(layer.source())
        if not mosaic:
            return
        # The key ends with the CRS that the sheets had when the layer was made.
        has_changed = not key.endswith(f":{crs_name(mosaic.crs)}")
        if has_changed and crs != layer.crs():
            layer.setCrs(crs)
            self.messages.warn(f"The sheets of {layer.name()} have another CRS now, and so has it.")

    def start_afresh(self) -> None:
        self.ids_with_actions.clear()
        self.messages.forget()
        uris.forget_recent()

    def recall_warnings(self, layer: QgsMapLayer, saved: str) -> None:
        """QGIS says that saving succeeded, even for a sheet of which part is lost."""
        origin = uris.origin_of(layer.source())
        if not origin:
            return
        warnings = self.messages.about(origin.path)
        if warnings:
            first, *others = warnings
            self.messages.warn(f"{saved} was saved from a sheet with warnings: {first}", *others)
