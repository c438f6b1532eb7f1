"""Sheets, damaged sheets, zips, folders and design files."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from qgis import core
from qgis.PyQt import QtCore, QtWidgets
from window import (
    BLACK,
    GREEN,
    WHITE,
    box_of,
    choosing,
    color_at,
    drop,
    expect,
    iface,
    in_browser,
    layers,
    messages,
    plan,
    project,
    render,
    reopen,
    screenshot,
    settle,
    sheet,
    show_all,
    shows_plan,
    trigger,
    wait_until,
)

from forge_dgn import design, reference
from support import cut, listing, write

pytestmark = pytest.mark.usefixtures("plugin")


def in_grid(column, row):
    """The geotransform of a sheet in a grid of plans."""
    return 500000 + 400 * column, 1, 0, 4200000 - 300 * row, 0, -1


def test_the_button_opens_a_sheet():
    action = iface.mainWindow().findChild(QtWidgets.QAction, "ingrOpen")
    assert action in iface.pluginToolBar().actions()
    assert not action.icon().pixmap(24, 24).isNull()
    expect(choosing(sheet("a b/Plzeň.cit", crs="EPSG:25832")))
    trigger("ingrOpen")
    (layer,) = layers()
    assert shows_plan(layer) and layer.name() == "Plzeň" and layer.crs().authid() == "EPSG:25832"
    assert not messages()
    show_all("sheet")


def test_a_damaged_sheet_shows_what_is_sound_and_says_so():
    noise = (np.random.default_rng(1).random((300, 400)) < 0.3).astype("u1")
    cut(sheet("torn&<b>.cit", noise), 0.78)
    (layer,) = drop("torn&<b>.cit")
    drawn = render(box_of(layer), (400, 300))[..., 0] == 0
    assert np.array_equal(drawn[:200], noise[:200])
    wait_until(lambda: "line 2" in messages())
    assert "torn&amp;&lt;b&gt;.cit" in messages()
    show_all("damaged")
    iface.layerSavedAs.emit(layer, "copy.tif")
    assert "copy.tif was saved from a sheet with warnings" in messages()


def test_a_side_files_warning_is_shown():
    write("a.wld", "2\n0\n0\n-2\n1001\n4999\n")
    drop(sheet("a.cit"))
    assert "a.wld" in messages()


@pytest.mark.parametrize("damage", [lambda data: data[:300], lambda data: b"\xff" + data[1:]])
def test_a_file_that_does_not_open_gives_the_cause(damage):
    write("a.cit", damage(sheet("a.cit").read_bytes()))
    assert not drop("a.cit")
    assert "a.cit: " in messages() and len(iface.messageBar().items()) == 1


def zipped(count):
    with zipfile.ZipFile("scans.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for index in range(count):
            archive.write(sheet("a.cit", geotransform=None), f"in/{index}.cit")
            world_file = f"1\n0\n0\n-1\n{500000.5 + 400 * index}\n4199999.5\n"
            archive.writestr(f"in/{index}.wld", world_file)
    Path("a.cit").unlink()
    return Path("scans.zip")


@pytest.mark.parametrize("count", [1, 3])
def test_a_zip_is_dropped_and_its_project_moved(count):
    (layer,) = drop(zipped(count))
    assert box_of(layer).right == 500000 + 400 * count and shows_plan(layer)
    project.write("map.qgs")
    project.clear()
    Path("moved").mkdir()
    for name in "map.qgs", "scans.zip":
        shutil.move(name, "moved")
    project.read("moved/map.qgs")
    assert shows_plan(layers()[0], left=500000 + 400 * (count - 1))


@pytest.mark.parametrize("count", [1, 6])
def test_a_zip_in_the_browser(count):
    zipped(count)
    (archive,) = in_browser()
    items = in_browser(archive)
    assert [item.name() for item in items] == [f"in/{index}.cit" for index in range(count)]
    assert shows_plan(iface.addRasterLayer(items[0].uri(), "first", items[0].providerKey()))


def test_a_folder_becomes_one_mosaic():
    for column, row in (0, 0), (1, 0), (0, 1):
        sheet(f"district/{row}/{column}.cit", geotransform=in_grid(column, row), crs="EPSG:25832")
    # Its paper lies over the first sheet's square.
    sheet("district/overlap.cit", geotransform=(499920, 1, 0, 4200150, 0, -1), crs="EPSG:25832")
    askew = (501000, 0.8, 0.6, 4199800, 0.6, -0.8)
    sheet("district/turned.cit", geotransform=askew, crs="EPSG:25832")
    before = listing()
    (layer,) = drop("district")
    assert layer.name() == "district" and layer.crs().authid() == "EPSG:25832"
    assert shows_plan(layer, left=500400) and shows_plan(layer, top=4199700)
    assert color_at(500060, 4199940) == BLACK and color_at(500600, 4199500) == GREEN
    turned = [color_at(501000 + x, 4199800 + y) for x, y in ((84, -12), (175, -25), (30, 200))]
    assert turned == [BLACK, WHITE, GREEN]
    assert len(np.unique(render(box_of(layer), (200, 100))[..., 0])) > 8
    assert listing() == before and not messages()
    show_all("mosaic")


@pytest.mark.parametrize("scale", [3, 6, 12])
def test_a_mosaic_keeps_thin_lines_when_zoomed_out(scale):
    lines = np.zeros((600, 2400), "u1")
    lines[:, 50::109] = 1
    for row in range(2):
        sheet(f"district/{row}.cit", lines, geotransform=in_grid(0, 2 * row))
    drop("district")
    for _ in range(2):
        drawn = render((500000, 4199400, 502400, 4200000), (2400 // scale, 600 // scale))
        is_ink = drawn[10, :, 0] < 255
        assert np.count_nonzero(is_ink[1:] & ~is_ink[:-1]) == lines[0].sum()
        reopen()


@pytest.mark.parametrize("limit, wanted", [(256, 64), (512, 188), (1024, 700), (4096, 700)])
def test_a_mosaic_leaves_qgis_some_open_files(limit, wanted, monkeypatch):
    from ingr_qgis import mosaics

    monkeypatch.setattr("resource.getrlimit", lambda _: (limit, limit))
    assert mosaics.most_open_sheets() == wanted


def test_many_warnings_of_one_sheet_do_not_hide_another():
    from ingr_qgis.messages import show

    show(iface.messageBar(), ["C:/a.tg4: tile 1: torn", "C:/a.tg4: tile 2: torn", "C:/b.cit: torn"])
    assert "(and 2 more; 2 files in all)" in messages()


def test_kinds_that_do_not_fit_one_mosaic_make_a_group():
    red = np.full((300, 400, 3), (200, 30, 20), "u1")
    for column in range(2):
        sheet(f"mixed/plan{column}.cit", geotransform=in_grid(column, 0))
        sheet(f"mixed/photo{column}.rgb", red, geotransform=in_grid(column, 1))
    sheet("mixed/loose.cit", geotransform=None)
    write("mixed/broken.cit", b"nothing of the kind")
    drop("mixed")
    names = [node.name() for node in project.layerTreeRoot().findGroup("mixed").children()]
    assert sorted(names) == ["loose", "mixed (black and white, no-CRS)", "mixed (colour, no-CRS)"]
    assert color_at(500600, 4199500) == (200, 30, 20) and "broken.cit" in messages()


def test_sheets_without_georeferencing_make_a_group_with_one_showing():
    for number in 1, 2, 10:
        sheet(f"box/{number}.cit", geotransform=(0, 2, 0, 0, 0, -2) if number > 1 else None)
    drop("box")
    nodes = project.layerTreeRoot().findGroup("box").children()
    visibility = [(node.name(), node.isVisible()) for node in nodes]
    assert visibility == [("1", True), ("2", False), ("10", False)]
    show_all("group")


def test_opening_a_folder_can_be_cancelled():
    data = sheet("many/0.cit").read_bytes()
    for number in range(3000):
        write(f"many/{number}.cit", data)
    seen = []

    def cancel():
        dialog = QtWidgets.QApplication.activeModalWidget()
        if isinstance(dialog, QtWidgets.QProgressDialog) and dialog.value() > 0:
            seen.append(dialog.value())
            dialog.grab().save("../../progress.png")
            dialog.findChild(QtWidgets.QPushButton).click()

    timer = QtCore.QTimer()
    timer.timeout.connect(cancel)
    timer.start(20)
    assert not drop("many")
    assert 0 < seen[0] < 3000


def test_a_design_file_offers_its_references():
    sheet("job/scans/a.cit", geotransform=None)
    sheet("job/b.cit", geotransform=None)
    size = 300000, 400000
    names = "D:\\maps\\scans\\a.cit", "b.cit", "gone.cit"
    references = [reference(name, (995000, 4020000), size, image=1) for name in names]
    write("job/plan.dgn", design(*references))
    offered = []

    def answer(dialog):
        items = dialog.findChild(QtWidgets.QListWidget)
        offered.extend(items.item(row).text() for row in range(items.count()))
        items.item(1).setCheckState(QtCore.Qt.Unchecked)
        screenshot("references", dialog)
        dialog.accept()

    # QGIS's own question is about the drawing's layers.
    expect(answer, QtWidgets.QDialog.reject)
    drop("job/plan.dgn")
    assert offered[2] == "gone.cit (Sheet 14): not found" and len(offered) == 3
    project.write("job/map.qgs")
    project.clear()
    shutil.move("job", "moved")
    project.read("moved/map.qgs")
    settle()
    (layer,) = (layer for layer in layers() if isinstance(layer, core.QgsRasterLayer))
    assert layer.name() == "a" and box_of(layer) == pytest.approx((1000, 4000, 1300, 4400), abs=1)
    # Stored lines run upwards from the lower left.
    assert plan()[60, 60] and color_at(1060, 4060, [layer]) == BLACK
    assert color_at(1070, 4330, [layer]) == WHITE
