import numpy as np
import pytest

import gdal
from placing import BENT, arcgis, links, qgis, reading, tab, y_up
from support import PLACE, WORLD_FILE, picture, upright, write


def world_point(place, x, y):
    return place[0] + x * place[1] + y * place[2], place[3] + x * place[4] + y * place[5]


@pytest.mark.parametrize("orientation", range(8))
def test_a_pixel_lands_where_the_matrix_says(forge, orientation):
    stored, column, line = np.zeros((30, 50), "u1"), 7.5, 3.5
    stored[3, 7] = 1
    matrix = [2, 0.5, 0, 1000, 0.25, 3, 0, 5000, 0, 0, 1, 0, 0, 0, 0, 1]
    write("a", forge.ingr(2, stored, slo=orientation, matrix=matrix))
    u, v = 2 * column - 0.5 * line, 0.25 * column - 3 * line
    east = (-v, v, -v, v, u, -u, u, -u)[orientation]
    north = (-u, -u, u, u, v, v, -v, -v)[orientation]
    for frame, pixels in ("UPRIGHT", upright(stored, orientation)), ("STORED", stored):
        ((y, x),) = np.argwhere(pixels) + 0.5
        place = gdal.open("a", ORIENTATION=frame).place
        assert world_point(place, x, y) == pytest.approx((1000 + east, 5000 + north))


@pytest.mark.parametrize("name", ["a.wld", "a.ciw", "a.ctw", "a.citw", "A.CIW", "a.CitW"])
def test_world_files(name):
    gdal.save("a.cit", picture(24), ORIENTATION=6)
    assert gdal.open("a.cit").place is None
    write(name, WORLD_FILE)
    assert gdal.open("a.cit").place == PLACE
    assert gdal.open("a.cit").files() == ["a.cit", name]
    assert gdal.open("a.cit", ORIENTATION="STORED").place == (1000, 2, 0, 4800, 0, 2)


def test_world_files_are_found_without_listing_the_folder():
    gdal.save("a.cit", picture(24))
    write("a.CIW", WORLD_FILE)
    with gdal.config("GDAL_DISABLE_READDIR_ON_OPEN", "TRUE"):
        assert gdal.open("a.cit").place == PLACE


def test_a_bad_world_file_is_named():
    gdal.save("a.cit", picture(24))
    write("a.wld", "2\n0\n0\n")
    assert gdal.open("a.cit").place is None
    assert "a.wld is ignored" in gdal.warnings[-1]


def test_pam_then_header_then_world_file():
    header, pam = (7, 1, 0, 8, 0, -1), (70, 3, 0, 80, 0, -3)
    gdal.save("a.cit", gdal.in_memory(picture(24), place=header))
    write("a.wld", WORLD_FILE)
    with gdal.open("a.cit") as dataset:
        assert dataset.place == header
        dataset.place = pam
    assert gdal.open("a.cit").place == pam
    for sources, expected in ("WORLDFILE,PAM", PLACE), ("INTERNAL", header), ("NONE", None):
        assert gdal.open("a.cit", GEOREF_SOURCES=sources).place == expected
        with gdal.config("GDAL_GEOREF_SOURCES", sources):
            assert gdal.open("a.cit").place == expected


@pytest.mark.parametrize("place", [PLACE, (10, 2, 0.5, 90, 0.25, -3), (0, 1, 0, 0, 0, -1)])
@pytest.mark.parametrize("code", [2, 24])
def test_the_place_survives_writing(code, place):
    for orientation in range(8):
        source = gdal.in_memory(picture(code), place=place)
        gdal.save("a", source, TYPE=code, ORIENTATION=orientation)
        assert gdal.open("a").place == pytest.approx(place, abs=1e-9)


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
    gdal.translate("a.cit", gdal.in_memory(picture(24), place=PLACE), "-a_srs EPSG:25832")
    assert "25832" in gdal.open("a.cit").crs()
