"""The plugin's small dialogs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QFileInfo, Qt
from qgis.PyQt.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QProgressDialog,
    QVBoxLayout,
    QWidget,
)

from .designs import Reference
from .folders import Progress
from .messages import TITLE
from .origins import EXTENSIONS

LAST_FOLDER = "ingr/lastFolder"
PROGRESS_DELAY_MILLISECONDS = 300


class Cancelled(Exception):
    pass


def plain_label(text: str) -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


def patterns(extensions: list[str]) -> str:
    return " ".join(f"*.{extension} *.{extension.upper()}" for extension in extensions)


def choose_files(parent: QWidget) -> list[str]:
    our_filter = f"Sheets, zips and design files ({patterns([*EXTENSIONS, 'zip', 'dgn'])})"
    paths, _ = QFileDialog.getOpenFileNames(
        parent,
        "Open Intergraph Sheets",
        QgsSettings().value(LAST_FOLDER, ""),
        f"{our_filter};;All files (*)",
        options=QFileDialog.Option.HideNameFilterDetails,
    )
    if paths:
        QgsSettings().setValue(LAST_FOLDER, QFileInfo(paths[0]).path())
    return list(paths)


def choose_raster(parent: QWidget, filters: str) -> str:
    start = QgsSettings().value(LAST_FOLDER, "")
    options = QFileDialog.Option.HideNameFilterDetails
    path, _ = QFileDialog.getOpenFileName(parent, "Open Raster", start, filters, options=options)
    if path:
        QgsSettings().setValue(LAST_FOLDER, QFileInfo(path).path())
    return str(path)


def choose_folder(parent: QWidget) -> str:
    start = QgsSettings().value(LAST_FOLDER, "")
    folder = QFileDialog.getExistingDirectory(parent, "Open a Folder of Sheets", start)
    if folder:
        QgsSettings().setValue(LAST_FOLDER, folder)
    return str(folder)


@contextmanager
def progress_dialog(parent: QWidget, text: str) -> Iterator[Progress]:
    """It appears if the work takes a while. Its Cancel button raises Cancelled."""
    dialog = QProgressDialog(parent)
    dialog.setLabel(plain_label(text))
    dialog.setWindowTitle(TITLE)
    dialog.setWindowModality(Qt.WindowModality.WindowModal)
    dialog.setMinimumDuration(PROGRESS_DELAY_MILLISECONDS)
    dialog.setAutoReset(False)

    def show_progress(done: int, count: int) -> None:
        dialog.setMaximum(count)
        dialog.setValue(done)
        QApplication.processEvents()
        if dialog.wasCanceled():
            raise Cancelled

    try:
        yield show_progress
    finally:
        dialog.reset()
        dialog.deleteLater()


def reference_item(reference: Reference) -> QListWidgetItem:
    text = reference.specification
    if reference.description:
        text += f" ({reference.description})"
    item = QListWidgetItem(text)
    if reference.page and reference.geotransform:
        item.setCheckState(Qt.CheckState.Checked)
    else:
        problem = "cannot be placed" if reference.page else "not found"
        item.setText(f"{text}: {problem}")
        item.setFlags(Qt.ItemFlag.NoItemFlags)
    return item


def choose_references(parent: QWidget, name: str, references: list[Reference]) -> list[Reference]:
    dialog = QDialog(parent)
    dialog.setObjectName("ingrReferences")
    dialog.setWindowTitle("Raster References")
    dialog.resize(520, 320)
    items = QListWidget()
    for reference in references:
        items.addItem(reference_item(reference))
    button = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(button.Ok | button.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    layout = QVBoxLayout(dialog)
    layout.addWidget(plain_label(f"{name} refers to these sheets. Add them where it places them?"))
    layout.addWidget(items)
    if not all(reference.page for reference in references):
        layout.addWidget(plain_label("Put a missing sheet into the design file's folder."))
    layout.addWidget(buttons)
    is_accepted = dialog.exec()
    states = [items.item(row).checkState() for row in range(items.count())]
    dialog.deleteLater()
    if not is_accepted:
        return []
    return [
        reference for reference, state in zip(references, states) if state == Qt.CheckState.Checked
    ]
