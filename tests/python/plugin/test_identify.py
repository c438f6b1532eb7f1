"""The plugin sees every file that GDAL opens, and must claim none that is not ours."""

import os

import numpy as np

import gdal
from support import listing, picture, run, write

OTHERS = """
AAIGrid BMP COG EHdr ENVI ERS GIF GPKG GRIB GS7BG GSAG GSBG GTiff HF2 HFA ILWIS ISCE ISIS3
JP2OpenJPEG JPEG LAN MRF NITF PAux PCIDSK PDF PNG PNM RMF RRASTER RST SAGA SGI VICAR VRT XPM XYZ
ZMap netCDF
""".split()


def test_files_of_other_formats():
    source = gdal.in_memory(picture(2, 64, 64), geotransform=(10, 0.01, 0, 50, 0, -0.01))
    gdal.translate("source.tif", source, "-a_srs EPSG:4326")
    endings = dict(HFA="img", SGI="rgb", SAGA="sdat", RRASTER="grd", RST="rst", ERS="ers")
    for name in OTHERS:
        # The system's GDAL has more drivers than the one under test may have.
        command = "gdal_translate", "-of", name, "source.tif", f"{name}.{endings.get(name, 'dat')}"
        run(*command, env={"PATH": os.environ["PATH"], "GDAL_DRIVER_PATH": "disable"})
    assert len(listing()) > len(OTHERS)
    assert [path for path in listing() if gdal.identify(path)] == []


def test_others_files_with_the_names_of_a_set():
    others = {"libx.a": "!<arch>\n/ 0 0 0 0 8 `\n", "libx.r": "x <- 1\n", "x.p": "program x;\n"}
    for name, text in others.items():
        write(name, text)
    assert [name for name in others if gdal.identify(name)] == []


def test_zeros_and_noise():
    random = np.random.default_rng(2)
    samples = [bytes(length) for length in (0, 1, 512, 1024, 100_000)]
    samples += [random.bytes(4096) for _ in range(200)]
    samples += [start + random.bytes(4096) for start in (b"\x08\x09", b"\0\0", b"\x1f\x9d")] * 20
    # Mostly zeros and small numbers, as raw rasters are.
    samples += [(random.integers(-20, 5, 2048).clip(0)).astype("u2").tobytes() for _ in range(300)]
    for number, data in enumerate(samples):
        extension = ("cit", "rla", "img", "a", "r", "p")[number % 6]
        path = write(f"a.{extension}", data)
        assert gdal.identify(path) is None, number
