"""The same seeded operations on an INGR file and on a GeoTIFF of the same pixels."""

import random

import numpy as np
import pytest

import gdal
from support import GEOTRANSFORM, picture, same

WIDTH = 520
HEIGHT = 264


def write_pair(code, generator):
    pixels = picture(code, WIDTH, HEIGHT)
    colors = dict(palette=[(255, 255, 255), (0, 0, 0)]) if code == 24 else {}
    source = gdal.in_memory(pixels, geotransform=GEOTRANSFORM, **colors)
    masking = generator.choice(["none", "nodata", "mask"])
    if masking == "nodata":
        source.set_nodata(float(pixels.flat[0]))
    if masking == "mask":
        gdal.call("GDALCreateDatasetMaskBand", source.handle, gdal.GMF_PER_DATASET)
        valid = picture(9, WIDTH, HEIGHT) * 255
        window = 0, 0, WIDTH, HEIGHT, gdal.Pointer(valid.ctypes.data), WIDTH, HEIGHT, 1, 0, 0
        band = gdal.call("GDALGetMaskBand", source.band(), returns=gdal.Pointer)
        gdal.call("GDALRasterIO", band, gdal.GF_WRITE, *window)
    layout = generator.choice([{}, dict(BLOCKSIZE=64)])
    gdal.save("ours", source, TYPE=code, ORIENTATION=generator.randrange(8), **layout)
    with gdal.config("GDAL_TIFF_INTERNAL_MASK", "NO"):
        gdal.save("theirs", source, "GTiff", **(dict(NBITS=1) if code == 24 else {}))
    return pixels


def any_read(generator, keeps_ink):
    width = generator.randint(8, 300)
    height = generator.randint(8, 200)
    x = generator.randrange(WIDTH - width - 1)
    y = generator.randrange(HEIGHT - height - 1)
    if generator.random() < 0.3:
        x = x + 0.4
        y = y + 0.3
    size = generator.choice([(width, height), (generator.randint(1, 90), generator.randint(1, 90))])
    # Only nearest reads use the implicit overviews, which a GeoTIFF does not have.
    methods = gdal.METHODS
    if keeps_ink and size != (width, height):
        methods = [method for method in methods if method != "nearest"]
    return (x, y, width, height), size, generator.choice(methods)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("code", [2, 3, 5, 24, 27])
def test_the_same_answers(code, seed):
    generator = random.Random(100 * code + seed)
    pixels = write_pair(code, generator)
    update = seed % 2 == 1
    has_ovr = seed % 4 >= 2
    if has_ovr:
        for name in "ours", "theirs":
            with gdal.open(name) as dataset:
                dataset.build_overviews("AVERAGE", 2, 4)
    for _ in range(2):
        with gdal.open("ours", update) as ours, gdal.open("theirs", update) as theirs:
            assert ours.nodata() == theirs.nodata()
            assert ours.geotransform == theirs.geotransform
            assert same(ours.read(), theirs.read())
            masked = [(ours.band(), theirs.band())]
            if has_ovr:
                masked.append((ours.overview(1), theirs.overview(1)))
            for one, other in masked:
                assert gdal.mask(one).flags == gdal.mask(other).flags
                assert same(gdal.mask(one).pixels, gdal.mask(other).pixels)
            for _ in range(25):
                if update and generator.random() < 0.2:
                    x = generator.randrange(400)
                    y = generator.randrange(200)
                    for dataset in ours, theirs:
                        dataset.write(np.ascontiguousarray(pixels[5:45, 7:77]), x, y)
                        if x % 2:
                            dataset.flush()
                read = any_read(generator, code == 24 and not has_ovr)
                our_pixels = gdal.resample(ours.band(), *read)
                their_pixels = gdal.resample(theirs.band(), *read)
                assert same(our_pixels, their_pixels), read
