import zipfile
from pathlib import Path

import numpy as np
import pytest

import gdal
from support import cut, listing, picture, same


@pytest.mark.parametrize("dtype", ["u1", "u2", "u4", "f4"])
@pytest.mark.parametrize("count", [1, 3, 4, 6])
def test_rla_copies(count, dtype):
    pixels = np.dstack([picture(27), picture(28)])[..., :count].squeeze().astype(dtype)
    assert same(gdal.read(gdal.save("a.rla", pixels, "RLA")), pixels)
    assert gdal.identify("a.rla") == "RLA"


def test_rla_bands_carry_their_depth(corpus):
    source = gdal.open(corpus / "rla/ginsu_rgba_nc10.rla")
    for dataset in source, gdal.open(gdal.translate("a.rla", source, "-srcwin 0 0 99 99")):
        assert gdal.metadata(dataset.band(4), "IMAGE_STRUCTURE")["NBITS"] == "10"
        assert dataset.meanings() == ["Red", "Green", "Blue", "Alpha"]


def test_rla_bands_of_mixed_types_convert_as_gdal_does():
    source = gdal.in_memory(picture(27))
    depth = picture(2).astype("f4") * 1.5 - 20.25
    gdal.call("GDALAddBand", source.handle, gdal.TYPE_CODES[depth.dtype], None)
    source.transfer(gdal.GF_WRITE, None, depth, [4])
    dataset = gdal.open(gdal.save("a.rla", source, "RLA"))
    assert dataset.dtype(3) == "u1"
    assert dataset.dtype(4) == "f4"
    for dtype in "u1", "i2", "f8":
        assert same(dataset.read(dtype=dtype), source.read(dtype=dtype, bands=[1, 2, 3, 4]))


@pytest.mark.parametrize("name", ["a.p", "a.img", "a.p.Z"])
def test_colour_mapped_copies(name):
    source = gdal.in_memory(picture(2) // 64, palette=[(9, 8, 7), (1, 2, 3), (0, 0, 0), (5, 5, 5)])
    copy = gdal.open(gdal.save(name, source, "SCMI"))
    assert same(copy.shown(), source.shown())
    assert gdal.identify(name) == "SCMI"


def test_a_set_opens_by_any_member_even_in_a_zip():
    gdal.save("s.a", picture(27), "SCMI")
    members = listing()
    assert members == ["s.a", "s.b", "s.g", "s.r"]
    with zipfile.ZipFile("s.zip", "w") as archive:
        for member in members:
            archive.write(member)
    for member in members:
        assert sorted(gdal.open(member).files()) == members
        assert same(gdal.read(f"/vsizip/s.zip/{member}"), picture(27))


def test_a_short_or_missing_member_is_named():
    gdal.save("s.a", picture(27), "SCMI")
    cut("s.g", 0.5)
    with pytest.raises(gdal.Error, match=r"s\.g"):
        gdal.read("s.a")
    Path("s.g").unlink()
    with pytest.raises(gdal.Error, match=r"s\.g"):
        gdal.read("s.a")
