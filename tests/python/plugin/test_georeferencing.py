import numpy as np
import pytest

import gdal
from side_files import (
    BENT,
    CORNERS,
    arcgis,
    doubles,
    gdal_points,
    links,
    qgis,
    reading,
    set_points,
    tab,
    y_up,
)
from support import GEOTRANSFORM, WORLD_FILE, listing, map_point, picture, upright, write


@pytest.mark.parametrize("orientation", range(8))
def test_a_pixel_lands_where_the_matrix_says(forge, orientation):
    stored = np.zeros((30, 50), "u1")
    column = 7.5
    line = 3.5
    stored[3, 7] = 1
    matrix = [2, 0.5, 0, 1000, 0.25, 3, 0, 5000, 0, 0, 1, 0, 0, 0, 0, 1]
    write("a", forge.ingr(2, stored, slo=orientation, matrix=matrix))
    u = 2 * column - 0.5 * line
    v = 0.25 * column - 3 * line
    east = (-v, v, -v, v, u, -u, u, -u)[orientation]
    north = (-u, -u, u, u, v, v, -v, -v)[orientation]
    for frame, pixels in ("UPRIGHT", upright(stored, orientation)), ("STORED", stored):
        ((y, x),) = np.argwhere(pixels) + 0.5
        geotransform = gdal.open("a", ORIENTATION=frame).geotransform
        assert map_point(geotransform, x, y) == pytest.approx((1000 + east, 5000 + north))


@pytest.mark.parametrize("name", ["a.wld", "a.ciw", "a.ctw", "a.citw", "A.CIW", "a.CitW"])
def test_world_files(name):
    gdal.save("a.cit", picture(24), ORIENTATION=6)
    assert gdal.open("a.cit").geotransform is None
    write(name, WORLD_FILE)
    assert gdal.open("a.cit").geotransform == GEOTRANSFORM
    assert gdal.open("a.cit").files() == ["a.cit", name]
    assert gdal.open("a.cit", ORIENTATION="STORED").geotransform == (1000, 2, 0, 4800, 0, 2)


def test_world_files_are_found_without_listing_the_folder():
    gdal.save("a.cit", picture(24))
    write("a.CIW", WORLD_FILE)
    with gdal.config("GDAL_DISABLE_READDIR_ON_OPEN", "TRUE"):
        assert gdal.open("a.cit").geotransform == GEOTRANSFORM


def test_a_bad_world_file_is_named():
    gdal.save("a.cit", picture(24))
    write("a.wld", "2\n0\n0\n")
    assert gdal.open("a.cit").geotransform is None
    assert "a.wld is ignored" in gdal.warnings[-1]


def test_pam_then_header_then_world_file():
    header = (7, 1, 0, 8, 0, -1)
    pam = (70, 3, 0, 80, 0, -3)
    gdal.save("a.cit", gdal.in_memory(picture(24), geotransform=header))
    write("a.wld", WORLD_FILE)
    with gdal.open("a.cit") as dataset:
        assert dataset.geotransform == header
        dataset.geotransform = pam
    assert gdal.open("a.cit").geotransform == pam
    for sources, expected in ("WORLDFILE,PAM", GEOTRANSFORM), ("INTERNAL", header), ("NONE", None):
        assert gdal.open("a.cit", GEOREF_SOURCES=sources).geotransform == expected
        with gdal.config("GDAL_GEOREF_SOURCES", sources):
            assert gdal.open("a.cit").geotransform == expected


@pytest.mark.parametrize(
    "geotransform", [GEOTRANSFORM, (10, 2, 0.5, 90, 0.25, -3), (0, 1, 0, 0, 0, -1)]
)
@pytest.mark.parametrize("code", [2, 24])
def test_the_geotransform_survives_writing(code, geotransform):
    for orientation in range(8):
        source = gdal.in_memory(picture(code), geotransform=geotransform)
        gdal.save("a", source, TYPE=code, ORIENTATION=orientation)
        assert gdal.open("a").geotransform == pytest.approx(geotransform, abs=1e-9)


