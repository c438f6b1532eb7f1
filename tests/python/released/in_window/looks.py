"""Ink, paper, the legend, and the corners of a turned sheet."""

import numpy as np
import pytest
from qgis import core, gui
from qgis.PyQt import QtGui, sip
from window import (
    BLACK,
    GREEN,
    WHITE,
    color_at,
    drop,
    expect,
    iface,
    in_browser,
    layers,
    project,
    reopen,
    settle,
    sheet,
    show_all,
    trigger,
)

pytestmark = pytest.mark.usefixtures("plugin")
TURNED = (500000, 0.8, 0.6, 4200000, 0.6, -0.8)
# Points on the map at which the plan has ink, and paper.
INK = (500060, 4199940)
PAPER = (500120, 4199880)


def legend(layer):
    node = project.layerTreeRoot().findLayer(layer)
    lines = iface.layerTreeView().layerTreeModel().layerLegendNodes(node)
    return [line.data(0) for line in lines]


def test_a_turned_sheet_has_clear_corners():
    drop(sheet("a.cit", geotransform=TURNED))
    show_all("turned")
    for _ in range(2):
        seen = [color_at(500000 + x, 4200000 + y) for x, y in ((84, -12), (175, -25), (30, 200))]
        assert seen == [BLACK, WHITE, GREEN]
        reopen()


def test_and_so_has_a_colour_one_from_the_browser():
    sheet("a.rgb", np.full((300, 400, 3), (200, 30, 20), "u1"), TURNED)
    (item,) = (item for item in in_browser() if item.uri().startswith("/vsiingr/"))
    iface.addRasterLayer(item.uri(), "a", item.providerKey())
    assert [color_at(500175, 4199975), color_at(500030, 4200200)] == [(200, 30, 20), GREEN]


def test_transparent_paper_keeps_the_inks_colour_and_the_opacity():
    (layer,) = drop(sheet("a.cit"))

    def answer(dialog):
        sip.cast(dialog, gui.QgsColorDialog).setColor(QtGui.QColor(200, 0, 0))
        dialog.accept()

    expect(answer)
    trigger("ingrInk")
    assert [color_at(*INK), color_at(*PAPER)] == [(200, 0, 0), WHITE]
    layer.setOpacity(0.5)
    trigger("ingrPaper")
    show_all("ink")
    for _ in range(2):
        assert color_at(*INK) == pytest.approx((100, 100, 0), abs=2) and color_at(*PAPER) == GREEN
        assert legend(*layers()) == ["ink"]
        reopen()
    iface.setActiveLayer(*layers())
    trigger("ingrPaper")
    assert color_at(*PAPER) == pytest.approx((128, 228, 128), abs=2)


def test_the_legend_has_one_line_until_the_user_chooses_another_style():
    (layer,) = drop(sheet("a.cit"))
    assert legend(layer) == ["ink"]
    entry = core.QgsPalettedRasterRenderer.Class
    classes = [entry(0, QtGui.QColor("red"), "line"), entry(255, QtGui.QColor("blue"), "ground")]
    layer.setRenderer(core.QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))
    settle()
    assert legend(layer)[-2:] == ["line", "ground"]


def test_a_source_in_colour_is_drawn_in_colour():
    (layer,) = drop(sheet("a.cit"))
    photo = sheet("a.rgb", np.full((300, 400, 3), (200, 30, 20), "u1")).absolute()
    layer.setDataSource(str(photo), "a", "gdal", core.QgsDataProvider.ProviderOptions())
    assert color_at(*INK) == (200, 30, 20)
