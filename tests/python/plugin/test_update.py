from pathlib import Path

import numpy as np
import pytest

import gdal
from support import PLACE, listing, picture, same


@pytest.mark.parametrize("frame", ["UPRIGHT", "STORED"])
@pytest.mark.parametrize("tiles", [{}, dict(BLOCKSIZE=32)])
@pytest.mark.parametrize("code", [24, 27, 3])
def test_pixels_and_their_overviews(code, tiles, frame):
    options = dict(TYPE=code, ORIENTATION=3, OVERVIEWS="2", **tiles)
    gdal.save("a", gdal.in_memory(picture(code), place=PLACE), **options)
    with gdal.open("a", update=True, ORIENTATION=frame) as dataset:
        expected = dataset.read()
        expected[20:70, 30:75] = 1
        dataset.write(expected[20:70, 30:75], 30, 20)
        assert same(dataset.read(), expected)
    assert listing() == ["a"] and same(gdal.read("a", ORIENTATION=frame), expected)
    edited, fresh = gdal.open("a"), gdal.open(gdal.save("b", gdal.read("a"), **options))
    assert edited.place == PLACE and same(edited.overviews()[0], fresh.overviews()[0])


def test_the_header_takes_place_palette_and_fields():
    gdal.save("a.cit", picture(24), ORIENTATION=0)
    with gdal.open("a.cit", update=True) as dataset:
        dataset.place, dataset.palette = PLACE, [(250, 240, 200), (0, 0, 90)]
        gdal.call("GDALSetMetadataItem", dataset.handle, "INGR_DESCRIPTION", "sheet 9", None)
        gdal.call("GDALSetMetadataItem", dataset.handle, "RESOLUTION", "600", None)
    assert listing() == ["a.cit"]
    dataset = gdal.open("a.cit")
    assert dataset.place == PLACE and dataset.palette == [(250, 240, 200), (0, 0, 90)]
    fields = dataset.metadata("INGR")
    assert (fields["DESCRIPTION"], fields["DEVICE_RESOLUTION"]) == ("sheet 9", "-600")
    assert same(dataset.read(), picture(24))


def test_a_refused_write_leaves_the_file():
    before = Path(gdal.save("a.tg4", picture(24))).read_bytes()
    dataset = gdal.open("a.tg4", update=True)
    dataset.write(np.ones((5, 5), "u1"))
    with pytest.raises(gdal.Error, match="cannot hold the value 2"):
        dataset.write(np.full((5, 5), 2, "u1"))
    with pytest.raises(gdal.Error, match="left as they were"):
        dataset.close()
    assert Path("a.tg4").read_bytes() == before
