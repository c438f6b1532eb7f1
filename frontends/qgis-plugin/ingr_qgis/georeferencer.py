"""Our sheets in QGIS's Georeferencer.

It opens only files that GDAL knows, so it is given a VRT. It has no interface for plugins: its
window, its actions and its table of points are found by their names.
"""

from __future__ import annotations

import re
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsProviderRegistry
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QEvent, QMimeData, QObject, QPoint, QPointF, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent
from qgis.PyQt.QtWidgets import QAction, QApplication, QMainWindow, QMenu, QTableView, QToolBar

from . import dialogs, enums, vrt
from .georeferencing import SAVE, WARP, FitSaver, save_points
from .messages import Messages
from .origins import EXTENSIONS, Origin, pages_of
from .sheets import ControlPoint, sheet_of

# Columns of the table of points.
ENABLED = 0
SHEET_X = 2
SHEET_Y = 3
MAP_X = 4
MAP_Y = 5


def find_window() -> QMainWindow | None:
    for widget in QApplication.topLevelWidgets():
        if isinstance(widget, QMainWindow) and widget.inherits("QgsGeoreferencerMainWindow"):
            return widget
    return None


def drop(window: QMainWindow, path: str) -> None:
    """A drop is the only way to give the Georeferencer a file."""
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    action = Qt.DropAction.CopyAction
    button = Qt.MouseButton.LeftButton
    modifier = Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(window, QDragEnterEvent(QPoint(), action, data, button, modifier))
    QApplication.sendEvent(window, QDropEvent(QPointF(), action, data, button, modifier))


def table_of(window: QMainWindow) -> Any:
    views = window.findChildren(QTableView)
    points_view = next(view for view in views if view.inherits("QgsGCPListWidget"))
    return points_view.model()


def number_in(table: Any, row: int, column: int) -> float:
    return float(table.index(row, column).data(Qt.ItemDataRole.UserRole))


def enabled_points(table: Any) -> list[ControlPoint]:
    points = []
    for row in range(table.rowCount()):
        state = table.index(row, ENABLED).data(Qt.ItemDataRole.CheckStateRole)
        if Qt.CheckState(state) != Qt.CheckState.Checked:
            continue
        point = ControlPoint(
            column=number_in(table, row, SHEET_X),
            # The Georeferencer counts upwards.
            row=-number_in(table, row, SHEET_Y),
            x=number_in(table, row, MAP_X),
            y=number_in(table, row, MAP_Y),
        )
        points.append(point)
    return points


def crs_in(table: Any) -> QgsCoordinateReferenceSystem:
    """That of the map coordinates. The table names it only in a tool tip."""
    tip = str(table.index(0, MAP_X).data(Qt.ItemDataRole.ToolTipRole) or "")
    code = re.search(r"<br>(\w+:\w+)", tip)
    named = QgsCoordinateReferenceSystem(code[1] if code else "")
    return named if named.isValid() else QgsProject.instance().crs()


class Georeferencer(QObject):
    def __init__(self, iface: Any, messages: Messages, saver: FitSaver) -> None:
        super().__init__()
        self.iface = iface
        self.messages = messages
        self.saver = saver
        self.undo = ExitStack()
        self.window: Any = None
        self.pages_by_vrt: dict[str, Origin] = {}
        # QGIS makes the window when it is first asked for.
        self.show_action = iface.mainWindow().findChild(QAction, "mActionShowGeoreferencer")
        if self.show_action:
            self.show_action.triggered.connect(self.attach)
            self.undo.callback(self.show_action.triggered.disconnect, self.attach)
        self.attach()

    def close(self) -> None:
        self.undo.close()

    def attach(self) -> None:
        if self.window:
            return
        self.window = find_window()
        if not self.window:
            return
        self.window.installEventFilter(self)
        self.undo.callback(self.window.removeEventFilter, self)
        self.take_over("mActionOpenRaster", self.choose)
        self.take_over("mActionStartGeoref", self.start)

    def take_over(self, name: str, act: Callable[[QAction], None]) -> None:
        """Replaces an action by a twin that calls `act` with the original."""
        original = self.window.findChild(QAction, name)
        if not original:
            return
        twin = QAction(original.icon(), original.text(), self.window)
        twin.setObjectName(f"ingr_{name}")
        twin.setShortcut(original.shortcut())
        twin.triggered.connect(lambda: act(original))
        for bar in self.window.findChildren((QToolBar, QMenu)):
            if original in bar.actions():
                bar.insertAction(original, twin)
                bar.removeAction(original)
                self.undo.callback(bar.removeAction, twin)
                self.undo.callback(bar.insertAction, twin, original)
        self.undo.callback(twin.deleteLater)

    def eventFilter(self, _watched: QObject, event: Any) -> bool:
        if event.type() != QEvent.Type.Drop or not event.mimeData().urls():
            return False
        path = event.mimeData().urls()[0].toLocalFile()
        pages = pages_of(path)
        if not pages:
            return False
        event.acceptProposedAction()
        QTimer.singleShot(0, lambda: self.open(pages[0]))
        return True

    def choose(self, _original: QAction) -> None:
        ours = f"Intergraph rasters ({dialogs.patterns(EXTENSIONS)})"
        others = QgsProviderRegistry.instance().fileRasterFilters()
        path = dialogs.choose_raster(self.window, f"All files (*);;{ours};;{others}")
        if path:
            drop(self.window, path)

    def open(self, page: Origin) -> None:
        if self.show_action:
            self.show_action.trigger()
        if not self.window:
            self.messages.warn("This QGIS has no Georeferencer.")
            return
        sheet = sheet_of(page)
        if not sheet:
            causes = self.messages.about(page.path) or [f"{page.path} does not open."]
            self.messages.warn(*causes)
            self.iface.mainWindow().raise_()
            return
        # Without georeferencing, the points' coordinates on the sheet are its pixels.
        bare = replace(sheet, geotransform=None, control_points=[], crs="")
        path = vrt.work_path(f"georeferencer {page.stored}", Path(page.path).name)
        uri = vrt.save(vrt.dataset_of(bare), path)
        self.pages_by_vrt[uri] = page
        drop(self.window, str(path))

    def loaded_path(self) -> str:
        layers = self.window.findChild(QgsMapCanvas, "georefCanvas").layers()
        return Path(layers[0].source()).as_posix() if layers else ""

    def start(self, original: QAction) -> None:
        page = self.pages_by_vrt.get(self.loaded_path())
        if not page:
            original.trigger()
            return
        table = table_of(self.window)
        points = enabled_points(table)
        crs = crs_in(table)
        result = self.saver.ask(self.window, page, points, crs)
        if result == SAVE:
            save_points(Path(f"{self.loaded_path()}.points"), points, crs.toWkt(enums.WKT))
        elif result == WARP:
            original.trigger()
