import pytest

import gdal
from support import cut, picture, same


@pytest.mark.parametrize(
    "name, code, unit", [("a.cit", 24, "line"), ("a.t29", 29, "tile"), ("a.cot", 2, "line")]
)
def test_a_cut_file_fails_or_is_salvaged(name, code, unit):
    pixels = picture(code, 400, 400)
    cut(gdal.save(name, pixels), 0.6)
    dataset = gdal.open(name)
    with pytest.raises(gdal.Error, match=rf"{name}: .*{unit} \d+.*byte \d+"):
        dataset.read()
    assert same(dataset.read((0, 0, 400, 100)), pixels[:100])

    salvaged = gdal.open(name, SALVAGE="YES")
    damage = salvaged.metadata("SALVAGE")
    for number in range(int(damage["REGION_COUNT"])):
        x, y, width, height = map(int, damage[f"REGION_{number + 1}"].split())
        pixels[y : y + height, x : x + width] = 0
    assert same(salvaged.read(), pixels)
    assert pixels[:100].any()
    assert name in gdal.warnings[-1]


def test_limits_are_open_options():
    gdal.save("a.cit", picture(24))
    with pytest.raises(gdal.Error, match="a.cit: 150 exceeds the line_width limit of 149"):
        gdal.open("a.cit", MAX_LINE_WIDTH=149)


@pytest.mark.parametrize("task", ["read", "copy"])
def test_warnings_of_all_threads_reach_the_callers_handler(task):
    cut(gdal.save("a.t29", picture(29, 2048, 2048), BLOCKSIZE=64), 0.5)

    def warnings_with(threads):
        messages = []
        handler = type(gdal.record)(lambda _level, _number, message: messages.append(message))
        with gdal.open("a.t29", SALVAGE="YES", NUM_THREADS=threads) as dataset:
            gdal.warnings.clear()
            gdal.call("CPLPushErrorHandler", handler)
            try:
                if task == "read":
                    dataset.read()
                else:
                    gdal.save("b.cot", dataset, NUM_THREADS=threads)
            finally:
                gdal.call("CPLPopErrorHandler")
        assert gdal.warnings == []
        return sorted(messages)

    alone = warnings_with(1)
    assert len(alone) > 400
    assert warnings_with(4) == alone
