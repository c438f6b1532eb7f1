"""How a sheet is drawn."""

from __future__ import annotations

from qgis.core import (
    Qgis,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsProject,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from . import enums
from .uris import origin_of

# Saved with the project, so that a layer is given its look only once.
PAPER_PROPERTY = "ingr/paper"
INK_LEVEL = 0
PAPER_LEVEL = 255
INK_LABEL = "ink"
NO_BAND = -1
# Where no overview is within this factor of the screen, QGIS picks pixels before it averages them,
# and thin lines vanish. Its own limit is 2, but a mosaic has no overviews; only its sheets do.
MAX_OVERSAMPLING = 1e6


def is_bilevel_sheet(layer: QgsMapLayer | None) -> bool:
    """Whether it is a bi-level sheet of ours, in grey."""
    if not layer or not layer.isValid():
        return False
    origin = origin_of(layer.source())
    return bool(origin and origin.is_gray)


def stops_of(layer: QgsMapLayer) -> list[QgsColorRampShader.ColorRampItem]:
    renderer = layer.renderer()
    if not isinstance(renderer, QgsSingleBandPseudoColorRenderer) or not renderer.shader():
        return []
    return list(renderer.shader().rasterShaderFunction().colorRampItemList())


def ink_of(layer: QgsMapLayer) -> QColor:
    stops = stops_of(layer)
    return QColor(stops[0].color) if stops else QColor(0, 0, 0)


def has_clear_paper(layer: QgsMapLayer) -> bool:
    stops = stops_of(layer)
    return bool(stops) and stops[-1].color.alpha() == 0


def keep_alpha(layer: QgsMapLayer) -> None:
    """QGIS adds an alpha band for the corners of a turned sheet, in some versions."""
    provider = layer.dataProvider()
    last_band = provider.bandCount()
    if provider.colorInterpretation(last_band) == enums.ALPHA:
        layer.renderer().setAlphaBand(last_band)
    elif layer.renderer().alphaBand() > last_band:
        layer.renderer().setAlphaBand(NO_BAND)


def shorten_legend(layer: QgsMapLayer) -> None:
    """Leaves only the line for the ink, unless the user has chosen another style."""
    if not is_bilevel_sheet(layer):
        return
    node = QgsProject.instance().layerTreeRoot().findLayer(layer)
    if not node or not layer.renderer():
        return
    lines = layer.renderer().createLegendNodes(node)
    labels = [line.data(Qt.ItemDataRole.DisplayRole) for line in lines]
    if INK_LABEL in labels:
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, [labels.index(INK_LABEL)])
    else:
        node.removeCustomProperty("legend/node-order")
    layer.legendChanged.emit()


def ink_to_paper_shader(ink: QColor, paper: QColor) -> QgsRasterShader:
    stop = QgsColorRampShader.ColorRampItem
    ramp = QgsColorRampShader(INK_LEVEL, PAPER_LEVEL)
    ramp.setColorRampItemList([stop(INK_LEVEL, ink, INK_LABEL), stop(PAPER_LEVEL, paper, "paper")])
    ramp.setSourceColorRamp(ramp.createColorRamp())
    legend = QgsColorRampLegendNodeSettings()
    legend.setUseContinuousLegend(False)
    ramp.setLegendSettings(legend)
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    return shader


def draw(layer: QgsMapLayer, ink: QColor, is_paper_clear: bool) -> None:
    """With clear paper, a grey pixel is drawn as partly transparent ink."""
    paper = QColor(ink.red(), ink.green(), ink.blue(), 0) if is_paper_clear else QColor("white")
    shader = ink_to_paper_shader(ink, paper)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    if layer.renderer():
        # The opacity, among others.
        renderer.copyCommonProperties(layer.renderer(), False)
    renderer.setClassificationMin(INK_LEVEL)
    renderer.setClassificationMax(PAPER_LEVEL)
    layer.setRenderer(renderer)
    keep_alpha(layer)
    layer.setCustomProperty(PAPER_PROPERTY, "transparent" if is_paper_clear else "white")
    layer.triggerRepaint()


def update_style(layer: QgsMapLayer) -> None:
    """Gives a new bi-level sheet ink and paper, and takes them from one that no longer is."""
    if not layer.isValid() or not origin_of(layer.source()):
        return
    if is_bilevel_sheet(layer) and not layer.customProperty(PAPER_PROPERTY):
        layer.setResamplingStage(Qgis.RasterResamplingStage.Provider)
        layer.dataProvider().setZoomedOutResamplingMethod(enums.AVERAGE)
        layer.dataProvider().setMaxOversampling(MAX_OVERSAMPLING)
        draw(layer, QColor(0, 0, 0), is_paper_clear=False)
    elif not is_bilevel_sheet(layer) and layer.customProperty(PAPER_PROPERTY):
        # The layer has been pointed at a file in colour.
        layer.removeCustomProperty(PAPER_PROPERTY)
        plain = QgsRasterLayer(layer.source(), "", "gdal")
        layer.setRenderer(plain.renderer().clone())
    elif layer.renderer():
        keep_alpha(layer)


def toggle_paper(layer: QgsMapLayer) -> None:
    draw(layer, ink_of(layer), not has_clear_paper(layer))


def set_ink(layer: QgsMapLayer, ink: QColor) -> None:
    draw(layer, ink, has_clear_paper(layer))
