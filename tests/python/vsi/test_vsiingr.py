"""/vsiingr/, which these tests also try in other versions of GDAL, without the driver."""

import os
import shutil
import zipfile
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gdal
from file_fields import Offset, overwrite
from support import (
    FIXTURES,
    GEOTRANSFORM,
    WORLD_FILE,
    cut,
    expectations,
    listing,
    picture,
    psnr,
    same,
    upright,
    write,
)

MATRIX = [2, 0, 0, 1000, 0, 2, 0, 5000, 0, 0, 1, 0, 0, 0, 0, 1]


def test_it_is_the_gdal_that_was_meant():
    release = gdal.call("GDALVersionInfo", "RELEASE_NAME", returns=gdal.Text)
    assert release.startswith(os.getenv("INGR_GDAL_RELEASE", "3."))


def test_the_corpus(corpus):
    for row in expectations(corpus):
        pixels = gdal.read(f"/vsiingr/{corpus / row['file']}")
        assert zlib.crc32(pixels) == int(row["crc32_upright"], 16), row


@pytest.mark.parametrize("tile", [0, 64])
@pytest.mark.parametrize("code", [2, 3, 4, 5, 6, 7, 9, 10, 24, 27, 28, 29, 31])
def test_forged_files(forge, code, tile):
    stored = picture(code, 300, 270)
    orientation = (code + tile // 64) % 8
    write("a", forge.ingr(code, stored, tile, orientation))
    dataset = gdal.open("/vsiingr/a")
    expected = upright(stored, orientation)
    if code == 31:
        assert psnr(dataset.read(), expected) > 35
    else:
        assert same(dataset.read(), expected)
    assert dataset.metadata()["TIFFTAG_XRESOLUTION"] == "300"
    assert gdal.call("GDALGetOverviewCount", dataset.band()) == 1


def test_bits_and_grey(forge):
    ink = picture(24, 1024, 512) & picture(9, 1024, 512)
    write("a.cit", forge.ingr(24, ink, matrix=MATRIX))
    squares = ink.reshape(128, 4, 256, 4)
    bits = gdal.open("/vsiingr/a.cit")
    gray = gdal.open("/vsiingr/{bilevel=gray}/a.cit")
    assert bits.palette == [(255, 255, 255), (0, 0, 0)]
    assert bits.geotransform == gray.geotransform == GEOTRANSFORM
    assert same(bits.overviews()[1], squares.max((1, 3)))
    assert same(gray.read(), 255 - 255 * ink)
    assert abs(gray.overviews()[1] - 255 * (1 - squares.mean((1, 3)))).max() <= 0.5
    with gdal.config("INGR_IMPLICIT_OVERVIEWS", "NO"):
        assert gdal.open("/vsiingr/a.cit").overviews() == []


def test_averaged_overviews_leave_nodata_out(forge):
    write("a.grd", forge.ingr(3, np.tile(np.array([100, -9999], "i2"), (600, 300))))
    band = '<PAMRasterBand band="1"><NoDataValue>-9999</NoDataValue></PAMRasterBand>'
    write("a.grd.aux.xml", f"<PAMDataset>{band}</PAMDataset>")
    half = gdal.open("/vsiingr/{OVERVIEW_RESAMPLING=AVERAGE}/a.grd").overviews()[0]
    assert half.shape == (300, 300)
    assert (half == 100).all()


def test_side_files(forge):
    write("a.cit", forge.ingr(24, picture(24, 600, 400)))
    write("A.CIW", WORLD_FILE)
    assert gdal.open("/vsiingr/a.cit").geotransform == GEOTRANSFORM
    write(
        "a.cit.aux.xml",
        """<PAMDataset><GeoTransform>7,1,0,8,0,-1</GeoTransform>
        <Metadata><MDI key="A">b</MDI></Metadata>
        <PAMRasterBand band="1"><NoDataValue>0</NoDataValue></PAMRasterBand></PAMDataset>""",
    )
    gdal.save("a.cit.ovr", picture(9, 200, 134), "GTiff")
    bits = gdal.open("/vsiingr/a.cit")
    gray = gdal.open("/vsiingr/{BILEVEL=GRAY}/a.cit")
    assert bits.geotransform == gray.geotransform == (7, 1, 0, 8, 0, -1)
    assert bits.metadata()["A"] == "b"
    assert "disagree" in gdal.warnings[-1]
    assert bits.nodata() == 0
    assert gray.nodata() == 255
    assert same(bits.overviews()[0], picture(9, 200, 134))
    assert len(gray.overviews()) == 2


def test_in_a_zip_file(forge):
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("d/a.cit", forge.ingr(24, picture(24)))
        archive.writestr("d/a.wld", WORLD_FILE)
    dataset = gdal.open("/vsiingr//vsizip/a.zip/d/a.cit")
    assert same(dataset.read(), picture(24))
    assert dataset.geotransform == GEOTRANSFORM


def test_a_later_image(forge):
    first = forge.ingr(2, picture(2))
    overwrite(first, Offset.NEXT_IMAGE, len(first).to_bytes(4, "little"))
    write("a", first + forge.ingr(24, picture(24, 40, 30)))
    assert same(gdal.read("/vsiingr/{IMAGE=2}/a"), picture(24, 40, 30))


def test_errors_have_our_words(forge):
    cut(write("a.cit", forge.ingr(24, picture(24, 600, 600))), 0.7)
    for name, words in {
        "a.cit": r"a.cit: line \d+",
        "{IMAGE=2}/a.cit": "no image 1",
        "{INK=RED}/a.cit": "INK cannot be RED",
        "{COLOUR=RED}/a.cit": "unknown",
        str(write("b.cit", "words")): "b.cit: not an Intergraph",
    }.items():
        with pytest.raises(gdal.Error, match=words):
            gdal.read(f"/vsiingr/{name}")
    assert same(gdal.read("/vsiingr/{SALVAGE=YES}/a.cit")[:300], picture(24, 600, 600)[:300])


def test_it_is_read_only():
    shutil.copy(FIXTURES / "group4.cit", "a.cit")
    with pytest.raises(gdal.Error, match="read-only"):
        gdal.open("/vsiingr/a.cit", update=True)
    with pytest.raises(gdal.Error, match="read-only"):
        gdal.save("/vsiingr/a.cit", picture(), "GTiff")
    assert gdal.call("VSIUnlink", "/vsiingr/a.cit") != 0
    assert listing() == ["a.cit"]
    assert gdal.open("/vsiingr/a.cit").width == 45


def test_threads_share_a_view(forge):
    ink = picture(24, 1500, 1500)
    write("a.cit", forge.ingr(24, np.ascontiguousarray(ink.T), slo=0))
    with ThreadPoolExecutor(6) as pool:
        assert all(same(found, ink) for found in pool.map(gdal.read, ["/vsiingr/a.cit"] * 12))


def test_a_view_beyond_four_gigabytes(forge):
    # Each 1 bit is a line like the one above it, and so white.
    write("a.cit", forge.header(24, 80000, 80000) + b"\xff" * 10000)
    dataset = gdal.open("/vsiingr/{BILEVEL=GRAY}/a.cit")
    assert dataset.read((79000, 79000, 1000, 1000)).min() == 255


def take_messages():
    file = gdal.call("VSIFOpenL", "/vsiingr/:messages", "rb", returns=gdal.Pointer)
    text = gdal.c.create_string_buffer(4096)
    count = gdal.call("VSIFReadL", text, gdal.c.c_size_t(1), gdal.c.c_size_t(len(text)), file)
    gdal.call("VSIFCloseL", file)
    return text.raw[:count].decode().split("\0")[:-1]


def test_another_threads_warnings_can_be_fetched():
    take_messages()
    cut(shutil.copy(FIXTURES / "runs.rgb", "a.rgb"), 0.5)
    with ThreadPoolExecutor() as pool:
        pool.submit(gdal.read, "/vsiingr/{SALVAGE=YES}/a.rgb").result()
    assert any("a.rgb: " in message and "filled" in message for message in take_messages())
    assert take_messages() == []
