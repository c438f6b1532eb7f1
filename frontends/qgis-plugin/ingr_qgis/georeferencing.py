"""Saves the georeferencing that the Georeferencer's points give, without changing the sheet.

It goes into an .aux.xml where that is possible, and otherwise into a VRT.
"""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRasterLayer
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QVBoxLayout, QWidget

from . import dialogs, enums, fitting, layers, native, uris, vrt
from .fitting import Fit
from .messages import Messages
from .opening import Opener
from .origins import Origin
from .sheets import ControlPoint, sheet_of

# The dialog's results, beside 0 for Cancel.
SAVE = 1
WARP = 2


def summary(points: list[ControlPoint], fit: Fit | None) -> str:
    if not fit:
        return "To place the sheet, add two points, or three or more that are not on one line."
    if len(points) == 2:
        return "Two points shift, turn and scale the sheet. More would show how well it fits."
    if len(points) == 3:
        return "Three points always fit exactly. A fourth would show a mistake."
    return (
        f"An affine fit to {len(points)} points is off by {fit.rms_error:.1f} pixels (RMS), "
        f"and by {fit.largest_error:.1f} at most."
    )


class SaveDialog(QDialog):
    def __init__(self, parent: QWidget, page: Origin, text: str, can_save: bool) -> None:
        super().__init__(parent)
        self.setObjectName("ingrPlace")
        self.setWindowTitle(f"Georeference {Path(page.path).name}")
        self.setMinimumWidth(520)
        self.crs_widget = QgsProjectionSelectionWidget()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.rejected.connect(self.reject)
        save = buttons.addButton("Place the Sheet", QDialogButtonBox.ButtonRole.AcceptRole)
        save.setEnabled(can_save)
        save.setDefault(True)
        save.clicked.connect(lambda: self.done(SAVE))
        warp = buttons.addButton("Make a Warped Copy", QDialogButtonBox.ButtonRole.ActionRole)
        warp.clicked.connect(lambda: self.done(WARP))
        explanation = (
            "Placing writes a side file and copies no pixels. A warped copy is a GeoTIFF, made "
            "by the Transformation Settings; choose its file there. A thin plate spline or a "
            "higher polynomial needs one."
        )
        layout = QVBoxLayout(self)
        layout.addWidget(dialogs.plain_label(text))
        layout.addWidget(dialogs.plain_label(explanation))
        layout.addWidget(dialogs.plain_label("The CRS of the points' map coordinates:"))
        layout.addWidget(self.crs_widget)
        layout.addWidget(buttons)


def save_points(path: Path, points: list[ControlPoint], crs: str) -> None:
    """The Georeferencer loads them when it opens this sheet again."""
    lines = [f"#CRS: {crs}", "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual"]
    for point in points:
        lines.append(f"{point.x!r},{point.y!r},{point.column!r},{-point.row!r},1,0,0,0")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def can_have_side_file(page: Origin) -> bool:
    """Not in a zip, and not with other pages, which a side file would georeference alike."""
    return os.path.isfile(page.path) and len(native.probe(page.path)) == 1


def refresh_layers(page: Origin) -> bool:
    """Reloads the sheet's layers, and mosaics of its folders. Returns whether it has a layer."""
    uris.forget_recent()
    path = Path(page.path)
    affected_paths = (path, *path.parents)
    has_layer = False
    for layer in QgsProject.instance().mapLayers().values():
        origin = uris.origin_of(layer.source())
        if not origin or Path(origin.path) not in affected_paths:
            continue
        uri = uris.uri_of(origin)
        if not uri:
            continue
        layers.set_uri(layer, uri)
        layer.reload()
        layer.triggerRepaint()
        if origin.path == page.path:
            layer.setCrs(layer.dataProvider().crs())
            has_layer = True
    return has_layer


class FitSaver:
    def __init__(self, messages: Messages, opener: Opener) -> None:
        self.messages = messages
        self.opener = opener

    def ask(
        self,
        parent: QWidget,
        page: Origin,
        points: list[ControlPoint],
        crs: QgsCoordinateReferenceSystem,
    ) -> int:
        """Returns the dialog's result, having saved the fit if that is SAVE."""
        fit = fitting.fit(points)
        dialog = SaveDialog(parent, page, summary(points, fit), can_save=bool(fit))
        dialog.crs_widget.setCrs(crs)
        result = int(dialog.exec())
        chosen_crs = dialog.crs_widget.crs()
        dialog.deleteLater()
        if result == SAVE and fit:
            self.save(parent, page, fit, chosen_crs)
        return result

    def save(
        self, parent: QWidget, page: Origin, fit: Fit, crs: QgsCoordinateReferenceSystem
    ) -> None:
        wkt = crs.toWkt(enums.WKT) if crs.isValid() else ""
        try:
            if not self.save_in_side_file(page, fit, wkt):
                self.save_in_vrt(parent, page, fit, wkt)
        except OSError as error:
            self.messages.warn(f"{page.path} was not placed: {error}")

    def save_in_side_file(self, page: Origin, fit: Fit, wkt: str) -> bool:
        if not can_have_side_file(page):
            return False
        try:
            written = fitting.write_aux_xml(page.path, fit.geotransform, wkt)
        except OSError:
            # The folder may be read-only, as on a disc.
            return False
        if not refresh_layers(page):
            self.opener.open_file(page.path)
        self.messages.inform(f"{written} now places the sheet.")
        return True

    def save_in_vrt(self, parent: QWidget, page: Origin, fit: Fit, wkt: str) -> None:
        sheet = sheet_of(page)
        if not sheet:
            raise OSError("it no longer opens")
        title = "No Side File Can Place This Sheet: Save a VRT"
        folder = QgsProject.instance().homePath() or Path.home()
        suggestion = Path(folder, f"{Path(page.path).stem}.vrt")
        path, _ = QFileDialog.getSaveFileName(parent, title, str(suggestion), "VRT (*.vrt)")
        if not path:
            return
        if not path.lower().endswith(".vrt"):
            raise OSError(f"{path} does not end in .vrt")
        georeferenced = replace(sheet, geotransform=fit.geotransform, crs=wkt)
        uri = vrt.save(vrt.dataset_of(georeferenced), Path(path))
        QgsProject.instance().addMapLayer(QgsRasterLayer(uri, Path(path).stem, "gdal"))
        self.messages.inform(f"{path} now places the sheet.")
