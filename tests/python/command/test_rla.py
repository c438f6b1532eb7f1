"""RLA as other programs write it, and as they show it."""

import json

import numpy as np
import pytest
from PIL import Image

import gdal
import oddities
from support import ingr, picture, run, same, write

TO_PNG = "import sys, OpenImageIO; OpenImageIO.ImageBuf(sys.argv[1]).write('peer.png')"


def rgba_of(path):
    return np.array(Image.open(path).convert("RGBA")).astype(int)


@pytest.mark.parametrize("name", oddities.cases())
@pytest.mark.parametrize("prefix", ["", "/vsiingr/"])
def test_files_that_are_easy_to_misread(prefix, name):
    data, expected = oddities.cases()[name]
    write(name, data)
    assert np.array_equal(gdal.open(prefix + name).read(dtype=expected.dtype), expected)


def test_every_channel_of_3ds_max_has_its_name():
    generator = np.random.default_rng(2)
    rgba = picture(67, 30, 20)
    kinds = "f4 u1 u2 2f4 u4 4u1 u1 3u1 u2 3u1 3u1 2f4 3u1 u2".split()
    parts = []
    for kind in map(np.dtype, kinds):
        count = kind.itemsize // kind.base.itemsize
        values = 99 * generator.random((20, 30, count))
        parts.append(values.astype(kind.base))
    whole = tuple(part.view(f"V{part[0, 0].nbytes}")[..., 0] for part in parts)
    write("a.rpf", oddities.max_rla(rgba, "MWVTGIBCRNUOEZL", whole, aux=3))
    expected = np.dstack([rgba, *parts])
    ingr("convert", "a.rpf", "a.tif", "--check")
    ingr("convert", "a.rpf", "b.rla", "--check")
    for dataset in map(gdal.open, ["a.rpf", "a.tif", "b.rla"]):
        assert np.array_equal(dataset.read(dtype="f8"), expected)
    for dataset in map(gdal.open, ["a.rpf", "a.tif"]):
        names = [
            gdal.call("GDALGetDescription", dataset.band(number), returns=gdal.Text)
            for number in range(4, 10)
        ]
        assert names == ["", "depth", "material", "object", "u", "v"]


def test_a_matte_counted_twice_shows_in_the_lines():
    data = bytearray(oddities.max_rla(picture(67), aux=1))
    data[400:464] = bytes(64)
    assert same(gdal.read(write("a.rla", data)), picture(67))


@pytest.mark.parametrize("bits", [8, 10, 16])
def test_png_has_straight_alpha(corpus, tools_python, bits):
    source = corpus / f"rla/ginsu_rgba_nc{bits}.rla"
    run(tools_python, "-c", TO_PNG, source)
    ingr("convert", source, "a.png", "--check")
    ours = rgba_of("a.png")
    theirs = rgba_of("peer.png")
    assert abs(ours - theirs)[theirs[..., 3] > 0].max() <= 1


def test_the_a_flag_and_the_way_to_rla():
    straight = picture(67)
    multiplied = np.dstack([straight[..., :3] * (straight[..., 3:] / 255), straight[..., 3]])
    write("flagged.rla", oddities.max_rla(straight, "A"))
    ingr("convert", "flagged.rla", "a.png")
    ingr("convert", "flagged.rla", "a.tif")
    assert np.array_equal(rgba_of("a.png"), straight)
    assert np.array_equal(rgba_of("a.tif"), straight)
    flagged = gdal.open("flagged.rla")
    assert gdal.metadata(flagged.band(4), "IMAGE_STRUCTURE")["ALPHA"] == "STRAIGHT"
    ingr("convert", "a.png", "b.rla", "--check")
    ingr("convert", "flagged.rla", "c.rla", "--check")
    gdal.save("d.rla", gdal.open("a.png"), "RLA")
    gdal.save("e.rla", flagged, "RLA")
    # These are multiplied already.
    gdal.translate("f.rla", gdal.open("b.rla"), "-mo A=b")
    ingr("convert", "b.rla", "b.tif")
    gdal.save("g.rla", gdal.open("b.tif"), "RLA")
    ingr("convert", "b.tif", "h.rla")
    for name in "bcdefgh":
        dataset = gdal.open(f"{name}.rla")
        assert abs(dataset.read() - multiplied).max() <= 0.5, name
        assert gdal.metadata(dataset.band(4), "IMAGE_STRUCTURE")["ALPHA"] == "PREMULTIPLIED"
    described = json.loads(ingr("info", "--json", "flagged.rla", "b.rla").stdout)
    assert [file["images"][0]["premultiplied"] for file in described] == [False, True]


@pytest.mark.parametrize("kind", ["rgba", "rgb"])
def test_ten_bits_look_like_eight_in_a_tiff(corpus, kind):
    for bits in 8, 10:
        ingr("convert", corpus / f"rla/ginsu_{kind}_nc{bits}.rla", f"{bits}.tif")
        run("tiff2rgba", "-c", "none", f"{bits}.tif", f"shown{bits}.tif")
    for name in "{}.tif", "shown{}.tif":
        eight = rgba_of(name.format(8))
        ten = rgba_of(name.format(10))
        assert abs(eight - ten)[eight[..., 3] > 127].max() <= 4
        assert ten[..., 3].max() == 255
