"""The command, the driver and /vsiingr/ georeference a file alike."""

import json

import pytest

import gdal
from support import GEOTRANSFORM, WORLD_FILE, ingr, listing, picture, run, write

HGR = """[ID]\r\nFile=HMRGeoReferenceFile\r\nVersion=2.2\r\n[GeoRefSetting]\r
Origin_Lower_Left_X=1000\r\nOrigin_Lower_Left_Y=4800\r\nPixel_Size_X=2\r\nPixel_Size_Y=2\r
Image_Width=150\r\nImage_Height=100\r\nRotation={}\r\nAffinity=0\r\n"""
OWN_SYSTEM = "+proj=tmerc +lon_0=15.25 +k=0.9991 +x_0=1234 +ellps=bessel +units=m"


@pytest.fixture(autouse=True)
def sheet(in_empty_folder, forge):
    write("a.cit", forge.ingr(24, picture(24)))


def front_ends(name="a.cit"):
    ingr("convert", name, "out", "--to", "tif", "--overwrite")
    return gdal.open(name), gdal.open(f"/vsiingr/{name}"), gdal.open("out/a.tif")


@pytest.mark.parametrize(
    "name, text, geotransform",
    [
        ("a.cit.wld", WORLD_FILE, GEOTRANSFORM),
        ("A.TFW", WORLD_FILE, GEOTRANSFORM),
        ("a.wld", "2 0 0 -2 1001 4999", GEOTRANSFORM),
        ("a.wld", "2.0,0,0,-2.0,1001,4999\n", GEOTRANSFORM),
        ("a.HGR", HGR.format(0), GEOTRANSFORM),
        ("a.hgr", HGR.format(90), (800, 0, 2, 4800, 2, 0)),
        (
            "a.cit.aux.xml",
            "<PAMDataset><GeoTransform>1e3, 2, 0, 5e3, 0, -2</GeoTransform></PAMDataset>",
            GEOTRANSFORM,
        ),
    ],
)
def test_each_kind(name, text, geotransform):
    write(name, text)
    for dataset in front_ends():
        assert dataset.geotransform == pytest.approx(geotransform, abs=1e-9)
    assert json.loads(ingr("info", "--json", "a.cit").stdout)[0]["images"][0]["placed_by"] == name


@pytest.mark.parametrize("system, words", [("EPSG:5514", "Krovak"), (OWN_SYSTEM, "15.25")])
@pytest.mark.parametrize("form", ["wkt_esri", "wkt1", "wkt2"])
def test_a_prj(form, system, words):
    write("a.wld", WORLD_FILE)
    write("a.prj", run("gdalsrsinfo", "-o", form, system).stdout)
    assert all(words in dataset.crs() for dataset in front_ends())


def test_control_points_and_nodata():
    gdal.translate(
        "b.cit",
        gdal.open("a.cit"),
        "-a_srs EPSG:25832 -a_nodata 0 -gcp 0 0 5 9 -gcp 150 0 7 9 -gcp 20 100 5 6",
    )
    ingr("convert", "b.cit", "b.tif", "--window", "10,0,140,100")
    info = json.loads(run("gdalinfo", "-json", "b.tif").stdout)
    assert [(point["pixel"], point["x"]) for point in info["gcps"]["gcpList"]] == [
        (-10, 5),
        (140, 7),
        (10, 5),
    ]
    assert "25832" in info["gcps"]["coordinateSystem"]["wkt"]
    assert info["bands"][0]["noDataValue"] == 0
    assert "cannot hold the control points" in ingr("convert", "b.cit", "c.cit").stderr


def test_disagreement_and_what_is_unused():
    write("a.tfw", WORLD_FILE)
    gdal.save("a.tif", picture(2), "GTiff")
    assert "a.tfw is left unused" in ingr("convert", "a.cit", "b.tif").stderr
    assert gdal.open("b.tif").geotransform is None is gdal.open("a.cit").geotransform
    write("a.ciw", WORLD_FILE)
    write("a.hgr", HGR.format(0))
    assert ingr("info", "a.cit").stderr == ""
    write("a.wld", WORLD_FILE.replace("1001", "1002"))
    assert "a.ciw and a.wld disagree" in ingr("info", "a.cit").stderr
    assert gdal.open("a.cit").geotransform == GEOTRANSFORM
    assert "disagree" in gdal.warnings[-1]


@pytest.mark.parametrize(
    "name, text",
    [
        ("a.cit.aux.xml", "<PAMDataset><Geo"),
        ("a.cit.aux.xml", "<a>" * 99999),
        ("a.hgr", HGR.format("x")),
    ],
    ids=["cut", "deep", "hgr"],
)
def test_a_bad_side_file_is_an_error(name, text):
    write(name, text)
    assert name in ingr("convert", "a.cit", "a.tif", status=1).stderr


def test_options():
    assert (
        "no world file" in ingr("convert", "a.cit", "a.tif", "--georef", "world", status=1).stderr
    )
    for code in 1234, 5703, 4978:
        ingr("convert", "a.cit", "a.tif", "--epsg", code, status=2)
    write("a.wld", WORLD_FILE)
    ingr("convert", "a.cit", "b.tif", "--epsg", "EPSG:5514", "--world-file")
    ingr("convert", "a.cit", "b.png", "--world-file", "--max-size", 75)
    assert listing() == ["a.cit", "a.wld", "b.pgw", "b.png", "b.tfw", "b.tif"]
    assert "5514" in gdal.open("b.tif").crs()
    assert gdal.open("b.png").geotransform == (
        1000,
        4,
        0,
        5000,
        0,
        -4,
    )


def test_editing():
    write("mine.txt", WORLD_FILE)
    ingr("edit", "a.cit", "--set", "description=Sheet 14", "--dpi", 400, "--place-by", "mine.txt")
    with gdal.open("a.cit") as edited:
        assert edited.geotransform == GEOTRANSFORM
        assert edited.metadata()["RESOLUTION"] == "400"
        assert edited.metadata("INGR")["DESCRIPTION"] == "Sheet 14"
    ingr("edit", "a.cit", "--dpi", 200, "--set", "NONSENSE=1", status=1)
    ingr("edit", "a.cit", "--geotransform", "-5,1,0,9,0,-1")
    with gdal.open("a.cit") as edited:
        assert edited.geotransform == (-5, 1, 0, 9, 0, -1)
        assert edited.metadata()["RESOLUTION"] == "400"
    write("a.wld", WORLD_FILE)
    assert "now placed by a.wld" in ingr("edit", "a.cit", "--no-place").stderr
