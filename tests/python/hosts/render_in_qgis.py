"""render_in_qgis.py FILE OUT.png WEST SOUTH EAST NORTH WIDTH HEIGHT: draws a layer as QGIS does."""

import os
import sys

from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

os.environ["QT_QPA_PLATFORM"] = "offscreen"
path, picture, *numbers = sys.argv[1:]
application = core.QgsApplication([], False, os.getcwd())
application.initQgis()
layer = core.QgsRasterLayer(path, "sheet")
assert layer.isValid(), layer.error().summary()

settings = core.QgsMapSettings()
settings.setLayers([core.QgsProject.instance().addMapLayer(layer)])
settings.setBackgroundColor(QColor(200, 220, 240))
settings.setExtent(core.QgsRectangle(*map(float, numbers[:4])))
settings.setOutputSize(QSize(*map(int, numbers[4:])))
job = core.QgsMapRendererParallelJob(settings)
job.start()
job.waitForFinished()
assert not job.errors()
assert job.renderedImage().save(picture)
# QGIS's own shutdown is apt to crash when run from Python.
os._exit(0)
