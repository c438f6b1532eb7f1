"""Processing, and the Georeferencer."""

import os
import zipfile
from pathlib import Path

import numpy as np
import processing
import pytest
from osgeo import gdal, osr
from qgis import core, gui
from qgis.PyQt import QtWidgets
from window import (
    box_of,
    choosing,
    drop,
    expect,
    layers,
    plan,
    press,
    project,
    screenshot,
    settle,
    sheet,
    shows_plan,
    trigger,
    wait_until,
    wkt,
)

from support import listing, write

pytestmark = pytest.mark.usefixtures("plugin")


def ink_in(path):
    dataset = gdal.Open(path)
    data = np.frombuffer(dataset.GetRasterBand(1).ReadRaster(buf_type=gdal.GDT_Byte), "u1")
    return data.reshape(dataset.RasterYSize, dataset.RasterXSize) == 0


def run(tool, output, **given):
    return processing.run(tool, dict(given, OUTPUT=os.path.abspath(output)))["OUTPUT"]


def test_gdals_tools():
    drop(sheet("a b/Plzeň.cit", crs="EPSG:25832"))
    two = drop(sheet("a b/b.cit", geotransform=(500400, 1, 0, 4200000, 0, -1), crs="EPSG:25832"))
    one = two[1]
    copy = run("gdal:translate", "a.tif", INPUT=one)
    assert np.array_equal(ink_in(copy), plan())
    box = "500010,500110,4199900,4199980 [EPSG:25832]"
    clipped = run("gdal:cliprasterbyextent", "clip.tif", INPUT=one, PROJWIN=box)
    assert np.array_equal(ink_in(clipped), plan()[20:100, 10:110])
    both = np.hstack([plan(), plan()])
    merged = run("gdal:merge", "merged.tif", INPUT=two)
    assert np.array_equal(ink_in(merged), both)
    built = run("gdal:buildvirtualraster", "built.vrt", INPUT=two, SEPARATE=False)
    assert np.array_equal(ink_in(built), both)
    warped = gdal.Open(run("gdal:warpreproject", "warped.tif", INPUT=one, TARGET_CRS="EPSG:4326"))
    assert warped.GetGeoTransform()[0] == pytest.approx(9)
    index = core.QgsVectorLayer(run("gdal:tileindex", "index.gpkg", LAYERS=two))
    assert index.featureCount() == 2 and box_of(index) == (500000, 4199700, 500800, 4200000)


def test_they_take_a_mosaic_and_a_sheet_in_a_zip():
    sheet("scans/a.cit")
    sheet("scans/b.cit", geotransform=(500400, 1, 0, 4200000, 0, -1))
    copy = run("gdal:translate", "mosaic.tif", INPUT=drop("scans")[0])
    assert np.array_equal(ink_in(copy), np.hstack([plan(), plan()]))
    project.clear()
    with zipfile.ZipFile("one.zip", "w") as archive:
        archive.write("scans/a.cit")
    copy = run("gdal:translate", "a.tif", INPUT=drop("one.zip")[0])
    assert np.array_equal(ink_in(copy), plan())


def test_gdals_own_plugins_stay_in_reach():
    default_folders = {str(folder) for folder in Path("/usr/lib").glob("*/gdalplugins")}
    assert default_folders <= set(os.environ["GDAL_DRIVER_PATH"].split(":"))


CUSTOM = "PROJ:+proj=tmerc +lon_0=13.3 +k=0.9997 +x_0=70000 +ellps=bessel +units=m"


@pytest.mark.parametrize("crs", ["ESRI:102067", CUSTOM, "EPSG:5555", "EPSG:5514"])
def test_convert_a_folder_with_any_crs(crs):
    sheet("scans/a.cit")
    for index, name in enumerate(["a.tif", "a.tif", "a.pdf", "a.png"]):
        run("ingr:convertfolder", f"out{index}", INPUT="scans", FORMAT=index, CRS=crs)
        assert name in listing(f"out{index}")
    wanted = osr.SpatialReference(wkt(crs.removeprefix("PROJ:")))
    found = osr.SpatialReference(gdal.Open("out0/a.tif").GetProjection())
    assert found.IsSame(wanted) or found.ExportToProj4() == wanted.ExportToProj4()


def test_convert_a_folder_checks_and_can_be_strict():
    sheet("scans/a.cit")
    algorithm = core.QgsApplication.processingRegistry().algorithmById("ingr:convertfolder")
    assert algorithm.parameterDefinition("CHECK").defaultValue() is True
    write("scans/a.wld", "2\n0\n0\n-2\n1001\n4999\n")
    with pytest.raises(core.QgsProcessingException):
        run("ingr:convertfolder", "out", INPUT="scans", STRICT=True)
    assert "a.tif" not in listing("out")


