"""Projects and layer definitions: moved, embedded, old, and read without the window."""

import os
import re
import shutil
from pathlib import Path

import pytest
from qgis import core
from qgis.PyQt import QtGui, QtWidgets
from window import (
    BLACK,
    GEOTRANSFORM,
    box_of,
    color_at,
    drop,
    expect,
    layers,
    messages,
    plan,
    press,
    project,
    render,
    save_tiff,
    settle,
    sheet,
    shows_plan,
    wkt,
)

from support import FIXTURES

pytestmark = pytest.mark.usefixtures("plugin")
ELSEWHERE = (600000, 1, 0, 4200000, 0, -1)


def saved_project(folder, name="map.qgs"):
    (layer,) = drop(sheet(f"{folder}/a.cit"))
    root = project.layerTreeRoot()
    root.addGroup("sheets").addLayer(layer)
    root.removeLayer(layer)
    project.write(os.path.abspath(f"{folder}/{name}"))
    project.clear()
    return os.path.abspath(f"{folder}/{name}")


def test_an_embedded_group_takes_its_own_sheets_and_not_namesakes():
    other = saved_project("theirs")
    sheet("mine/a.cit", geotransform=ELSEWHERE)
    project.write(os.path.abspath("mine/map.qgs"))
    project.layerTreeRoot().addChildNode(project.createEmbeddedGroup("sheets", other, []))
    assert shows_plan(layers()[0])
    project.write()
    project.read(os.path.abspath("mine/map.qgs"))
    assert shows_plan(layers()[0])


def test_a_second_project_reads_and_writes_our_layers():
    path = saved_project("theirs", "map.qgz")
    second = core.QgsProject()
    assert second.read(path) and shows_plan(*second.mapLayers().values())
    second.write(os.path.abspath("copy.qgs"))
    assert ">./theirs/a.cit|option:BILEVEL=GRAY|" in Path("copy.qgs").read_text()


def test_a_layer_definition_moves_with_its_sheet():
    drop(sheet("one/a.cit"))
    nodes = project.layerTreeRoot().children()
    core.QgsLayerDefinition.exportLayerDefinition(os.path.abspath("one/a.qlr"), nodes)
    project.clear()
    assert os.getcwd() not in Path("one/a.qlr").read_text()
    shutil.move("one", "two")
    assert shows_plan(*drop("two/a.qlr"))


def test_a_project_with_absolute_paths_or_behind_a_link():
    sheet("real/a.cit")
    os.symlink("real", "link")
    drop("link/a.cit")
    project.write(os.path.abspath("link/map.qgs"))
    assert re.search(r">\.(\./real)?/a.cit\|option:", Path("real/map.qgs").read_text())
    project.setFilePathStorage(core.Qgis.FilePathType.Absolute)
    project.write(os.path.abspath("link/map.qgs"))
    shutil.move("real/map.qgs", "map.qgs")
    project.read(os.path.abspath("map.qgs"))
    assert shows_plan(*layers())


def test_a_mosaic_moves_with_its_folder():
    sheet("one/scans/a.cit")
    sheet("one/scans/b.cit", geotransform=ELSEWHERE)
    drop("one/scans")
    project.write(os.path.abspath("one/map.qgz"))
    project.clear()
    shutil.move("one", "two")
    second = core.QgsProject()
    assert second.read(os.path.abspath("two/map.qgz")) and shows_plan(*second.mapLayers().values())
    project.read(os.path.abspath("two/map.qgz"))
    assert os.path.exists(layers()[0].source())
    assert shows_plan(layers()[0]) and shows_plan(layers()[0], left=600000)


@pytest.mark.parametrize("version", ["1.1", "1.2"])
def test_what_a_released_version_saved(version):
    project.read(str(FIXTURES / version / "project.qgs"))
    found = {layer.name(): layer for layer in layers()}
    assert all(layer.isValid() for layer in found.values()) and found["runs"].bandCount() == 3
    drawn = render(box_of(found["group4"]), (45, 37), [found["group4"]])
    assert {tuple(color) for row in drawn for color in row} == {BLACK, (255, 255, 255)}
    assert not messages()


def test_a_layer_definition_of_version_1_1():
    # It has the sheet's full path, quoted.
    path = str(sheet("a.cit").absolute()).replace("/", "%2F")
    text = (FIXTURES / "1.1/layer.qlr").read_text()
    Path("a.qlr").write_text(text.replace("%2Ftmp%2Fscans%2Fgroup4.cit", path))
    assert shows_plan(*drop("a.qlr"))


