"""TIFF and PNG as inputs."""

import random
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gdal
from file_fields import Tag
from support import (
    GEOTRANSFORM,
    INGR,
    WORLD_FILE,
    ingr,
    listing,
    picture,
    psnr,
    run,
    same,
    upright,
    write,
)

LAYOUTS = [
    (24, "NBITS=1 COMPRESS=CCITTFAX4"),
    (24, "NBITS=1 COMPRESS=CCITTFAX4 TILED=YES BLOCKXSIZE=64 BLOCKYSIZE=32 PHOTOMETRIC=MINISWHITE"),
    (24, "NBITS=1 COMPRESS=CCITTFAX3 BLOCKYSIZE=16"),
    (24, "NBITS=1 COMPRESS=CCITTRLE"),
    (5, "COMPRESS=DEFLATE PREDICTOR=3 TILED=YES"),
    (6, "COMPRESS=LZW PREDICTOR=3"),
    (2, "COMPRESS=LZW PREDICTOR=2 BIGTIFF=YES"),
    (3, "COMPRESS=DEFLATE PREDICTOR=2 ENDIANNESS=BIG BLOCKYSIZE=7"),
    (5, "TILED=YES"),
    (27, "COMPRESS=PACKBITS INTERLEAVE=BAND TILED=YES BLOCKXSIZE=32 BLOCKYSIZE=48"),
    (31, "COMPRESS=JPEG PHOTOMETRIC=YCBCR BLOCKYSIZE=32"),
    (31, "COMPRESS=JPEG TILED=YES"),
]


def make_tiff(code, layout):
    source = gdal.in_memory(picture(code), geotransform=GEOTRANSFORM)
    tags = dict(XRESOLUTION="200", YRESOLUTION="400", RESOLUTIONUNIT="2", IMAGEDESCRIPTION="plan")
    for name, value in tags.items():
        source.set(f"TIFFTAG_{name}", value)
    options = dict(item.split("=") for item in layout.split())
    return gdal.open(gdal.save("a.tif", source, "GTiff", **options))


@pytest.mark.parametrize("code, layout", LAYOUTS)
def test_a_geotiff_keeps_look_resolution_and_georeferencing(code, layout):
    tiff = make_tiff(code, layout)
    assert ingr("convert", "a.tif", "b", "--type", {31: 28}.get(code, code), "--check").stderr == ""
    back = gdal.open("b")
    if code == 24:
        assert same(back.shown(), tiff.shown())
        assert back.palette == [(255, 255, 255), (0, 0, 0)]
    elif code == 31:
        assert psnr(back.read(), tiff.read()) > 45
    else:
        assert same(back.read(), tiff.read())
    items = back.metadata()
    assert items["TIFFTAG_XRESOLUTION"] == "200"
    assert items["TIFFTAG_YRESOLUTION"] == "400"
    assert back.geotransform == GEOTRANSFORM
    assert items["INGR_DESCRIPTION"] == "plan"


@pytest.mark.parametrize("tag, orientation", enumerate([4, 5, 7, 6, 0, 1, 3, 2], 1))
def test_tiffs_orientations_and_fill_order(tag, orientation):
    Image.fromarray(picture(24) == 0).save(
        "a.tif", compression="group4", tiffinfo={Tag.ORIENTATION: tag}
    )
    run("tiffcp", "-f", "lsb2msb", "a.tif", "b.tif")
    ingr("convert", "b.tif", "b.cit")
    assert same(gdal.read("b.cit"), upright(picture(24), orientation))
    turn = [None, 0, 3, 1, 5, 4, 6, 2][tag - 1]
    stored = Image.fromarray(picture(24))
    assert same(gdal.read("b.cit"), np.array(stored if turn is None else stored.transpose(turn)))


@pytest.mark.parametrize("form", ["g3:1d:fill", "g3:2d", "g3:2d:fill"])
def test_group_3(form):
    Image.fromarray(picture(24) == 0).save("a.tif")
    run("tiffcp", "-c", form, "-r", 37, "a.tif", "b.tif")
    ingr("convert", "b.tif", "b.cit")
    assert same(gdal.read("b.cit"), picture(24))


@pytest.mark.parametrize(
    "mode, target",
    [("1", "a.cit"), ("L", "a.cit"), ("P", "a.crl"), ("RGB", "a.t27"), ("RGBA", "a.t27")],
)
def test_a_png_keeps_its_look(mode, target):
    image = Image.fromarray(255 * picture(24) if "cit" in target else picture(27)).convert(mode)
    image.save("a.png", dpi=(300, 300))
    write("a.pgw", WORLD_FILE)
    ingr("convert", "a.png", target)
    back = gdal.open(target)
    assert same(back.shown() if back.palette else back.read(), np.array(image.convert("RGB")))
    assert back.geotransform == GEOTRANSFORM
    assert back.metadata()["RESOLUTION"] == "300"


def test_what_cannot_be_kept_is_said():
    Image.new("RGBA", (9, 9), (0, 0, 0, 51)).save("a.png")
    assert "laid on white" in ingr("convert", "a.png", "a.t27").stderr
    assert gdal.read("a.t27").min() == 204
    assert "cannot hold the colour" in ingr("convert", "a.png", "a.cit", status=1).stderr
    gdal.translate(
        "b.tif", gdal.in_memory(picture(), geotransform=GEOTRANSFORM), "-a_srs EPSG:25832"
    )
    assert "coordinate system" in ingr("convert", "b.tif", "b.rla").stderr


def test_in_a_tree_only_when_asked():
    make_tiff(*LAYOUTS[0])
    assert ingr("convert", ".", "out", "--to", "cit").stdout.startswith("0 converted")
    for printed in "1 converted", "0 converted, 1 already":
        assert ingr("convert", ".", ".", "--from", "tif", "--to", "cit").stdout.startswith(printed)
    assert listing() == ["a.cit", "a.tif"]


@pytest.mark.parametrize("code, layout", LAYOUTS)
def test_damaged_tiffs_never_crash(code, layout):
    make_tiff(code, layout)
    generator = random.Random(code)
    good = Path("a.tif").read_bytes()
    for number in range(150):
        data = bytearray(good)
        for _ in range(generator.randint(1, 4)):
            byte = generator.choice([0, 1, 255, generator.randrange(256)])
            end = generator.choice([300, len(data)])
            data[generator.randrange(4, end)] = byte
        write(f"in/{number}.tif", data)
    limits = "--limit=line_width=3000", "--limit=line_count=3000", "--limit=memory_bytes=50000000"
    options = "--from", "tif", "--to", "x", "--type", str(code), *limits
    result = subprocess.run(
        [INGR, "convert", "in", "out", *options], capture_output=True, timeout=100
    )
    assert result.returncode in (0, 1), result.stderr[-999:]
    assert b"panicked" not in result.stderr, result.stderr[-999:]
