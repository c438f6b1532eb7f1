import pytest

import gdal
from support import cut, picture, same


@pytest.mark.parametrize(
    "name, code, place", [("a.cit", 24, "line"), ("a.t29", 29, "tile"), ("a.cot", 2, "line")]
)
def test_a_cut_file_fails_or_is_salvaged(name, code, place):
    pixels = picture(code, 400, 400)
    cut(gdal.save(name, pixels), 0.6)
    dataset = gdal.open(name)
    with pytest.raises(gdal.Error, match=rf"{name}: .*{place} \d+.*byte \d+"):
        dataset.read()
    assert same(dataset.read((0, 0, 400, 100)), pixels[:100])

    salvaged = gdal.open(name, SALVAGE="YES")
    report = salvaged.metadata("SALVAGE")
    for number in range(int(report["REGION_COUNT"])):
        x, y, width, height = map(int, report[f"REGION_{number + 1}"].split())
        pixels[y : y + height, x : x + width] = 0
    assert same(salvaged.read(), pixels) and pixels[:100].any()
    assert name in gdal.warnings[-1]


def test_limits_are_open_options():
    gdal.save("a.cit", picture(24))
    with pytest.raises(gdal.Error, match="a.cit: 150 exceeds the line_width limit of 149"):
        gdal.open("a.cit", MAX_LINE_WIDTH=149)