def georeferencer():
    widgets = QtWidgets.QApplication.topLevelWidgets()
    (found,) = (widget for widget in widgets if widget.inherits("QgsGeoreferencerMainWindow"))
    return found


def loaded():
    shown = georeferencer().findChild(gui.QgsMapCanvas, "georefCanvas").layers()
    return shown[0].source() if shown else ""


def add_points(rows):
    """Each has x, y, column, row and whether it is enabled."""
    lines = [f"{x},{y},{column},{-row},{enabled},0,0,0" for x, y, column, row, enabled in rows]
    head = [f"#CRS: {wkt('EPSG:25832')}", "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual"]
    path = write("given.points", "\n".join([*head, *lines, ""]))
    expect(choosing(path))
    trigger("mActionLoadGCPpoints", georeferencer())


def start(button, *further_answers):
    def answer(dialog):
        screenshot("saving", dialog)
        press(dialog, button)

    expect(answer, *further_answers)
    trigger("ingr_mActionStartGeoref", georeferencer())


CORNERS = [
    (700000 + column, 5000000 - row, column, row, 1)
    for column, row in ((0, 0), (400, 0), (0, 300), (350, 250))
]


def test_a_sheet_is_georeferenced_with_no_copy():
    before = sheet("first.cit", geotransform=(0, 2, 0, 0, 0, -2)).read_bytes()
    write(
        "first.cit.aux.xml", "<PAMDataset><Metadata><MDI key='a'>kept</MDI></Metadata></PAMDataset>"
    )
    drop("first.cit")
    trigger("ingrGeoreference")
    wait_until(lambda: "first.cit" in loaded())
    add_points([*CORNERS, (1, 1, 200, 200, 0)])
    georeferencer().resize(1000, 700)
    screenshot("georeferencer", georeferencer())
    start("Place the Sheet")
    (layer,) = layers()
    assert shows_plan(layer, 700000, 5000000) and layer.crs().authid() == "EPSG:25832"
    assert Path("first.cit").read_bytes() == before
    assert "kept" in Path("first.cit.aux.xml").read_text()
    assert listing() == [
        "first.cit",
        "first.cit.aux.xml",
        "first.cit.aux.xml.1.bak",
        "given.points",
    ]
    georeferencer().hide()


def test_it_is_opened_in_the_georeferencer_itself_and_turned_by_two_points():
    trigger("mActionShowGeoreferencer")
    expect(choosing(sheet("second.cit", geotransform=None)))
    trigger("ingr_mActionOpenRaster", georeferencer())
    wait_until(lambda: "second.cit" in loaded())
    add_points([(1000, 2000, 0, 0, 1), (1000, 2800, 400, 0, 1)])
    start("Place the Sheet")
    assert box_of(*layers()) == pytest.approx((1000, 2000, 1600, 2800), abs=2)
    georeferencer().hide()


def test_a_sheet_in_a_zip_is_georeferenced_by_a_vrt():
    with zipfile.ZipFile("one.zip", "w") as archive:
        archive.write(sheet("third.cit", geotransform=None))
    drop("one.zip")
    trigger("ingrGeoreference")
    wait_until(lambda: "third.cit" in loaded())
    add_points(CORNERS)
    start("Place the Sheet", choosing("placed.vrt"))
    (placed,) = (layer for layer in layers() if layer.name() == "placed")
    assert shows_plan(placed, 700000, 5000000)
    georeferencer().hide()


def test_a_warped_copy_is_left_to_qgis():
    trigger("mActionShowGeoreferencer")
    drop(sheet("fourth.cit", geotransform=None), georeferencer())
    wait_until(lambda: "fourth.cit" in loaded())
    add_points(CORNERS)

    def settings(dialog):
        kinds = dialog.findChild(QtWidgets.QComboBox, "cmbTransformType")
        kinds.setCurrentIndex(kinds.findText("Thin Plate Spline"))
        for output in dialog.findChildren(gui.QgsFileWidget):
            if "Raster" in output.objectName():
                output.setFilePath(os.path.abspath("warped.tif"))
        # QGIS 3.44 may start with this ticked, and with numbers that make no sense.
        dialog.findChild(QtWidgets.QWidget, "cbxUserResolution").setChecked(False)
        screenshot("settings", dialog)
        dialog.findChild(QtWidgets.QDialogButtonBox).accepted.emit()

    expect(settings)
    trigger("mActionTransformSettings", georeferencer())
    start("Make a Warped Copy")
    screenshot("warping", georeferencer())
    wait_until(lambda: os.path.exists("warped.tif"))
    wait_until(lambda: not core.QgsApplication.taskManager().count())
    settle()
    assert ink_in("warped.tif")[50:70, 50:70].all()
    georeferencer().hide()
