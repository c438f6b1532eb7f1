"""The last step of georeferencing: the sheet stays as it is, and a side file places it."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRasterLayer
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QVBoxLayout, QWidget

from . import dialogs, enums, fitting, layers, native, sources, vrt
from .fitting import ControlPoint, Fit
from .messages import Messages
from .opening import Opener
from .origins import Origin
from .sheets import sheet_of

# The dialog's results, beside 0 for Cancel.
PLACE = 1
WARP = 2


def summary(points: list[ControlPoint], fit: Fit | None) -> str:
    if not fit:
        return "To place the sheet, add two points, or three or more that are not on one line."
    if len(points) == 2:
        return "Two points shift, turn and scale the sheet. More would show how well it fits."
    if len(points) == 3:
        return "Three points always fit exactly. A fourth would show a mistake."
    return (
        f"An affine fit to {len(points)} points is off by {fit.mean_error:.1f} pixels on average, "
        f"and by {fit.largest_error:.1f} at most."
    )


class PlaceDialog(QDialog):
    def __init__(self, parent: QWidget, page: Origin, text: str, can_place: bool) -> None:
        super().__init__(parent)
        self.setObjectName("ingrPlace")
        self.setWindowTitle(f"Georeference {Path(page.path).name}")
        self.setMinimumWidth(520)
        self.crs = QgsProjectionSelectionWidget()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.rejected.connect(self.reject)
        place = buttons.addButton("Place the Sheet", QDialogButtonBox.ButtonRole.AcceptRole)
        place.setEnabled(can_place)
        place.setDefault(True)
        place.clicked.connect(lambda: self.done(PLACE))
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
        layout.addWidget(self.crs)
        layout.addWidget(buttons)


def save_points(path: Path, points: list[ControlPoint], crs: str) -> None:
    """The Georeferencer loads them when it opens this sheet again."""
    lines = [f"#CRS: {crs}", "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual"]
    lines += [f"{own.x!r},{own.y!r},{own.column!r},{-own.row!r},1,0,0,0" for own in points]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def can_have_side_file(page: Origin) -> bool:
    """A side file would place all the pages of a file alike."""
    return os.path.isfile(page.path) and len(native.probe(page.path)) == 1


class Placing:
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
        """Returns the dialog's result, having placed the sheet if that is PLACE."""
        fit = fitting.fit(points)
        dialog = PlaceDialog(parent, page, summary(points, fit), can_place=bool(fit))
        dialog.crs.setCrs(crs)
        result = int(dialog.exec())
        chosen = dialog.crs.crs()
        dialog.deleteLater()
        if result == PLACE and fit:
            self.place(parent, page, fit, chosen)
        return result

    def place(
        self, parent: QWidget, page: Origin, fit: Fit, crs: QgsCoordinateReferenceSystem
    ) -> None:
        wkt = crs.toWkt(enums.WKT) if crs.isValid() else ""
        try:
            if not self.place_by_side_file(page, fit, wkt):
                self.place_by_vrt(parent, page, fit, wkt)
        except OSError as error:
            self.messages.warn(f"{page.path} was not placed: {error}")

    def place_by_side_file(self, page: Origin, fit: Fit, wkt: str) -> bool:
        if not can_have_side_file(page):
            return False
        try:
            written = fitting.write_aux_xml(page.path, fit.geotransform, wkt)
        except OSError:
            # As on a disc.
            return False
        if not self.refresh_layers(page):
            self.opener.open_file(page.path)
        self.messages.inform(f"{written} now places the sheet.")
        return True

    def place_by_vrt(self, parent: QWidget, page: Origin, fit: Fit, wkt: str) -> None:
        sheet = sheet_of(page)
        if not sheet:
            raise OSError("it no longer opens")
        title = "No Side File Can Place This Sheet: Save a VRT"
        name = Path(QgsProject.instance().homePath() or Path.home(), f"{Path(page.path).stem}.vrt")
        path, _ = QFileDialog.getSaveFileName(parent, title, str(name), "VRT (*.vrt)")
        if not path:
            return
        if not path.lower().endswith(".vrt"):
            raise OSError(f"{path} does not end in .vrt")
        placed = replace(sheet, geotransform=fit.geotransform, crs=wkt)
        source = vrt.save(vrt.of_sheet(placed), Path(path))
        QgsProject.instance().addMapLayer(QgsRasterLayer(source, Path(path).stem, "gdal"))
        self.messages.inform(f"{path} now places the sheet.")

    @staticmethod
    def refresh_layers(page: Origin) -> bool:
        """Those of the sheet, and mosaics of its folder. Returns whether it has any of its own."""
        sources.forget_recent()
        has_one = False
        for layer in QgsProject.instance().mapLayers().values():
            origin = sources.origin_of(layer.source())
            if not origin or Path(origin.path) not in (Path(page.path), *Path(page.path).parents):
                continue
            source = sources.source_of(origin)
            if source:
                layers.set_source(layer, source)
                layer.reload()
                layer.triggerRepaint()
            if source and origin.path == page.path:
                layer.setCrs(layer.dataProvider().crs())
                has_one = True
        return has_one
