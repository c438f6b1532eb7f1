"""Overviews and scaled reads: nodata, masks, ink, grey, and threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gdal
from support import GEOTRANSFORM, ingr, picture, same

WHOLE = 0, 0, 1024, 512


def speckle():
    return (np.random.default_rng(1).random((512, 1024)) < 0.05).astype("u1")


def blocks(pixels, factor):
    return pixels.reshape(len(pixels) // factor, factor, -1, factor).swapaxes(1, 2)


@pytest.mark.parametrize("overviews", ["NONE", "2,4"])
def test_overviews_have_the_nodata_of_their_band(overviews):
    source = gdal.in_memory(speckle(), geotransform=GEOTRANSFORM)
    source.set_nodata(0)
    dataset = gdal.open(gdal.save("a.cit", source, OVERVIEWS=overviews))
    flags, valid = gdal.mask(dataset.overview(1))
    assert flags == gdal.GMF_NODATA
    assert same(valid, blocks(speckle(), 4).max((2, 3)) * 255)
    assert gdal.open(gdal.warp("b.tif", dataset, "-tr 8 8 -r max")).nodata() == 0


def test_overviews_have_the_mask_of_their_band():
    with gdal.open(gdal.save("a.cot", picture(2, 64, 64), OVERVIEWS="2")) as dataset:
        gdal.call("GDALCreateDatasetMaskBand", dataset.handle, gdal.GMF_PER_DATASET)
    dataset = gdal.open("a.cot")
    flags, valid = gdal.mask(dataset.overview(0))
    assert flags == gdal.GMF_PER_DATASET
    assert same(valid, np.zeros((32, 32), "u1"))


@pytest.mark.parametrize("tiles", [{}, dict(BLOCKSIZE=32)])
def test_stored_overviews_leave_nodata_out(tiles):
    pixels = np.full((64, 64), -9999, "i2")
    pixels[:, :31:2] = 100
    source = gdal.in_memory(pixels)
    source.set_nodata(-9999)
    gdal.save("a", source, OVERVIEWS="2,8", **tiles)
    assert gdal.open("a").overviews()[1][3].tolist() == [100] * 4 + [-9999] * 4
    with gdal.open("a", update=True) as dataset:
        dataset.write(np.array([[50, 70]], "i2"), 60, 25)
    assert gdal.open("a").overviews()[1][3].tolist() == [100] * 4 + [-9999] * 3 + [60]


@pytest.mark.parametrize("overviews", ["NONE", "2,4"])
def test_measuring_reads_pass_over_the_overviews_that_keep_ink(overviews):
    gdal.save("a.cit", speckle(), OVERVIEWS=overviews)
    dataset = gdal.open("a.cit")
    plain = gdal.open("a.cit", OVERVIEW_LEVEL="NONE")
    assert not gdal.resample(dataset.band(), WHOLE, (128, 64), "mode").any()
    assert same(plain.read(size=(256, 128)), speckle()[2::4, 2::4])


def test_no_overviews_means_no_reduced_jpeg():
    full = gdal.read(gdal.save("a.cmp", picture(30, 256, 256)))
    for options in dict(OVERVIEW_LEVEL="NONE"), dict(JPEG_LEVELS="NO"):
        assert same(gdal.open("a.cmp", **options).read(size=(64, 64)), full[2::4, 2::4])


def test_a_negative_keeps_its_light_lines_in_every_front_end():
    lines = blocks(speckle(), 4).max((2, 3))
    gdal.save("a.cit", 1 - speckle())
    assert same(gdal.open("a.cit").overviews()[1], 1 - lines)
    assert gdal.open("a.cit", INK="DARK").overviews()[1].all()
    for ink, expected in ("auto", 1 - lines), ("dark", np.ones_like(lines)):
        stored = gdal.open(gdal.save("b.cit", 1 - speckle(), OVERVIEWS="4", INK=ink))
        assert same(stored.overviews()[0], expected)
        ingr("convert", "a.cit", f"{ink}.tif", "--max-size", 256, "--ink", ink)
        assert same(gdal.read(f"{ink}.tif"), expected)
        ingr("convert", "a.cit", f"{ink}.cit", "--overviews", "--ink", ink)
        assert same(gdal.open(f"{ink}.cit").overviews()[1], expected)
    assert not gdal.open(gdal.save("c.cit", speckle()), INK="LIGHT").overviews()[1].any()


@pytest.mark.parametrize("dark", [0, 1])
def test_gray_gives_true_means(dark):
    colors = [(0, 0, 0), (255, 255, 255)]
    if dark == 1:
        colors.reverse()
    source = gdal.in_memory(speckle() ^ (1 - dark), palette=colors, geotransform=GEOTRANSFORM)
    source.set_nodata(1 - dark)
    gdal.translate("a.cit", source, "-a_srs EPSG:25832 -co OVERVIEWS=2")
    dataset = gdal.open("a.cit", BILEVEL="GRAY")
    gray = 255 - 255 * speckle()
    assert same(dataset.read(), gray)
    assert dataset.meanings() == ["Gray"]
    assert not dataset.palette
    assert dataset.nodata() == 255
    assert dataset.geotransform == GEOTRANSFORM
    assert "25832" in dataset.crs()
    for found in dataset.overviews()[1], dataset.read(size=(256, 128)):
        assert abs(found - blocks(gray, 4).mean((2, 3))).max() <= 0.5
    assert same(gdal.read(gdal.save("b.cot", dataset)), gray)
    with pytest.raises(gdal.Error, match="cannot be updated"):
        gdal.open("a.cit", update=True, BILEVEL="GRAY")


@pytest.mark.parametrize("has_ovr", [False, True])
def test_threads_share_a_dataset(has_ovr):
    with gdal.open(gdal.save("a.cot", picture(2, 2048, 2048))) as dataset:
        if has_ovr:
            with gdal.config("COMPRESS_OVERVIEW", "DEFLATE"):
                dataset.build_overviews("NEAREST", 2, 4)
    reads = [((7 * n, 5 * n, 800, 800), (200, 200), gdal.METHODS[n % 2]) for n in range(160)]
    alone = gdal.open("a.cot")
    shared = gdal.open("a.cot")
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda read: gdal.resample(shared.band(), *read), reads))
    assert all(map(same, found, (gdal.resample(alone.band(), *read) for read in reads)))
