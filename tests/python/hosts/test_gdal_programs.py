"""Debian's own programs, unmodified."""

import json
import sys
from pathlib import Path
from shutil import which

import pytest

import gdal
from support import GEOTRANSFORM, WORLD_FILE, listing, picture, run, same, write


def shell(command, status=0):
    result = run(*command.split(), status=status)
    assert status or not result.stderr
    return result


@pytest.fixture(autouse=True)
def sheet(in_empty_folder):
    gdal.save("a.cit", picture(24, 600, 400), ORIENTATION=0, RESOLUTION=400)
    write("a.wld", WORLD_FILE)
    return picture(24, 600, 400)


def test_gdalinfo_and_gdal_translate_on_the_corpus(corpus):
    paths = sorted(corpus.glob("ingr/*"))
    assert len(paths) >= 11
    for path in paths:
        info = json.loads(run("gdalinfo", "-json", "-checksum", path).stdout)
        assert info["driverShortName"] == "INGR"
        assert info["bands"][0]["checksum"] > 0
        run("gdal_translate", path, "b.tif")
        assert same(gdal.read("b.tif"), gdal.read(path))


def test_scans_to_group4_tiffs_with_world_files(sheet):
    shell(
        "gdal_translate -of GTiff -a_nodata 0 -co NBITS=1 -co COMPRESS=CCITTFAX4 -co TILED=YES "
        "--config GDAL_GEOREF_SOURCES WORLDFILE a.cit a.tif"
    )
    tiff = gdal.open("a.tif")
    assert same(tiff.read(), sheet)
    assert tiff.geotransform == GEOTRANSFORM
    assert tiff.nodata() == 0
    assert tiff.metadata("IMAGE_STRUCTURE")["COMPRESSION"] == "CCITTFAX4"
    assert tiff.palette == [(255, 255, 255), (0, 0, 0)]
    shell("gdal_translate a.tif back.cit")
    back = gdal.open("back.cit")
    assert same(back.read(), sheet)
    assert back.geotransform == GEOTRANSFORM
    assert back.palette == tiff.palette
    assert back.metadata()["RESOLUTION"] == "400"


def test_gdalbuildvrt(sheet):
    gdal.save("b.tg4", gdal.in_memory(sheet[::-1], geotransform=(2200, 2, 0, 5000, 0, -2)))
    shell("gdalbuildvrt both.vrt a.cit b.tg4")
    mosaic = gdal.read("both.vrt")
    assert same(mosaic[:, :600], sheet)
    assert same(mosaic[:, 600:], sheet[::-1])


@pytest.mark.parametrize("target", ["b.tif", "b.cit", "b.tg4"])
def test_gdalwarp(sheet, target):
    shell(f"gdalwarp -s_srs EPSG:25832 -t_srs EPSG:25832 -te 1020 4900 1200 4980 a.cit {target}")
    warped = gdal.open(target)
    assert same(warped.read(), sheet[10:50, 10:100])
    assert "25832" in warped.crs()


def test_gdaladdo():
    before = Path("a.cit").read_bytes()
    shell("gdaladdo -r nearest a.cit 3")
    assert [overview.shape for overview in gdal.open("a.cit").overviews()] == [(134, 200)]
    shell("gdaladdo -clean a.cit")
    assert listing() == ["a.cit", "a.wld"]
    assert Path("a.cit").read_bytes() == before


def test_gdal_rasterize(sheet):
    ring = [[1020, 4980], [1100, 4980], [1100, 4900], [1020, 4900], [1020, 4980]]
    write("plot.json", json.dumps({"type": "Polygon", "coordinates": [ring]}))
    run(*"gdal_rasterize -burn 1 -te 1000 4800 1200 5000 -tr 2 2 -ot Byte plot.json b.cit".split())
    assert gdal.read("b.cit")[10:50, 10:50].all()
    assert gdal.read("b.cit").sum() == 1600
    run(*"gdal_rasterize -burn 1 plot.json a.cit".split())
    sheet[10:50, 10:50] = 1
    assert same(gdal.read("a.cit"), sheet)


def test_gdal_edit(sheet):
    edit = sys.executable, which("gdal_edit.py")
    run(*edit, *"-a_ullr 0 800 600 400 -a_srs EPSG:25832 -mo INGR_DESCRIPTION=new a.cit".split())
    assert "25832" in gdal.open("a.cit").crs()
    Path("a.cit.aux.xml").unlink()
    with gdal.open("a.cit") as edited:
        assert edited.geotransform == (0, 1, 0, 800, 0, -1)
        assert same(edited.read(), sheet)
        assert edited.metadata("INGR")["DESCRIPTION"] == "new"
    run(*edit, "-unsetgt", "a.cit")
    assert gdal.open("a.cit").geotransform == GEOTRANSFORM


def test_a_value_that_does_not_fit_fails_the_program():
    assert "cannot hold" in shell("gdal_translate -scale 0 1 0 255 a.cit b.cit", 1).stderr
    assert listing() == ["a.cit", "a.wld"]
