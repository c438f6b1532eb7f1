import json
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gdal
from support import (
    FIXTURES,
    GEOTRANSFORM,
    WORLD_FILE,
    cut,
    expectations,
    ingr,
    listing,
    picture,
    run,
    same,
    write,
)


def convert(source, target, *options):
    ingr("convert", source, target, *options)
    if target.endswith(".tif"):
        complaints = run("tiffinfo", "-D", target).stderr.splitlines()
        # libtiff alone does not know GeoTIFF's tags.
        assert [line for line in complaints if "Unknown field" not in line] == []
    return gdal.open(target)


def test_the_corpus_becomes_tiff(corpus):
    for row in expectations(corpus):
        pixels = convert(corpus / row["file"], "a.tif", "--overwrite").read()
        if "nc10" in row["file"]:
            pixels = (pixels / 65535 * 1023).round().astype("u2")
        assert zlib.crc32(pixels) == int(row["crc32_upright"], 16), row


@pytest.mark.parametrize("code", [1, 3, 4, 5, 6, 7, 8, 9, 10, 24, 27, 31, 67])
def test_tiff_has_what_the_plugin_reads(code):
    source = gdal.in_memory(picture(code), geotransform=(10, 2, 0.5, 90, 0.25, -3))
    source = gdal.open(gdal.save("a", source, TYPE=code, ORIENTATION=code % 8, RESOLUTION=400))
    tiff = convert("a", "a.tif")
    assert same(gdal.read("GTIFF_RAW:a.tif"), source.read())
    assert tiff.geotransform == pytest.approx(source.geotransform)
    assert tiff.palette == source.palette
    assert tiff.metadata()["TIFFTAG_XRESOLUTION"] == "400"


def test_bilevel_becomes_group4_georeferenced_by_its_world_file():
    gdal.save("a.cit", picture(24), ORIENTATION=0)
    write("A.CIW", WORLD_FILE)
    convert("a.cit", "a.tif", "--epsg", 25832)
    info = json.loads(run("gdalinfo", "-json", "a.tif").stdout)
    assert tuple(info["geoTransform"]) == GEOTRANSFORM
    assert "25832" in info["coordinateSystem"]["wkt"]
    assert "CCITT Group 4" in run("tiffinfo", "a.tif").stdout
    assert convert("a.cit", "b.tif", "--epsg", 4326).crs().startswith('GEOGCS["WGS 84"')


def test_a_bad_world_file_is_an_error():
    gdal.save("a.cit", picture(24))
    write("a.wld", "2\n0\n0\nminus two\n")
    assert "a.wld" in ingr("convert", "a.cit", "a.tif", status=1).stderr
    assert convert("a.cit", "a.tif", "--georef", "none").geotransform is None


def test_an_upright_stream_is_copied(forge):
    # Our encoder would cut so large an image into several strips.
    pixels = picture(24, 4000, 2200)
    write("a.cit", forge.ingr(24, pixels))
    assert same(convert("a.cit", "a.tif").read(), pixels)
    assert forge.group4(pixels).translate(forge.REVERSED_BITS) in Path("a.tif").read_bytes()


def test_every_image_becomes_a_page():
    gdal.save("a", np.dstack([picture(2), picture(29)]))
    convert("a", "a.tif", "--bigtiff")
    assert Path("a.tif").read_bytes()[2] == 43
    assert same(gdal.read("GTIFF_DIR:2:a.tif"), picture(29))
    assert same(convert("a", "a.png", "--image", 1).read(), picture(29))


@pytest.mark.parametrize(
    "name", ["group4.cit", "palette.crl", "runs.rgb", "color.rla", "mapped.p.Z"]
)
def test_png_looks_the_same(name):
    source = gdal.open(FIXTURES / name)
    convert(FIXTURES / name, "a.png")
    shown = source.shown() if source.palette else source.read()[..., :3]
    assert same(np.array(Image.open("a.png").convert("RGB")), shown)


def test_window_and_max_size():
    pixels = np.zeros((400, 800), "u1")
    pixels[101] = 1
    gdal.save("a.cit", gdal.in_memory(pixels, geotransform=GEOTRANSFORM), ORIENTATION=1)
    part = convert("a.cit", "a.tif", "--window", "10,100,400,200", "--max-size", 100)
    assert part.width == 100
    assert part.height == 50
    assert part.geotransform == (1020, 8, 0, 4800, 0, -8)
    assert part.read()[0].all()
    assert not part.read()[1:].any()
    failure = ingr("convert", "a.cit", "b.tif", "--window", "1,0,800,1", status=1)
    assert "a.cit" in failure.stderr
    assert "800 x 400" in failure.stderr


@pytest.mark.parametrize(
    "name, target, options, driver",
    [("group4.cit", "a.rle", ["--overviews"], "INGR"), ("runs.rgb", "a.rla", [], "RLA"),
     ("color.rla", "a.rla", [], "RLA"), ("runs.rgb", "a.a", [], "SCMI"),
     ("palette.crl", "a.p.Z", [], "SCMI"), ("mapped.p", "a.x", ["--type", 29], "INGR")],
)  # fmt: skip
def test_between_our_own_formats(name, target, options, driver):
    source = gdal.open(FIXTURES / name)
    copy = convert(FIXTURES / name, target, *options)
    assert gdal.identify(target) == driver
    assert same(copy.read(), source.read())
    assert copy.palette[: len(source.palette)] == source.palette
    if driver == "INGR":
        assert copy.geotransform == source.geotransform


@pytest.mark.parametrize("target", ["b.tif", "b.png", "b.tg4"])
def test_damage_leaves_no_output_unless_salvaged(target):
    cut(gdal.save("a.cit", picture(24)), 0.7)
    assert "a.cit: " in ingr("convert", "a.cit", target, status=1).stderr
    assert listing() == ["a.cit"]
    assert "warning: a.cit: " in ingr("convert", "a.cit", target, "--salvage").stderr
    assert same(gdal.read(target)[:30], picture(24)[:30])
    assert not gdal.read(target)[-1].any()


def test_nothing_is_overwritten_unasked():
    gdal.save("a.cit", picture(24))
    write("a.tif", "precious")
    assert "--overwrite" in ingr("convert", "a.cit", "a.tif", status=1).stderr
    assert Path("a.tif").read_text() == "precious"
    assert "it is the input" in ingr("convert", "a.cit", "./a.cit", "--overwrite", status=1).stderr
    assert same(convert("a.cit", "a.tif", "--overwrite").read(), picture(24))
