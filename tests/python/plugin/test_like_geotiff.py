"""The same seeded operations on an INGR file and on a GeoTIFF of the same pixels."""

import random

import numpy as np
import pytest

import gdal
from support import PLACE, picture, same

WIDTH, HEIGHT = 520, 264


def pair(code, draw):
    pixels = picture(code, WIDTH, HEIGHT)
    colors = dict(palette=[(255, 255, 255), (0, 0, 0)]) if code == 24 else {}
    source = gdal.in_memory(pixels, place=PLACE, **colors)
    masking = draw.choice(["none", "nodata", "mask"])
    if masking == "nodata":
        source.set_nodata(float(pixels.flat[0]))
    if masking == "mask":
        gdal.call("GDALCreateDatasetMaskBand", source.handle, 2)
        valid = picture(9, WIDTH, HEIGHT) * 255
        window = 0, 0, WIDTH, HEIGHT, gdal.Pointer(valid.ctypes.data), WIDTH, HEIGHT, 1, 0, 0
        band = gdal.call("GDALGetMaskBand", source.band(), returns=gdal.Pointer)
        gdal.call("GDALRasterIO", band, 1, *window)
    layout = draw.choice([{}, dict(BLOCKSIZE=64)])
    gdal.save("ours", source, TYPE=code, ORIENTATION=draw.randrange(8), **layout)
    with gdal.config("GDAL_TIFF_INTERNAL_MASK", "NO"):
        gdal.save("theirs", source, "GTiff", **(dict(NBITS=1) if code == 24 else {}))
    return pixels


def any_read(draw, keeps_ink):
    width, height = draw.randint(8, 300), draw.randint(8, 200)
    x, y = draw.randrange(WIDTH - width - 1), draw.randrange(HEIGHT - height - 1)
    if draw.random() < 0.3:
        x, y = x + 0.4, y + 0.3
    size = draw.choice([(width, height), (draw.randint(1, 90), draw.randint(1, 90))])
    # Only nearest reads use the implicit overviews, which a GeoTIFF does not have.
    methods = gdal.METHODS[keeps_ink and size != (width, height) :]
    return (x, y, width, height), size, draw.choice(methods)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("code", [2, 3, 5, 24, 27])
def test_the_same_answers(code, seed):
    draw = random.Random(100 * code + seed)
    pixels, update, has_ovr = pair(code, draw), seed % 2 == 1, seed % 4 >= 2
    for name in ("ours", "theirs") * has_ovr:
        with gdal.open(name) as dataset:
            dataset.build_overviews("AVERAGE", 2, 4)
    for _ in range(2):
        with gdal.open("ours", update) as ours, gdal.open("theirs", update) as theirs:
            assert (ours.nodata(), ours.place) == (theirs.nodata(), theirs.place)
            assert same(ours.read(), theirs.read())
            masked = [(ours.band(), theirs.band())]
            masked += [(ours.overview(1), theirs.overview(1))] * has_ovr
            for one, other in masked:
                assert gdal.mask(one)[0] == gdal.mask(other)[0]
                assert same(gdal.mask(one)[1], gdal.mask(other)[1])
            for _ in range(25):
                if update and draw.random() < 0.2:
                    x, y = draw.randrange(400), draw.randrange(200)
                    for dataset in ours, theirs:
                        dataset.write(np.ascontiguousarray(pixels[5:45, 7:77]), x, y)
                        if x % 2:
                            dataset.flush()
                read = any_read(draw, code == 24 and not has_ovr)
                assert same(*(gdal.resample(d.band(), *read) for d in (ours, theirs))), read
