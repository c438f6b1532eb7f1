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
from .fitting import ControlPoint
from .messages import Messages
from .origins import EXTENSIONS, Origin, pages_of
from .placing import PLACE, WARP, Placing, save_points
from .sheets import sheet_of

# Columns of the table of points.
ENABLED, SOURCE_X, SOURCE_Y, MAP_X, MAP_Y = 0, 2, 3, 4, 5


def drop(window: QMainWindow, path: str) -> None:
    """The one way to give it a file."""
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(window, QDragEnterEvent(QPoint(), *how))
    QApplication.sendEvent(window, QDropEvent(QPointF(), *how))


def table_of(window: QMainWindow) -> Any:
    tables = window.findChildren(QTableView)
    return next(own for own in tables if own.inherits("QgsGCPListWidget")).model()


def points_in(table: Any) -> list[ControlPoint]:
    """Those that are enabled."""
    points = []
    for row in range(table.rowCount()):
        state = table.index(row, ENABLED).data(Qt.ItemDataRole.CheckStateRole)
        if Qt.CheckState(state) != Qt.CheckState.Checked:
            continue
        cells = (table.index(row, column) for column in (SOURCE_X, SOURCE_Y, MAP_X, MAP_Y))
        across, up, x, y = (float(cell.data(Qt.ItemDataRole.UserRole)) for cell in cells)
        points.append(ControlPoint(across, -up, x, y))
    return points


def crs_in(table: Any) -> QgsCoordinateReferenceSystem:
    """That of the map coordinates. The table names it only in a tool tip."""
    tip = str(table.index(0, MAP_X).data(Qt.ItemDataRole.ToolTipRole) or "")
    code = re.search(r"<br>(\w+:\w+)", tip)
    named = QgsCoordinateReferenceSystem(code[1] if code else "")
    return named if named.isValid() else QgsProject.instance().crs()


class Georeferencer(QObject):
    def __init__(self, iface: Any, messages: Messages, placing: Placing) -> None:
        super().__init__()
        self.iface = iface
        self.messages = messages
        self.placing = placing
        self.undo = ExitStack()
        self.window: Any = None
        # By the VRT that stands for each.
        self.pages: dict[str, Origin] = {}
        # QGIS makes the window when it is first asked for.
        self.show = iface.mainWindow().findChild(QAction, "mActionShowGeoreferencer")
        if self.show:
            self.show.triggered.connect(self.attach)
            self.undo.callback(self.show.triggered.disconnect, self.attach)
        self.attach()

    def close(self) -> None:
        self.undo.close()

    def attach(self) -> None:
        windows = (own for own in QApplication.topLevelWidgets() if isinstance(own, QMainWindow))
        found = next((own for own in windows if own.inherits("QgsGeoreferencerMainWindow")), None)
        if self.window or not found:
            return
        self.window = found
        found.installEventFilter(self)
        self.undo.callback(found.removeEventFilter, self)
        self.take_over("mActionOpenRaster", self.choose)
        self.take_over("mActionStartGeoref", self.start)

    def take_over(self, name: str, act: Callable[[QAction], None]) -> None:
        """Puts a twin in an action's place. `act` is given the original."""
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
        pages = pages_of(event.mimeData().urls()[0].toLocalFile())
        if pages:
            event.acceptProposedAction()
            QTimer.singleShot(0, lambda: self.open(pages[0]))
        return bool(pages)

    def choose(self, _original: QAction) -> None:
        ours = f"Intergraph rasters ({dialogs.patterns(EXTENSIONS)})"
        others = QgsProviderRegistry.instance().fileRasterFilters()
        path = dialogs.choose_raster(self.window, f"All files (*);;{ours};;{others}")
        if path:
            drop(self.window, path)

    def open(self, page: Origin) -> None:
        if self.show:
            self.show.trigger()
        if not self.window:
            self.messages.warn("This QGIS has no Georeferencer.")
            return
        sheet = sheet_of(page)
        if not sheet:
            self.messages.warn(*self.messages.about(page.path) or [f"{page.path} does not open."])
            self.iface.mainWindow().raise_()
            return
        # Without georeferencing, the points' coordinates on the sheet are its pixels.
        bare = replace(sheet, geotransform=None, control_points=[], crs="")
        path = vrt.own_path(f"georeferencer {page.stored}", Path(page.path).name)
        self.pages[vrt.save(vrt.of_sheet(bare), path)] = page
        drop(self.window, str(path))

    def loaded(self) -> str:
        layers = self.window.findChild(QgsMapCanvas, "georefCanvas").layers()
        return Path(layers[0].source()).as_posix() if layers else ""

    def start(self, original: QAction) -> None:
        page = self.pages.get(self.loaded())
        if not page:
            original.trigger()
            return
        table = table_of(self.window)
        points = points_in(table)
        crs = crs_in(table)
        result = self.placing.ask(self.window, page, points, crs)
        if result == PLACE:
            save_points(Path(f"{self.loaded()}.points"), points, crs.toWkt(enums.WKT))
        if result == WARP:
            original.trigger()
