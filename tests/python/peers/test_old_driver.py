"""GDAL 3.3.2 with its own INGR driver reads what we write."""

import sys

import numpy as np
import pytest

import gdal
from support import PROJECT, picture, run, same

READ = """
import sys, numpy
from gdal_c import Gdal
numpy.save(sys.argv[1], Gdal(old=True).read_all(sys.argv[1]).squeeze())
"""


def read_by_old_driver(path):
    run(sys.executable, "-B", "-c", READ, path.absolute(), cwd=PROJECT / "dev/tools")
    return np.load(f"{path}.npy")


@pytest.mark.parametrize("tiles", [dict(TILED="NO"), dict(BLOCKSIZE=64)])
@pytest.mark.parametrize("code", [2, 3, 4, 5, 6, 9, 10, 24, 27, 28, 29])
def test_every_lossless_type_that_it_knows(tmp_path, code, tiles):
    # It misreads tiled type 9, even in its own test file.
    options = dict(TILED="NO", OVERVIEWS="2") if code == 9 and "BLOCKSIZE" in tiles else tiles
    path = gdal.save(tmp_path / "a", picture(code), TYPE=code, **options)
    assert same(read_by_old_driver(path), picture(code))


def test_its_pixel_order_is_our_stored_one(tmp_path):
    path = gdal.save(tmp_path / "a.cit", picture(24), ORIENTATION=2)
    assert same(read_by_old_driver(path), gdal.read(path, ORIENTATION="STORED"))
