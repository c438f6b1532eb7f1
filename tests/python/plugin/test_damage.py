import numpy as np
import pytest

import gdal
from support import cut, picture, same, write

OURS = ("INGR", "RLA", "SCMI")
FILE_FORMATS = """
AAIGrid BMP COG EHdr ENVI ERS GIF GPKG GRIB GS7BG GSAG GSBG GTiff HF2 HFA ILWIS ISCE
ISIS3 JP2OpenJPEG JPEG LAN MFF MRF PAux PCIDSK PCRaster PDF PNG PNM RMF RRASTER RST SAGA SGI
VICAR VRT XPM XYZ ZMap netCDF
""".split()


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


def test_files_of_other_formats_are_not_claimed():
    written = set()
    for index in range(gdal.call("GDALGetDriverCount")):
        driver = gdal.call("GDALGetDriver", index, returns=gdal.Pointer)
        if (name := gdal.call("GDALGetDescription", driver, returns=gdal.Text)) not in FILE_FORMATS:
            continue
        source = gdal.in_memory(picture(2, 64, 64), place=(10, 0.01, 0, 50, 0, -0.01))
        gdal.save(f"{name}.{gdal.metadata(driver).get('DMD_EXTENSION') or 'dat'}", source, name)
        written.add(name)
    assert len(written) >= 20
    for path in gdal.call("VSIReadDir", ".", returns=gdal.Texts):
        assert gdal.identify(path) not in OURS, path


def test_zeros_and_noise_are_not_claimed():
    random = np.random.default_rng(2)
    samples = [bytes(length) for length in (0, 1, 512, 1024, 100_000)]
    samples += [random.bytes(4096) for _ in range(200)]
    samples += [start + random.bytes(4096) for start in (b"\x08\x09", b"\0\0", b"\x1f\x9d")] * 20
    # Mostly zeros and small numbers, as raw rasters are.
    samples += [(random.integers(-20, 5, 2048).clip(0)).astype("u2").tobytes() for _ in range(300)]
    for number, data in enumerate(samples):
        path = write(f"a.{('cit', 'rla', 'img', 'a', 'r', 'p')[number % 6]}", data)
        assert gdal.identify(path) not in OURS, number
