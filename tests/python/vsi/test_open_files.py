"""A program that has run out of open files is told so, and gets no sheet in the wrong place."""

import sys

import pytest

from support import WORLD_FILE, code_to_use_up_open_files, picture, run, write


@pytest.mark.parametrize("left", [0, 1])
def test_the_error_gives_the_cause(forge, left):
    write("a.cit", forge.ingr(24, picture(24)))
    write("a.wld", WORLD_FILE)
    script = f"""from osgeo import gdal
gdal.UseExceptions()
gdal.Open("/vsiingr/a.cit").GetGeoTransform()
{code_to_use_up_open_files(left)}
try:
    print(gdal.Open("/vsiingr/a.cit").GetGeoTransform())
except RuntimeError as error:
    print(error)
"""
    printed = run(sys.executable, "-c", script).stdout
    assert "a.cit: cannot open it: Too many open files" in printed