def project_of_the_former_driver(geotransform):
    """It gave the same bands as a GeoTIFF does, so the project is made with one."""
    save_tiff("a.tif", plan(), geotransform)
    (layer,) = drop("a.tif")
    entry = core.QgsPalettedRasterRenderer.Class
    classes = [
        entry(0, QtGui.QColor(255, 255, 0), "paper"),
        entry(1, QtGui.QColor(0, 0, 255), "ink"),
    ]
    layer.setRenderer(core.QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))
    project.write(os.path.abspath("old.qgs"))
    project.clear()
    text = Path("old.qgs").read_text()
    Path("old.qgs").write_text(text.replace("a.tif", "a.cit"))
    os.remove("a.tif")
    sheet("a.cit")
    project.read(os.path.abspath("old.qgs"))


def test_a_project_of_the_former_driver_opens_with_its_styles():
    half_a_pixel_off = (500000 - 0.5, 1, 0, 4200000 + 0.5, 0, -1)
    project_of_the_former_driver(half_a_pixel_off)
    for _ in range(2):
        assert box_of(*layers()) == (500000, 4199700, 500400, 4200000) and not messages()
        assert color_at(500060, 4199940) == (0, 0, 255)
        assert color_at(500120, 4199880) == (255, 255, 0)
        project.write()
        project.read()


def test_and_so_does_one_from_qgis_2():
    project_of_the_former_driver(GEOTRANSFORM)
    project.clear()
    settle()
    text = re.sub(r'(<qgis [^>]*version=")[^"]*', r"\g<1>2.18.28", Path("old.qgs").read_text())
    Path("old.qgs").write_text(re.sub(r' (source|providerKey)="[^"]*"', "", text))
    project.read(os.path.abspath("old.qgs"))
    assert color_at(500060, 4199940, list(project.mapLayers().values())) == (0, 0, 255)


def test_and_says_if_a_sheet_lay_elsewhere_then():
    project_of_the_former_driver((500000, 1, 0, 4200300, 0, -1))
    assert "The layer a lies elsewhere" in messages()


def test_a_missing_sheet_is_found_again_and_keeps_its_style():
    path = saved_project("one")
    Path("one/moved").mkdir()
    shutil.move("one/a.cit", "one/moved")

    def answer(dialog):
        press(dialog, "Auto-Find")
        if dialog.isVisible():
            press(dialog, "Apply Changes")

    expect(answer)
    project.read(path)
    settle()
    assert shows_plan(*layers()) and "BILEVEL=GRAY" in layers()[0].source()


def typing(path):
    def answer(dialog):
        table = dialog.findChild(QtWidgets.QTableWidget)
        table.item(0, table.columnCount() - 1).setText(os.path.abspath(path))
        press(dialog, "Apply Changes")

    return answer


def test_a_bare_path_that_is_typed_for_it_keeps_it_grey():
    saved_project("one")
    shutil.move("one/a.cit", "b.cit")
    expect(typing("b.cit"))
    project.read(os.path.abspath("one/map.qgs"))
    assert shows_plan(*layers())


def saved_mosaic():
    for name, geotransform in ("a", GEOTRANSFORM), ("b", ELSEWHERE):
        sheet(f"scans/{name}.cit", geotransform=geotransform, crs="EPSG:25832")
    drop("scans")
    project.write(os.path.abspath("map.qgs"))
    project.clear()
    return os.path.abspath("map.qgs")


def test_a_renamed_folder_is_found_by_one_of_its_sheets():
    path = saved_mosaic()
    shutil.move("scans", "renamed")
    expect(typing("renamed/a.cit"))
    project.read(path)
    assert shows_plan(*layers(), left=600000)


def test_a_mosaic_follows_its_sheets_crs_and_names_what_it_leaves_out():
    path = saved_mosaic()
    Path("scans/a.prj").write_text(wkt("EPSG:25833"))
    project.read(path)
    assert "a.cit: it has another CRS" in messages()
    project.clear()
    Path("scans/b.prj").write_text(wkt("EPSG:25833"))
    project.read(path)
    assert layers()[0].crs().authid() == "EPSG:25833" and shows_plan(*layers())
