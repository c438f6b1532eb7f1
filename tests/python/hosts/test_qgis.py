import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support import run, write


@pytest.mark.parametrize("metres_per_pixel", [2, 16])
def test_ink_lands_where_it_belongs(forge, metres_per_pixel):
    # 2 m pixels from (1000, 5000). Stored line r is the column r, and runs from north to south.
    stored = np.zeros((1024, 512), "u1")
    stored[80:160, 40:80] = 1
    stored[801, :] = 1
    matrix = [2, 0, 0, 1000, 0, 2, 0, 5000, 0, 0, 1, 0, 0, 0, 0, 1]
    write("a.cit", forge.ingr(24, stored, slo=0, matrix=matrix))

    west = 840
    south = 3816
    east = 3208
    north = 5160
    size = (east - west) // metres_per_pixel, (north - south) // metres_per_pixel
    renderer = Path(__file__).with_name("render_in_qgis.py")
    run(sys.executable, renderer, "a.cit", "map.png", west, south, east, north, *size)

    expected = np.full(size[::-1], 200, "u1")

    def paint(left, top, right, bottom, red):
        rows = slice((north - top) // metres_per_pixel, -((bottom - north) // metres_per_pixel))
        columns = slice((left - west) // metres_per_pixel, -((west - right) // metres_per_pixel))
        expected[rows, columns] = red

    paint(1000, 5000, 3048, 3976, 255)
    paint(1160, 4920, 1320, 4840, 0)
    # The hairline shows at any scale.
    paint(2602, 5000, 2604, 3976, 0)
    assert np.array_equal(np.array(Image.open("map.png"))[..., 0], expected)
