"""What a user does in QGIS's window, and sees there."""

import os
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import gdal, osr
from pyplugin_installer import instance as installer
from qgis import core, utils
from qgis.PyQt import QtCore, QtGui, QtWidgets

from support import INGR

iface = utils.iface
project = core.QgsProject.instance()
GREEN = (0, 200, 0)
WHITE = (255, 255, 255)
BLACK = (0, 0, 0)
GEOTRANSFORM = (500000, 1, 0, 4200000, 0, -1)
SCREENSHOTS = Path.cwd()


class Dialogs:
    """Answers modal dialogs in turn, and closes those that no job expects."""

    def __init__(self):
        self.reset()
        self.timer = QtCore.QTimer()
        self.timer.timeout.connect(self.look)
        self.timer.start(50)

    def reset(self):
        self.answers = []
        self.unexpected = []
        self.seen = []

    def look(self):
        dialog = QtWidgets.QApplication.activeModalWidget()
        if not dialog or dialog in self.seen or isinstance(dialog, QtWidgets.QProgressDialog):
            return
        self.seen.append(dialog)
        if self.answers:
            answer = self.answers.pop(0)
            QtCore.QTimer.singleShot(0, lambda: self.give(answer, dialog))
        else:
            texts = [label.text() for label in dialog.findChildren(QtWidgets.QLabel)]
            self.unexpected.append([dialog.windowTitle(), *texts])
            dialog.reject()

    @staticmethod
    def give(answer, dialog):
        try:
            answer(dialog)
        except BaseException:
            dialog.reject()
            raise


dialogs = Dialogs()


def expect(*answers):
    dialogs.answers += answers


def choosing(path):
    """An answer for a file dialog."""

    def answer(dialog):
        dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit").setText(os.path.abspath(path))
        QtCore.QMetaObject.invokeMethod(dialog, "accept")

    return answer


def press(dialog, text):
    buttons = dialog.findChildren(QtWidgets.QPushButton)
    (button,) = (button for button in buttons if button.text() == text)
    button.click()


def settle(rounds=4):
    for _ in range(rounds):
        loop = QtCore.QEventLoop()
        QtCore.QTimer.singleShot(50, loop.quit)
        loop.exec()
        iface.mapCanvas().waitWhileRendering()


def wait_until(holds):
    for _ in range(600):
        if holds():
            return
        settle(1)
    raise AssertionError("it did not come about")


def install(path):
    installer().installFromZipFile(str(path))
    iface.messageBar().clearWidgets()


def drop(path, target=None):
    target = target or iface.mainWindow()
    data = QtCore.QMimeData()
    data.setUrls([QtCore.QUrl.fromLocalFile(os.path.abspath(path))])
    center = target.rect().center()
    for kind in QtGui.QDragEnterEvent, QtGui.QDropEvent:
        event = kind(center, QtCore.Qt.CopyAction, data, QtCore.Qt.LeftButton, QtCore.Qt.NoModifier)
        QtWidgets.QApplication.sendEvent(target, event)
    settle()
    return layers()


def layers():
    return [node.layer() for node in project.layerTreeRoot().findLayers()]


def reopen():
    project.write(os.path.abspath("map.qgs"))
    project.read(os.path.abspath("map.qgs"))
    settle()


def trigger(name, owner=None):
    (owner or iface.mainWindow()).findChild(QtWidgets.QAction, name).trigger()
    settle()


def messages():
    """What the plugin says in the message bar."""
    return "\n".join(
        item.text() for item in iface.messageBar().items() if item.title() == "Intergraph rasters"
    )


def screenshot(name, widget=None):
    settle()
    (widget or iface.mainWindow()).grab().save(str(SCREENSHOTS / f"{name}.png"))


def show_all(name):
    iface.mapCanvas().setCanvasColor(QtGui.QColor(*GREEN))
    iface.mapCanvas().zoomToFullExtent()
    iface.mapCanvas().refresh()
    screenshot(name)


def render(box, size, shown=None):
    """The map over green, as rows, columns and RGB. `box` is left, bottom, right and top."""
    width, height = size
    settings = core.QgsMapSettings()
    settings.setLayers(shown or project.layerTreeRoot().checkedLayers())
    settings.setBackgroundColor(QtGui.QColor(*GREEN))
    settings.setOutputSize(QtCore.QSize(width, height))
    settings.setExtent(core.QgsRectangle(*box))
    job = core.QgsMapRendererParallelJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage().convertToFormat(QtGui.QImage.Format_RGBA8888)
    data = image.bits().asstring(image.byteCount())
    rgba = np.frombuffer(data, "u1").reshape(height, width, 4)
    return rgba[..., :3]


def color_at(x, y, shown=None):
    return tuple(render((x - 2, y - 2, x + 2, y + 2), (4, 4), shown)[2, 2])


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float


def box_of(layer):
    extent = layer.extent()
    return Box(extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum())


def plan(width=400, height=300):
    """1 is ink: a frame, lines, and a solid square from 40 to 80 each way."""
    ink = np.zeros((height, width), "u1")
    ink[::50] = 1
    ink[:, ::50] = 1
    ink[-1] = 1
    ink[:, -1] = 1
    ink[40:80, 40:80] = 1
    return ink


def wkt(code):
    system = osr.SpatialReference()
    system.SetFromUserInput(code)
    return system.ExportToWkt()


def save_tiff(path, pixels, geotransform):
    bands = np.atleast_3d(pixels)
    options = ["NBITS=1", "PHOTOMETRIC=MINISWHITE"] if bands.max() <= 1 else []
    height, width, count = bands.shape
    tiff = gdal.GetDriverByName("GTiff").Create(str(path), width, height, count, options=options)
    for index in range(count):
        tiff.GetRasterBand(index + 1).WriteRaster(0, 0, width, height, bands[..., index].tobytes())
    if geotransform:
        tiff.SetGeoTransform(geotransform)


def sheet(path, pixels=None, geotransform=GEOTRANSFORM, crs=None):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    save_tiff("source.tif", plan() if pixels is None else pixels, geotransform)
    subprocess.run([INGR, "convert", "source.tif", path, "--overwrite"], check=True)
    os.remove("source.tif")
    if crs:
        path.with_suffix(".prj").write_text(wkt(crs))
    return path


def shows_plan(layer, left=500000, top=4200000):
    """Whether it has the pixels of `plan`, with its top left corner there on the map."""
    drawn = render((left, top - 300, left + 400, top), (400, 300), [layer])
    return np.array_equal(drawn[..., 0] == 0, plan()) and set(np.unique(drawn)) == {0, 255}


# Keeps the items alive, since Python and an item's parent would both delete it.
browser_items = []


def in_browser(item=None):
    """What the Browser shows under an item, or in the working folder."""
    item = item or core.QgsDirectoryItem(None, "here", os.getcwd())
    children = item.createChildren()
    browser_items.extend([item, *children])
    return children
