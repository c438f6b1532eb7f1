import numpy as np
import pytest

import gdal
from support import listing, picture, same


def hairlines():
    pixels = np.zeros((512, 1024), "u1")
    pixels[101, :] = 1
    pixels[:, 333] = 1
    return pixels


def blocks(pixels, factor):
    return pixels.reshape(len(pixels) // factor, factor, -1, factor)


@pytest.mark.parametrize("name, orientation", [("a.cit", 4), ("a.rle", 1), ("a.tg4", 6)])
def test_implicit_overviews_keep_thin_lines(name, orientation):
    dataset = gdal.open(gdal.save(name, hairlines(), ORIENTATION=orientation))
    half, quarter = dataset.overviews()
    assert same(half, blocks(hairlines(), 2).max((1, 3)))
    assert same(quarter, blocks(hairlines(), 4).max((1, 3)))
    assert same(dataset.read(size=(64, 32)), blocks(hairlines(), 16).max((1, 3)))


def test_implicit_overviews_keep_the_dark_value():
    source = gdal.in_memory(1 - hairlines(), palette=[(0, 0, 0), (255, 255, 255)])
    overview = gdal.open(gdal.save("a.cit", source)).overviews()[1]
    assert same(overview, 1 - blocks(hairlines(), 4).max((1, 3)))


def test_implicit_overviews_can_be_turned_off():
    dataset = gdal.open(gdal.save("a.cit", hairlines()), IMPLICIT_OVERVIEWS="NO")
    assert dataset.overviews() == []
    assert not dataset.read(size=(64, 32)).any()


@pytest.mark.parametrize("update", [False, True])
def test_external_overviews_replace_them(update):
    with gdal.open(gdal.save("a.cit", picture(24, 1024, 512)), update) as dataset:
        dataset.build_overviews("NEAREST", 2, 8)
    assert listing() == ["a.cit", "a.cit.ovr"]
    assert [overview.shape for overview in gdal.open("a.cit").overviews()] == [
        (256, 512),
        (64, 128),
    ]
    assert same(gdal.open("a.cit").read(size=(512, 256)), gdal.read("a.cit.ovr"))


@pytest.mark.parametrize("tiled", ["YES", "NO"])
def test_stored_overviews(tiled):
    pixels = picture(2, 256, 128)
    gdal.save("a.c29", pixels, OVERVIEWS="2,4", TILED_OVERVIEWS=tiled)
    dataset = gdal.open("a.c29")
    half, quarter = dataset.overviews()
    assert abs(half - blocks(pixels, 2).mean((1, 3))).max() <= 0.5
    assert same(dataset.read(size=(64, 32)), quarter)
    gdal.save("a.cit", hairlines(), OVERVIEWS="AUTO", TILED_OVERVIEWS=tiled)
    stored = gdal.open("a.cit", IMPLICIT_OVERVIEWS="NO").overviews()
    assert same(stored[-1], blocks(hairlines(), 4).max((1, 3)))
