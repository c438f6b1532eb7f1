"""How a bi-level sheet is drawn."""

from qgis.core import (
    Qgis,
    QgsColorRampShader,
    QgsMapLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from . import enums
from .sources import is_gray

# Saved with the project, so that a layer is given its look only once.
PAPER = "ingr/paper"


def is_sheet(layer: QgsMapLayer) -> bool:
    return bool(layer and layer.isValid() and is_gray(layer.source()))


def draw(layer: QgsMapLayer, paper: str) -> None:
    """`paper` is "white" or "transparent". Grey is then ink that lets so much show through."""
    blank = QColor(255, 255, 255) if paper == "white" else QColor(0, 0, 0, 0)
    ramp, shader, stop = (
        QgsColorRampShader(0, 255),
        QgsRasterShader(),
        QgsColorRampShader.ColorRampItem,
    )
    ramp.setColorRampItemList([stop(0, QColor(0, 0, 0), "ink"), stop(255, blank, "paper")])
    ramp.setSourceColorRamp(ramp.createColorRamp())
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(0)
    renderer.setClassificationMax(255)
    layer.setRenderer(renderer)
    layer.setCustomProperty(PAPER, paper)
    layer.triggerRepaint()


def welcome(layer: QgsMapLayer) -> None:
    if is_sheet(layer) and not layer.customProperty(PAPER):
        layer.setResamplingStage(Qgis.RasterResamplingStage.Provider)
        layer.dataProvider().setZoomedOutResamplingMethod(enums.AVERAGE)
        draw(layer, "white")


def toggle_paper(layer: QgsMapLayer) -> None:
    draw(layer, "transparent" if layer.customProperty(PAPER) == "white" else "white")
