"""A program that has run out of open files is told so, and gets no sheet in the wrong place."""

import sys

import pytest

from support import WORLD_FILE, picture, run, write

OPEN_WITH_FEW_LEFT = """
import os, resource, sys
from osgeo import gdal

gdal.UseExceptions()
gdal.Open("/vsiingr/a.cit").GetGeoTransform()
resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
held = []
try:
    while True:
        held.append(os.open(os.devnull, os.O_RDONLY))
except OSError:
    for _ in range(int(sys.argv[1])):
        os.close(held.pop())
try:
    print(gdal.Open("/vsiingr/a.cit").GetGeoTransform())
except RuntimeError as error:
    print(error)
"""


@pytest.mark.parametrize("left", [0, 1])
def test_the_error_gives_the_cause(forge, left):
    write("a.cit", forge.ingr(24, picture(24)))
    write("a.wld", WORLD_FILE)
    printed = run(sys.executable, "-c", OPEN_WITH_FEW_LEFT, left).stdout
    assert "a.cit: cannot open it: Too many open files" in printed