@pytest.mark.parametrize(
    "name, text, is_listed",
    [
        ("a.ctwx", WORLD_FILE, True),
        ("a.tab", tab(), True),
        ("a.TAB", tab(BENT), True),
        ("a.cit.points", qgis(y_up(BENT)), True),
        ("a.tfwx", WORLD_FILE, False),
        ("a.tab", tab(file="a.tif"), False),
        ("a.tab", tab().replace("RASTER", "NATIVE"), False),
    ],
    ids=range(7),
)
@pytest.mark.parametrize("is_unlisted", ["NO", "TRUE"])
def test_only_a_sheets_own_files_are_listed_and_so_deleted(name, text, is_listed, is_unlisted):
    gdal.save("a.cit", picture(24))
    write(name, text)
    write("a.prj", 'LOCAL_CS["Site grid",UNIT["metre",1]]')
    with gdal.config("GDAL_DISABLE_READDIR_ON_OPEN", is_unlisted):
        assert gdal.open("a.cit").files() == (["a.cit", name] if is_listed else ["a.cit"])


@pytest.mark.parametrize("orientation", range(8))
def test_control_points_follow_the_pixels_into_the_stored_frame(forge, orientation):
    stored = np.zeros((30, 50), "u1")
    stored[3, 7] = 1
    write("a.cot", forge.ingr(2, stored, slo=orientation))
    ((row, column),) = np.argwhere(upright(stored, orientation)) + 0.5
    write("a.cot.points", qgis([(column, -row, 11, 22)]))
    assert reading("a.cot").is_at(points=[(column, row, 11, 22)])
    assert reading("a.cot", ORIENTATION="STORED").is_at(points=[(7.5, 3.5, 11, 22)])


def test_arcgis_points_in_inches_and_in_a_copy(forge):
    write("a.cit", forge.ingr(24, picture(24)))
    inches = [(column / 300, (100 - row) / 300, x, y) for column, row, x, y in BENT]
    write("a.cit.aux.xml", arcgis(links(inches)))
    assert reading("a.cit").is_at(points=BENT)
    gdal.save("b.cit", gdal.open("a.cit"))
    assert reading("b.cit").is_at(points=BENT)
    gdal.translate("c.cit", gdal.open("a.cit"), "-srcwin 10 0 140 100")
    assert reading("c.cit").is_at(points=[(column - 10, *rest) for column, *rest in BENT])


def test_a_copy_keeps_its_own_system_beside_a_stray_prj():
    write("a.prj", 'LOCAL_CS["Site grid",UNIT["metre",1]]')
    gdal.translate(
        "a.cit", gdal.in_memory(picture(24), geotransform=GEOTRANSFORM), "-a_srs EPSG:25832"
    )
    assert "25832" in gdal.open("a.cit").crs()


SITE_GRID = 'LOCAL_CS["Site grid",UNIT["metre",1]]'


@pytest.mark.parametrize("in_inches", [False, True])
@pytest.mark.parametrize("orientation", range(8))
def test_arcgis_points_follow_the_pixels_into_the_stored_frame(forge, orientation, in_inches):
    stored = np.zeros((30, 50), "u1")
    stored[3, 7] = 1
    stored[28, 46] = 2
    write("a.cot", forge.ingr(2, stored, slo=orientation))
    shown = upright(stored, orientation)
    points = [(*np.argwhere(shown == mark)[0][::-1] + 0.5, mark, 22) for mark in (1, 2)]
    inches = [(column / 300, (len(shown) - row) / 300, x, y) for column, row, x, y in points]
    write("a.cot.aux.xml", arcgis(links(inches if in_inches else y_up(points)), SITE_GRID))
    # Saving the file in either frame changes neither.
    for frame in "STORED", "UPRIGHT", "STORED":
        found = reading("a.cot", ORIENTATION="STORED")
        assert found.is_at(points=[(7.5, 3.5, 1, 22), (46.5, 28.5, 2, 22)])
        assert "Site" in found.crs
        assert reading("a.cot").is_at(points=points)
        with gdal.open("a.cot", ORIENTATION=frame) as dataset:
            assert dataset.geotransform is None
            dataset.set("NOTE", frame)


