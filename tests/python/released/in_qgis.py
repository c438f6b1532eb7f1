"""Run by QGIS at its start: does what a user would, and writes what it saw to seen.json."""

import json
import os
import shutil
import traceback

import processing
from pyplugin_installer import instance as installer
from qgis import core, utils
from qgis.PyQt import QtCore, QtGui, QtWidgets

iface, project, seen = utils.iface, core.QgsProject.instance(), {}


def settle():
    for _ in range(12):
        loop = QtCore.QEventLoop()
        QtCore.QTimer.singleShot(60, loop.quit)
        loop.exec()
        iface.mapCanvas().waitWhileRendering()


def drop(path):
    data, place = QtCore.QMimeData(), iface.mainWindow().rect().center()
    data.setUrls([QtCore.QUrl.fromLocalFile(os.path.abspath(path))])
    how = QtCore.Qt.CopyAction, data, QtCore.Qt.LeftButton, QtCore.Qt.NoModifier
    for kind in QtGui.QDragEnterEvent, QtGui.QDropEvent:
        QtWidgets.QApplication.sendEvent(iface.mainWindow(), kind(place, *how))
    settle()


def save_map(name):
    iface.mapCanvas().setCanvasColor(QtGui.QColor(0, 200, 0))
    iface.mapCanvas().zoomToFullExtent()
    iface.mapCanvas().refresh()
    settle()
    iface.mapCanvas().saveAsImage(name)


def widths(model, parent):
    """Of the layers that the Browser has under an item."""
    dragged = model.mimeData([model.index(row, 0, parent) for row in range(model.rowCount(parent))])
    items = core.QgsMimeDataUtils.decodeUriList(dragged)
    return {i.name: core.QgsRasterLayer(i.uri, "", i.providerKey).width() for i in items}


def convert(output, cancels):
    feedback, steps = core.QgsProcessingFeedback(), []
    feedback.progressChanged.connect(feedback.cancel if cancels else steps.append)
    folder = os.path.abspath("slow" if cancels else "moved")
    given = dict(INPUT=folder, OUTPUT=output, CRS="EPSG:25832", CHECK=True)
    processing.run("ingr:convertfolder", given, feedback=feedback)
    return steps


def act():
    installer().installFromZipFile(os.environ["INGR_ZIP"])
    iface.mainWindow().resize(1200, 760)
    drop("sheets/plan.cit")
    (layer,) = project.mapLayers().values()
    seen["extent"] = layer.extent().toString(0)
    iface.messageBar().clearWidgets()
    browser = iface.mainWindow().findChild(QtWidgets.QDockWidget, "Browser")
    tree = browser.findChild(QtWidgets.QTreeView)
    tree.expand(favorites := tree.model().index(0, 0))
    settle()
    tree.expand(tree.model().index(0, 0, favorites))
    settle()
    iface.mainWindow().grab().save("window.png")
    save_map("white.png")
    utils.plugins["ingr_qgis"].paper.trigger()

    model, folder = tree.model(), tree.model().index(0, 0, favorites)
    seen["browser"] = widths(model, folder)

    project.write(os.path.abspath("sheets/map.qgz"))
    project.clear()
    shutil.move("sheets", "moved")
    project.read(os.path.abspath("moved/map.qgz"))
    seen["reopened"] = [layer.isValid() for layer in project.mapLayers().values()]
    save_map("transparent.png")

    node = project.layerTreeRoot().children()
    core.QgsLayerDefinition.exportLayerDefinition(os.path.abspath("plan.qlr"), node)
    project.clear()
    core.QgsLayerDefinition.loadLayerDefinition("plan.qlr", project, project.layerTreeRoot())
    seen["defined"] = [layer.isValid() for layer in project.mapLayers().values()]

    project.clear()
    drop("Plzeň/book.cit")
    project.write(os.path.abspath("book.qgs"))
    project.read(os.path.abspath("book.qgs"))
    layers = project.layerTreeRoot().layerOrder()
    seen["pages"] = [(layer.name(), layer.width(), layer.renderer().type()) for layer in layers]
    seen["shades"] = layers[0].renderer().classificationMax()
    tree.expand(folder := model.index(1, 0, favorites))
    settle()
    tree.expand(book := model.index(0, 0, folder))
    settle()
    seen["book"] = widths(model, book)
    iface.mainWindow().grab().save("book.png")

    seen["progress"] = convert("tiffs", False)
    convert("cancelled", True)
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
