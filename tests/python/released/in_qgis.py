"""Run by QGIS at its start: does what a user would, and writes what it saw to seen.json."""

import json
import os
import shutil
import traceback

import processing
from pyplugin_installer import instance as installer
from qgis import core, utils
from qgis.PyQt import QtCore, QtGui, QtWidgets

iface = utils.iface
project = core.QgsProject.instance()
seen = {}


def settle():
    for _ in range(12):
        loop = QtCore.QEventLoop()
        QtCore.QTimer.singleShot(60, loop.quit)
        loop.exec()
        iface.mapCanvas().waitWhileRendering()


def drop(path):
    data = QtCore.QMimeData()
    data.setUrls([QtCore.QUrl.fromLocalFile(os.path.abspath(path))])
    center = iface.mainWindow().rect().center()
    for kind in QtGui.QDragEnterEvent, QtGui.QDropEvent:
        event = kind(center, QtCore.Qt.CopyAction, data, QtCore.Qt.LeftButton, QtCore.Qt.NoModifier)
        QtWidgets.QApplication.sendEvent(iface.mainWindow(), event)
    settle()


def save_map(name):
    iface.mapCanvas().setCanvasColor(QtGui.QColor(0, 200, 0))
    iface.mapCanvas().zoomToFullExtent()
    iface.mapCanvas().refresh()
    settle()
    iface.mapCanvas().saveAsImage(name)


def browser_tree():
    browser = iface.mainWindow().findChild(QtWidgets.QDockWidget, "Browser")
    return browser.findChild(QtWidgets.QTreeView)


def browser_item(*rows):
    """The item that these rows lead to, one for each level. The Favorites are row 0."""
    model = browser_tree().model()
    item = QtCore.QModelIndex()
    for row in rows:
        item = model.index(row, 0, item)
    return item


def expand(*rows):
    browser_tree().expand(browser_item(*rows))
    settle()


def widths_under(parent):
    """Of the layers that the Browser has under an item."""
    model = browser_tree().model()
    children = [model.index(row, 0, parent) for row in range(model.rowCount(parent))]
    items = core.QgsMimeDataUtils.decodeUriList(model.mimeData(children))
    return {
        item.name: core.QgsRasterLayer(item.uri, "", item.providerKey).width() for item in items
    }


def validity_of_layers():
    return [layer.isValid() for layer in project.mapLayers().values()]


def convert(folder, output, feedback):
    given = dict(INPUT=os.path.abspath(folder), OUTPUT=output, CRS="EPSG:25832", CHECK=True)
    processing.run("ingr:convertfolder", given, feedback=feedback)


def open_a_sheet():
    drop("sheets/plan.cit")
    (layer,) = project.mapLayers().values()
    seen["extent"] = layer.extent().toString(0)
    iface.messageBar().clearWidgets()
    expand(0)
    expand(0, 0)
    iface.mainWindow().grab().save("window.png")
    save_map("white.png")
    utils.plugins["ingr_qgis"].paper_action.trigger()
    seen["browser"] = widths_under(browser_item(0, 0))


def move_the_project():
    project.write(os.path.abspath("sheets/map.qgz"))
    project.clear()
    shutil.move("sheets", "moved")
    project.read(os.path.abspath("moved/map.qgz"))
    seen["reopened"] = validity_of_layers()
    save_map("transparent.png")


def use_a_layer_definition():
    nodes = project.layerTreeRoot().children()
    core.QgsLayerDefinition.exportLayerDefinition(os.path.abspath("plan.qlr"), nodes)
    project.clear()
    core.QgsLayerDefinition.loadLayerDefinition("plan.qlr", project, project.layerTreeRoot())
    seen["defined"] = validity_of_layers()


def open_a_book():
    project.clear()
    drop("Plzeň/book.cit")
    project.write(os.path.abspath("book.qgs"))
    project.read(os.path.abspath("book.qgs"))
    layers = project.layerTreeRoot().layerOrder()
    seen["pages"] = [(layer.name(), layer.width(), layer.renderer().type()) for layer in layers]
    seen["shades"] = layers[0].renderer().classificationMax()
    expand(0, 1)
    expand(0, 1, 0)
    seen["book"] = widths_under(browser_item(0, 1, 0))
    iface.mainWindow().grab().save("book.png")


def convert_folders():
    steps = []
    recording = core.QgsProcessingFeedback()
    recording.progressChanged.connect(steps.append)
    convert("moved", "tiffs", recording)
    seen["progress"] = steps

    cancelling = core.QgsProcessingFeedback()
    cancelling.progressChanged.connect(cancelling.cancel)
    convert("slow", "cancelled", cancelling)


def act():
    installer().installFromZipFile(os.environ["INGR_ZIP"])
    iface.mainWindow().resize(1200, 760)
    open_a_sheet()
    move_the_project()
    use_a_layer_definition()
    open_a_book()
    convert_folders()
    project.clear()
    seen["unloaded"] = utils.unloadPlugin("ingr_qgis")


def main():
    try:
        act()
    except Exception:
        seen["failure"] = traceback.format_exc()
    with open("seen.json", "w") as file:
        json.dump(seen, file)
    os._exit(0)


QtCore.QTimer.singleShot(500, main)