def test_arcgis_coefficients_follow_into_the_stored_frame_and_gdals_points_do_not():
    gdal.save("a.cit", picture(24), ORIENTATION=6)
    terms = doubles("CoeffX", [1001, 2, 0]) + doubles("CoeffY", [4999, 0, 2])
    write("a.cit.aux.xml", arcgis(terms))
    assert reading("a.cit").is_at(GEOTRANSFORM)
    assert reading("a.cit", ORIENTATION="STORED").is_at((1000, 2, 0, 4800, 0, 2))
    with gdal.open("a.cit", ORIENTATION="STORED") as dataset:
        set_points(dataset, BENT)
    assert reading("a.cit", ORIENTATION="STORED").is_at(points=BENT)


def test_new_points_outlast_arcgis_and_saving_again():
    gdal.save("a.cit", picture(24))
    write("a.cit.aux.xml", arcgis(links(y_up(CORNERS))))
    with gdal.open("a.cit") as dataset:
        set_points(dataset, BENT)
    with gdal.open("a.cit") as dataset:
        dataset.set("NOTE", "checked")
    assert reading("a.cit").is_at(points=BENT)


@pytest.mark.parametrize(
    "text",
    [
        arcgis(links(y_up(BENT)), SITE_GRID),
        f"<PAMDataset>{gdal_points(BENT, SITE_GRID)}</PAMDataset>",
    ],
    ids=["ArcGIS", "GDAL"],
)
@pytest.mark.parametrize("form", ["BITS", "GRAY"])
def test_points_count_only_by_the_rank_of_pam(text, form):
    gdal.save("a.cit", gdal.in_memory(picture(24), geotransform=GEOTRANSFORM))
    write("a.cit.aux.xml", text)
    assert reading("a.cit", BILEVEL=form, GEOREF_SOURCES="NONE") == (None, [], "")
    assert reading("a.cit", BILEVEL=form, GEOREF_SOURCES="INTERNAL") == (GEOTRANSFORM, [], "")
    assert reading("a.cit", BILEVEL=form, GEOREF_SOURCES="INTERNAL,PAM").is_at(GEOTRANSFORM)
    found = reading("a.cit", BILEVEL=form, GEOREF_SOURCES="PAM")
    assert found.is_at(points=BENT)
    assert "Site" in found.crs


def test_a_source_with_a_geotransform_and_points_keeps_both():
    source = gdal.in_memory(picture(24), geotransform=GEOTRANSFORM)
    set_points(source, BENT)
    gdal.save("a.cit", source)
    with gdal.create("b.cit", picture(24)) as dataset:
        dataset.geotransform = GEOTRANSFORM
        set_points(dataset, BENT)
    assert reading("a.cit").is_at(GEOTRANSFORM, BENT)
    assert reading("b.cit").is_at(GEOTRANSFORM, BENT)


@pytest.mark.parametrize("is_unlisted", ["NO", "TRUE"])
@pytest.mark.parametrize("update", [False, True])
def test_an_aux_xml_in_capitals_is_read_and_written(update, is_unlisted):
    gdal.save("a.cit", picture(24))
    band = '<PAMRasterBand band="1"><NoDataValue>0</NoDataValue></PAMRasterBand>'
    write("a.cit.AUX.XML", f"<PAMDataset>{gdal_points(BENT)}{band}</PAMDataset>")
    with gdal.config("GDAL_DISABLE_READDIR_ON_OPEN", is_unlisted):
        with gdal.open("a.cit", update=update) as dataset:
            assert dataset.nodata() == 0
            assert dataset.files()[1].endswith("a.cit.AUX.XML")
            dataset.set("NOTE", "checked")
        assert listing() == ["a.cit", "a.cit.AUX.XML"]
        assert gdal.open("a.cit").metadata()["NOTE"] == "checked"
        assert gdal.open("INGR:1:a.cit").nodata() == 0
        assert gdal.open("a.cit", BILEVEL="GRAY").nodata() == 255
        assert reading("a.cit").is_at(points=BENT)
