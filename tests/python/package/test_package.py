"""The installed Python package. released/test_wheel.py runs these."""

import zlib
from concurrent.futures import ThreadPoolExecutor

import ingr
import numpy as np
import pytest

from support import (
    FIXTURES,
    GEOTRANSFORM,
    WORLD_FILE,
    cut,
    expectations,
    listing,
    osgeo_gdal,
    picture,
    same,
    upright,
    write,
)


def test_the_corpus(corpus):
    for row in expectations(corpus):
        assert zlib.crc32(ingr.open(corpus / row["file"]).read()) == int(row["crc32_upright"], 16)


def test_header_georeferencing_and_windows(forge):
    write("a.cit", forge.ingr(24, picture(24, 64, 128), slo=2))
    write("A.Wld", WORLD_FILE)
    expected = upright(picture(24, 64, 128), 2)
    with ingr.open("a.cit") as sheet:
        assert sheet.width == 128
        assert sheet.height == 64
        assert sheet.dpi == (300, 300)
        assert sheet.geotransform == GEOTRANSFORM
        assert sheet.fields["DEVICE_RESOLUTION"] == "-300"
        assert sheet.palette[1] == (0, 0, 0)
        windows = [(x, 5, 20, 30) for x in range(40)]
        results = ThreadPoolExecutor(4).map(sheet.read, windows)
        for (x, *_), found in zip(windows, results, strict=True):
            assert same(found, expected[5:35, x : x + 20])
        means = 255 * (1 - expected.reshape(16, 4, 32, 4).mean((1, 3)))
        assert abs(sheet.read(size=(32, 16), mode="gray") - means).max() <= 0.5
        alpha = sheet.read((-64, 0, 128, 64), (2, 1), mode="rgba")[..., 3]
        assert alpha.tolist() == [[0, 255]]
    with pytest.raises(ValueError, match="closed"):
        sheet.read()


def test_scaling_leaves_nodata_out(forge):
    write("a.grd", forge.ingr(3, np.array([[100, -9999], [-9999, -9999]], "i2").repeat(2, 0)))
    band = '<PAMRasterBand band="1"><NoDataValue>-9999</NoDataValue></PAMRasterBand>'
    write("a.grd.aux.xml", f"<PAMDataset>{band}</PAMDataset>")
    assert ingr.open("a.grd").read(size=(1, 2)).tolist() == [[100], [-9999]]


def test_the_options_that_messages_name(forge):
    pixels = picture(28, 3, 4)
    lines = np.pad(pixels.reshape(4, 9), ((0, 0), (0, 1)))
    write("a.rgb", forge.header(28, 3, 4) + lines.tobytes())
    assert same(ingr.open("a.rgb", padded_lines=True).read(), pixels)
    assert ingr.open("a.rgb", padded_lines=False).read().tobytes() == lines.tobytes()[:36]
    write("a.grd", forge.ingr(3, np.array([[-1]], "i2")))
    assert ingr.open("a.grd", unsigned_samples=True).read().tolist() == [[65535]]
    with pytest.raises(ingr.Error, match="line_count"):
        ingr.open("a.rgb", limits={"line_count": 3})
    with pytest.raises(ValueError, match="lines"):
        ingr.open("a.rgb", limits={"lines": 3})


def test_bands_of_several_types():
    image = ingr.open(FIXTURES / "color.rla")
    assert same(image.read()[..., 1].astype("u1"), image.read(bands=[1]))
    assert image.read().dtype == image.dtype


@pytest.mark.parametrize("name, code", [("a.tg4", 24), ("a.cot", 3), ("a.rgb", 27), ("a", 6)])
def test_what_is_written_opens_in_gdal(name, code):
    gdal = osgeo_gdal()
    pixels = picture(code, 400, 300)[::-1]
    given = pixels == 1 if code == 24 else pixels.astype(pixels.dtype.newbyteorder(">"))
    ingr.write(
        name,
        given,
        geotransform=GEOTRANSFORM,
        dpi=400,
        fields={"DESCRIPTION": "mine"},
        overviews=True,
    )
    assert same(ingr.open(name).read(), pixels)
    assert ingr.open(name).overview_count == 1
    ingr.register_gdal()
    dataset = gdal.Open(f"/vsiingr/{name}")
    assert dataset.GetGeoTransform() == GEOTRANSFORM
    assert dataset.GetMetadataItem("INGR_DESCRIPTION") == "mine"
    assert dataset.GetRasterBand(1).ReadRaster() == np.atleast_3d(pixels)[..., 0].tobytes()


def test_failures(forge):
    with pytest.raises(ingr.Error, match="a.cit.*cannot hold"):
        ingr.write("a.cit", picture(2))
    assert listing() == []
    cut(write("a.cit", forge.ingr(24, picture(24))), 0.7)
    with pytest.raises(ingr.Error, match="a.cit: line") as failure:
        ingr.open("a.cit").read()
    assert failure.value.status == "INGR_ERROR_MALFORMED"
    with pytest.warns(ingr.FileWarning, match="filled with background"):
        assert same(ingr.open("a.cit", salvage=True).read()[:20], picture(24)[:20])
    with pytest.raises(ValueError):
        ingr.open("a.cit").read((2**32, 0, 1, 1))
